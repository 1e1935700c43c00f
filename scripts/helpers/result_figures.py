"""What regression.py stores of one solve, and how two of those differ."""

import argparse
import json
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Optional

from helpers import programs
from helpers.programs import Report

# Files from release 0.1 hold the positions of only so many poses.
SAMPLED_POSES = 4
ROUND_TYPES = {"line": 0, "cylinder": 1, "cone": 1, "ellipsoid": 2}  # With this many sizes.

Vector = Sequence[float]


def rounded(values: Vector) -> list[float]:
    return [round(value, 6) + 0.0 for value in values]


def axes_of(quaternion: Vector) -> list[Vector]:
    x, y, z, w = (value / math.hypot(*quaternion) for value in quaternion)
    return [(1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
            (2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
            (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y))]


def matrix_of(triangle: Vector) -> list[list[float]]:
    size = math.isqrt(2 * len(triangle))
    matrix = [[0.0] * size for _ in range(size)]
    entries = iter(triangle)
    for i in range(size):
        for j in range(i, size):
            matrix[i][j] = matrix[j][i] = next(entries)
    return matrix


def world_covariance(landmark: Report) -> list[float]:
    """Along the world's axes, since a landmark's own may spin about its normal or axis."""
    own = matrix_of(landmark["covariance"])
    kind, sizes = landmark["type"], len(landmark.get("size", []))
    shifts = {"plane": [0], "line": [0, 1], "cylinder": [0, 1]}.get(kind, [0, 1, 2])
    turns = [1, 2] if kind == "plane" else list(range(len(own) - len(shifts) - sizes))
    axes = axes_of(landmark.get("quaternion_xyzw", [0, 0, 0, 1]) if turns else [0, 0, 0, 1])
    steps = [*([*axes[i], *[0] * (3 + sizes)] for i in shifts),
             *([0, 0, 0, *axes[i], *[0] * sizes] for i in turns),
             *([float(j == 6 + i) for j in range(6 + sizes)] for i in range(sizes))]
    return [sum(a[i] * own[m][n] * b[j] for m, a in enumerate(steps) for n, b in enumerate(steps))
            for i in range(6 + sizes) for j in range(i, 6 + sizes)]


def vertex_figures(record: Report, with_covariance: bool) -> Report:
    figures: Report = {key: rounded(record[key]) for key in ("position", "size") if key in record}
    if "name" in record:
        figures["name"] = record["name"]
    if "quadric" in record:
        largest = max(record["quadric"], key=abs)
        figures["quadric"] = rounded([value / largest for value in record["quadric"]])
    kind = record.get("type", "")
    if direction := record.get("normal", record.get("axis")):
        figures["direction"] = rounded(direction)
    elif "quaternion_xyzw" in record and kind not in ("point", "sphere"):
        if kind == "plane" or ROUND_TYPES.get(kind) == len(record.get("size", [])):
            axes = axes_of(record["quaternion_xyzw"])
            figures["direction"] = rounded(axes[0 if kind == "plane" else 2])
        else:
            figures["quaternion"] = rounded(record["quaternion_xyzw"])
    if with_covariance and "covariance" in record and "quadric" not in record:
        figures["covariance"] = [float(f"{value:.3g}") + 0.0 for value in (
            world_covariance(record) if kind else record["covariance"])]
    return figures


def measure(graph: Path, flags: list[str], with_covariance: bool) -> Report:
    with tempfile.TemporaryDirectory() as folder:
        out, trajectory = Path(folder) / "out.json", Path(folder) / "out.tum"
        report = json.loads(programs.run(
            "quadopt", "--graph", graph, "--out", out, "--report", "-", "--trajectory", trajectory,
            *["--covariance"] * with_covariance, *flags, allowed=(0, 3, 4)))
        positions = programs.read_positions(trajectory)
        places = sorted({(len(positions) - 1) * (i + 1) // SAMPLED_POSES
                         for i in range(SAMPLED_POSES)})
        figures = {"status": report["status"], "iterations": report["iterations"],
                   "final_chi2": float(f"{report['final_chi2']:.7g}"),
                   "rejected": len(report["rejected"]),
                   "positions": [rounded(positions[i]) for i in places if positions]}
        for extension in (".tum", ".yaml", ".json", ".g2o"):
            truth = graph.with_suffix(".truth" + extension)
            if truth.exists():
                errors = programs.evaluate(truth, out)
                for key in ("ate_rotation", "ate_translation"):
                    figures[key] = round(errors[key], 6)
        solved = json.loads(out.read_text(encoding="utf-8"))
    figures["codes"] = sorted({each["code"] for each in report["diagnostics"]})
    figures["rejected_sets"] = {key.partition("_")[2] or "observations": indices
                                for key, indices in report.items()
                                if key.startswith("rejected") and indices}
    for key in ("poses", "landmarks"):
        figures[key] = {str(record["id"]): vertex_figures(record, with_covariance)
                        for record in solved.get(key, [])}
    return figures


def angle_between(a: Vector, b: Vector) -> float:
    """Of two directions or quaternions, neither of which has a sign."""
    a, b = ([value / math.hypot(*vector) for value in vector] for vector in (a, b))
    chord = min(math.dist(a, b), math.dist(a, [-value for value in b]))
    return 2 * math.asin(chord / 2) * (2 if len(a) == 4 else 1)


def covariance_change(a: Vector, b: Vector) -> float:
    """The largest of an entry, as a share of the root of its two variances."""
    old, new = matrix_of(a), matrix_of(b)
    rows = range(len(old))
    # A variance that is all but zero beside the others of its shift or turn is rounding.
    variances = [max(old[i][i], new[i][i]) for i in rows]
    floors = [1e-3 * max(variances[i // 3 * 3:i // 3 * 3 + 3]) + 1e-30 for i in rows]
    scales = [math.sqrt(max(pair)) for pair in zip(variances, floors)]
    return max(abs(old[i][j] - new[i][j]) / (scales[i] * scales[j]) for i in rows for j in rows)


class Part(NamedTuple):
    change: Callable[[Vector, Vector], float]
    tolerance: str
    words: str


PARTS = {
    "position": Part(math.dist, "position_tolerance", "moved by {:.3g} m"),
    "quaternion": Part(angle_between, "angle_tolerance", "turned by {:.3g} rad"),
    "direction": Part(angle_between, "angle_tolerance", "tilted by {:.3g} rad"),
    "size": Part(math.dist, "size_tolerance", "changed its size by {:.3g}"),
    "quadric": Part(math.dist, "position_tolerance", "changed its coefficients by {:.3g}"),
    "covariance": Part(covariance_change, "covariance_tolerance",
                       "changed its covariance by {:.0%}"),
}


def vertex_differences(noun: str, old: Report, new: Report,
                       options: argparse.Namespace) -> Iterator[tuple[float, str]]:
    """Each with how many tolerances it is."""
    def label(key: str) -> str:
        name = new.get(key, old.get(key)).get("name")
        return f"{noun} {key}" + (f" ({name})" if name else "")

    for keys, words in ((old.keys() - new.keys(), "is gone"), (new.keys() - old.keys(), "is new")):
        if keys:
            yield math.inf, f"{label(min(keys, key=int))} {words}, of {len(keys)} such"
    for name, part in PARTS.items():
        tolerance = getattr(options, part.tolerance)
        changes = {}
        for key in old.keys() & new.keys():
            a, b = old[key].get(name, []), new[key].get(name, [])
            if a != b:
                changes[key] = part.change(a, b) if len(a) == len(b) else math.inf
        if count := sum(change > tolerance for change in changes.values()):
            key = max(sorted(changes, key=int), key=changes.__getitem__)
            words = (part.words.format(changes[key]) if math.isfinite(changes[key]) else
                     f"had the {name} {old[key].get(name)}, and has {new[key].get(name)}")
            yield (changes[key] / max(tolerance, 1e-300),
                   f"{label(key)} {words}" + (f", the most of {count}" if count > 1 else ""))


def set_difference(what: str, old: list[Any], new: list[Any]) -> Optional[str]:
    parts = [f"{words} {', '.join(map(str, sorted(items)[:8]))}" + " ..." * (len(items) > 8)
             for words, items in (("now has", {*new} - {*old}), ("no longer has", {*old} - {*new}))
             if items]
    return f"{what} {' and '.join(parts)}" if parts else None


def differences(stored: Report, now: Report, options: argparse.Namespace) -> Iterator[str]:
    """The pose or landmark that changed most comes first."""
    if "poses" in stored and "poses" in now:
        yield from (words for _, words in sorted(
            (each for noun in ("pose", "landmark")
             for each in vertex_differences(noun, stored[noun + "s"], now[noun + "s"], options)),
            key=lambda each: -each[0]))
        old, new = stored["rejected_sets"], now["rejected_sets"]
        yield from filter(None, (
            set_difference("the set of warnings", stored["codes"], now["codes"]),
            *(set_difference(f"the set of rejected {kind}", old.get(kind, []), new.get(kind, []))
              for kind in sorted(old.keys() | new.keys()))))
    compared = {"poses", "landmarks", "codes", "rejected_sets"}
    for key in sorted((stored.keys() | now.keys()) - compared):
        old, new = stored.get(key), now.get(key)
        if "poses" in stored and key in ("positions", "rejected"):
            continue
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
