"""The mapper, on rays that are cast here into a room with a cupboard and a chest."""

import unittest

import numpy as np
import quadopt
from support import Case

ROOM = np.array([[-4, -3, -1.2], [6, 4, 1.8]])
FURNITURE = np.array([[[3.5, 2, -2], [5, 5, 0.9]], [[-3, -2.5, -2], [-1.5, -1.5, -0.2]]])


def pose_at(i):
    pose = np.eye(4)
    pose[:2, :2] = [[np.cos(0.05 * i), -np.sin(0.05 * i)], [np.sin(0.05 * i), np.cos(0.05 * i)]]
    pose[:3, 3] = [0.25 * i, 0.05 * i, 0]
    return pose


def scan_at(i):
    random = np.random.default_rng(i)
    rays = random.normal(size=(20000, 3))
    rays /= np.linalg.norm(rays, axis=1)[:, None]
    turned, eye = rays @ pose_at(i)[:3, :3].T, pose_at(i)[:3, 3]
    ranges = ((ROOM - eye)[:, None] / turned).max(0).min(1)
    for box in FURNITURE:
        slabs = (box - eye)[:, None] / turned
        enters, leaves = slabs.min(0).max(1), slabs.max(0).min(1)
        ranges = np.where((0 < enters) & (enters < np.minimum(leaves, ranges)), enters, ranges)
    return rays * (ranges + random.normal(0, 0.005, len(rays)))[:, None]


class Mapping(Case):
    def test_scans_give_their_poses_at_once_and_the_walls_at_the_end(self):
        mapper = quadopt.Mapper(min_views=3)
        for i in range(8):
            pose = mapper.add_scan(scan_at(i).astype(np.float32), intensities=np.full(20000, i))
            np.testing.assert_allclose(pose, pose_at(i), atol=0.02)
        result = mapper.finish(cloud=True)
        np.testing.assert_allclose(result.graph.pose_matrices(), [pose_at(i) for i in range(8)],
                                   atol=0.003)
        self.assertEqual((result.report.parts, result.report.diagnostics), (1, []))
        far_wall = result.labels[np.abs(result.points[:, 0] - 6) < 0.01]
        wall = result.graph.landmarks[int(np.median(far_wall))]
        np.testing.assert_allclose(np.abs(wall.normal), [1, 0, 0], atol=0.002)
        self.assertEqual(set(result.intensities), set(range(8)))
        self.assertEqual(quadopt.optimize(result.graph).status, "converged")
        with self.assertRaisesRegex(RuntimeError, "finished"):
            mapper.add_scan(scan_at(0))

        again = quadopt.Mapper(map=result.graph)
        again.add_scan(scan_at(5))
        np.testing.assert_allclose(again.finish().graph.pose_matrices(), [pose_at(5)], atol=0.01)

    def test_priors_give_the_frame(self):
        mapper = quadopt.Mapper()
        for i in range(8):
            mapper.add_scan(scan_at(i), pose_at(i), time=0.1 * i)
            mapper.add_prior(pose=i, position=pose_at(i)[:3, 3] + [500, 0, 7],
                             sigma={"translation": 0.01})
        np.testing.assert_allclose(mapper.finish().graph.pose_matrices()[7, :3, 3],
                                   [501.75, 0.35, 7], atol=0.005)

    def test_bad_input_is_refused_and_spoils_nothing(self):
        with self.refused("unknown option 'min_view'"):
            quadopt.Mapper(min_view=3)
        mapper = quadopt.Mapper()
        with self.refused("no scan"):
            mapper.finish()
        with self.refused("N x 3, not 3 x 20000"):
            mapper.add_scan(scan_at(0).T)
        with self.refused("one for each point"):
            mapper.add_scan(scan_at(0), times=[0, 0.1])
        with self.assertRaises(ValueError):
            mapper.add_scan(scan_at(0), 2 * np.eye(4))
        mapper.add_scan(scan_at(0))
        self.assertEqual(len(mapper.finish().graph.poses), 1)

    def test_it_can_be_cancelled_or_interrupted(self):
        def interrupt():
            raise KeyboardInterrupt

        for stop, error in [(lambda: mapper.cancel(), quadopt.MappingCancelled),
                            (interrupt, KeyboardInterrupt)]:
            mapper = quadopt.Mapper(on_progress=lambda stage, *_: stage == "extracting" and stop())
            for i in range(4):
                mapper.add_scan(scan_at(i))
            with self.assertRaises(error):
                mapper.finish()


if __name__ == "__main__":
    unittest.main()
