#!/usr/bin/env python3
"""Redraws docs/images/page.png: the page of the simulated room, with a pipe and a pillar picked."""

import contextlib
import io
import os
import tempfile
from pathlib import Path

from helpers import programs
from helpers.browser import Browser

# On the pipe along the far wall, and on the pillar at the left.
CLICKS = [(-2, 4, 2.3), (-4.25, -2.81, 2)]


def main() -> int:
    programs.need_matplotlib()  # Which brings Pillow.
    from PIL import Image

    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Browser(1280, 680)) as browser:
        programs.run("quadsim", "--scans", Path(folder) / "demo")
        # The page shows the paths as they were typed.
        os.environ["QUADOPT_BIN"] = str(Path(programs.find("quadmap")).parent)
        os.chdir(folder)
        programs.run("quadmap", "--scans", "demo/clouds", "--poses", "demo/odometry.tum",
                     "--html", "map.html")
        browser.open(Path("map.html"))
        browser.press("[name=cloud]")  # Its speckle would make the file several times as large.
        browser.cut(0.9)
        for place in CLICKS:
            browser.click_on(place)
        # Zooms out, until the room is clear of the card.
        browser.mouse("mouseWheel", (320, 420), deltaX=0, deltaY=260)
        browser.settle(300)
        picture = Image.open(io.BytesIO(browser.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(
        programs.ROOT / "docs/images/page.png", optimize=True)
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
