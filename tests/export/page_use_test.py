"""--html, in headless Chromium: its controls, keys, cards and lists."""

import math
import os
import re
from unittest import mock

from pages import GREEN, INKED, ON_BALL, ON_CONE, ON_PIPE, ON_WALL, PageTest, main
from views import BALL, PIPE, ROOT, UTM, WALL, moved, observations_of, site
from helpers.browser import find_chromium

LOOPS = ROOT / "data/loops.g2o"
COLOURED = "Math.max(r, g, b) > Math.min(r, g, b) + 50"
ORANGE = "r > 220 && g < 130 && b < 80"


def ring_of_edges(count):
    """Edge i is too long by i centimetres, between fixed poses."""
    return "".join(
        [f"VERTEX_SE2 {i} {i} {i % 2} 0\nFIX {i}\n" for i in range(count + 1)] +
        [f"EDGE_SE2 {i} {i + 1} {1 + i / 100} {1 - 2 * (i % 2)} 0 100 0 0 100 0 100\n"
         for i in range(count)])


def seen_by_a_camera():
    """It looks along z at a floor and a ball, and its y points down."""
    shapes = [("plane", {"position": [0, 1, 3], "normal": [0, -1, 0]}),
              ("sphere", {"position": [0, 0.5, 3], "size": [0.5]})]
    floor = {"extent": {"outline": [[-2, 1, 2, 2, 1, 2, 2, 1, 5, -2, 1, 5]]}}
    return {"poses": site()["poses"][:1],
            "landmarks": [{"id": i, "type": kind, **(floor if i == 0 else {})}
                          for i, (kind, _) in enumerate(shapes)],
            "observations": [{"pose": 0, "landmark": i, **shape}
                             for i, (_, shape) in enumerate(shapes)]}


class PageInUse(PageTest):
    def focus(self):
        return self.browser.evaluate("document.activeElement.id")

    def test_a_cameras_map_stands_upright_and_up_can_be_chosen(self):
        self.show(seen_by_a_camera())
        self.browser.press("#above")
        self.assert_near(self.browser.pixel_of([0, 0, 3]), self.browser.pixel_of([0, 1, 3]))
        whole = self.pixels(GREEN)
        self.browser.cut(0.01)
        self.assertLess(self.pixels(GREEN), whole / 4)
        self.browser.enter("#up", "+x")
        self.browser.press("#above")
        self.assert_near(self.browser.pixel_of([0, 0, 3]), self.browser.pixel_of([1, 0, 3]))

    def test_on_a_phone_the_card_leaves_the_controls_clear_and_closes(self):
        self.browser.resize(380, 700)
        self.browser.open(self.solve(site(), "--html", "page.html"))
        self.browser.click_on(ON_BALL)
        self.assertGreater(self.box_of("#card")["top"], self.box_of("nav")["bottom"])
        self.browser.click_at(self.centre_of("#dismiss"))
        self.assertTrue(self.browser.evaluate("card.hidden"))

    def test_keys_reach_the_controls_first_and_move_the_view(self):
        self.show(LOOPS)
        stops = []
        for _ in range(20):
            self.browser.type_key("Tab")
            stops.append(self.focus())
        self.assertEqual(stops[:5], ["whole", "above", "before", "up", "view"])
        # The list of 99 measurements is one stop, so they have come round again.
        self.assertLessEqual(stops.index("unit"), 12)
        self.assertFalse(self.browser.evaluate("!!document.activeElement.closest('#worst')"))
        self.browser.press("#above")
        self.browser.evaluate("view.focus()")
        start, scale = self.browser.pixel_of([0, 0, 0]), self.pixels_a_metre()
        self.browser.type_key("ArrowRight", shift=True)
        self.assert_near(self.browser.pixel_of([0, 0, 0]), moved(start, [30, 0]), 0.01)
        self.browser.type_key("+")
        self.assertAlmostEqual(self.pixels_a_metre() / scale, 1.25)
        self.browser.type_key("ArrowUp")
        self.assertLess(self.browser.pixel_of([0, 0, 1])[1], self.browser.pixel_of([0, 0, 0])[1])

    def test_from_above_walls_and_pillars_show_and_can_be_picked(self):
        graph = site()
        graph["landmarks"][PIPE]["extent"]["ends"] = [4, 2, 0, 4, 2, 3]
        for view in observations_of(graph, PIPE):
            view["axis"] = [0, 0, 1]
        self.show(graph)
        self.browser.press("#above")
        self.browser.press("[name^=observations]")
        self.assertRegex(self.card_after(ON_WALL), "^plane 0")
        self.assertRegex(self.card_after([4, 2, 3]), "^cylinder 1")
        graph["landmarks"] = graph["landmarks"][PIPE:PIPE + 1]
        graph["observations"] = observations_of(graph, PIPE)
        self.show(graph)
        self.browser.press("#above")
        for layer in ("path", "observations"):
            self.browser.press(f"[name^={layer}]")
        self.assertGreater(self.pixels(INKED), 2 * math.pi * 0.25 * self.pixels_a_metre())

    def test_the_last_two_are_measured_with_sigmas_and_clearance(self):
        graph = site()
        for view in observations_of(graph, WALL):
            view["sigma"] = {"rotation": 1e-6, "translation": 0.1}
        self.show(graph)
        card = self.card_after(ON_CONE, ON_BALL, ON_WALL)
        self.assertNotIn("cone", card)
        # Each is the mean of four views: 0.05 m, and 0.01 m for the radius.
        self.assertIn("distance 6.000 ± 0.071 m", card)
        self.assertIn("clearance 5.500 ± 0.071 m", card)
        self.assertNotIn("clearance", self.card_after(ON_CONE, ON_PIPE))

    def test_what_two_landmarks_share_adds_nothing_to_their_distance(self):
        graph = site()
        graph["poses"] = [{**graph["poses"][0], "fixed": False}]
        graph["priors"] = [{"pose": 0, "position": [0, 0, 0], "quaternion_xyzw": [0, 0, 0, 1],
                            "sigma": {"rotation": 0.1, "translation": 3}}]
        graph["observations"] = [view for view in graph["observations"] if view["pose"] == 0]
        self.show(graph)
        self.assertIn("distance 6.00 ± 0.14 m", self.card_after(ON_BALL, ON_WALL))

    def test_edges_stay_coloured_in_another_unit(self):
        self.show(LOOPS)
        before = self.pixels(COLOURED)
        self.browser.enter("#unit", "own")
        self.assertGreater(self.pixels(COLOURED), 0.7 * before)

    def test_after_back_the_controls_match_the_view(self):
        self.show(site())
        whole = self.pixels(GREEN)
        self.browser.press("[name^=other]")
        self.browser.cut(0.1)
        self.browser.enter("#unit", "own")
        self.browser.open(self.solve(LOOPS, "--html", "other.html"))
        self.browser.go_back()
        shown = self.pixels(GREEN) == whole
        self.assertEqual(self.browser.evaluate(
            "[document.querySelector('[name^=other]').checked, cut.value == cut.max,"
            " unit.value == 'stated']"), [shown] * 3)

    def test_a_merged_landmarks_dot_picks_that_landmark(self):
        graph = site()
        graph["landmarks"].append({"id": 7, "type": "plane"})
        for view in observations_of(graph, WALL)[2:]:
            view["landmark"] = 7
        # The wall's centroid, with the ball before it.
        middle = [-1.5 / 17, 5, 1.5]
        for view in observations_of(graph, BALL):
            view["position"] = moved(middle, [-view["pose"], 0, 1])
        self.show(graph, "--associate")
        self.browser.press("#above")
        self.assertIn("merged from 0, 7", self.card_after(middle))

    def test_edges_and_poses_have_cards_and_the_list_goes_on(self):
        path = self.folder / "edges.g2o"
        path.write_text(ring_of_edges(130))
        self.show(path)
        self.browser.press("#worst .more")
        self.browser.press("#worst li:nth-child(101) button")
        self.browser.settle(500)
        expected = f"the edge from pose 29 to pose 30 chi2 8.41 over 3 rows error 0.29 m " \
                   f"file {path}:{2 * 131 + 30}"
        self.assertEqual(" ".join(self.browser.text("#card").split()), expected)
        self.assertEqual(self.card_after([29.5, 0.5, 0]), expected)
        self.assertEqual(self.card_after([30, 0, 0]),
                         "pose 30, fixed position 30.000, 0.000, 0.000 line 61")

    def test_a_merged_clouds_pose_is_not_framed(self):
        graph = site()
        graph["poses"] = graph["poses"][:1]
        graph["landmarks"] = [{"id": PIPE, "type": "cylinder", "extent": {
            "ends": moved([4, 2, 0, 7, 2, 4], UTM * 2)}}]
        graph["observations"] = [{**observations_of(graph, PIPE)[0],
                                  "position": moved([4, 2, 0], UTM)}]
        self.show(graph)
        self.browser.press("#above")
        ends = [self.browser.pixel_of(moved(end, UTM)) for end in ([4, 2, 0], [7, 2, 4])]
        self.assertGreater(math.dist(*ends), 500)

    def test_before_shows_both_paths_and_how_far_poses_moved(self):
        path = self.folder / "step.g2o"
        path.write_text("VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 4 3 0\nEDGE_SE2 0 1 4 0 0 1 0 0 1 0 1\n")
        self.show(path)
        self.assertEqual(self.pixels(ORANGE), 0)
        self.browser.press("#before")
        self.browser.press("#above")
        self.assertGreater(self.pixels(ORANGE), 20)
        self.assertIn("2.12 m RMS, 3 m at most", self.browser.text("#comparison"))

    def test_an_unconverged_result_says_so_and_totals_go_by_freedom_and_kind(self):
        self.show(LOOPS, "--max_iterations", 1, "--init", "given")
        self.assertRegex(self.browser.text("#status"), "^Not converged")
        self.assertLess(self.box_of("#status")["bottom"], 60)
        self.show(LOOPS)
        self.assertTrue(self.browser.evaluate("document.getElementById('status').hidden"))
        # 99 edges hold 79 poses.
        self.assertIn("for 120 degrees of freedom", self.browser.text("#totals"))
        self.assertRegex(self.browser.text("#kinds"), r"odometry\s+99\s+136\s+120")

    def test_landmarks_can_be_sorted_and_searched(self):
        graph = site()
        graph["landmarks"][BALL]["name"] = "Target A"
        self.show(graph)
        self.browser.press("#landmarks summary")

        def column(number):
            return re.findall(rf"^(?:[^\t\n]*\t){{{number}}}([^\t\n]*)",
                              self.browser.text("#landmarks tbody"), re.M)

        self.browser.press("#landmarks [name=type]")
        self.assertEqual(column(1), ["cone", "cylinder", "ellipsoid", "line", "plane", "sphere"])
        for _ in range(2):
            self.browser.press("#landmarks [name=size]")
        self.assertEqual(column(2), ["26.6°", "17 m²", "r 0.6 m", "r 0.5 m", "r 0.25 m", ""])
        self.browser.enter("#search", "target")
        self.assertEqual(self.browser.text("#landmarks tbody").split("\t"),
                         ["Target A (2)", "sphere", "r 0.5 m", "0.0 mm"])
        self.browser.press("#landmarks tbody button")
        self.assertIn("sphere 2 (Target A)", self.browser.text("#card"))

    def test_the_as_built_is_listed_and_can_be_picked(self):
        self.show(site(), "--as_built", self.folder / "built.json")
        self.assertEqual(self.browser.text("#pipe_run summary"), "Pipe runs: 1")
        self.assertRegex(self.card_after(ON_PIPE), "^cylinder 1")
        self.browser.press("[name^=other]")
        self.assertRegex(self.card_after(ON_PIPE), "^pipe run 0 diameter 500 ± 20 mm")

    def test_a_stub_for_a_snap_is_no_browser(self):
        stub = self.folder / "chromium-browser"
        stub.write_text("#!/bin/sh\necho 'requires the chromium snap' >&2\nexit 1\n")
        stub.chmod(0o755)
        with mock.patch.dict(os.environ, PATH=str(self.folder)):
            self.assertIsNone(find_chromium())


if __name__ == "__main__":
    main()
