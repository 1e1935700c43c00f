"""The reliability script's experiments on false loop closures."""

import argparse
import json
import math
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from helpers import programs
from false_loops import CleanGraph, with_unit_information
from helpers.programs import Failure, cpu_seconds

BUILDING = "--world building --observations_per_pose 0 --odometry --guess odometry"
MANY_LOOPS = f"{BUILDING} --poses 1000 --loop_closures 800"
FEW_LOOPS = f"{BUILDING} --poses 400 --loop_closures 20 --odometry_noise 0.03,0.05"

# The kind, its percentage, and the most CPU time in clean solves; 0 where there is no target.
ATTACKS = [("random", 0, 0), ("random", 10, 10), ("random", 50, 15), ("random", 90, 40),
           ("groups", 50, 30), ("aliased", 10, 30), ("aliased", 50, 0)]
MAX_ERROR, MIN_RECALL = 0.25, 0.99
G2O_KERNELS = ("GemanMcClure", "DCS", "Cauchy")

Row = tuple[list[str], str, bool]  # Cells, a target or none, and whether it is met.


@dataclass
class Result:
    error: float  # Aligned ATE to the clean solution.
    recall: float
    kept: float  # The share of the right loop closures.
    seconds: float
    shift: float  # The ATE with no alignment.


class Target:
    """A clean graph with its solution, to which false loop closures are added."""

    def __init__(self, graph: Path, folder: Path, options: argparse.Namespace) -> None:
        self.folder, self.options = folder, options
        self.solved = folder / "clean.g2o"
        programs.run("quadopt", "--graph", graph, "--out", self.solved)
        self.graph = graph
        self.clean = CleanGraph.read(graph, self.solved)

    def clean_seconds(self) -> float:
        words = programs.command("quadopt", "--graph", self.graph, "--out", self.folder / "o.g2o")
        return sorted(cpu_seconds(words) for _ in range(3))[1]

    def uncertainty(self) -> float:
        """The RMS sigma of a position, at the noise that the clean solution's chi2 shows."""
        out = self.folder / "covariances.json"
        report = json.loads(programs.run("quadopt", "--graph", self.graph, "--covariance",
                                         "--out", out, "--report", "-"))
        poses = [pose for pose in json.loads(out.read_text())["poses"] if "free" not in pose]
        variance = sum(pose["covariance"][i] for pose in poses for i in (0, 6, 11)) / len(poses)
        return math.sqrt(variance * report["final_chi2"] / report["degrees_of_freedom"])

    def error(self, estimate: Path, alignment: str = "rigid") -> float:
        return programs.trajectory_error(self.solved, estimate, alignment)

    def attack(self, kind: str, percent: int, seed: int) -> Result:
        lines = self.clean.false_edges(kind, percent, seed)
        graph, out, report = (self.folder / f"{seed}.{end}" for end in ("g2o", "out.g2o", "json"))
        graph.write_text(self.clean.text.rstrip() + "\n" + "".join(lines))
        seconds = cpu_seconds(programs.command(
            "quadopt", "--graph", graph, "--out", out, "--report", report, "--robust", "gnc",
            *shlex.split(self.options.quadopt_flags)))
        if math.isinf(seconds):
            raise Failure(f"quadopt failed on {self.graph} with {percent}% {kind}, seed {seed}")
        rejected = json.loads(report.read_text())["rejected_odometry"]
        caught = sum(index >= self.clean.edges for index in rejected)
        return Result(self.error(out), caught / len(lines) if lines else 1,
                      1 - (len(rejected) - caught) / len(self.clean.loops), seconds,
                      self.error(out, "none") if percent == 0 else math.nan)

    def best_of_g2o(self, seed: int) -> str:
        """On the graph of the last attack with this seed."""
        g2o = os.path.abspath(shutil.which(self.options.g2o) or self.options.g2o)
        listing = subprocess.run([g2o, "-listSolvers"], capture_output=True)
        solver = "lm_var_cholmod" if b"lm_var_cholmod" in listing.stdout else "lm_var"
        results = []
        for kernel in G2O_KERNELS:
            out = self.folder / f"{kernel}.g2o"
            # g2o leaves a debug.txt where it runs.
            seconds = cpu_seconds(
                [g2o, "-solver", solver, "-i", "-1", "-robustKernel", kernel, "-o", str(out),
                 str(self.folder / f"{seed}.g2o")], self.options.g2o_seconds, self.folder)
            if math.isfinite(seconds):
                results.append((self.error(out), seconds, kernel))
        if not results:
            return f"none in {self.options.g2o_seconds:g} s"
        return "{:.3f} m in {:.1f} s, {}".format(*min(results))


def attack_rows(name: str, target: Target, seeds: range) -> Iterator[Row]:
    attacks = {f"{name}, " + (f"{attack[1]}% {attack[0]}" if attack[1] else "none false"): attack
               for attack in ATTACKS}
    clean_seconds = target.clean_seconds()
    for label, (kind, percent, most_time) in attacks.items():
        if target.options.only not in label:
            continue
        with ThreadPoolExecutor(target.options.jobs) as pool:
            results = list(pool.map(lambda seed: target.attack(kind, percent, seed),
                                    seeds if percent else seeds[:1]))
        error, recall = max(r.error for r in results), min(r.recall for r in results)
        time = max(r.seconds for r in results) / clean_seconds
        cells = [label, f"{error:.3f}", f"{recall:.4f}" if percent else "-",
                 f"{min(r.kept for r in results):.4f}", f"{time:.1f}",
                 target.best_of_g2o(seeds[0]) if target.options.g2o else "-"]
        if percent == 0:
            sigma = target.uncertainty()
            yield cells, f"moves {results[0].shift:.2f} < {sigma:.2f} m", results[0].shift < sigma
        else:
            yield (cells, f"time <= {most_time}" if most_time else "",
                   error < MAX_ERROR and recall >= MIN_RECALL and time <= most_time)


def many_loops(options: argparse.Namespace, seeds: range) -> Iterator[Row]:
    """Each row gives the worst of the seeds."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not options.pose_graphs:
            programs.run("quadsim", *MANY_LOOPS.split(), "--out", folder / "building.g2o")
        for graph in options.pose_graphs or [folder / "building.g2o"]:
            yield from attack_rows(graph.stem, Target(graph, folder, options), seeds)


def few_loops_are_right(options: argparse.Namespace, unit: bool, seed: int) -> bool:
    with tempfile.TemporaryDirectory() as name:
        graph = Path(name) / "world.g2o"
        programs.run("quadsim", *FEW_LOOPS.split(), "--seed", seed, "--out", graph)
        if unit:
            graph.write_text(with_unit_information(graph.read_text()))
        return Target(graph, Path(name), options).attack("random", 20, seed).error < MAX_ERROR


def few_loops(options: argparse.Namespace, seeds: range) -> Iterator[Row]:
    for unit in (False, True):
        label = f"20 right and 5 false, {'unit' if unit else 'true'} information"
        if options.only not in label:
            continue
        with ThreadPoolExecutor(options.jobs) as pool:
            right = list(pool.map(lambda seed: few_loops_are_right(options, unit, seed), seeds))
        failed = " ".join(str(seed) for seed, is_right in zip(seeds, right) if not is_right)
        yield ([label, f"{sum(right)} of {len(seeds)}", failed or "-"], "95%",
               sum(right) >= 0.95 * len(seeds))
