"""What the tests of the page share: a browser, and places on the site's landmarks."""

import math
import unittest

from views import ViewTest, skip
from helpers.browser import Browser, find_chromium

ON_BALL, ON_PIPE, ON_WALL, ON_CONE = [-2, -1, 1], [5.5, 2, 2], [-1, 5, 2.5], [1, -3, 0.5]
ON_POST = [6, -2, 0]

# A canvas can be read only in the frame that draws it, so this asks for one.
READ_CANVAS = """new Promise(done => {
  dispatchEvent(new Event('resize'));
  requestAnimationFrame(() => {
    const copy = new OffscreenCanvas(view.width, view.height).getContext('2d');
    copy.drawImage(view, 0, 0);
    const {data} = copy.getImageData(0, 0, view.width, view.height);
    let count = 0;
    for (let i = 0; i < data.length; i += 4) {
      const [r, g, b] = [data[i], data[i + 1], data[i + 2]];
      count += %s;
    }
    done(count);
  });
})"""
GREEN, MAGENTA = "g > r + 40 && g > b + 25", "r > g + 100 && b > g + 100"
TEAL, INKED = "g > r + 60 && b > r + 60 && b < g + 25 && b >= g", "r + g + b < 750"


class PageTest(ViewTest):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser(1200, 600)
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        super().setUp()
        self.browser.resize(1200, 600)
        self.browser.errors.clear()
        self.browser.requests.clear()

    def tearDown(self):
        self.assertEqual(self.browser.errors, [])
        self.assertEqual([url for url in self.browser.requests
                          if not url.startswith((self.folder.as_uri(), "data:"))], [])

    def show(self, graph, *flags):
        self.browser.open(self.solve(graph, "--html", "page.html", *flags))
        # The card would take the clicks on what lies under it.
        self.browser.evaluate("card.style.pointerEvents = 'none'")

    def pixels(self, condition):
        return self.browser.evaluate(READ_CANVAS % condition)

    def card_after(self, *places):
        self.browser.evaluate("dispatchEvent(new KeyboardEvent('keydown', {key: 'Escape'}))")
        for place in places:
            self.browser.click_on(place)
        return " ".join(self.browser.text("#card").split())

    def box_of(self, selector):
        return self.browser.evaluate(
            f"document.querySelector('{selector}').getBoundingClientRect().toJSON()")

    def centre_of(self, selector):
        box = self.box_of(selector)
        return [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]

    def pixels_a_metre(self):
        """Seen from above."""
        return math.dist(self.browser.pixel_of([0, 0, 0]), self.browser.pixel_of([1, 0, 0]))


def main():
    if find_chromium() is None:
        skip("there is no Chromium or Chrome outside a snap; install one")
    unittest.main()
