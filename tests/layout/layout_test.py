"""Holds the library to docs/architecture.md, and its codes to docs/diagnostics.md."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "lib" / "quadopt"
ROWS = re.findall(r"^\| `([a-z_/]+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
FOLDERS = [row for row in ROWS if "/" not in row]
STAGES = [row for row in ROWS if "/" in row]
WINGS = {stage.split("/")[0] for stage in STAGES}
SHARED_WITH_STAGES = {"solve/factor.h", "solve/options.h", "solve/summary.h",
                      "mapping/mapping_options.h", "mapping/mapping_summary.h"}
FRONT_DOOR_OF_SOLVE = {"solve/factor.h", "solve/measure.h", "solve/optimize.h", "solve/options.h",
                       "solve/residuals.h", "solve/summary.h"}


def sources(folder):
    return [*folder.rglob("*.h"), *folder.rglob("*.cc")]


def includes(path):
    return re.findall(r'#include "quadopt/(.*)"', path.read_text())


def stage_of(name):
    parts = name.split("/")
    return "/".join(parts[:2]) if parts[0] in WINGS and len(parts) > 2 else None


class Layout(unittest.TestCase):
    def setUp(self):
        self.files = {path.relative_to(LIBRARY).as_posix(): path for path in sources(LIBRARY)}

    def test_the_tables_name_every_folder_and_stage(self):
        self.assertCountEqual(FOLDERS, {name.split("/")[0] for name in self.files})
        self.assertCountEqual(STAGES, {stage_of(name) for name in self.files} - {None})

    def test_a_folder_or_stage_includes_only_those_below_it(self):
        for name, path in self.files.items():
            for other in includes(path):
                where = f"{name}: {other}"
                folder, other_folder = name.split("/")[0], other.split("/")[0]
                self.assertLessEqual(FOLDERS.index(folder), FOLDERS.index(other_folder), where)
                if folder == other_folder and stage_of(name) and other not in SHARED_WITH_STAGES:
                    self.assertIn(stage_of(other), STAGES[STAGES.index(stage_of(name)):], where)

    def test_a_wing_is_entered_by_its_front_door(self):
        for path in sources(LIBRARY) + sources(ROOT / "apps"):
            for other in includes(path):
                wing = other.split("/")[0]
                if wing in WINGS and LIBRARY / wing not in path.parents:
                    self.assertIsNone(stage_of(other), f"{path}: {other}")
                    self.assertTrue(wing != "solve" or other in FRONT_DOOR_OF_SOLVE, path)

    def test_the_library_names_no_flag(self):
        for name, path in self.files.items():
            for text in re.findall(r'"(?:[^"\\\n]|\\.)*"', path.read_text()):
                self.assertNotRegex(text, r"--[a-z_]+\b", name)

    def test_the_docs_list_exactly_the_codes_in_use(self):
        made = r'(?:Diagnostic\w*(?: \w+ = )?[({]|[wW]arn\(|About\(\s*model,[^"]*|' \
               r'diagnostics?_?(?: = |(?:\.|->)push_back\(\s*)\{|WithWorstTerms\(\s*\{|Mistake\{)' \
               r'\s*"([a-z0-9_]+)",'
        used = {code for path in sources(LIBRARY) + sources(ROOT / "apps")
                for code in re.findall(made, path.read_text())}
        listed = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/diagnostics.md").read_text(), re.M)
        self.assertCountEqual(listed, used)
        known = re.search(r"kWarningCodes\[\] = \{(.*?)\}", (ROOT / "apps/fail_on.cc").read_text(),
                          re.S)
        self.assertCountEqual(re.findall(r'"(\w+)"', known[1]), listed)


if __name__ == "__main__":
    unittest.main()
