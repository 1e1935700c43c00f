#!/usr/bin/env python3
"""Solves graphs of many shapes at two sizes, and prints how CPU time and memory grow.

  scripts/studies/shape_study.py
  scripts/studies/shape_study.py --shapes points points_floor --modes plain --poses 1000

Ten times the poses should cost at most 13 times as much, or 1.3 times the growth of the
factorization's own work where that is more. A miss gives status 1. Use a quiet machine.
"""

import argparse
import json
import math
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from helpers import programs
from graph_shapes import LANDMARK_GRAPHS, POSE_GRAPHS

SHAPES = {**POSE_GRAPHS, **LANDMARK_GRAPHS}
MODES: dict[str, list[str]] = {
    "plain": [], "robust": ["--robust", "gnc"], "covariance": ["--covariance"],
    "associate": ["--associate"]}
GROWTH = 10
SLACK = 1.3

Result = TypeVar("Result")


def in_child(function: Callable[..., Result], *arguments: Any) -> Result:
    """A program's peak memory includes that of its parent, which must therefore stay small."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def write(shape: str, graph: Path, poses: int, seed: int) -> None:
    SHAPES[shape](graph, poses, seed)


def measure(graph: Path, mode: str, options: argparse.Namespace) -> tuple[programs.Usage, float]:
    """The cheapest of the runs, and the work of its factorization."""
    report = graph.with_name("report.json")
    words = programs.command("quadopt", graph, "--out", graph.with_name("out.g2o"), "--report",
                             report, "--threads", 1, *MODES[mode])
    usage = min(programs.usage_of(words, options.limit) for _ in range(options.runs))
    if math.isinf(usage.seconds):
        return usage, 1
    solved = json.loads(report.read_text(encoding="utf-8"))
    if solved["status"] != "converged":
        return usage._replace(seconds=math.inf), 1
    return usage, solved["factorization_work"]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES), metavar="SHAPE",
        help="of " + ", ".join(SHAPES))
    add("--modes", nargs="+", choices=MODES, default=list(MODES))
    add("--poses", type=programs.positive, default=2000, help="of the smaller (default: 2000)")
    add("--seed", type=int, default=1)
    add("--runs", type=programs.positive, default=1, help="of which the fastest counts")
    add("--limit", type=float, default=300, help="seconds, after which a run is stopped")
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for shape in options.shapes:
            graphs = [Path(folder) / name for name in ("small.g2o", "large.g2o")]
            for graph, factor in zip(graphs, (1, GROWTH)):
                in_child(write, shape, graph, factor * options.poses, options.seed)
            for mode in options.modes:
                if mode == "associate" and shape in POSE_GRAPHS:
                    continue
                (small, small_work), (large, large_work) = (
                    in_child(measure, graph, mode, options) for graph in graphs)
                time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
                met = math.isfinite(small.seconds) and (
                    max(time, memory) <= SLACK * max(GROWTH, large_work / small_work))
                rows.append([shape, mode, f"{small.seconds:.2f}, {large.seconds:.2f}",
                             f"{small.megabytes:.0f}, {large.megabytes:.0f}", f"{time:.1f}",
                             f"{memory:.1f}", f"{large_work / small_work:.1f}",
                             "met" if met else "MISSED"])
    print(programs.markdown_table(["shape", "mode", "CPU (s)", "peak (MB)", "time ratio",
                                   "memory ratio", "work ratio", "target"], rows), end="")
    return int(any(row[-1] != "met" for row in rows))


if __name__ == "__main__":
    programs.exit_with(main)
