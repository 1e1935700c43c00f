"""What release 0.1 wrote, and the flags and keys that it had, must keep working.

Commit ff7ef8b wrote everything in version_1/; chi2.json holds what it measured for each graph, and
flags.txt what its --helpfull listed. Never change those files: a later format gets its own folder.
"""

import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
STORED = HERE / "version_1"
BIN = Path(os.environ.get("QUADOPT_BIN", HERE.parents[1] / "build" / "bin"))


def stored(name):
    return json.loads((STORED / name).read_text())


class Released(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="quadopt test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def run_program(self, name, *arguments, status=0):
        done = subprocess.run([BIN / name, *map(str, arguments)], cwd=self.folder, text=True,
                              capture_output=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout

    def solve(self, graph, *flags):
        return json.loads(self.run_program(
            "quadopt", "--graph", STORED / graph, "--out", "out.json", "--report", "-", *flags))

    def assert_has_keys(self, now, then, path=""):
        """Every key is still there, with a value of the same kind."""
        number = (int, float)
        self.assertIsInstance(now, number if isinstance(then, number) else type(then), path)
        if isinstance(then, dict):
            for key in then:
                self.assertIn(key, now, path)
                self.assert_has_keys(now[key], then[key], f"{path}/{key}")
        elif isinstance(then, list) and then:
            self.assert_has_keys(now[0], then[0], f"{path}/0")

    def test_graphs_mean_what_they_meant(self):
        for name, chi2 in stored("chi2.json").items():
            with self.subTest(name):
                report = self.solve(name, "--max_iterations", 0)
                self.assertAlmostEqual(report["final_chi2"] / chi2, 1, delta=1e-9)
                self.assertLessEqual(self.solve(name)["final_chi2"], chi2 * (1 + 1e-9))

    def test_each_format_opens_whole(self):
        for name in ("every_record.yaml", "every_record.json", "every_record.g2o"):
            with self.subTest(name):
                self.solve(name, "--max_iterations", 0, "--strict")
                self.assertEqual(json.loads((self.folder / "out.json").read_text()),
                                 stored("every_record.json"))

    def test_reports_keep_their_keys(self):
        self.assert_has_keys(self.solve("every_record.yaml"), stored("report.json"))
        graph = STORED / "every_record.yaml"
        errors = self.run_program("quadeval", "--truth", graph, "--estimate", graph,
                                  "--format", "json")
        self.assert_has_keys(json.loads(errors), stored("errors.json"))

    def test_the_trajectory_holds_the_graphs_poses(self):
        errors = json.loads(self.run_program(
            "quadeval", "--truth", STORED / "trajectory.tum", "--format", "json",
            "--estimate", STORED / "every_record.yaml"))
        self.assertEqual(errors["poses"], 5)
        self.assertLess(errors["ate_translation"], 1e-9)

    def test_configs_are_accepted(self):
        config = STORED / "config"
        for name in ("default", "paper"):
            self.solve("every_record.yaml", "--config", config / f"{name}.yaml")
        for name in ("building", "noise_L", "noise_M", "noise_H"):
            self.run_program("quadsim", "--config", config / f"{name}.yaml", "--poses", 5)
        if (BIN / "quadmap").exists():
            self.run_program("quadsim", "--scans", ".", "--poses", 2, "--beams", 16)
            self.run_program("quadmap", "--config", config / "quadmap.yaml", "--scans", "clouds",
                             "--poses", "odometry.tum", "--min_views", 2)

    def test_flags_keep_their_names_and_choices(self):
        helps = {}
        for line in (STORED / "flags.txt").read_text().splitlines():
            program, flag, *choices = line.replace("|", " ").split()
            if not (BIN / program).exists():
                continue
            if program not in helps:
                helps[program] = dict(re.findall(
                    r"^  (--[\w.]+) ?(\S*)", self.run_program(program, "--helpfull"), re.M))
            self.assertIn(flag, helps[program], line)
            self.assertLessEqual(set(choices), set(helps[program][flag].split("|")), line)

    def test_exit_statuses_keep_their_meanings(self):
        self.run_program("quadopt", "--no_such_flag", status=1)
        self.run_program("quadopt", "--graph", "missing.yaml", status=2)
        self.run_program("quadsim", "--initial_noise", "H")
        self.run_program("quadopt", "--graph", "world.yaml", "--init", "given",
                         "--max_iterations", 1, status=3)


if __name__ == "__main__":
    unittest.main()
