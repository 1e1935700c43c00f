"""Building a graph, and looking into it."""

import copy
import gc
import inspect
import json
import unittest

import numpy as np
import quadopt
from support import DATA, UNTURNED, Case, run, two_poses


class Building(Case):
    def test_every_sample_can_be_built_from_its_json_keys(self):
        for sample in [*DATA.glob("*.yaml"), *DATA.glob("*.g2o")]:
            with self.subTest(sample.name):
                read = quadopt.read_graph(sample)
                read.write(self.folder / "keys.json")
                lists = json.loads((self.folder / "keys.json").read_text())
                del lists["version"]
                built = quadopt.Graph(planar=lists.pop("planar", False),
                                      observation_sigma=lists.pop("observation_sigma", None))
                for name, records in lists.items():
                    for keys in records:
                        getattr(built, f"add_{name}")(**keys)
                    last = records[-1].get("id", -1)
                    self.assertEqual(getattr(read, name)[last].as_dict(), records[-1])
                self.assertEqual(self.text_of(built), self.text_of(read))

    def test_many_records_at_once_are_those_added_one_by_one(self):
        random = np.random.default_rng(1)
        for count in (1, 3, 4, 6, 21):
            ids = np.arange(count)
            places = np.asfortranarray(random.normal(size=(count, 3)), dtype=np.float32)
            radii = random.uniform(1, 2, (count, 1))
            matrices = np.tile(np.eye(4), (count, 1, 1))
            matrices[:, :3, 3] = places
            weights = np.eye(6) * radii[:, np.newaxis]
            many, each = quadopt.Graph(), quadopt.Graph()
            many.add_poses(id=ids, matrix=matrices, fixed=ids == 0, name=[f"é{i}" for i in ids])
            many.add_landmarks(id=ids.astype(float), type="sphere")
            many.add_observations(pose=0, landmark=ids, position=places, size=radii,
                                  sigma={"translation": radii, "size": 0.1})
            many.add_priors(pose=ids, matrix=np.eye(4), information=np.eye(6))
            many.add_priors(pose=ids, position=[1, 2, 3], quaternion_xyzw=UNTURNED,
                            information=weights)
            for i in range(count):
                each.add_pose(id=i, matrix=matrices[i], fixed=i == 0, name=f"é{i}")
                each.add_landmark(id=i, type="sphere")
                each.add_observation(pose=0, landmark=i, position=places[i], size=radii[i],
                                     sigma={"translation": radii[i, 0], "size": 0.1})
                each.add_prior(pose=i, matrix=np.eye(4), information=np.eye(6))
            for i in range(count):
                each.add_prior(pose=i, position=[1, 2, 3], quaternion_xyzw=UNTURNED,
                               information=weights[i])
            self.assertEqual(self.text_of(many), self.text_of(each))

    def test_a_list_as_long_as_the_records_is_one_for_each_or_called_ambiguous(self):
        graph = quadopt.Graph()
        with self.refused(r"may be one for each record or one list for all.*\(3, 1\)"):
            graph.add_landmarks(id=[0, 1, 2], type="ellipsoid", size=[1, 2, 3])
        graph.add_landmarks(id=[0, 1, 2], type="ellipsoid", size=[[1, 2, 3]])
        graph.add_landmarks(id=range(3, 8), type="sphere", size=[1, 2, 3, 4, 5])
        graph.add_landmarks(id=[], type="sphere", position=np.zeros((0, 3)))
        self.assertEqual([list(graph.landmarks[i].size) for i in (2, 7)], [[1, 2, 3], [5]])

    def test_ids_keep_all_64_bits(self):
        graph = quadopt.Graph()
        ids = [-2 ** 63, ord("x") << 56 | 1, 2 ** 63 - 1]
        graph.add_poses(id=np.array(ids[::-1]))
        self.assertEqual(list(graph.poses), ids)
        with self.refused("not a signed 64-bit integer"):
            graph.add_pose(id=2 ** 63)

    def test_bad_keywords_are_named_and_add_nothing(self):
        graph = two_poses()
        before = self.text_of(graph)
        places = np.zeros((500, 3))
        places[321, 1] = np.nan
        for words, keys in [
            ("did you mean 'position'", dict(positon=[1, 2, 3])),
            ("position has 2 values, but needs 3", dict(position=[1, 2])),
            ("'inf' is not a finite number", dict(position=[1, 2, np.inf])),
            ("'None' is not a number", dict(position=[1, 2, None])),
            ("is not a number", dict(position=[1j, 2, 3])),
            ("masked values", dict(position=np.ma.masked_equal([1, 2, 3], 3))),
            ("an axis too many", dict(position=np.zeros((3, 3)))),
            ("differ in length", dict(position=[[1], [2, 3]])),
            ("'1.5' is not a whole number", dict(pose=1.5)),
            ("the key 'pose' is missing", dict(pose=None)),
            ("sigma takes a map", dict(sigma=0.1)),
            ("not true or false", dict(trusted="perhaps")),
            ("symmetric", dict(information=np.arange(9).reshape(3, 3))),
            ("row 321: 'nan' is not a finite", dict(pose=np.zeros(500), position=places)),
            ("has 499 rows, but there are 500", dict(pose=np.zeros(500), size=np.ones(499))),
        ]:
            with self.subTest(words), self.refused(words):
                graph.add_observation(**{"pose": 0, "landmark": 0, **keys})
        self.assertEqual(self.text_of(graph), before)

    def test_a_record_that_makes_no_sense_is_named_and_can_be_deleted(self):
        graph = two_poses()
        graph.add_prior(pose=[1, 9], position=[1, 0, 0])
        for step in (graph.validate, lambda: quadopt.optimize(graph), lambda: self.text_of(graph)):
            with self.refused(r"priors\[1\]: unknown pose id 9"):
                step()
        del graph.priors[1]
        graph.validate()

    def test_a_bad_file_has_the_commands_words(self):
        path = self.folder / "bad.yaml"
        for text in ["poses:\n  - {id: 0, positon: [1, 2, 3]}\n", "VERTEX_SE2 0 0 0 nan\n",
                     "poses: [{id: 0}]\nodometry:\n  - {from: 0, to: 1, matrix: [1]}\n",
                     "poses: [{id: 0}]\npriors: [{pose: 3, position: [0, 0, 0]}]\n"]:
            path.write_text(text)
            with self.assertRaises(ValueError) as raised:
                quadopt.read_graph(path)
            self.assertEqual(f"{raised.exception}\n", run("quadopt", path).stderr)

    def test_the_keywords_show_in_signatures_and_docstrings(self):
        self.assertIn("from_", inspect.signature(quadopt.Graph.add_odometry).parameters)
        self.assertIn("rotation, translation, size", quadopt.Graph.add_bearing_range.__doc__)
        self.assertIn("none, huber, cauchy, gnc", quadopt.optimize.__doc__)


class Records(Case):
    def test_a_record_follows_its_graph_as_that_grows_is_solved_and_is_dropped(self):
        graph = two_poses()
        pose, edge = graph.poses[1], graph.odometry[0]
        quadopt.optimize(graph, covariance=True)
        graph.add_poses(id=np.arange(2, 100000))
        del graph
        gc.collect()
        np.testing.assert_allclose(pose.matrix[:3, 3], [1, 0, 0], atol=1e-9)
        np.testing.assert_allclose(pose.covariance, np.diag([0.01] * 3 + [1e-4] * 3), atol=1e-9)
        self.assertEqual((edge.from_, edge.sigma["translation"], edge.kernel), (0, 0.1, None))

    def test_a_record_that_has_gone_or_moved_says_so(self):
        graph = two_poses()
        graph.add_odometry(**{**graph.odometry[0].as_dict(), "from": 1, "to": 0})
        pose, edge = graph.poses[0], graph.odometry[0]
        del graph.poses[0], graph.odometry[0]
        for record in (pose, edge):
            self.assertRaises(LookupError, record.as_dict)
            self.assertIn("no longer", repr(record))
        self.assertEqual((graph.poses[1].id, graph.odometry[-1].to), (1, 0))
        self.assertRaises(IndexError, lambda: graph.odometry[1])

    def test_assigning_changes_the_graph_but_not_its_copy(self):
        graph = two_poses()
        other = copy.deepcopy(graph)
        graph.poses[1].matrix = np.eye(4)
        graph.poses[0].update(fixed=None, name="door")
        with self.refused("needs 3"):
            graph.poses[1].position = [7]
        with self.refused("read-only"):
            graph.poses[1].position[0] = 7
        with self.assertRaises(TypeError):
            graph.odometry[0].sigma["translation"] = 5
        self.assertEqual(graph.pose_matrices().tolist(), [np.eye(4).tolist()] * 2)
        self.assertEqual((graph.poses[0].fixed, graph.poses[0].name), (None, "door"))
        self.assertEqual((other.poses[1].position[0], other.poses[0].fixed), (0.5, True))

    def test_a_change_to_a_text_graph_is_written(self):
        graph = quadopt.read_graph(DATA / "loops.g2o")
        count = len(graph.odometry)
        del graph.odometry[-1], graph.odometry[:2], graph.odometry[[5, 3]]
        graph.write(self.folder / "fewer.g2o")
        self.assertEqual(len(quadopt.read_graph(self.folder / "fewer.g2o").odometry), count - 5)

    def test_unknown_tags_are_never_dropped_in_silence(self):
        (self.folder / "in.g2o").write_text("VERTEX_SE2 0 0 0 0\nVERTEX_OURS 1 2\n")
        graph = quadopt.read_graph(self.folder / "in.g2o", keep_unknown_tags=True)
        with self.refused("unknown tags"):
            graph.add_pose(id=5)
        graph.write(self.folder / "out.g2o")
        self.assertIn("VERTEX_OURS 1 2", (self.folder / "out.g2o").read_text())

    def test_pose_matrices_are_in_id_order_and_never_made_up(self):
        graph = quadopt.Graph()
        graph.add_poses(id=[5, 2], position=[[5, 0, 0], [2, 0, 0]], quaternion_xyzw=[0, 0, 2, 2])
        np.testing.assert_allclose(graph.pose_matrices()[0], [
            [0, -1, 0, 2], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], atol=1e-15)
        graph.add_pose(id=3)
        with self.refused("pose 3 has no value"):
            graph.pose_matrices()

    def test_reprs_can_be_read(self):
        graph = two_poses()
        self.assertEqual(repr(graph), "<quadopt.Graph poses=2, odometry=1>")
        self.assertEqual(repr(graph.poses[1]),
                         "<pose id=1, position=[0.5 0.  0. ], quaternion_xyzw=[0. 0. 0. 1.]>")


if __name__ == "__main__":
    unittest.main()
