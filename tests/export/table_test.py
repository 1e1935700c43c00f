"""--landmarks, against sizes that are known and sigmas that can be worked out by hand."""

import math
import unittest

from views import BALL, CONE, EGG, PIPE, POST, ROOT, SIZE_SIGMA, UTM, VIEWS, WALL
from views import ViewTest, moved, need_quadmap, observations_of, programs, site
import size_study


def triple(row, prefix=""):
    return [float(row[prefix + axis]) for axis in "xyz"]


class Table(ViewTest):
    def table(self, graph, *flags):
        rows = size_study.read_table(self.solve(graph, "--landmarks", "table.csv", *flags))
        return {int(row["id"]): row for row in rows}

    def test_gives_shapes_and_extents_in_utm(self):
        rows = self.table(site(UTM))
        self.assertEqual([rows[id]["type"] for id in (WALL, PIPE, EGG)],
                         ["plane", "cylinder", "ellipsoid"])
        self.assert_near(triple(rows[BALL]), moved([-2, -1, 1], UTM))
        self.assert_near([abs(x) for x in triple(rows[PIPE], "direction_")], [0.6, 0, 0.8])
        ends = sorted([triple(rows[PIPE], "start_"), triple(rows[PIPE], "end_")])
        self.assert_near(ends[0] + ends[1], moved([4, 2, 0], UTM) + moved([7, 2, 4], UTM))
        self.assert_near([rows[PIPE]["radius"], rows[PIPE]["length"], rows[WALL]["area"],
                          rows[CONE]["size_1"]], [0.25, 5, 17, 0.5])
        self.assert_near(sorted(rows[EGG][f"size_{i}"] for i in "123"), [0.2, 0.4, 0.6])
        # The post has no extent, and a cone no radius.
        self.assertEqual([rows[POST]["length"], rows[CONE]["radius"]], ["", ""])

    def test_four_views_halve_the_sigmas(self):
        rows = self.table(site())
        self.assert_near(
            [rows[PIPE]["sigma_radius"], rows[EGG]["sigma_size_3"], rows[BALL]["sigma_position"],
             rows[WALL]["sigma_direction"], rows[WALL]["views"]],
            [SIZE_SIGMA / 2, SIZE_SIGMA / 2, 0.05, 0.005, VIEWS])

    def test_a_rejected_view_counts_for_nothing(self):
        graph = site()
        observations_of(graph, BALL)[1]["size"] = [3]
        ball = self.table(graph, "--robust", "gnc", "--noise_scale", 1)[BALL]
        self.assert_near([ball["radius"], ball["sigma_radius"], ball["views"], ball["rms_sigmas"]],
                         [0.5, SIZE_SIGMA / math.sqrt(3), 3, 0], 1e-4)

    def test_the_residual_is_in_metres(self):
        graph = site()
        for view, error in zip(observations_of(graph, BALL), [0.03, -0.03, 0.03, -0.03]):
            view["position"][2] += error
        ball = self.table(graph)[BALL]
        # One row in four is 0.3 sigmas out.
        self.assert_near([ball["rms_residual"], ball["rms_sigmas"]], [0.03, 0.15], 1e-4)

    def test_what_is_not_measured_has_no_sigma(self):
        graph = site()
        # Information on the ball's position alone.
        for view in observations_of(graph, BALL):
            del view["sigma"]
            view["information"] = [100 * (i == j < 3) for i in range(7) for j in range(i, 7)]
        graph["landmarks"].append({"id": 9, "type": "sphere", "position": [0, 0, 9], "size": [1]})
        rows = self.table(graph)
        self.assert_near([rows[BALL]["sigma_position"]], [0.05])
        self.assertEqual([rows[BALL]["sigma_radius"], rows[9]["sigma_radius"], rows[9]["views"]],
                         ["", "", "0"])

    def test_a_stored_map_has_no_poses(self):
        ball = {"id": 0, "type": "sphere", "position": [1, 2, 3], "size": [0.5], "fixed": True}
        for flags in ([], ["--max_iterations", 0], ["--robust", "gnc"], ["--associate"]):
            row = self.table({"landmarks": [ball]}, *flags)[0]
            self.assertEqual([row["radius"], row["sigma_radius"], row["views"]], ["0.5", "", "0"])

    def test_changes_nothing_in_the_graph(self):
        for graph in (ROOT / "data/room.yaml", ROOT / "data/shapes.g2o"):
            out = self.folder / f"out{graph.suffix}"
            self.solve(graph, "--trajectory", "path.tum")
            plain = out.read_bytes()
            self.assertTrue(all(row["views"] != "0" for row in self.table(graph).values()))
            self.assertEqual(out.read_bytes(), plain)

    def test_will_not_replace_the_graph_or_another_output(self):
        graph = self.write(site())
        for flags in (["--landmarks", graph], ["--landmarks", "-", "--mesh", "-"]):
            with self.assertRaisesRegex(programs.Failure, "status 1: .*--landmarks"):
                self.solve(graph, "--report", "report.json", *flags)

    def test_sigmas_of_radii_from_scans_are_calibrated(self):
        need_quadmap(self)
        # A cone's size has a bias that its sigma leaves out; docs/figures.md gives it.
        ratios = [error / sigma for seed in (1, 2, 3)
                  for kind, error, sigma in size_study.size_errors("room", seed) if kind != "cone"]
        self.assertEqual(len(ratios), 15)
        # The 0.1% and 99.9% points of the RMS of 15 standard normal numbers.
        self.assertTrue(0.48 < programs.rms(ratios) < 1.59, ratios)


if __name__ == "__main__":
    unittest.main()
