"""--html, in headless Chromium: what it shows."""

import json
import math
import re

from pages import GREEN, INKED, MAGENTA, ON_BALL, ON_CONE, ON_PIPE, ON_POST, ON_WALL, TEAL
from pages import PageTest, main
from views import BALL, EGG, ROOT, UTM, moved, need_quadmap, observations_of, programs, site


class Page(PageTest):
    def test_draws_to_scale_and_cuts(self):
        self.show(site())
        self.browser.press("#above")
        self.browser.press("[name^=observations]")
        disc = math.pi * (0.5 * self.pixels_a_metre())**2
        self.assertAlmostEqual(self.pixels(GREEN) / disc, 1, delta=0.1)
        metres = float(self.browser.text("#scale").split()[0])
        self.assertAlmostEqual(self.browser.evaluate("scale.offsetWidth"),
                               metres * self.pixels_a_metre(), delta=1)
        self.browser.cut(0.1)
        self.assertEqual(self.pixels(GREEN), 0)
        self.assertEqual(self.card_after(ON_BALL), "")

    def test_a_click_selects_and_two_measure(self):
        self.show(site())
        self.assertRegex(self.card_after(ON_PIPE),
                         r"^cylinder 1 radius 0.2500? ± 0.0100? m .* axis -?0.600, 0.000, -?0.800 "
                         r".* length seen 5 m views 4")
        self.assertIn(f"ellipsoid {EGG} ", self.card_after([-3, -4, 0]))
        for places, distance, angle in [
                ((ON_BALL, ON_WALL), 6, None), ((ON_WALL, ON_PIPE), 3, 0),
                ((ON_PIPE, ON_CONE), 5, 36.87), ((ON_CONE, ON_POST), 26**0.5, 0),
                ((ON_CONE, ON_BALL), 13**0.5, None)]:
            card = self.card_after(*places)
            value, sigma = re.search(r"distance (\S+) ± (\S+) m", card).groups()
            self.assertEqual(value, f"{distance:.{len(sigma) - 2}f}")
            self.assertEqual([float(each) for each in re.findall(r" angle ([\d.]+) ±", card)],
                             [] if angle is None else [angle])

    def test_the_mouse_turns_pans_and_zooms(self):
        self.show(site())
        self.browser.press("#above")
        start, scale = self.browser.pixel_of(ON_BALL), self.pixels_a_metre()

        def drag(button, buttons):
            self.browser.mouse("mousePressed", (700, 300), button=button)
            self.browser.mouse("mouseMoved", (740, 270), button=button, buttons=buttons)
            self.browser.mouse("mouseReleased", (740, 270), button=button)

        drag("right", 2)
        panned = self.browser.pixel_of(ON_BALL)
        self.assert_near(panned, moved(start, [40, -30]), 0.01)
        self.browser.mouse("mouseWheel", panned, deltaX=0, deltaY=-200)
        self.browser.settle(100)
        self.assertGreater(self.pixels_a_metre(), 1.2 * scale)
        self.assert_near(self.browser.pixel_of(ON_BALL), panned, 1)
        drag("left", 1)
        low, high = (self.browser.pixel_of([0, 0, z])[1] for z in (0, 1))
        self.assertLess(high, low - 5)
        self.assertEqual(self.browser.text("#card"), "")

    def test_utm_is_drawn_as_sharply_as_the_origin(self):
        counts = []
        for origin in ((0, 0, 0), UTM):
            self.show(site(origin))
            counts.append([self.pixels(GREEN), self.pixels(INKED)])
        self.assert_near(counts[1], counts[0], 5)
        self.assertIn("position 499998.000, 5399999.000, 301.000",
                      self.card_after(moved(ON_BALL, UTM)))

    def test_flies_to_a_rejected_measurement_and_names_its_line(self):
        graph = site()
        wrong = observations_of(graph, BALL)[2]
        wrong["position"] = [0, -2, 0]
        second = self.write(graph, "second.yaml")
        self.show(site(), "--graph", second, "--robust", "gnc", "--noise_scale", 1)
        self.assertEqual(self.browser.text("#rejected summary"), "1 rejected")
        self.assertGreater(self.pixels(MAGENTA), 20)
        self.browser.press("#rejected button")
        self.browser.settle(500)
        line = 1 + second.read_text().splitlines().index(f"  - {json.dumps(wrong)}")
        card = self.browser.text("#card")
        self.assertTrue(card.endswith(f"{second}:{line}"), card)
        # It is 4, 1 and 1 m out, at a sigma of 0.1.
        self.assertIn("1800 over 4 rows, rejected", card)
        self.assert_near(self.browser.pixel_of([2, -1, 0]), self.centre_of("#view"), 1)

    def test_the_total_is_the_solves(self):
        self.show(ROOT / "data/loops.g2o", "--robust", "gnc", "--report", self.folder / "r.json")
        report = json.loads((self.folder / "r.json").read_text())
        chi2 = float(re.search(r"chi2 (\S+)", self.browser.text("#totals"))[1])
        self.assertAlmostEqual(chi2 / report["final_chi2"], 1, delta=0.005)

    def test_before_shows_the_guess(self):
        graph = site()
        graph["landmarks"][BALL].update(position=ON_BALL, size=[1])
        self.show(graph)
        after = self.pixels(GREEN)
        self.browser.press("#before")
        self.assertAlmostEqual(self.pixels(GREEN) / after, 4, delta=0.6)

    def test_free_directions_uncertainty_and_warnings(self):
        graph = site()
        graph["poses"][3]["fixed"] = False
        graph["observations"] = [view for view in graph["observations"]
                                 if view["pose"] < 3 or view["landmark"] == 0]
        self.show(graph)
        self.assertIn("pose 3", self.browser.text("#warnings"))
        arrows = self.pixels(TEAL)
        self.browser.press("[name^=free]")
        self.assertGreater(arrows, self.pixels(TEAL) + 30)
        without = self.pixels(INKED)
        self.browser.press("[name^=uncertainty]")
        self.assertGreater(self.pixels(INKED), without + 30)

    def test_merged_landmarks(self):
        graph = site()
        graph["landmarks"].append({"id": 7, "type": "sphere"})
        for view in observations_of(graph, BALL)[2:]:
            view["landmark"] = 7
        self.show(graph, "--associate")
        self.assertEqual(self.browser.text("#merged summary"), "1 merged landmark")
        self.assertIn("merged from 2, 7", self.card_after(ON_BALL))

    def test_a_files_name_stays_text(self):
        path = self.write(site(), "<!--<script></script><b id=bold>&amp;'\".yaml")
        self.show(path)
        self.assertEqual(self.browser.text("#title"), str(path))
        self.assertEqual(self.browser.evaluate("document.querySelectorAll('b').length"), 0)
        self.assertIn("Permission is hereby granted", self.browser.evaluate("licence.textContent"))

    def test_a_planar_graph_is_seen_from_above(self):
        path = self.folder / "flat.g2o"
        path.write_text("".join(f"EDGE_SE2 {i} {(i + 1) % 4} 2 0 {math.pi / 2} 1 0 0 1 0 1\n"
                                for i in range(4)))
        self.show(path)
        self.assert_near(self.browser.pixel_of([2, 2, 0]), self.browser.pixel_of([2, 2, 5]))
        self.assertGreater(self.pixels(INKED), 6 * self.pixels_a_metre())

    def test_a_single_pose(self):
        self.show({"poses": site()["poses"][:1]})
        self.assertGreater(self.pixels(INKED), 0)

    def test_thins_a_large_graph_and_says_so(self):
        self.show({"poses": site()["poses"], "landmarks": [
            {"id": i, "type": "point", "position": [i % 100, i // 100, 0]} for i in range(6000)]},
            "--max_iterations", 0)
        self.assertIn("Of 6000 landmarks, one in 2 is drawn", self.browser.text("#notes"))

    def test_quadmap_shows_its_cloud_and_odometry(self):
        need_quadmap(self)
        programs.run("quadsim", "--scans", self.folder, "--poses", 12)
        programs.run("quadmap", "--scans", self.folder / "clouds", "--out", self.folder / "g.yaml",
                     "--poses", self.folder / "odometry.tum", "--html", self.folder / "map.html")
        self.browser.open(self.folder / "map.html")
        self.assertRegex(self.browser.text("#worst button"), r"clouds/\d+.pcd$")
        self.browser.press("[name=planes]")
        with_cloud = self.pixels(INKED)
        self.browser.press("[name=cloud]")
        self.assertGreater(with_cloud, 3 * self.pixels(INKED))
        self.assertFalse(self.browser.evaluate("before.hidden"))


if __name__ == "__main__":
    main()
