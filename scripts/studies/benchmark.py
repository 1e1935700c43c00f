#!/usr/bin/env python3
"""Measures whole processes: time and peak memory, as medians of interleaved runs.

  scripts/studies/benchmark.py sphere2500.g2o torus3D.g2o --g2o ~/g2o/bin/g2o
  scripts/studies/benchmark.py --scaling

Each graph is solved by quadopt with no flags and with --jacobians autodiff. A text graph is also
solved in YAML, and with --g2o by g2o with its fastest flags among those that reach the lowest chi2.
--scaling simulates buildings of two sizes, ten observations to a pose. Use a quiet machine.
"""

import argparse
import json
import math
import os
import re
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from helpers import programs
from helpers.programs import Failure

PHASES = ("read", "initialize", "solve", "write")
G2O_FLAGS = [f"-i -1 {guess} -solver {solver}".split()
             for guess in ("-guess", "") for solver in ("gn_var", "gn_var_cholmod")]
G2O_ENVIRONMENT = {"OMP_THREAD_LIMIT": "1"}
SAME_CHI2 = 1.001
BUILDINGS: dict[str, list[str]] = {
    "no odometry": [],
    "odometry": ["--odometry"],
    "floor": ["--floor"],
    "odometry and floor": ["--odometry", "--floor"],
}


@dataclass
class Contender:
    name: str
    words: list[str]
    report: Optional[Path] = None  # Ours write one.
    environment: dict[str, str] = field(default_factory=dict)
    chi2: float = math.nan
    samples: list[dict[str, float]] = field(default_factory=list)

    def run(self) -> None:
        with tempfile.TemporaryFile() as log:
            start = time.perf_counter()
            process = subprocess.Popen(self.words, stdin=subprocess.DEVNULL, stdout=log,
                                       stderr=log, env={**os.environ, **self.environment})
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in (0, 3):
                log.seek(0)
                raise Failure(f"{shlex.join(self.words)} ended with status {process.returncode}: "
                              + log.read().decode(errors="replace")[-500:])
        sample = {"wall": seconds, "cpu": usage.ru_utime + usage.ru_stime,
                  "megabytes": usage.ru_maxrss * 1024 / 1e6, "unconverged": process.returncode}
        if self.report:
            report = json.loads(self.report.read_text(encoding="utf-8"))
            sample.update({phase: report["seconds"][phase] for phase in PHASES})
            sample["solve"] -= sample["initialize"]
            sample["iterations"] = report["iterations"]
            self.chi2 = report["final_chi2"]
        self.samples.append(sample)

    def median(self, key: str) -> float:
        return statistics.median(sample[key] for sample in self.samples)

    def row(self, base: "Contender") -> list[str]:
        ours = self.report is not None
        return [self.name + (" (NOT CONVERGED)" if self.median("unconverged") else ""),
                f"{self.median('wall'):.3f}", f"{self.median('wall') / base.median('wall'):.2f}",
                f"{self.median('cpu'):.3f}", f"{self.median('megabytes'):.0f}",
                f"{self.median('megabytes') / base.median('megabytes'):.2f}",
                *(f"{self.median(phase):.3f}" if ours else "-" for phase in PHASES),
                f"{self.median('iterations'):.0f}" if ours else "-", f"{self.chi2:.7g}"]


def print_table(title: str, rows: list[list[str]]) -> None:
    header = [title, "time (s)", "ratio", "CPU (s)", "peak (MB)", "ratio", *PHASES,
              "iterations", "chi2"]
    print(programs.markdown_table(header, rows), flush=True)


class Benchmark:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options = options
        self.folder = folder

    def ours(self, name: str, graph: Path, *flags: str, extension: str = "") -> Contender:
        report = self.folder / "report.json"
        out = self.folder / ("out" + (extension or graph.suffix))
        return Contender(name, programs.command(
            "quadopt", "--graph", graph, "--out", out, "--report", report, *flags,
            *shlex.split(self.options.quadopt_flags)), report)

    def race(self, contenders: list[Contender], runs: int) -> None:
        """Takes turns, each round in another order, so that a busy spell hits all alike."""
        for turn in range(self.options.runs or runs):
            first = turn % len(contenders)
            for contender in contenders[first:] + contenders[:first]:
                contender.run()

    def g2o_contenders(self, graph: Path) -> list[Contender]:
        """Each set of flags that works, with the chi2 of an untimed verbose run."""
        contenders = []
        for flags in G2O_FLAGS:
            words = [self.options.g2o, *flags, "-o", str(self.folder / "peer.g2o"),
                     str(graph.resolve())]
            probe = subprocess.run([words[0], "-v", *words[1:]], capture_output=True,
                                   encoding="utf-8", errors="replace", cwd=self.folder,
                                   env={**os.environ, **G2O_ENVIRONMENT})
            values = re.findall(r"iteration=.*?chi2= *(\d[-+.\de]*)", probe.stdout + probe.stderr)
            if probe.returncode == 0 and values:
                contenders.append(Contender("g2o " + " ".join(flags), words,
                                            environment=G2O_ENVIRONMENT, chi2=float(values[-1])))
        return contenders

    def as_yaml(self, graph: Path) -> Path:
        converted = self.folder / "in.yaml"
        programs.run("quadopt", "--graph", graph, "--max_iterations", 0, "--out", converted,
                     *shlex.split(self.options.quadopt_flags))
        return converted

    def compare(self, graph: Path) -> None:
        ours = [self.ours("quadopt", graph),
                self.ours("quadopt --jacobians autodiff", graph, "--jacobians", "autodiff")]
        if graph.suffix in (".g2o", ".txt"):
            ours.append(self.ours("quadopt, in YAML", self.as_yaml(graph)))
        ours[0].run()  # Fills the page cache.
        ours[0].samples.clear()
        with_g2o = self.options.g2o and graph.suffix not in (".yaml", ".yml")
        peers = self.g2o_contenders(graph) if with_g2o else []
        lowest = min((peer.chi2 for peer in peers), default=math.nan)
        peers = [peer for peer in peers if peer.chi2 <= SAME_CHI2 * lowest]
        self.race(ours + peers, runs=5)
        fastest = sorted(peers, key=lambda peer: peer.median("wall"))[:1]
        print_table(graph.name, [each.row((fastest + ours)[0]) for each in ours + fastest])
        if with_g2o and not peers:
            print("g2o could not solve this graph.\n")
        elif peers and max(lowest, ours[0].chi2) > SAME_CHI2 * min(lowest, ours[0].chi2):
            print("The two programs end at different chi2, so their times do not compare.\n")

    def building(self, poses: int, flags: list[str], name: str = "building") -> Path:
        graph = self.folder / f"{name}{poses}.g2o"
        programs.run("quadsim", "--config", programs.ROOT / "config" / "building.yaml",
                     "--poses", poses, "--out", graph, "--truth", self.folder / "truth.tum",
                     *flags, *shlex.split(self.options.quadsim_flags))
        return graph

    def scaling(self) -> None:
        small, _ = self.options.poses
        rows = []
        for name, flags in BUILDINGS.items():
            sizes = [self.ours(f"{poses:,} poses, {name}", self.building(poses, flags))
                     for poses in self.options.poses]
            self.race(sizes, runs=3)
            rows += [size.row(sizes[0]) for size in sizes]
        print_table("building", rows)
        graph = self.building(small, BUILDINGS["odometry"])
        spoiled = self.building(small, [*BUILDINGS["odometry"], "--wrong_share", "0.2"], "spoiled")
        # Only YAML holds covariances.
        features = [self.ours("plain", graph),
                    self.ours("--jacobians autodiff", graph, "--jacobians", "autodiff"),
                    self.ours("--covariance", graph, "--covariance", extension=".yaml"),
                    self.ours("--robust gnc", graph, "--robust", "gnc"),
                    self.ours("--robust gnc, 20% garbage", spoiled, "--robust", "gnc")]
        self.race(features, runs=3)
        print_table(f"{small:,} poses, odometry", [each.row(features[0]) for each in features])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("graphs", nargs="*", type=Path, metavar="GRAPH")
    add("--g2o", metavar="PROGRAM", help="a g2o binary to compare with")
    add("--scaling", action="store_true", help="measure simulated buildings")
    add("--poses", nargs=2, type=programs.positive, default=[10_000, 100_000],
        metavar=("SMALL", "LARGE"), help="for --scaling (default: 10000 100000)")
    add("--runs", type=programs.positive, help="of each command (default: 5; 3 for --scaling)")
    add("--quadopt_flags", default="", metavar="FLAGS", help="as --quadopt_flags='--threads 2'")
    add("--quadsim_flags", default="", metavar="FLAGS", help="for --scaling")
    options = parser.parse_args()
    if not options.graphs and not options.scaling:
        parser.error("name a graph, or give --scaling")
    if options.g2o:
        found = shutil.which(options.g2o)
        if found is None:
            parser.error(f"{options.g2o} is not a program")
        options.g2o = os.path.abspath(found)
    print("Ratios are to g2o where it ran, and else to the first of the rows compared. The phases "
          "are in seconds; `solve` leaves out `initialize`.\n")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(options, Path(folder))
        for graph in options.graphs:
            benchmark.compare(graph)
        if options.scaling:
            benchmark.scaling()
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
