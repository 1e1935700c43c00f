"""The pictures of noise_sweep.sh: error against noise, convergence, and a result."""

import argparse
import math
import statistics
import subprocess
import tempfile
from pathlib import Path

from helpers import programs
from helpers.sweep_report import MEASURES, Run, by_row, noise_of, read_runs, values_of

# The paper's colours, and green for our default.
COLOURS = {"decomposed": "tab:blue", "full": "tab:red", "regularized": "tab:orange",
           "default": "tab:green"}
OTHER_COLOURS = ["tab:purple", "tab:brown", "tab:pink", "tab:cyan", "tab:olive", "tab:gray"]
# In multiples of L.
OBSERVATION_LEVELS = {"L": 1, "M": 2, "H": 5}
INITIAL_LEVELS = {"L": 1, "M": 5, "H": 50}


def colour_of(run: Run) -> str:
    return COLOURS.get(run.method, OTHER_COLOURS[run.column % len(OTHER_COLOURS)])


def levels_of(noise: str) -> tuple[float, float]:
    """Of the measurements' noise and the guess's. A user's own graph keeps its guess."""
    measured, _, initial = noise.partition("-")
    return (float(OBSERVATION_LEVELS.get(measured, measured)),
            float(INITIAL_LEVELS.get(initial, initial or 1)))


def in_words(noise: str) -> str:
    measured, _, initial = noise.partition("-")
    if not initial:
        return f"{measured} × the noise"
    return f"observation noise {measured}, initial noise {initial}"


def plot_errors(runs: list[Run], path: Path) -> None:
    """Against the noise that varies, with the other at its most frequent level."""
    from helpers import drawing
    from matplotlib.ticker import LogLocator
    levels = [levels_of(run.noise) for run in runs]
    along = int(len({level[0] for level in levels}) == 1 < len({level[1] for level in levels}))
    usual = statistics.mode(level[1 - along] for level in levels)
    curves: dict[str, dict[float, list[Run]]] = {}
    for run, level in zip(runs, levels):
        if level[1 - along] == usual:
            curves.setdefault(run.heading, {}).setdefault(level[along], []).append(run)
    ticks = sorted({level for curve in curves.values() for level in curve})
    label = ("initial noise, in multiples of L" if along else
             "observation noise, in multiples of L" if "-" in runs[0].noise else
             "multiple of the graph's noise")
    measures = [measure for measure in MEASURES if values_of(runs, measure)]
    figure = drawing.new_figure(4 * max(len(measures), 2), 3.6)
    figure.set_layout_engine("constrained")
    figure.suptitle("Median error, and the range over the seeds", fontsize="medium")
    for place, measure in enumerate(measures):
        scale = "log" if ticks[0] > 0 and min(values_of(runs, measure)) > 0 else "linear"
        axes = figure.add_subplot(1, len(measures), place + 1, xscale=scale, yscale=scale,
                                  xlabel=label, ylabel=MEASURES[measure])
        for heading, curve in curves.items():
            errors = {level: values_of(curve[level], measure) for level in sorted(curve)}
            errors = {level: values for level, values in errors.items() if values}
            colour = colour_of(next(iter(curve.values()))[0])
            axes.plot(list(errors), [statistics.median(each) for each in errors.values()],
                      color=colour, marker="o", markersize=4, label=heading)
            axes.fill_between(list(errors), [min(each) for each in errors.values()],
                              [max(each) for each in errors.values()], color=colour, alpha=0.15,
                              linewidth=0)
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
        if scale == "log":
            low, high = axes.get_ylim()
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.set_yticks([], minor=True)
        if place == 0:
            axes.legend(frameon=False, fontsize="small")
    drawing.save(figure, path, dpi=110)


def plot_convergence(rows: list[dict[str, list[Run]]], path: Path) -> None:
    from helpers import drawing
    columns = min(len(rows), 3)
    lines = math.ceil(len(rows) / columns)
    figure = drawing.new_figure(max(4 * columns, 5), 3 * lines + 0.4)
    figure.set_layout_engine("constrained")
    for place, row in enumerate(rows):
        axes = figure.add_subplot(lines, columns, place + 1, yscale="log", xlabel="iteration")
        axes.set_title(in_words(noise_of(row)), fontsize="medium")
        for heading, runs in row.items():
            axes.plot([], [], color=colour_of(runs[0]), label=heading)
            for history in (run.report["history"] for run in runs if run.report):
                # Each method has a cost of its own, so only shares of it compare.
                shares = [max(chi2 / (history[0] or 1), 1e-30) for chi2 in history]
                axes.plot(shares, color=colour_of(runs[0]), alpha=0.5, linewidth=0.9,
                          marker=".", markevery=[-1])
        # The methods need from one iteration to a thousand.
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_xlim(left=0)
        axes.xaxis.set_major_formatter("{x:g}")
        if place % columns == 0:
            axes.set_ylabel("chi2 / initial chi2")
        if place == 0:
            axes.legend(frameon=False)
    drawing.save(figure, path, dpi=110)


def plot_basin(row: dict[str, list[Run]], path: Path) -> None:
    """Runs the row's first world again, with the shell function that the sweep exports."""
    from helpers import drawing
    first = next(iter(row.values()))[0]
    figure = drawing.new_figure(max(3.6 * len(row), 8), 4.6)
    figure.suptitle(f"Translation error at {in_words(first.noise)}, seed {first.seed}", y=0.99)
    for place, (heading, (run, *_)) in enumerate(row.items()):
        with tempfile.TemporaryDirectory() as name:
            subprocess.run(["bash", "-c", 'sweep_job "$@"', "-", run.noise, run.config, run.seed,
                            str(run.column), name], stdout=subprocess.DEVNULL)
            true_scene = drawing.read_scene(Path(name) / "world.truth.g2o")
            error = run.errors.get("ate_translation")
            title = f"{heading}: " + ("failed" if error is None else f"{error:.2f} m")
            axes = drawing.new_view(figure, (1, len(row), place + 1), title, (40, -60))
            drawing.draw(axes, true_scene, is_reference=True)
            if error is not None:
                drawing.draw(axes, drawing.read_scene(Path(name) / "out.g2o"))
            drawing.frame(axes, true_scene.points(), with_axes=False, zoom=1.1)
    drawing.add_legend(figure, [true_scene], "result", "truth")
    drawing.save(figure, path, dpi=110)


def main() -> int:
    programs.need_matplotlib()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args()
    runs = read_runs(options.plan, options.results)
    rows = by_row(runs)
    plot_errors(runs, options.out / "noise.png")
    plot_convergence(rows, options.out / "convergence.png")
    hardest = max(rows, key=lambda row: levels_of(noise_of(row))[::-1])
    plot_basin(hardest, options.out / "basin.png")
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
