#!/usr/bin/env python3
"""Measures over simulated worlds how often quadopt finds the best answer.

"Best" is the solve started from the truth with the wrong measurements left out. An error is
the RMS distance of the poses from the truth, with no alignment.

experiments:
  start       high initial noise and no guess; shapes and bare coefficients; with and without
              point-like landmarks
  large       1,000 poses with no guess and no odometry, over a twentieth as many worlds
  outliers    0, 20 and 40% wrong observations of both kinds, and wrong loop closures
  breakdown   50 to 80% wrong observations, over a quarter as many worlds; only 50% garbage
              has a target
  covariance  the mean NEES of a pose
  loops       false loop closures of three kinds in the --pose_graphs, or in a simulated one, over
              a fiftieth as many seeds; with --g2o, beside its best kernel on the first seed
  few_loops   400 poses with noisy odometry and few loop closures, over half as many worlds
  revisits    --associate where places are seen again under new ids; the error is after a rigid
              alignment, and best is the solve with true ids
  refusals    --associate on recordings that are unrelated or ambiguous
  growth      the CPU time of --associate on rings of 10,000 and 100,000 poses; the larger
              is stopped once it has missed its target

Tables go to standard output as Markdown, each followed by its worst worlds with a command that
reproduces them. The exit status is 1 if a target is missed.
"""

import argparse
import json
import math
import os
import shlex
import statistics
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

import loop_study
from helpers import programs
import revisit_study
from helpers.programs import Failure, Position, Report, rms

NO_POINTS = "--classes plane,line,circular_cylinder,elliptic_cylinder"
LOOPS = "--world building --poses 160 --observations_per_pose 0 --odometry --loop_closures 50"


def distance(a: Sequence[Position], b: Sequence[Position]) -> float:
    return rms(map(math.dist, a, b)) if len(a) == len(b) else math.inf


@dataclass(frozen=True)
class Case:
    name: str
    world: str  # The flags of quadsim that decide the measurements.
    guess: str = ""  # Those that decide only the guess.
    solver: str = ""


@dataclass
class Trial:
    """One world. A solve that fails keeps the infinite errors."""

    seed: int
    status: str = ""
    error: float = math.inf
    best_error: float = 1.0
    chi2_ratio: float = math.inf
    distance_from_best: float = math.inf
    wrong: set[tuple[str, int]] = field(default_factory=set)
    rejected: set[tuple[str, int]] = field(default_factory=set)
    nees: Optional[float] = None

    @property
    def ratio(self) -> float:
        return self.error / self.best_error

    @property
    def reached_best(self) -> bool:
        # chi2 alone would pass a mirror image of the truth that fits as well.
        return (self.status == "converged" and self.chi2_ratio <= 1.001
                and self.distance_from_best <= self.best_error / 2)


def measurements(observations: Iterable[int], odometry: Iterable[int]) -> set[tuple[str, int]]:
    return {("observation", i) for i in observations} | {("odometry", i) for i in odometry}


class Study:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.missed = False
        self.notes: list[str] = []
        self.best: dict[tuple[str, int], tuple[Report, list[Position]]] = {}

    def sim_flags(self, case: Case, seed: int) -> list[str]:
        return shlex.split(f"{case.world} {case.guess} {self.options.quadsim_flags} --seed {seed}")

    def solver_flags(self, case: Case) -> list[str]:
        return shlex.split(f"{case.solver} {self.options.quadopt_flags}")

    def trial(self, case: Case, seed: int) -> Trial:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            graph, truth, clean, wrong = (
                folder / file for file in ("world.g2o", "truth.tum", "clean.g2o", "wrong.json"))
            programs.run("quadsim", *self.sim_flags(case, seed), "--out", graph, "--truth", truth,
                         "--clean_truth", clean, "--wrong_list", wrong)
            trial = Trial(seed, wrong=measurements(**json.loads(wrong.read_text())))
            with_covariance = "--covariance" in case.solver
            out = folder / ("out.yaml" if with_covariance else "out.g2o")
            try:
                report, positions = programs.solve(graph, out, *self.solver_flags(case))
            except Failure as failure:
                trial.status = str(failure).splitlines()[0]
                return trial
            trial.status = report["status"]
            trial.rejected = measurements(report["rejected"], report["rejected_odometry"])
            if with_covariance:
                trial.nees = programs.evaluate(clean, out)["pose_nees"]
                return trial
            if (case.world, seed) not in self.best:
                self.best[case.world, seed] = programs.solve(clean, out, "--init", "given")
            best_report, best_positions = self.best[case.world, seed]
            true_positions = programs.read_positions(truth)
        trial.error = distance(positions, true_positions)
        # The floors serve worlds without noise.
        trial.best_error = max(distance(best_positions, true_positions), 1e-6)
        trial.chi2_ratio = report["final_chi2"] / max(best_report["final_chi2"], 1e-6)
        trial.distance_from_best = distance(positions, best_positions)
        return trial

    def seeds(self, one_in: int) -> range:
        first = self.options.first_seed
        return range(first, first + math.ceil(self.options.worlds / one_in))

    def trials(self, case: Case, one_in: int = 1) -> list[Trial]:
        with ThreadPoolExecutor(self.options.jobs) as pool:
            return list(pool.map(lambda seed: self.trial(case, seed), self.seeds(one_in)))

    def selected(self, cases: Iterable[Case]) -> list[Case]:
        return [case for case in cases if self.options.only in case.name]

    def verdict(self, target: str, met: bool) -> str:
        self.missed |= not met
        return f"{target}: {'met' if met else 'MISSED'}"

    def note_failures(self, case: Case, failures: list[Trial]) -> None:
        if not failures:
            return
        self.notes.append(f"{case.name}: seeds " + " ".join(str(t.seed) for t in failures))
        for trial in sorted(failures, key=lambda t: -t.ratio)[:self.options.show]:
            figures = (f"; {trial.ratio:.2f} x best's error, {trial.chi2_ratio:.4g} x its chi2"
                       if math.isfinite(trial.error) else "")
            steps = [
                programs.command("quadsim", *self.sim_flags(case, trial.seed)),
                programs.command("quadopt", "--graph", "world.yaml", *self.solver_flags(case)),
                programs.command("quadeval", "--truth", "world.truth.yaml",
                                 "--estimate", "world.optimized.yaml")]
            self.notes.append(f"  # seed {trial.seed}: {trial.status}{figures}")
            self.notes.append("  " + "; ".join(map(programs.shown, steps)))

    def print_table(self, header: Sequence[str], rows: list[list[str]]) -> bool:
        if rows:
            print(programs.markdown_table(header, rows), flush=True)
        if self.notes:
            print("```", *self.notes, "```\n", sep="\n", flush=True)
        self.notes = []
        return bool(rows)


def count_optima(study: Study, cases: list[Case], one_in: int = 1) -> bool:
    rows = []
    for case in study.selected(cases):
        trials = study.trials(case, one_in)
        failures = [trial for trial in trials if not trial.reached_best]
        study.note_failures(case, failures)
        rows.append([case.name, f"{len(trials) - len(failures)} of {len(trials)}",
                     f"{rms(t.error for t in trials):.3f}",
                     f"{rms(t.best_error for t in trials):.3f}",
                     study.verdict("all", not failures)])
    return study.print_table(["start", "reach the best", "error (m)", "best (m)", "target"], rows)


def start(study: Study) -> bool:
    return count_optima(study, [
        Case(f"{guess_name}, {form}{mix_name}", f"--form {form} {mix}", guess)
        for mix_name, mix in (("", ""), (", no points", NO_POINTS))
        for form in ("shapes", "coefficients")
        for guess_name, guess in (("high noise", "--initial_noise H"),
                                  ("no guess", "--guess none"))])


def large(study: Study) -> bool:
    return count_optima(study, [
        Case(f"no guess, 1,000 poses, {world}", f"--world {world} --poses 1000", "--guess none")
        for world in ("paper", "building")], one_in=20)


def wrong_case(kind: str, percent: int) -> Case:
    world = (f"{LOOPS} --wrong_loop_share {percent / 100}" if kind == "loop closures"
             else f"--wrong_kind {kind} --wrong_share {percent / 100}")
    return Case(f"{percent}% {kind}" if percent else "none wrong", world, solver="--robust gnc")


def count_rejections(study: Study, kinds: list[tuple[str, int]], one_in: int = 1) -> bool:
    rows = []
    percents = {wrong_case(kind, percent): percent for kind, percent in kinds}
    for case in study.selected(percents):
        trials = study.trials(case, one_in)
        overall = rms(t.error for t in trials) / rms(t.best_error for t in trials)
        median = (statistics.median(t.error for t in trials)
                  / statistics.median(t.best_error for t in trials))
        caught = sum(len(t.wrong & t.rejected) for t in trials)
        rejected, wrong = sum(len(t.rejected) for t in trials), sum(len(t.wrong) for t in trials)
        precision, recall = caught / max(rejected, 1), caught / max(wrong, 1)
        failures = [t for t in trials if t.ratio > 2 or t.status != "converged"]
        target = {0: ("RMS < 1.03", overall < 1.03),
                  20: ("RMS <= 1.15", overall <= 1.15),
                  40: ("median <= 1.25, both shares >= 0.95",
                       median <= 1.25 and min(precision, recall) >= 0.95)}.get(percents[case])
        if case.name == "50% garbage":
            target = ("RMS <= 1.15", overall <= 1.15)
        if target:
            study.note_failures(case, failures)
        rows.append([case.name, f"{overall:.3f}", f"{median:.3f}",
                     f"{precision:.3f}" if wrong else "-", f"{recall:.3f}" if wrong else "-",
                     f"{len(failures)} of {len(trials)}",
                     study.verdict(*target) if target else "-"])
    return study.print_table(["wrong", "RMS / best", "median / best", "precision", "recall",
                              "over 2 x best, or unconverged", "target"], rows)


def outliers(study: Study) -> bool:
    return count_rejections(study, [("garbage", 0), ("garbage", 20), ("mistied", 20),
                                    ("garbage", 40), ("mistied", 40), ("loop closures", 20)])


def breakdown(study: Study) -> bool:
    return count_rejections(study, [(kind, percent) for kind in ("garbage", "mistied")
                                    for percent in (50, 60, 70, 80)], one_in=4)


def covariance(study: Study) -> bool:
    rows = []
    for case in study.selected([Case("shapes", "", solver="--covariance"),
                                Case("with odometry", "--odometry", solver="--covariance")]):
        trials = study.trials(case)
        failures = [trial for trial in trials if trial.nees is None]
        study.note_failures(case, failures)
        values = [trial.nees for trial in trials if trial.nees is not None] or [math.inf]
        mean = statistics.fmean(values)
        # One world's poses share the first pose's error, so worlds are the independent samples.
        error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else math.inf
        rows.append([case.name, f"{mean:.2f}", f"{error:.2f}",
                     study.verdict("6 +- 0.5", abs(mean - 6) <= 0.5 and not failures)])
    return study.print_table(["covariance", "mean pose NEES", "standard error", "target"], rows)


def print_rows(study: Study, header: list[str], rows: Iterable[loop_study.Row]) -> bool:
    return study.print_table([*header, "target"], [
        [*cells, study.verdict(target, met) if target else "-"] for cells, target, met in rows])


def loops(study: Study) -> bool:
    return print_rows(study, ["false loop closures", "ATE (m)", "recall", "right ones kept",
                              "CPU / clean", "g2o's best kernel"],
                      loop_study.many_loops(study.options, study.seeds(one_in=50)))


def few_loops(study: Study) -> bool:
    return print_rows(study, ["few loop closures", "right", "seeds that failed"],
                      loop_study.few_loops(study.options, study.seeds(one_in=2)))


def revisits(study: Study) -> bool:
    columns = ["revisits", "true merges, or within 1.15 x best", "merges right", "merges found"]
    return print_rows(study, columns, revisit_study.revisits(study.options, study.seeds(one_in=1)))


def refusals(study: Study) -> bool:
    return print_rows(study, ["to refuse", "joined", "warned", "merges right"],
                      revisit_study.refusals(study.options, study.seeds(one_in=1)))


def growth(study: Study) -> bool:
    return print_rows(study, ["ring", "CPU time", "ratio"], revisit_study.growth(study.options))


EXPERIMENTS: dict[str, Callable[[Study], bool]] = {
    experiment.__name__: experiment
    for experiment in (start, large, outliers, breakdown, covariance, loops, few_loops,
                       revisits, refusals, growth)}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("experiments", nargs="*", metavar="EXPERIMENT", help="which to run (default: all)")
    add("--only", default="", metavar="TEXT", help="only the rows whose name holds this text")
    add("--worlds", type=programs.positive, default=200, help="for each row (default: 200)")
    add("--first_seed", type=int, default=1)
    add("--jobs", type=programs.positive, default=os.cpu_count(), help="default: every core")
    add("--show", type=int, default=3, metavar="N", help="commands for each row (default: 3)")
    add("--quadsim_flags", default="", metavar="FLAGS", help="as --quadsim_flags='--guess none'")
    add("--quadopt_flags", default="", metavar="FLAGS", help="for every solve but the best")
    add("--pose_graphs", type=Path, nargs="+", metavar="FILE", help="clean .g2o files, for loops")
    add("--g2o", metavar="PATH", help="g2o's program, for loops")
    add("--g2o_seconds", type=float, default=60, help="for each of its runs (default: 60)")
    options = parser.parse_args()
    for name in options.experiments:
        if name not in EXPERIMENTS:
            parser.error(f"unknown experiment '{name}'; choose from {', '.join(EXPERIMENTS)}")
    study = Study(options)
    if not any([EXPERIMENTS[name](study) for name in options.experiments or EXPERIMENTS]):
        raise Failure(f"no row's name holds '{options.only}'")
    return int(study.missed)


if __name__ == "__main__":
    programs.exit_with(main)
