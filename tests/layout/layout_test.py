"""Holds the library to the table of folders in docs/architecture.md."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "lib" / "quadopt"
TOP_DOWN = re.findall(r"^\| `([a-z/]+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)


def folder_of(path):
    return path.parent.relative_to(LIBRARY).as_posix()


class Layout(unittest.TestCase):
    def setUp(self):
        self.files = [*LIBRARY.rglob("*.h"), *LIBRARY.rglob("*.cc")]

    def test_the_table_names_every_folder(self):
        self.assertCountEqual(TOP_DOWN, {folder_of(path) for path in self.files})

    def test_a_folder_includes_only_those_below_it(self):
        for path in self.files:
            for name in re.findall(r'#include "quadopt/(.*)"', path.read_text()):
                self.assertLessEqual(TOP_DOWN.index(folder_of(path)),
                                     TOP_DOWN.index(folder_of(LIBRARY / name)), f"{path}: {name}")


if __name__ == "__main__":
    unittest.main()
