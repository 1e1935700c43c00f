#!/usr/bin/env python3
"""Draws a graph, or one laid over another, to PNG or SVG.

  %(prog)s room.optimized.yaml --out room.png
  %(prog)s world.optimized.yaml world.truth.yaml --view 90 -90 --out top.svg
  %(prog)s --scans clouds --before odometry.tum --after out.tum --out map.png
"""

import argparse
from pathlib import Path

from helpers import programs


def plot_graphs(options: argparse.Namespace) -> None:
    import numpy as np

    from helpers import drawing
    paths = [path for path in (options.graph, options.reference) if path]
    scenes = [drawing.read_scene(path) for path in paths]
    figure = drawing.new_figure(9, 7)
    axes = drawing.new_view(figure, (1, 1, 1), options.title, options.view)
    for place, scene in enumerate(scenes):
        drawing.draw(axes, scene, is_reference=place > 0)
    drawing.frame(axes, np.concatenate([scene.points() for scene in scenes]))
    names = [path.name for path in paths]
    if len(set(names)) < len(names):
        names = [str(path) for path in paths]
    drawing.add_legend(figure, scenes[:1], names[0], names[1] if options.reference else None)
    drawing.save(figure, options.out, options.dpi)


def main() -> int:
    parser = argparse.ArgumentParser(
        programs.NAME, description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("graph", type=Path, nargs="?", help="any graph that quadopt reads")
    add("reference", type=Path, nargs="?", help="a second graph, laid over the first in grey")
    add("--out", type=Path, metavar="FILE", help=".png, .svg or .pdf (default: <stem>.png here)")
    add("--view", type=float, nargs=2, default=[35, -60], metavar=("ELEVATION", "AZIMUTH"),
        help="in degrees; 90 -90 looks straight down (default: 35 -60)")
    add("--title", default="")
    add("--dpi", type=programs.positive, default=150)
    scans = parser.add_argument_group("in place of a graph, merged scans from above").add_argument
    scans("--scans", type=Path, metavar="FOLDER")
    scans("--before", type=Path, metavar="FILE", help="the scans' poses, such as the odometry")
    scans("--after", type=Path, metavar="FILE", help="their corrected poses")
    scans("--mount", default="", help="as for quadmap")
    scans("--pairing", default="auto", help="as for quadmap")
    options = parser.parse_args()
    scan_inputs = [options.scans, options.before, options.after]
    if any(scan_inputs) if options.graph else not all(scan_inputs):
        parser.error("give a graph, or all of --scans, --before and --after")
    options.out = options.out or Path((options.graph or options.after).stem + ".png")
    if options.out.suffix.lower() not in (".png", ".svg", ".pdf"):
        parser.error("--out must end in .png, .svg or .pdf")
    programs.need_matplotlib()
    if options.scans:
        from helpers import scan_pictures
        scan_pictures.plot_scans(options)
    else:
        plot_graphs(options)
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
