"""The pictures of noise_sweep.sh: convergence curves, and results beside the truth."""

import argparse
import math
import tempfile
from pathlib import Path

import programs
from sweep_report import Run, by_row, noise_of, read_runs

PAPER_CONFIG = programs.ROOT / "config" / "paper.yaml"
# The paper's colours, and green for our default.
COLOURS = {"decomposed": "tab:blue", "full": "tab:red", "regularized": "tab:orange",
           "default": "tab:green"}


def plot_convergence(rows: list[dict[str, list[Run]]], path: Path) -> None:
    import drawing
    columns = min(len(rows), 3)
    lines = math.ceil(len(rows) / columns)
    figure = drawing.new_figure(max(4 * columns, 5), 3 * lines + 0.4)
    figure.set_layout_engine("constrained")
    for place, row in enumerate(rows):
        axes = figure.add_subplot(lines, columns, place + 1, yscale="log", xlabel="iteration")
        axes.set_title("observation noise {}, initial noise {}".format(*noise_of(row).split("-")),
                       fontsize="medium")
        for method, runs in row.items():
            axes.plot([], [], color=COLOURS[method], label=method)
            for history in (run.report["history"] for run in runs if run.report):
                # Each method has a cost of its own, so only shares of it compare.
                shares = [max(chi2 / (history[0] or 1), 1e-30) for chi2 in history]
                axes.plot(shares, color=COLOURS[method], alpha=0.5, linewidth=0.9,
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


def plot_basin(row: dict[str, list[Run]], options: argparse.Namespace, path: Path) -> None:
    """Solves the row's first world again, since jobs keep no graphs."""
    import drawing
    first = next(iter(row.values()))[0]
    observation_noise, initial_noise = first.noise.split("-")
    figure = drawing.new_figure(max(3.6 * len(row), 8), 4.6)
    figure.suptitle(f"Translation error at observation noise {observation_noise} and initial noise "
                    f"{initial_noise}, seed {first.seed}", y=0.99)
    with tempfile.TemporaryDirectory() as name:
        graph, truth, out = (Path(name) / f"{stem}.g2o" for stem in ("world", "truth", "out"))
        programs.run("quadsim", "--observation_noise", observation_noise, "--initial_noise",
                     initial_noise, "--seed", first.seed, *options.quadsim_flags.split(),
                     "--out", graph, "--truth", truth)
        true_scene = drawing.read_scene(truth)
        for place, (method, runs) in enumerate(row.items()):
            error = runs[0].errors.get("ate_translation")
            title = f"{method}: " + ("failed" if error is None else f"{error:.2f} m")
            axes = drawing.new_view(figure, (1, len(row), place + 1), title, (40, -60))
            drawing.draw(axes, true_scene, is_reference=True)
            if error is not None:
                paper = ["--config", str(PAPER_CONFIG), "--param", method]
                programs.solve(graph, out, *([] if method == "default" else paper),
                               *options.quadopt_flags.split())
                drawing.draw(axes, drawing.read_scene(out))
            drawing.frame(axes, true_scene.points(), with_axes=False, zoom=1.1)
    drawing.add_legend(figure, [true_scene], "result", "truth")
    drawing.save(figure, path, dpi=110)


def main() -> int:
    programs.need_matplotlib()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--quadsim_flags", default="")
    parser.add_argument("--quadopt_flags", default="")
    options = parser.parse_args()
    rows = by_row(read_runs(options.plan, options.results))
    plot_convergence(rows, options.out / "convergence.png")
    worst_guess = max(rows, key=lambda row: "LMH".index(noise_of(row)[-1]))
    plot_basin(worst_guess, options, options.out / "basin.png")
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
