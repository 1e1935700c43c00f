"""What the tests of the page, the table and the drawing share: a small site of known sizes."""

import json
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "scripts"))
from helpers import programs  # noqa: E402

UTM = (500000.0, 5400000.0, 300.0)
WALL, PIPE, BALL, CONE, POST, EGG = 0, 1, 2, 3, 4, 2**60 + 1
VIEWS = 4
SIZE_SIGMA = 0.02


def skip(reason):
    print(f"skipped: {reason}")
    sys.exit(77)


def need_quadmap(test):
    try:
        programs.find("quadmap")
    except programs.Failure:
        test.skipTest("quadmap was not built")


def moved(point, shift):
    return [a + b for a, b in zip(point, shift)]


def site(origin=(0, 0, 0)):
    """Fixed poses at x = 0, 1, 2 and 3 see each landmark exactly. Landmarks have no guess."""
    shapes = {
        WALL: ("plane", {"position": [0, 5, 1], "normal": [0, 1, 0]}),
        PIPE: ("cylinder", {"position": [4, 2, 0], "axis": [0.6, 0, 0.8], "size": [0.25]}),
        BALL: ("sphere", {"position": [-2, -1, 1], "size": [0.5]}),
        CONE: ("cone", {"position": [1, -3, 2], "axis": [0, 0, 1], "size": [0.5]}),
        POST: ("line", {"position": [6, -2, 0], "axis": [0, 0, 1]}),
        EGG: ("ellipsoid", {"position": [-3, -4, 0], "quaternion_xyzw": [0, 0, 0, 1],
                            "size": [0.2, 0.4, 0.6]})}
    extents = {
        # 6 m by 3, less a window of 1 by 1.
        WALL: {"outline": [[-3, 5, 0, 3, 5, 0, 3, 5, 3, -3, 5, 3],
                           [1, 5, 1, 2, 5, 1, 2, 5, 2, 1, 5, 2]]},
        PIPE: {"ends": [4, 2, 0, 7, 2, 4]},
        CONE: {"ends": [1, -3, 0, 1, -3, 1]}}
    return {
        "poses": [{"id": i, "position": moved([i, 0, 0], origin), "fixed": True,
                   "quaternion_xyzw": [0, 0, 0, 1]} for i in range(VIEWS)],
        "landmarks": [{"id": id, "type": kind,
                       **({"extent": {"pose": 0, **extents[id]}} if id in extents else {})}
                      for id, (kind, _) in shapes.items()],
        "observations": [{"pose": i, "landmark": id, **shape,
                          "position": moved(shape["position"], [-i, 0, 0]),
                          "sigma": {"rotation": 0.01, "translation": 0.1, "size": SIZE_SIGMA}}
                         for i in range(VIEWS) for id, (_, shape) in shapes.items()]}


def observations_of(graph, landmark):
    return [each for each in graph["observations"] if each["landmark"] == landmark]


class ViewTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, graph, name="site.yaml"):
        """One record a line."""
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("".join(
            f"{key}:\n" + "".join(f"  - {json.dumps(record)}\n" for record in records)
            for key, records in graph.items()))
        return path

    def solve(self, graph, flag, name, *flags):
        """Returns the path of the output that `flag` names."""
        path = self.write(graph) if isinstance(graph, dict) else graph
        programs.run("quadopt", "--graph", path, "--out", self.folder / f"out{path.suffix}",
                     flag, self.folder / name, *flags, allowed=(0, 3))
        return self.folder / name

    def assert_near(self, actual, expected, tolerance=1e-6):
        self.assertEqual(len(actual), len(expected))
        for a, b in zip(actual, expected):
            self.assertAlmostEqual(float(a), b, delta=tolerance, msg=f"{actual} for {expected}")
