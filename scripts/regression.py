#!/usr/bin/env python3
"""Solves graphs under each parameterization and compares the results with stored figures.

  %(prog)s                       checks quadopt's own samples
  %(prog)s my_graphs --update    stores today's figures in my_graphs/regression.json
  %(prog)s my_graphs             checks against them

A graph NAME.yaml, .yml, .json or .g2o is also compared with NAME.truth.tum or a graph NAME.truth.*.
A graph's "flags" in regression.json go to quadopt, and --update keeps them. The exit
status is 1 if a figure is out of tolerance, or if a graph or its figures are missing.
"""

import argparse
import json
import re
import time
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from helpers import programs
from helpers import result_figures
from helpers.programs import Failure, Report

VARIANTS = {
    "decomposed": ["--param", "decomposed"],
    "full": ["--param", "full"],
    "regularized": ["--param", "regularized"],
    "paper_weighting": ["--param", "decomposed", "--weighting", "paper"],
}


class Check(NamedTuple):
    graph: str
    variant: str
    problems: list[str]
    seconds: float = 0
    skipped: str = ""


def is_graph(path: Path) -> bool:
    if path.stem.endswith((".truth", ".optimized")) or not path.is_file():
        return False
    if path.suffix.lower() != ".json":
        return path.suffix.lower() in (".yaml", ".yml", ".g2o")
    # Reports and figures are JSON too. A damaged graph must not pass for one of those.
    try:
        return any(key.lower() in ("poses", "landmarks") and isinstance(value, list)
                   for key, value in json.loads(path.read_bytes()).items())
    except AttributeError:
        return False
    except ValueError:
        return True


def measure(graph: Path, variant: str, flags: list[str]) -> Report:
    """Covariances are the same under all variants, and the paper's errors refuse some graphs."""
    try:
        return result_figures.measure(graph, VARIANTS[variant] + flags, variant == "decomposed")
    except programs.ProgramFailure as failure:
        if variant == "decomposed" or failure.status != 2:
            raise
        return {"status": "refused"}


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
            name: measure(graph, name, flags) for name in VARIANTS}}
        for name in VARIANTS:
            for superseded in ("positions", "rejected"):
                figures[graph.name][name].pop(superseded, None)
    # Each pose, landmark and list on one line, for short diffs.
    text = re.sub(r"\n {5,}|\n {4}(?=[]}]|[^\"])|\n {3}(?=])", "", json.dumps(figures, indent=1))
    programs.replace_file(path, text + "\n")
    print(f"Stored the figures of {len(graphs)} graphs in {path}.")
    return 0


def check_variant(graph: Path, name: str, entry: Report, options: argparse.Namespace) -> Check:
    started = time.monotonic()
    problems = ["it has no stored figures; add them with --update"]
    if name in entry:
        try:
            now = measure(graph, name, entry.get("flags", []))
            problems = list(result_figures.differences(entry[name], now, options))
        except Failure as failure:
            problems = [str(failure)]
    return Check(graph.name, name, problems, time.monotonic() - started)


def write_junit(checks: list[Check], path: Path) -> None:
    suite = ElementTree.Element(
        "testsuite", name="quadopt-regression", tests=str(len(checks)), errors="0",
        failures=str(sum(bool(each.problems) for each in checks)),
        skipped=str(sum(bool(each.skipped) for each in checks)),
        time=f"{sum(each.seconds for each in checks):.3f}")
    for each in checks:
        case = ElementTree.SubElement(suite, "testcase", classname=each.graph, name=each.variant,
                                      time=f"{each.seconds:.3f}")
        if each.problems:
            failure = ElementTree.SubElement(case, "failure", message=each.problems[0])
            failure.text = "\n".join(each.problems)
        if each.skipped:
            ElementTree.SubElement(case, "skipped", message=each.skipped)
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    programs.replace_file(path, ElementTree.tostring(root, "unicode") + "\n")


def check(graphs: list[Path], stored: dict[str, Any], options: argparse.Namespace) -> int:
    checks = []

    def add(each: Check) -> None:
        checks.append(each)
        print("FAIL" if each.problems else "skip" if each.skipped else "ok  ", each.graph,
              "\n     ".join(filter(None, [each.variant, *each.problems, each.skipped])))

    for name in sorted(stored.keys() - {graph.name for graph in graphs}):
        add(Check(name, "graph", ["it has stored figures, but the graph is gone"]))
    is_old = any("positions" in entry.get("decomposed", {}) for entry in stored.values())
    for graph in graphs:
        # The release that stored such figures did not see these graphs.
        if is_old and graph.name not in stored and graph.suffix not in (".yaml", ".yml", ".g2o"):
            add(Check(graph.name, "graph", [], skipped="add its figures with --update"))
            continue
        for name in VARIANTS:
            add(check_variant(graph, name, stored.get(graph.name, {}), options))
    failures = sum(bool(each.problems) for each in checks)
    print(f"{failures} of {len(checks)} checks failed.")
    if is_old:
        print("The stored figures cover only four poses of a graph; --update stores all.")
    if options.junit:
        write_junit(checks, options.junit)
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
    add("--angle_tolerance", type=float, default=0.005, help="radians (default: 0.005)")
    add("--size_tolerance", type=float, default=0.001, help="metres (default: 0.001)")
    add("--covariance_tolerance", type=float, default=0.05, help="a share (default: 0.05)")
    add("--junit", type=Path, metavar="FILE", help="also write the checks as JUnit XML")
    options = parser.parse_args()
    path = options.figures or options.folder / "regression.json"
    graphs = sorted(each for each in options.folder.iterdir()
                    if each.resolve() != path.resolve() and is_graph(each))
    if not graphs:
        raise Failure(f"{options.folder} holds no .yaml, .yml, .json or .g2o graph")
    stored = read_figures(path, may_be_missing=options.update)
    return update(graphs, stored, path) if options.update else check(graphs, stored, options)


if __name__ == "__main__":
    programs.exit_with(main)
