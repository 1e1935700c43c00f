#!/usr/bin/env python3
"""Draws docs/images/overview.png: data/room.yaml before and after the solve."""

import argparse
import json
import tempfile
from pathlib import Path

from helpers import programs


def with_each_sighting(graph: Path, folder: Path) -> Path:
    """The graph with a landmark for each observation, where its pose puts it."""
    import numpy as np

    def turned(xyzw: list[float], vector: list[float]) -> list[float]:
        twice = 2 * np.cross(xyzw[:3], vector)
        return list(np.add(vector, xyzw[3] * twice + np.cross(xyzw[:3], twice)))

    path = folder / "sightings.json"
    programs.run("quadopt", "--graph", graph, "--max_iterations", 0, "--out", path)
    content = json.loads(path.read_text())
    sightings = []
    for index, seen in enumerate(content["observations"]):
        pose = content["poses"][seen["pose"]]
        shape = {key: turned(pose["quaternion_xyzw"], seen[key])
                 for key in ("position", "normal", "axis") if key in seen}
        shape["position"] = list(np.add(shape["position"], pose["position"]))
        if "size" in seen:
            shape["size"] = seen["size"]
        kind = content["landmarks"][seen["landmark"]]["type"]
        sightings.append({"id": index, "type": kind, **shape})
        seen["landmark"] = index
    path.write_text(json.dumps({**content, "landmarks": sightings}))
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=programs.ROOT / "docs/images/overview.png")
    out = parser.parse_args().out
    programs.need_matplotlib()
    from PIL import Image

    from helpers import drawing
    graph, truth = (programs.ROOT / "data" / name for name in ("room.yaml", "room.truth.tum"))
    figure = drawing.new_figure(11, 4.6)
    with tempfile.TemporaryDirectory() as folder:
        solved, picture = Path(folder) / "solved.yaml", Path(folder) / "picture.png"
        programs.solve(graph, solved)
        scenes = {graph: drawing.read_scene(with_each_sighting(graph, Path(folder))),
                  solved: drawing.read_scene(solved)}
        titles = {graph: "In: shapes seen from drifting poses",
                  solved: "Out: one map, and corrected poses"}
        for place, (path, scene) in enumerate(scenes.items()):
            error = programs.evaluate(truth, path)["ate_translation"]
            axes = drawing.new_view(figure, (1, 2, place + 1), "", (38, -68))
            figure.text(0.25 + 0.5 * place, 0.9, f"{titles[path]}\npose error {100 * error:.0f} cm",
                        ha="center", size="large")
            drawing.draw(axes, scene)
            axes.plot(*zip(*programs.read_positions(truth)), zorder=4, linewidth=1.3,
                      color=drawing.path_colour(is_reference=True))
            drawing.frame(axes, scenes[solved].points(), with_axes=False, zoom=1.35)
            for artist in axes.collections:
                artist.set_clip_on(False)
        drawing.add_legend(figure, [scenes[solved]], "poses", "true path")
        drawing.save(figure, picture, dpi=120)
        # A palette takes a third of the bytes.
        Image.open(picture).convert("RGB").quantize(256, kmeans=2).save(out, optimize=True)
    return 0


if __name__ == "__main__":
    programs.exit_with(main)
