"""--mesh FILE.dxf, as ezdxf reads it."""

import importlib.util
import math
import os
import sys
import unittest

from views import BALL, EGG, PIPE, POST, ROOT, UTM, ViewTest, moved, site, skip

SYSTEM_PYTHON = "/usr/bin/python3"
if importlib.util.find_spec("ezdxf") is None:
    # A virtual environment cannot see the system's packages.
    if "QUADOPT_RESTARTED" in os.environ or not os.path.exists(SYSTEM_PYTHON):
        skip("ezdxf is missing; install python3-ezdxf")
    os.environ["QUADOPT_RESTARTED"] = "1"
    os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, "-B", *sys.argv])
import ezdxf  # noqa: E402


def centre_of(circle):
    return list(circle.ocs().to_wcs(circle.dxf.center))


def id_of(entity):
    return int(entity.get_xdata("QUADOPT")[0].value)


class Drawing(ViewTest):
    def draw(self, graph):
        drawing = ezdxf.readfile(self.solve(graph, "--mesh", "site.DXF"))
        audit = drawing.audit()
        self.assertEqual([each.message for each in audit.errors + audit.fixes], [])
        self.assertEqual(drawing.units, ezdxf.units.M)
        for entity in drawing.modelspace():
            self.assertIn(entity.dxf.layer, drawing.layers)
        return lambda kind, layer: list(drawing.modelspace().query(f'{kind}[layer=="{layer}"]'))

    def test_a_pipe_is_a_centre_line_and_two_circles(self):
        find = self.draw(site(UTM))
        ends = moved([4, 2, 0], UTM) + moved([7, 2, 4], UTM)
        [line] = find("LINE", "cylinder")
        self.assert_near(sum(sorted([list(line.dxf.start), list(line.dxf.end)]), []), ends)
        self.assertEqual((id_of(line), line.dxf.linetype), (PIPE, "BYLAYER"))
        circles = find("CIRCLE", "cylinder")
        self.assert_near(sum(sorted(map(centre_of, circles)), []), ends)
        for circle in circles:
            self.assert_near([circle.dxf.radius, *map(abs, circle.dxf.extrusion)],
                             [0.25, 0.6, 0, 0.8])

    def test_a_wall_is_its_outline_and_its_window(self):
        wall, window = self.draw(site(UTM))("POLYLINE", "plane")
        self.assertTrue(wall.is_closed and wall.is_3d_polyline)
        self.assert_near([x for point in window.points() for x in point],
                         moved([1, 5, 1, 2, 5, 1, 2, 5, 2, 1, 5, 2], UTM * 4))

    def test_the_other_shapes(self):
        find = self.draw(site())
        rims = sorted([*centre_of(rim)[::-1], rim.dxf.radius] for rim in find("CIRCLE", "cone"))
        self.assert_near(rims[0] + rims[1], [0, -3, 1, 1, 1, -3, 1, 0.5])
        circles = find("CIRCLE", "sphere")
        self.assertEqual([id_of(circle) for circle in circles], [BALL] * 3)
        for circle in circles:
            self.assert_near([*centre_of(circle), circle.dxf.radius], [-2, -1, 1, 0.5])
        sections = find("POLYLINE", "ellipsoid")
        self.assertEqual([id_of(section) for section in sections], [EGG] * 3)
        self.assert_near([math.hypot((x + 3) / 0.2, (y + 4) / 0.4, z / 0.6)
                          for section in sections for x, y, z in section.points()], [1] * 192)
        # Its ends are a guess.
        [post] = find("LINE", "line_guessed")
        self.assertEqual((id_of(post), find("LINE", "line")), (POST, []))

    def test_the_path_breaks_between_recordings(self):
        graph = site()
        [path] = self.draw(graph)("POLYLINE", "path")
        self.assertEqual([point.x for point in path.points()], [0, 1, 2, 3])
        graph["poses"] += [{**graph["poses"][0], "id": i, "position": [i, 0, 0]} for i in (4, 5)]
        graph["odometry"] = [{"from": i, "to": i + 1, "position": [1, 0, 0],
                              "quaternion_xyzw": [0, 0, 0, 1]} for i in (0, 1, 2, 4)]
        self.assertEqual([len(run) for run in self.draw(graph)("POLYLINE", "path")], [4, 2])

    def test_a_plan_and_the_pipe_runs_lie_in_site_coordinates(self):
        graph = self.write(site(UTM))
        runs = self.solve(graph, "--mesh", "site.dxf", "--plan", self.folder / "plan.dxf",
                          "--up", "z")
        [run] = ezdxf.readfile(runs).modelspace().query('POLYLINE[layer=="pipe_run"]')
        self.assert_near(sum(sorted(map(list, run.points())), []),
                         moved([4, 2, 0, 7, 2, 4], UTM * 2))
        plan = ezdxf.readfile(self.folder / "plan.dxf")
        self.assertEqual(plan.audit().errors, [])
        [line] = plan.modelspace().query('LINE[layer=="pipe_run"]')
        self.assert_near(sorted([line.dxf.start.x, line.dxf.end.x]), [UTM[0] + 4, UTM[0] + 7])
        self.assertIn("0: 500 mm", [text.dxf.text for text in plan.modelspace().query("TEXT")])

    def test_a_text_graph(self):
        [path] = self.draw(ROOT / "data/loops.g2o")("POLYLINE", "path")
        self.assertEqual(len(path), (ROOT / "data/loops.g2o").read_text().count("VERTEX"))


if __name__ == "__main__":
    unittest.main()
