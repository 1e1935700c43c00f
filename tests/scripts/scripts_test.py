"""Runs the scripts as a user would, on small inputs, in a folder whose name has a space."""

import csv
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("QUADOPT_BIN", ROOT / "build" / "bin"))
PNG = b"\x89PNG"


class ScriptTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="quadopt test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.programs = BIN

    def script(self, name, *arguments, status=0):
        done = subprocess.run(
            [ROOT / "scripts" / name, *map(str, arguments)], cwd=self.folder, text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            env={**os.environ, "QUADOPT_BIN": str(self.programs), "PYTHONDONTWRITEBYTECODE": "1"})
        self.assertIn(done.returncode, (0, 1) if status is None else (status,), done.stdout)
        return done.stdout

    def wrap_quadopt(self, line):
        """Puts a line of shell before the real program."""
        self.programs = self.folder / "bin"
        self.programs.mkdir()
        for name in ("quadsim", "quadeval"):
            (self.programs / name).symlink_to(BIN / name)
        (self.programs / "real").symlink_to(BIN / "quadopt")
        wrapper = self.programs / "quadopt"
        wrapper.write_text(f'#!/bin/sh\n{line}\nexec "$(dirname "$0")/real" "$@"\n')
        wrapper.chmod(0o755)


class Sweep(ScriptTest):
    def runs(self):
        with open(self.folder / "sweep" / "runs.csv", newline="") as file:
            return list(csv.DictReader(file))

    def test_tabulates_draws_and_resumes(self):
        flags = ["--grid", "L-L L-L", "--seeds", 2, "--methods", "decomposed default"]
        table = self.script("noise_sweep.sh", *flags)
        runs = self.runs()
        self.assertEqual([run["seed"] for run in runs], list("12123434"))
        errors = [float(run["ate_translation"]) for run in runs[2:4]]
        self.assertIn(f"{statistics.mean(errors):.3f} ± {statistics.stdev(errors):.3f}", table)
        for picture in ("noise.png", "convergence.png", "basin.png"):
            self.assertEqual((self.folder / "sweep" / picture).read_bytes()[:4], PNG)
        [results] = (self.folder / "sweep" / "state").glob("[0-9]*.tsv")
        results.write_bytes(results.read_bytes()[:-20])
        self.assertIn("1 of 8 runs to do", self.script("noise_sweep.sh", *flags, "--no_pictures"))
        self.assertEqual([run["final_chi2"] for run in self.runs()],
                         [run["final_chi2"] for run in runs])

    def test_counts_failed_and_unconverged_runs(self):
        self.wrap_quadopt('for word; do grep -qs "param: full" -- "$word" && '
                          '{ echo \'a "crash", $(here)\' >&2; exit 134; }; done')
        table = self.script("noise_sweep.sh", "--grid", "L-H", "--seeds", 2, "--no_pictures",
                            "--methods", "decomposed full",
                            "--quadopt_flags", "--max_iterations 1", status=3)
        self.assertIn("Of 4 runs, 2 failed and 2 did not converge", table)
        runs = self.runs()
        self.assertEqual([run["status"] for run in runs], ["not_converged"] * 2 + ["failed"] * 2)
        self.assertGreater(float(runs[0]["ate_translation"]), 1)
        self.assertEqual(runs[3]["message"], 'status 134: a "crash", $(here)')

    def test_sweeps_a_users_graph_with_their_configs(self):
        shutil.copy(ROOT / "data" / "outliers.yaml", self.folder / "my graph.yaml")
        (self.folder / "gnc.yaml").write_text("robust: gnc\n")
        for truth in ([], ["--truth", ROOT / "data" / "outliers.truth.tum"]):
            table = self.script("noise_sweep.sh", "--graph", "my graph.yaml", "--noise", "0.25 1",
                                "--seeds", 2, "--methods", "mine=gnc.yaml default", *truth,
                                *["--no_pictures"] * len(truth))
            self.assertRegex(table, r"mine +\| `quadopt --config gnc.yaml`")
            errors = [float(run["ate_translation"]) for run in self.runs()]
            # One seed draws the same numbers at each multiple, and the outliers stay.
            self.assertAlmostEqual(errors[4] / errors[0], 4, delta=0.2)
            self.assertGreater(errors[2], 10 * errors[0])
        self.assertEqual((self.folder / "sweep" / "noise.png").read_bytes()[:4], PNG)

    def test_simulated_worlds_take_numbers(self):
        flags = ["--seeds", 1, "--methods", "default", "--no_pictures"]
        self.script("noise_sweep.sh", "--grid", "M-L 2-1", *flags)
        letters, numbers = (float(run["initial_chi2"]) for run in self.runs())
        self.assertAlmostEqual(numbers / letters, 1, delta=1e-9)
        self.script("noise_sweep.sh", "--noise", "0.1 0.3", *flags)
        low, high = (float(run["ate_translation"]) for run in self.runs())
        self.assertAlmostEqual(high / low, 3, delta=0.1)

    def test_refuses_a_bad_grid(self):
        self.assertIn("no grid entry", self.script("noise_sweep.sh", "--grid", "L-X", status=1))


class Regression(ScriptTest):
    def test_notices_a_changed_measurement_and_a_missing_graph(self):
        graph = Path(shutil.copy(ROOT / "data" / "loops.g2o", self.folder / "my graph.g2o"))
        self.assertIn("--update", self.script("regression.py", ".", status=2))
        self.script("regression.py", ".", "--update")
        self.assertIn("0 of 4 checks failed", self.script("regression.py", "."))
        rows = [line.split() for line in graph.read_text().splitlines()]
        edge = next(row for row in rows if row[0] == "EDGE_SE3:QUAT")
        edge[3] = str(-float(edge[3]))
        graph.write_text("".join(" ".join(row) + "\n" for row in rows))
        self.assertRegex(self.script("regression.py", ".", status=1), r"pose \d+ moved by")
        graph.rename(self.folder / "other.g2o")
        output = self.script("regression.py", ".", status=1)
        self.assertIn("the graph is gone", output)
        self.assertIn("no stored figures", output)

    def test_names_each_kind_of_change_and_writes_junit(self):
        subprocess.run([BIN / "quadopt", ROOT / "data" / "plant.yaml", "--max_iterations", "0",
                        "--out", self.folder / "plant.json", "--report", self.folder / "r.json"],
                       check=True, capture_output=True)
        original = (self.folder / "plant.json").read_text()
        figures = self.folder / "regression.json"
        figures.write_text('{"plant.json": {"flags": ["--robust", "gnc"]}}')
        self.script("regression.py", ".", "--update")

        def output_after(change):
            graph = json.loads(original)
            change(graph)
            (self.folder / "plant.json").write_text(json.dumps(graph))
            return self.script("regression.py", ".", "--junit", "out.xml", status=1)

        def add_lone_point(graph, x, sigma):
            graph["landmarks"].append({"id": 99, "type": "point", "name": "bolt"})
            graph["landmark_priors"].append(
                {"landmark": 99, "position": [x, 0, 0], "sigma": {"translation": sigma}})

        self.assertIn("landmark 99 (bolt) is new", output_after(lambda g: add_lone_point(g, 0, 1)))
        self.script("regression.py", ".", "--update")
        self.assertIn("landmark 99 (bolt) moved by 0.02 m",
                      output_after(lambda g: add_lone_point(g, 0.02, 1)))
        self.assertIn("landmark 99 (bolt) changed its covariance",
                      output_after(lambda g: add_lone_point(g, 0, [1, 1, 0.9])))
        self.assertIn("changed its size",
                      output_after(lambda g: g["landmark_priors"][0].update(size=[0.11])))
        self.assertIn("rejected observations now has 3",
                      output_after(lambda g: g["observations"][3].update(position=[9, 9, 9])))
        self.assertIn("warnings now has default_sigmas",
                      output_after(lambda g: g["odometry"][0].pop("sigma")))
        suite = ElementTree.parse(self.folder / "out.xml").getroot()[0]
        self.assertEqual(suite.get("tests"), "4")
        self.assertIn("default_sigmas", suite.find("testcase/failure").text)

    def test_figures_of_release_0_1_still_pass_and_fail(self):
        shutil.copy(ROOT / "data" / "loops.g2o", self.folder)
        shutil.copy(ROOT / "data" / "loops.truth.tum", self.folder)
        (self.folder / "unseen.json").write_text('{"poses": [{"id": 0}]}')
        old = (ROOT / "tests" / "compatibility" / "version_1" / "regression.json").read_text()
        (self.folder / "regression.json").write_text(old)
        self.assertIn("0 of 5 checks failed", self.script("regression.py", "."))
        figures = json.loads(old)
        figures["loops.g2o"]["full"]["positions"][1][0] += 0.02
        (self.folder / "regression.json").write_text(json.dumps(figures))
        self.assertIn("positions was", self.script("regression.py", ".", status=1))

    def test_stored_results_of_the_samples_are_near_their_truth(self):
        for name, entry in json.loads((ROOT / "data" / "regression.json").read_text()).items():
            self.assertEqual(entry["decomposed"]["status"], "converged", name)
            self.assertLess(entry["decomposed"]["ate_translation"],
                            0.5 if name == "loops.g2o" else 0.15, name)


class Reliability(ScriptTest):
    def test_passes_the_default_and_catches_plain_descent(self):
        flags = ["start", "--only", "high noise, shapes, no points", "--worlds", 2]
        self.assertIn("2 of 2", self.script("reliability.py", *flags))
        output = self.script("reliability.py", *flags, "--quadopt_flags=--init given", status=1)
        self.assertIn("MISSED", output)
        command = next(line for line in output.splitlines() if "quadsim" in line)
        again = subprocess.run(command, shell=True, cwd=self.folder, capture_output=True, text=True)
        self.assertIn("ATE translation", again.stdout)

    def test_recall_is_zero_without_a_robust_loss(self):
        output = self.script("reliability.py", "outliers", "--only", "40% garbage", "--worlds", 1,
                             "--quadopt_flags=--robust none --init given", status=1)
        self.assertRegex(output, r"\| 0\.000 +\| 1 of 1")

    def test_false_loops_are_caught_only_by_a_robust_loss(self):
        flags = ["loops", "--only", "10% aliased", "--worlds", 1]
        # The time ratio has a target too, which a test must not depend on.
        self.assertRegex(self.script("reliability.py", *flags, status=None),
                         r"aliased +\| 0\.0\d+ +\| 1\.0000")
        output = self.script("reliability.py", *flags,
                             "--quadopt_flags=--robust none --max_iterations 2", status=1)
        self.assertRegex(output, r"\| 0\.0000 .*MISSED")

    def test_few_loops_are_told_apart(self):
        self.assertIn("1 of 1", self.script("reliability.py", "few_loops", "--worlds", 1))


class Plot(ScriptTest):
    def test_draws_one_graph_or_two(self):
        self.script("plot_graph.py", ROOT / "data" / "loops.g2o")
        self.assertEqual((self.folder / "loops.png").read_bytes()[:4], PNG)
        self.script("plot_graph.py", ROOT / "data" / "room.yaml", ROOT / "data" / "shapes.g2o",
                    "--out", "both.svg")
        self.assertTrue(ElementTree.parse(self.folder / "both.svg").getroot().tag.endswith("svg"))
        picture = (self.folder / "both.svg").read_text()
        for label in ("room.yaml", "shapes.g2o", "cylinder"):
            self.assertIn(label, picture)

    def test_draws_scans_before_and_after(self):
        subprocess.run([BIN / "quadsim", "--scans", self.folder, "--poses", "8", "--beams", "8",
                        "--odometry_noise", "0.05,0.2"], check=True, capture_output=True)
        flags = ["--scans", "clouds", "--before", "odometry.tum"]
        self.script("plot_graph.py", *flags, "--after", "truth.tum", "--out", "map.svg")
        self.assertRegex((self.folder / "map.svg").read_text(),
                         r"After \(truth.tum\): \d+ cells, 0\.\d+ of those")
        self.assertIn("--after", self.script("plot_graph.py", *flags, status=2))


class Benchmark(ScriptTest):
    def test_prints_a_row_for_each_command(self):
        output = self.script("benchmark.py", ROOT / "data" / "loops.g2o", "--runs", 1,
                             "--scaling", "--poses", 10, 20)
        for row in ("quadopt --jacobians autodiff", "quadopt, in YAML",
                    "20 poses, odometry and floor", "--covariance"):
            self.assertIn(f"| {row} ", output)

    def test_every_shape_solves(self):
        # At this size a ratio says nothing, so its status may be either.
        done = subprocess.run([sys.executable, ROOT / "scripts/studies/shape_study.py", "--poses",
                               "100", "--modes", "plain"], capture_output=True, text=True)
        self.assertEqual(done.stdout.count("| plain "), 15, done.stderr)
        self.assertNotRegex(done.stdout, "inf|nan")


if __name__ == "__main__":
    unittest.main()
