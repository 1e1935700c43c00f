"""Solving from Python."""

import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time
import unittest

import quadopt
from support import DATA, Case, run, two_poses

OUTPUTS = {"trajectory": "poses.tum", "html": "page.html", "landmarks": "table.csv",
           "mesh": "drawing.dxf", "residuals": "residuals.csv", "report": "report.json"}


class LikeTheCommand(Case):
    def check(self, sample, out, **options):
        outputs = {"out": out, **OUTPUTS}
        flags = [f"--{name}={value}" for name, value in options.items()]
        flags += [f"--{name}={self.folder}/command.{file}" for name, file in outputs.items()]
        self.assertEqual(run("quadopt", DATA / sample, *flags).returncode, 0)
        graph = quadopt.read_graph(DATA / sample)
        summary = quadopt.optimize(graph, **options)
        graph.write(**{name: self.folder / file for name, file in outputs.items()})
        for file in set(outputs.values()) - {"report.json"}:
            self.assertTrue((self.folder / file).read_bytes() ==
                            (self.folder / f"command.{file}").read_bytes(), file)
        report = json.loads((self.folder / "command.report.json").read_text())
        for key in set(report) - {"seconds"}:
            self.assertEqual(getattr(summary, key), report[key], key)
        with open(self.folder / "command.residuals.csv", newline="") as table:
            rows = list(csv.DictReader(table))
        self.assertEqual(summary.residuals.chi2.tolist(), [float(row["chi2"]) for row in rows])
        self.assertEqual([each.rejected for each in summary.residuals],
                         [row["rejected"] == "1" for row in rows])

    def test_every_output_has_the_same_bytes(self):
        self.check("room.yaml", "out.yaml", param="decomposed", covariance=True)
        self.check("room.yaml", "out.g2o", param="full", jacobians="autodiff")
        self.check("outliers.yaml", "out.json", robust="gnc", inlier_probability=0.999)
        self.check("outliers.yaml", "out.json")
        self.check("room.yaml", "out.yaml", associate=False, config=DATA / "../config/paper.yaml")
        self.check("loops.g2o", "out.g2o", robust="cauchy")
        self.check("plant.yaml", "out.yaml", measure="pose:0,pose:1", associate=True)

    def test_bad_options_are_named(self):
        graph = two_poses()
        for words, options in [("did you mean 'robust'", dict(robuts="gnc")),
                               ("robust: .*'gcn'", dict(robust="gcn")),
                               ("max_iterations", dict(max_iterations=-1)),
                               ("noise_scale", dict(noise_scale=float("nan"))),
                               ("plain value", dict(robust=["gnc", "huber"])),
                               ("no such pair", dict(measure=[(0, 7)])),
                               ("max_iterations above 0", dict(associate=True, max_iterations=0))]:
            with self.subTest(words), self.refused(words):
                quadopt.optimize(graph, **options)
        self.assertRaises(TypeError, quadopt.optimize, "room.yaml")
        self.assertAlmostEqual(quadopt.optimize(graph, measure=[(0, 1)]).measured[0].distance, 1)

    def test_outputs_are_all_written_or_none_and_spare_the_input(self):
        two_poses().write(self.folder / "in.yaml")
        graph = quadopt.read_graph(self.folder / "in.yaml")
        with self.refused("would replace the graph"):
            graph.write(self.folder / "out.yaml", html=self.folder / "in.yaml")
        with self.refused("missing"):
            graph.write(self.folder / "out.yaml", mesh=self.folder / "missing/mesh.ply")
        self.assertEqual(os.listdir(self.folder), ["in.yaml"])

    def test_a_poor_fit_and_an_unfinished_solve_are_warnings(self):
        graph = quadopt.read_graph(DATA / "outliers.yaml")
        with self.assertWarnsRegex(quadopt.DiagnosticWarning, "did not converge"):
            quadopt.optimize(graph.copy(), max_iterations=1)
        with self.assertWarnsRegex(quadopt.DiagnosticWarning, "--robust gnc"):
            self.assertIn("poor_fit", repr(quadopt.optimize(graph)))

    def test_a_report_of_a_graph_that_changed_since_its_solve_is_warned_of(self):
        graph = quadopt.read_graph(DATA / "outliers.yaml")
        quadopt.optimize(graph, robust="gnc")
        graph.landmarks[0].name = "wall"
        with self.assertWarnsRegex(quadopt.DiagnosticWarning, "changed since its solve"):
            graph.write(report=self.folder / "report.json")

    def test_a_summary_keeps_its_residuals_when_the_graph_changes(self):
        graph = two_poses()
        summary = quadopt.optimize(graph)
        del graph.odometry[0]
        self.assertEqual((summary.residuals[0].kind, summary.residuals[0].ids),
                         ("odometry", (0, 1)))


class Threads(Case):
    def slow_graph(self):
        """Its solve takes many seconds, which no test waits for."""
        run("quadsim", "--world", "building", "--poses", 3000, "--landmarks", 600, "--wrong_share",
            0.6, "--out", self.folder / "slow.g2o").check_returncode()
        return self.folder / "slow.g2o"

    def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_that(self):
        graph = quadopt.read_graph(self.slow_graph())
        before = graph.pose_matrices().tolist()
        refusals = []

        def interfere():
            while not graph._is_solving:
                time.sleep(0.001)
            for step in (lambda: graph.add_pose(id=-1), lambda: quadopt.optimize(graph)):
                with self.assertRaises(RuntimeError) as raised:
                    step()
                refusals.append(raised.exception)
            os.kill(os.getpid(), signal.SIGINT)

        # Threads then take turns only where one gives up the interpreter's lock.
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interfere, daemon=True).start()
        self.assertRaises(KeyboardInterrupt, quadopt.optimize, graph, robust="gnc")
        self.assertEqual(len(refusals), 2)
        self.assertEqual(graph.pose_matrices().tolist(), before)
        graph.add_pose(id=-1)

    def test_a_solve_in_a_daemon_thread_lets_the_interpreter_end(self):
        script = ("import quadopt, sys, threading\n"
                  "graph, begun = quadopt.read_graph(sys.argv[1]), threading.Event()\n"
                  "options = dict(robust='gnc', on_progress=lambda *_: begun.set())\n"
                  "threading.Thread(None, quadopt.optimize, None, [graph], options,"
                  " daemon=True).start()\n"
                  "begun.wait()\n")
        ended = subprocess.run([sys.executable, "-B", "-c", script, self.slow_graph()],
                               capture_output=True)
        self.assertEqual((ended.returncode, ended.stderr), (0, b""))

    def test_progress_can_stop_a_solve_at_its_best_state(self):
        graph = quadopt.read_graph(DATA / "room.yaml")
        summary = quadopt.optimize(graph, init="given", on_progress=lambda _, i, chi2: i < 1)
        self.assertEqual(summary.status, "interrupted")
        self.assertLess(summary.final_chi2, summary.initial_chi2)

    def test_solves_in_several_threads_get_the_bits_of_one_alone(self):
        graphs = [quadopt.read_graph(DATA / "outliers.yaml") for _ in range(4)]
        quadopt.optimize(graphs[0], robust="gnc")
        threads = [threading.Thread(target=quadopt.optimize, args=[graph], kwargs={"robust": "gnc"})
                   for graph in graphs[1:]]
        for step in (threading.Thread.start, threading.Thread.join):
            list(map(step, threads))
        self.assertEqual(len({self.text_of(graph) for graph in graphs}), 1)


if __name__ == "__main__":
    unittest.main()
