"""Draws merged scans from above, under two trajectories side by side."""

import argparse
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from helpers import drawing
from helpers import programs
from helpers.drawing import Array
from helpers.programs import Failure

PIXELS = 800


@dataclass
class MergedScans:
    points: Array
    occupied_cells: int


def merge(options: argparse.Namespace, poses: Path) -> MergedScans:
    mount = [f"--mount={options.mount}"] if options.mount else []
    with tempfile.TemporaryDirectory() as folder:
        cloud = Path(folder) / "merged.ply"
        figures = json.loads(programs.run(
            "quadeval", "--scans", options.scans, "--poses", poses, *mount,
            "--pairing", options.pairing, "--cloud", cloud, "--format", "json"))
        header, _, data = cloud.read_bytes().partition(b"end_header\n")
    points = np.frombuffer(data, "<f8" if b"double" in header else "<f4").reshape(-1, 3)
    if len(points) == 0:
        raise Failure(f"{options.scans} holds no points")
    return MergedScans(points, figures["occupied_cells"])


def plot_scans(options: argparse.Namespace) -> None:
    """Darkness is the count of points above a pixel, so a well-placed wall is a thin line."""
    before, after = merge(options, options.before), merge(options, options.after)
    # A few returns through a window should not shrink the building.
    corners = np.concatenate([np.percentile(each.points[:, :2], [0.5, 99.5], axis=0)
                              for each in (before, after)])
    margin = 0.04 * np.ptp(corners, axis=0).max() + 1e-3
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    size = high - low
    bins = np.ceil(PIXELS * size / size.max()).astype(int)
    images = [np.histogram2d(each.points[:, 0], each.points[:, 1], bins, np.c_[low, high])[0].T
              for each in (before, after)]
    darkest = np.percentile(images[1][images[1] > 0], 99.5)

    if size[0] > 2 * size[1]:
        layout, inches = (2, 1), (12, 24 * size[1] / size[0] + 1.8)
    else:
        layout, inches = (1, 2), (12, min(5.5 * size[1] / size[0], 9) + 0.8)
    figure = Figure(figsize=inches, layout="constrained")
    if options.title:
        figure.suptitle(options.title, parse_math=False)
    share = after.occupied_cells / before.occupied_cells
    titles = [f"Before ({options.before.name}): {before.occupied_cells} cells",
              f"After ({options.after.name}): {after.occupied_cells} cells, {share:.3f} of those"]
    for place, (image, title) in enumerate(zip(images, titles), 1):
        axes = figure.add_subplot(*layout, place)
        axes.imshow(image, origin="lower", extent=(low[0], high[0], low[1], high[1]),
                    cmap="Greys", norm=PowerNorm(0.6, 0, darkest))
        axes.set_title(title, parse_math=False)
        axes.set(xlabel="x (m)", ylabel="y (m)")
    drawing.save(figure, options.out, options.dpi)
