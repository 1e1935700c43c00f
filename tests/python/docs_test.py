"""Runs the examples of docs/python.md, and checks them against the type stub."""

import contextlib
import importlib.util
import io
import os
import re
import subprocess
import sys
import unittest
import warnings

import quadopt
from support import DATA, ROOT, Case

EXAMPLES = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S))


class Docs(Case):
    def test_the_examples_print_what_their_comments_say(self):
        (self.folder / "data").symlink_to(DATA)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        warnings.simplefilter("error", quadopt.DiagnosticWarning)
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(EXAMPLES, {})
        promised = re.findall(r"^print\(.*\)  +# (.*)$", EXAMPLES, re.M)
        self.assertGreater(len(promised), 3)
        self.assertEqual(printed.getvalue().splitlines(), promised)

    @unittest.skipUnless(importlib.util.find_spec("mypy"), "mypy is not installed")
    def test_the_stub_takes_the_examples_and_refuses_a_wrong_keyword(self):
        wrong = "quadopt.optimize(graph, robust='gcn')\ngraph.add_pose(id=1, positon=[])\n"
        (self.folder / "example.py").write_text(EXAMPLES + wrong)
        checked = subprocess.run([sys.executable, "-m", "mypy", "example.py"], cwd=self.folder,
                                 capture_output=True, text=True)
        last = EXAMPLES.count("\n")
        self.assertEqual(re.findall(r"(\w+\.pyi?):(\d+): error", checked.stdout),
                         [("example.py", str(last + 1)), ("example.py", str(last + 2))],
                         checked.stdout + checked.stderr)


if __name__ == "__main__":
    unittest.main()
