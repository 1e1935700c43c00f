"""Factors that are Python functions."""

import gc
import unittest
import weakref

import numpy as np
import quadopt
from support import UNTURNED, Case, two_poses


class Factors(Case):
    def test_a_factor_is_weighed_with_the_rest_and_narrows_the_covariance(self):
        graph = two_poses()
        graph.add_factor(lambda a, b: np.linalg.norm(b.position - a.position) - 1.25,
                         poses=[0, 1], sigma=0.05)
        summary = quadopt.optimize(graph, covariance=True)
        self.assertAlmostEqual(graph.poses[1].position[0], (1 * 100 + 1.25 * 400) / 500, 6)
        self.assertAlmostEqual(graph.poses[1].covariance[0, 0], 1 / 500, 8)
        self.assertAlmostEqual(summary.residuals[-1].chi2, 1, 4)

    def test_points_on_their_surfaces_give_each_shape(self):
        turns, heights = np.linspace(0, 6, 30), np.sin(np.arange(30))
        ring = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
        up = np.outer(heights, [0, 0, 1])
        on_sphere = ring * np.sqrt(1 - heights[:, None] ** 2) + up
        tilted = [0.1, 0, 1]
        for guess, points, size in [
            (dict(type="plane", normal=tilted), ring, None),
            (dict(type="sphere", size=[1]), 0.7 * on_sphere, [0.7]),
            (dict(type="cylinder", axis=tilted, size=[1]), 0.6 * ring + up, [0.6]),
            (dict(type="ellipsoid", quaternion_xyzw=UNTURNED, size=[0.6, 0.9, 1.1]),
             on_sphere * [0.5, 1, 1.5], [0.5, 1, 1.5]),
        ]:
            def error(shape, point):
                if shape.type == "plane":
                    return shape.normal @ (point - shape.position)
                x, y, z = point
                return shape.quadric @ [x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z,
                                        2 * x, 2 * y, 2 * z, 1]

            graph = two_poses()
            graph.add_landmark(id=4, position=[0.1, 0, 2.1], **guess)
            for point in points + [0, 0, 2]:
                graph.add_factor(lambda shape, at=point: error(shape, at), landmarks=4, sigma=0.01)
            with self.subTest(guess["type"]):
                summary = quadopt.optimize(graph)
                self.assertEqual((summary.status, summary.diagnostics), ("converged", []))
                self.assertLess(summary.final_chi2, 1e-3)
                if size:
                    np.testing.assert_allclose(graph.landmarks[4].size, size, atol=1e-4)

    def test_a_factor_may_start_at_the_edge_of_its_meaning(self):
        graph = two_poses()
        graph.add_factor(lambda pose: None if pose.position[1] < 0 else pose.position[1] - 0.3,
                         poses=1, sigma=0.1)
        quadopt.optimize(graph)
        self.assertAlmostEqual(graph.poses[1].position[1], 0.15, 4)

    def test_a_robust_solve_rejects_an_untrusted_factor(self):
        graph = two_poses()
        for x in (1.01, 0.99, 7, 1.02, 0.98, 1):
            graph.add_factor(lambda pose, x=x: pose.position - [x, 0, 0], poses=1,
                             covariance=1e-4 * np.eye(3), trusted=False)
        self.assertEqual(quadopt.optimize(graph, robust="gnc").rejected_factors, [2])
        self.assertAlmostEqual(graph.poses[1].position[0], 1, 4)

    def test_an_exception_at_any_call_comes_out_and_leaves_the_graph(self):
        def solve(calls):
            def error(pose):
                next(calls)
                return pose.position[0] - 2

            graph.add_factor(error, poses=1, sigma=0.1)
            quadopt.optimize(graph, covariance=True, threads=2)

        for calls in range(0, 10000, 5):
            graph = two_poses()
            try:
                solve(iter(range(calls)))
                break
            except StopIteration:
                self.assertEqual(graph.poses[1].position[0], 0.5)
        self.assertGreater(calls, 20)
        self.assertAlmostEqual(graph.poses[1].position[0], 1.5)

    def test_what_a_factor_gets_wrong_is_named(self):
        for words, function, keywords in [
            ("returned 3 numbers, but its noise is for 1", lambda pose: pose.position, {}),
            ("returned 'far', and not numbers", lambda pose: "far", {}),
            ("has no finite value", lambda pose: np.nan, {}),
            ("has no finite value", lambda pose: None, {}),
            ("needs one of", abs, dict(sigma=None)),
            ("takes 1 to 10", abs, dict(sigma=np.ones(11))),
            ("unknown pose id 8", abs, dict(poses=8)),
            ("joins pose 1 to itself", abs, dict(poses=[1, 1])),
            ("needs an error, and a pose", abs, dict(poses=[])),
            ("are not ids", abs, dict(poses=[0.5])),
            ("takes a function", 3, {}),
        ]:
            graph = two_poses()
            with self.subTest(words), self.refused(words):
                graph.add_factor(function, **{"poses": 1, "sigma": 1, **keywords})
                quadopt.optimize(graph)

    def test_a_factor_cannot_change_the_graph_that_it_is_in(self):
        graph = two_poses()
        graph.add_factor(lambda pose: graph.add_pose(id=9), poses=1, sigma=1)
        self.assertRaisesRegex(RuntimeError, "being solved", quadopt.optimize, graph)

    def test_a_summary_outlives_its_graph_and_a_cycle_is_collected(self):
        def solved():
            graph = two_poses()
            graph.add_factor(lambda pose: pose.position[0] - len(graph.poses), poses=1, sigma=0.1)
            return quadopt.optimize(graph), weakref.ref(graph)

        summary, graph = solved()
        gc.collect()
        self.assertAlmostEqual(summary.residuals[-1].chi2, 25, 4)
        del summary
        gc.collect()
        self.assertIsNone(graph())

    def test_writing_warns_that_factors_are_left_out(self):
        graph = two_poses()
        graph.add_factor(lambda pose: pose.position[0], poses=1, sigma=1)
        with self.assertWarnsRegex(quadopt.DiagnosticWarning, "no file can hold a factor"):
            graph.write(self.folder / "out.yaml", html=self.folder / "page.html")


if __name__ == "__main__":
    unittest.main()
