#!/usr/bin/env python3
"""Maps simulated scans, and compares the errors of the sizes in --landmarks with their sigmas."""

import argparse
import csv
import math
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path

from helpers import programs
from helpers.programs import rms

Row = dict[str, str]
# A landmark is the true one whose centre, apex or axis is this near, in metres.
MATCH_DISTANCE = 0.2


def read_table(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def offset(found: Row, true: Row) -> float:
    apart = [float(found[axis]) - float(true[axis]) for axis in "xyz"]
    if true["type"] != "cylinder":
        return math.hypot(*apart)
    direction = [float(true[f"direction_{axis}"]) for axis in "xyz"]
    along = sum(a * d for a, d in zip(apart, direction))
    return math.dist(apart, [along * d for d in direction])


def size_errors(scene: str, seed: int, flags: str = "") -> Iterator[tuple[str, float, float]]:
    """The type, error and sigma of each size that has a true one."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        programs.run("quadsim", "--scans", folder, "--scene", scene, "--seed", seed,
                     *shlex.split(flags))
        programs.run("quadopt", folder / "truth.yaml", "--max_iterations", 0,
                     "--out", folder / "same.yaml", "--landmarks", folder / "true.csv")
        programs.run("quadmap", "--scans", folder / "clouds", "--poses", folder / "odometry.tum",
                     "--out", folder / "map.yaml", "--landmarks", folder / "found.csv")
        truth, table = read_table(folder / "true.csv"), read_table(folder / "found.csv")
    for found in table:
        size = "radius" if found["radius"] else "size_1"
        same = [true for true in truth if found[size] and true["type"] == found["type"]
                and offset(found, true) < MATCH_DISTANCE]
        if same:
            yield (found["type"], float(found[size]) - float(same[0][size]),
                   float(found[f"sigma_{size}"]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scene", choices=["room", "street"], default="room")
    parser.add_argument("--seeds", type=programs.positive, default=12)
    parser.add_argument("--quadsim_flags", default="", metavar="FLAGS",
                        help="as --quadsim_flags='--range_noise 0.02'")
    options = parser.parse_args()
    sizes = [size for seed in range(1, options.seeds + 1)
             for size in size_errors(options.scene, seed, options.quadsim_flags)]
    rows = []
    for kind in sorted({kind for kind, _, _ in sizes}):
        errors = [error for each, error, _ in sizes if each == kind]
        ratios = [error / sigma for each, error, sigma in sizes if each == kind]
        rows.append([kind, str(len(errors)), f"{rms(errors):.2g}", f"{rms(ratios):.2f}",
                     f"{sum(ratios) / len(ratios):+.2f}",
                     str(sum(abs(ratio) < 2 for ratio in ratios))])
    print(programs.markdown_table(
        ["type", "sizes", "RMS error", "RMS error / sigma", "mean", "within 2 sigmas"], rows),
        end="")
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
