#!/usr/bin/env python3
"""Redraws the pictures of the jobs in docs/, from the commands that their pages show."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from helpers import programs
from helpers.browser import Browser

DOCS = programs.ROOT / "docs"


def run_shell(commands: str) -> None:
    folder = Path(programs.find("quadopt")).parent
    subprocess.run(["bash", "-ec", commands], check=True, capture_output=True,
                   env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"})


def save_small(picture: bytes, name: str) -> None:
    """A palette takes a third of the bytes."""
    from PIL import Image
    Image.open(io.BytesIO(picture)).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(
        DOCS / "images" / name, optimize=True)


def main() -> int:
    programs.need_matplotlib()  # Which brings Pillow.
    os.environ["QUADOPT_BIN"] = str(Path(programs.find("quadopt")).parent)
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Browser(1100, 560)) as browser:
        os.chdir(folder)
        Path("data").symlink_to(programs.ROOT / "data")
        for page in ("false_loops", "sweep", "survey", "viewing"):
            run_shell(re.findall(r"```sh\n(.*?)```", (DOCS / f"{page}.md").read_text(), re.S)[0])
        run_shell("quadopt loops.g2o --out plain.g2o\n"
                  "quadopt-plot loops.optimized.g2o plain.g2o --view 90 -90 --out loops.png")
        save_small(Path("loops.png").read_bytes(), "false_loops.png")
        save_small(Path("sweep/noise.png").read_bytes(), "noise.png")
        shutil.copy("plan.svg", DOCS / "images")
        browser.open(Path("outliers.html"))
        save_small(browser.screenshot(), "rejected.png")
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
