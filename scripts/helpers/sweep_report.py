"""The bookkeeping of noise_sweep.sh: which runs are left, the CSV and the tables."""

import argparse
import csv
import io
import json
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from helpers import programs
from helpers.programs import Failure, Report, replace_file

MEASURES = {"ate_rotation": "Rotation (rad)", "ate_translation": "Translation (m)",
            "quadric_error": "Quadric"}
REPORT_COLUMNS = ["iterations", "initial_chi2", "final_chi2"]
ERROR_COLUMNS = [*MEASURES, "rpe_rotation", "rpe_translation", "landmark_angle",
                 "landmark_distance", "landmark_size", "drifted_landmarks"]

# The error table of Zhen et al., which has L-L twice: for each of MEASURES, its decomposed,
# full and regularized figures.
PAPER = {
    "L-L": [((0.055, 0.049, 0.048), (0.152, 0.218, 0.213), (0.102, 0.143, 0.138)),
            ((0.059, 0.060, 0.058), (0.163, 0.222, 0.211), (0.106, 0.141, 0.135))],
    "M-L": [((0.125, 0.112, 0.110), (0.310, 0.548, 0.515), (0.211, 0.362, 0.312))],
    "H-L": [((0.309, 0.306, 0.335), (0.803, 2.070, 1.854), (0.614, 1.050, 0.950))],
    "L-M": [((0.057, 0.053, 0.051), (0.157, 0.259, 0.252), (0.104, 0.173, 0.169))],
    "L-H": [((0.058, 0.062, 0.264), (0.180, 0.265, 0.856), (0.121, 0.198, 0.527))],
}


@dataclass
class Run:
    noise: str
    config: str  # A checksum.
    seed: str
    column: int
    row: int
    method: str
    flags: str
    status: str = "failed"
    message: str = "the job left no result"
    report: Report = field(default_factory=dict)
    errors: Report = field(default_factory=dict)

    @property
    def heading(self) -> str:
        if self.flags.startswith("--config paper.yaml --param"):
            return f"{self.method}, paper.yaml"
        return self.method


def read_runs(plan: Path, results: Path) -> list[Run]:
    """Every planned run, with the last result that it left."""
    lines = (line.split("\t") for line in results.read_text("utf-8", "replace").split("\n"))
    finished = {tuple(parts[:3]): parts[3:7] for parts in lines if parts[7:] == ["end"]}
    runs = []
    for line in plan.read_text(encoding="utf-8").splitlines():
        noise, config, seed, column, row, method, flags = line.split("\t")
        run = Run(noise, config, seed, int(column), int(row), method, flags)
        runs.append(run)
        if (noise, config, seed) not in finished:
            continue
        status, message, report, errors = finished[noise, config, seed]
        run.message = f"status {status}: {message}"
        if status in ("0", "3") and json.loads(report)["status"] != "interrupted":
            run.report, run.errors, run.message = json.loads(report), json.loads(errors), ""
            run.status = "converged" if status == "0" else "not_converged"
    return runs


def by_row(runs: list[Run]) -> list[dict[str, list[Run]]]:
    """For each entry of the grid, the runs under each heading."""
    rows: dict[int, dict[str, list[Run]]] = {}
    for run in runs:
        rows.setdefault(run.row, {}).setdefault(run.heading, []).append(run)
    return list(rows.values())


def noise_of(row: dict[str, list[Run]]) -> str:
    return next(iter(row.values()))[0].noise


def as_csv(runs: list[Run]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["observation_noise", "initial_noise", "method", "seed", "status",
                     *REPORT_COLUMNS, *ERROR_COLUMNS, "seconds", "message", "flags"])
    for run in runs:
        writer.writerow([*run.noise.partition("-")[::2], run.method, run.seed, run.status,
                         *map(run.report.get, REPORT_COLUMNS), *map(run.errors.get, ERROR_COLUMNS),
                         run.report.get("seconds", {}).get("solve"), run.message, run.flags])
    return text.getvalue()


def values_of(runs: list[Run], measure: str) -> list[float]:
    return [run.errors[measure] for run in runs if run.errors.get(measure) is not None]


def spread(runs: list[Run], measure: str) -> str:
    values = values_of(runs, measure)
    if not values:
        return "-"
    short = f" ({len(values)} of {len(runs)})" if len(values) < len(runs) else ""
    mean, median = statistics.fmean(values), statistics.median(values)
    # Two digits of a small error too.
    decimals = min(max(3, 1 - math.floor(math.log10(mean))), 9) if mean > 0 else 3
    deviation = f" ± {statistics.stdev(values):.{decimals}f}" if len(values) > 1 else ""
    # A few runs that diverge would hide what the others did.
    typical = f" (median {median:.{decimals}f})" if mean > 1.5 * median else ""
    return f"{mean:.{decimals}f}{deviation}{typical}{short}"


def convergence(runs: list[Run]) -> str:
    done = [run for run in runs if run.report]
    parts = [f"{statistics.median(run.report['iterations'] for run in done):g}"] if done else []
    for status in ("not_converged", "failed"):
        if count := sum(run.status == status for run in runs):
            parts.append(f"{count} {status.replace('_', ' ')}")
    if drifted := sum(values_of(done, "drifted_landmarks")):
        parts.append(f"{drifted / sum(run.errors['landmarks'] for run in done):.0%} drifted")
    return ", ".join(parts)


def as_tables(runs: list[Run], with_paper: bool, shared_flags: str) -> str:
    rows = by_row(runs)
    noises = [noise_of(row) for row in rows]

    def cells(describe: Callable[[list[Run]], str]) -> list[list[str]]:
        return [[noise_of(row), *map(describe, row.values())] for row in rows]

    def printed(place: int, measure: int) -> str:
        repeats = PAPER.get(noises[place], [])[noises[:place].count(noises[place]):]
        return " / ".join(f"{x:.3f}" for x in repeats[0][measure]) if repeats else "-"

    failed = sum(run.status == "failed" for run in runs)
    unconverged = sum(run.status == "not_converged" for run in runs)
    level = "observation noise - initial noise" if "-" in noises[0] else "a multiple of the noise"
    parts = [f"Of {len(runs)} runs, {failed} failed and {unconverged} did not converge. A row is "
             f"{level}.\nA cell is the mean ± the standard deviation over its worlds, the "
             "unconverged ones included.\n",
             programs.markdown_table(["Column", "What ran"], [
                 [heading, "`" + " ".join(f"quadopt {first.flags} {shared_flags}".split()) + "`"]
                 for heading, (first, *_) in rows[0].items()])]
    for index, (measure, title) in enumerate(MEASURES.items()):
        if measure == "quadric_error" and not values_of(runs, measure):
            continue
        header, table = [title, *rows[0]], cells(lambda group: spread(group, measure))
        if with_paper:
            header.append("paper's D / F / RF")
            table = [[*row, printed(place, index)] for place, row in enumerate(table)]
        parts.append(programs.markdown_table(header, table))
    parts.append(programs.markdown_table(["Median iterations", *rows[0]], cells(convergence)))
    return "\n".join(parts)


def update_document(path: Path, tables: str) -> None:
    before, opening, rest = path.read_text(encoding="utf-8").partition("<!-- sweep -->\n")
    _, closing, after = rest.partition("<!-- /sweep -->")
    if not closing:
        raise Failure(f"{path} needs the lines <!-- sweep --> and <!-- /sweep -->")
    replace_file(path, f"{before}{opening}{tables}\n{closing}{after}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["pending", "report"])
    parser.add_argument("plan", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--document")
    parser.add_argument("--changed", help="flags that make it another study than the paper's")
    parser.add_argument("--quadopt_flags", default="")
    options = parser.parse_args()
    runs = read_runs(options.plan, options.results)
    failed = [run for run in runs if run.status == "failed"]
    if options.action == "pending":
        for run in failed:
            print(run.noise, run.config, run.seed, run.column, sep="\t")
        return 0
    tables = as_tables(runs, not options.changed, options.quadopt_flags)
    replace_file(options.out / "runs.csv", as_csv(runs))
    replace_file(options.out / "table.md", tables)
    if options.document:
        update_document(Path(options.document), tables)
    print(tables)
    for run in failed[:3]:
        print(f"{run.noise} {run.method}, seed {run.seed}, failed: {run.message}")
    return 3 if failed else 0


if __name__ == "__main__":
    programs.exit_with(main)
