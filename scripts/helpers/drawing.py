"""Draws graphs with matplotlib, from the meshes that quadopt makes of them."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Optional

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from helpers import programs
from helpers.programs import Failure

Array = Any

# The mesh's colours.
TYPES = {"point": (31, 90, 200), "line": (240, 130, 20), "plane": (225, 195, 90),
         "sphere": (60, 170, 100), "ellipsoid": (150, 95, 190), "cylinder": (90, 180, 230),
         "cone": (150, 55, 75)}
PATH, LOOP = (220, 30, 30), (130, 130, 130)
LIGHT = np.array([0.35, -0.5, 0.8])


@dataclass
class Scene:
    triangles: Array  # N x 3 corners x 3 coordinates.
    colours: Array  # N x 3, from 0 to 255.
    loops: Array  # N x 2 ends x 3 coordinates.
    positions: Array  # N x 3.

    def points(self) -> Array:
        return np.concatenate([self.triangles.reshape(-1, 3), self.positions])

    def has(self, colour: tuple[int, int, int]) -> Array:
        return (self.colours == colour).all(axis=1)


def read_mesh(path: Path) -> tuple[Array, Array]:
    header, body = path.read_bytes().split(b"end_header\n", 1)
    vertex_count, face_count = map(int, re.findall(rb"element \w+ (\d+)", header))
    vertices = np.frombuffer(body, [("xyz", "<f8", 3), ("rgb", "u1", 3)], vertex_count)
    faces = np.frombuffer(body[vertices.nbytes:], [("n", "u1"), ("ids", "<i4", 3)], face_count)
    return vertices["xyz"][faces["ids"]], vertices["rgb"][faces["ids"][:, 0]]


def read_scene(graph: Path) -> Scene:
    with tempfile.TemporaryDirectory() as name:
        mesh = Path(name) / "mesh.ply"
        _, positions = programs.solve(graph, Path(name) / "copy.yaml",
                                      "--max_iterations", 0, "--mesh", mesh)
        triangles, colours = read_mesh(mesh)
    is_loop, is_path = ((colours == colour).all(axis=1) for colour in (LOOP, PATH))
    # A rod is six triangles, each of which reaches from one end to the other.
    loops = triangles[is_loop][::6, ::2]
    surfaces = ~is_loop & ~is_path
    return Scene(triangles[surfaces], colours[surfaces], loops, np.reshape(positions, (-1, 3)))


def new_figure(width: float, height: float) -> Any:
    figure = Figure(figsize=(width, height))
    # Leaves room for a title and a legend.
    figure.subplots_adjust(left=0, right=1, bottom=0.5 / height, top=1 - 0.4 / height, wspace=0)
    return figure


def new_view(figure: Any, place: tuple[int, int, int], title: str, view: Sequence[float]) -> Any:
    axes = figure.add_subplot(*place, projection="3d", proj_type="ortho", computed_zorder=False)
    axes.view_init(*view)
    axes.set_title(title, parse_math=False, y=0.97)
    return axes


def subdivided(scene: Scene) -> Scene:
    """Halves long triangles, since matplotlib sorts whole ones by depth. Planes stay whole."""
    longest = np.ptp(scene.points(), axis=0).max() / 25 if len(scene.triangles) else 0
    while len(scene.triangles) < 15_000:
        edges = np.linalg.norm(np.roll(scene.triangles, -1, axis=1) - scene.triangles, axis=2)
        split = (edges.max(axis=1) > longest) & ~scene.has(TYPES["plane"])
        if not split.any():
            break
        rows, first = np.flatnonzero(split), edges[split].argmax(axis=1)
        a, b, c = (scene.triangles[rows, (first + i) % 3] for i in range(3))
        halves = [np.stack([end, (a + b) / 2, c], axis=1) for end in (a, b)]
        scene = replace(scene, triangles=np.concatenate([scene.triangles[~split], *halves]),
                        colours=np.concatenate([scene.colours[~split], *[scene.colours[rows]] * 2]))
    return scene


def draw(axes: Any, scene: Scene, is_reference: bool = False) -> None:
    """A reference is drawn as a grey veil, through which a result shows."""
    if not is_reference:
        scene = subdivided(scene)
    a, b, c = (scene.triangles[:, corner] for corner in range(3))
    normals = np.cross(b - a, c - a)
    facing = np.abs(normals @ LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    colours = np.full(scene.colours.shape, 0.4) if is_reference else scene.colours / 255
    shaded = colours * (0.65 + 0.35 * np.minimum(facing, 1))[:, None]
    solid = ~scene.has(TYPES["plane"]) & (not is_reference)
    # Walls stand out from the floors and ceilings, which would hide all else.
    level = np.abs(normals[:, 2]) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    opacity = np.where(solid, 1, 0.1 if is_reference else 0.5 - 0.3 * np.minimum(level, 1))
    if len(scene.triangles):
        # Edges close the seams between solid triangles, but would show on translucent ones.
        axes.add_collection3d(Poly3DCollection(
            scene.triangles, facecolors=np.column_stack([shaded, opacity]),
            edgecolors=np.column_stack([shaded, solid]), linewidths=0.3,
            zorder=2 if is_reference else 1, rasterized=len(scene.triangles) > 50_000))
    if len(scene.loops) and not is_reference:
        axes.add_collection3d(Line3DCollection(scene.loops, colors="0.6", linewidths=0.5, zorder=3))
    few = len(scene.positions) <= 200
    axes.plot(*scene.positions.T, color=path_colour(is_reference), linewidth=1.3 if few else 0.6,
              marker="o" if few and not is_reference else "", markersize=2.5,
              zorder=4 if is_reference else 5)


def path_colour(is_reference: bool) -> Any:
    return "0.15" if is_reference else np.array(PATH) / 255


def frame(axes: Any, points: Array, with_axes: bool = True, zoom: float = 1.0) -> None:
    """Fits the view to the points, at one scale along every axis."""
    if not len(points):
        raise Failure("nothing in the graph has a value; solve it first")
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(high - low, 0.15 * ((high - low).max() or 1))
    centre = (low + high) / 2
    for name, middle, length in zip("xyz", centre, size):
        axes.set(**{f"{name}lim": (middle - length / 2, middle + length / 2),
                    f"{name}label": f"{name} (m)"})
        axes.locator_params(axis=name, nbins=max(2, round(6 * length / size.max())))
    axes.set_box_aspect(size, zoom=zoom)
    if abs(axes.elev) == 90:
        axes.set(zticks=[], zlabel="")
    if not with_axes:
        axes.set_axis_off()


def add_legend(figure: Any, scenes: Sequence[Scene], name: str, reference: Optional[str]) -> None:
    handles = [Line2D([], [], color=path_colour(False))]
    labels = [name]
    if reference:
        handles.append(Line2D([], [], color=path_colour(True)))
        labels.append(reference)
    for kind, colour in TYPES.items():
        if any(scene.has(colour).any() for scene in scenes):
            handles.append(Patch(color=np.array(colour) / 255))
            labels.append(kind)
    legend = figure.legend(handles, labels, loc="lower center", frameon=False,
                           ncol=min(len(handles), int(figure.get_figwidth() / 1.2)))
    for text in legend.get_texts():
        text.set_parse_math(False)


def save(figure: Any, path: Path, dpi: int) -> None:
    temporary = path.with_name(path.name + ".new")
    figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=dpi)
    temporary.replace(path)
