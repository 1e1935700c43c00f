#!/usr/bin/env python3
"""Solves graphs under each parameterization and compares the results with stored figures.

  %(prog)s                       checks quadopt's own samples
  %(prog)s my_graphs --update    stores today's figures in my_graphs/regression.json
  %(prog)s my_graphs             checks against them

A graph NAME.yaml, .yml or .g2o is also compared with NAME.truth.tum, .yaml or .g2o where that
exists. A graph's "flags" in regression.json go to quadopt, and --update keeps them. The exit
status is 1 if a figure is out of tolerance, or if a graph or its figures are missing.
"""

import argparse
import json
import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import programs
from programs import Failure, Report

VARIANTS = {
    "decomposed": ["--param", "decomposed"],
    "full": ["--param", "full"],
    "regularized": ["--param", "regularized"],
    "paper_weighting": ["--param", "decomposed", "--weighting", "paper"],
}
SAMPLED_POSES = 4


def graphs_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir()
                  if path.suffix in (".yaml", ".yml", ".g2o")
                  and not path.stem.endswith((".truth", ".optimized")))


def measure(graph: Path, flags: list[str]) -> Report:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.yaml"
        report, positions = programs.solve(graph, out, *flags)
        places = sorted({(len(positions) - 1) * (i + 1) // SAMPLED_POSES
                         for i in range(SAMPLED_POSES)})
        figures = {"status": report["status"], "iterations": report["iterations"],
                   "final_chi2": float(f"{report['final_chi2']:.7g}"),
                   "rejected": len(report["rejected"]),
                   "positions": [[round(x, 6) for x in positions[i]] for i in places if positions]}
        for extension in (".tum", ".yaml", ".g2o"):
            truth = graph.with_suffix(".truth" + extension)
            if truth.exists():
                errors = programs.evaluate(truth, out)
                for key in ("ate_rotation", "ate_translation"):
                    figures[key] = round(errors[key], 6)
    return figures


def differences(stored: Report, now: Report, options: argparse.Namespace) -> Iterator[str]:
    for key in sorted(stored.keys() | now.keys()):
        old, new = stored.get(key), now.get(key)
        if old is None or new is None or key in ("status", "rejected"):
            same = old == new
        elif key == "iterations":
            same = new <= old + max(3, old // 2)
        elif key == "positions":
            same = len(old) == len(new) and all(
                math.dist(a, b) <= options.position_tolerance for a, b in zip(old, new))
        elif key == "final_chi2":
            same = math.isclose(old, new, rel_tol=options.chi2_tolerance, abs_tol=1e-6)
        else:
            same = math.isclose(old, new, rel_tol=options.error_tolerance, abs_tol=1e-5)
        if not same:
            yield f"{key} was {old}, and is {new}"


def read_figures(path: Path, may_be_missing: bool) -> dict[str, Any]:
    if not path.exists():
        if may_be_missing:
            return {}
        raise Failure(f"{path} does not exist; store today's figures with --update")
    try:
        return {name: {key: (list if key == "flags" else dict)(value)
                       for key, value in entry.items()}
                for name, entry in json.loads(path.read_text(encoding="utf-8")).items()}
    except (ValueError, TypeError, AttributeError) as error:
        raise Failure(f"{path} holds no figures ({error}); mend or delete it") from error


def update(graphs: list[Path], stored: dict[str, Any], path: Path) -> int:
    figures = {}
    for graph in graphs:
        flags = stored.get(graph.name, {}).get("flags", [])
        figures[graph.name] = {"flags": flags, **{
            name: measure(graph, variant + flags) for name, variant in VARIANTS.items()}}
    # Each list of numbers on one line, for short diffs.
    text = re.sub(r"\[\n[-+\d\s.,e]*\]", lambda numbers: json.dumps(json.loads(numbers[0])),
                  json.dumps(figures, indent=1))
    programs.replace_file(path, text + "\n")
    print(f"Stored the figures of {len(graphs)} graphs in {path}.")
    return 0


def check(graphs: list[Path], stored: dict[str, Any], options: argparse.Namespace) -> int:
    missing = sorted(stored.keys() - {graph.name for graph in graphs})
    for name in missing:
        print(f"FAIL {name}: it has stored figures, but the graph is gone")
    failures = len(missing)
    for graph in graphs:
        entry = stored.get(graph.name, {})
        for name, variant in VARIANTS.items():
            problems = ["it has no stored figures; add them with --update"]
            if name in entry:
                try:
                    now = measure(graph, variant + entry.get("flags", []))
                    problems = list(differences(entry[name], now, options))
                except Failure as failure:
                    problems = [str(failure)]
            print(f"{'FAIL' if problems else 'ok  '} {graph.name} {name}", *problems, sep="\n     ")
            failures += bool(problems)
    print(f"{failures} of {len(graphs) * len(VARIANTS) + len(missing)} checks failed.")
    return int(failures > 0)


def main() -> int:
    parser = argparse.ArgumentParser(
        programs.NAME, description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, default=programs.ROOT / "data", help="default: the samples")
    add("--figures", type=Path, metavar="FILE", help="default: regression.json in the folder")
    add("--update", action="store_true", help="store the figures instead of checking them")
    add("--chi2_tolerance", type=float, default=1e-3, help="a share (default: 0.001)")
    add("--error_tolerance", type=float, default=0.05, help="a share of the ATE (default: 0.05)")
    add("--position_tolerance", type=float, default=0.01, help="metres (default: 0.01)")
    options = parser.parse_args()
    graphs = graphs_in(options.folder)
    if not graphs:
        raise Failure(f"{options.folder} holds no .yaml, .yml or .g2o graph")
    path = options.figures or options.folder / "regression.json"
    stored = read_figures(path, may_be_missing=options.update)
    return update(graphs, stored, path) if options.update else check(graphs, stored, options)


if __name__ == "__main__":
    programs.exit_with(main)
