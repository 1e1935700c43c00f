"""What the module's tests share."""

import os
import subprocess
import tempfile
import unittest
import warnings
from pathlib import Path

import quadopt

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "data"
UNTURNED = [0, 0, 0, 1]


def run(program, *words):
    return subprocess.run([Path(os.environ["QUADOPT_BIN"]) / program, *map(str, words)],
                          capture_output=True, text=True)


def two_poses():
    """Odometry puts pose 1 at x = 1, with a sigma of 0.1."""
    graph = quadopt.Graph()
    graph.add_pose(id=0, position=[0, 0, 0], quaternion_xyzw=UNTURNED, fixed=True)
    graph.add_pose(id=1, position=[0.5, 0, 0], quaternion_xyzw=UNTURNED)
    graph.add_odometry(from_=0, to=1, position=[1, 0, 0], quaternion_xyzw=UNTURNED,
                       sigma={"rotation": 0.01, "translation": 0.1})
    return graph


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        warnings.simplefilter("ignore", quadopt.DiagnosticWarning)

    def refused(self, words):
        return self.assertRaisesRegex(ValueError, words)

    def text_of(self, graph):
        graph.write(self.folder / "text.yaml")
        return (self.folder / "text.yaml").read_text()
