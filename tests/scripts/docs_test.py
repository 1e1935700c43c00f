"""Runs the commands in the docs, and follows their links."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("QUADOPT_BIN", ROOT / "build" / "bin"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Commands, and what they print if that follows.
EXAMPLE = re.compile(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.S | re.M)
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]\d+)?")


def is_like(shown, printed):
    """But for its seconds, and the last digits that another machine may change."""
    shown, printed = (re.sub(r"in \S+ s", "", " ".join(line.split())) for line in (shown, printed))
    return NUMBER.sub("#", shown) == NUMBER.sub("#", printed) and all(
        abs(float(a) - float(b)) <= 0.1 * float(a)
        for a, b in zip(NUMBER.findall(shown), NUMBER.findall(printed)))


def anchors_of(page):
    return {re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))
            for heading in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


class Docs(unittest.TestCase):
    def run_page(self, page, folder):
        for commands, output in EXAMPLE.findall(page.read_text()):
            if "quadmap" in commands and not (BIN / "quadmap").exists():
                self.skipTest("quadmap was not built")
            done = subprocess.run(
                ["bash", "-ec", commands], cwd=folder, text=True, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT, env={**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"})
            self.assertEqual(done.returncode, 0, done.stdout)
            for shown in set(output.splitlines()) - {"...", ""}:
                self.assertTrue(any(is_like(shown, line) for line in done.stdout.splitlines()),
                                f"{shown!r} is not in:\n{done.stdout}")

    def test_the_commands_print_what_is_shown(self):
        pages = [page for page in PAGES if EXAMPLE.search(page.read_text())]
        self.assertGreaterEqual(len(pages), 7)
        for page in pages:
            with self.subTest(page.name), tempfile.TemporaryDirectory() as folder:
                (Path(folder) / "data").symlink_to(ROOT / "data")
                self.run_page(page, folder)

    def test_every_link_leads_somewhere_and_every_page_has_one(self):
        linked = {ROOT / "README.md"}
        for page in PAGES:
            for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                target = (page.parent / name).resolve() if name else page
                linked.add(target)
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    self.assertIn(anchor, anchors_of(target), f"{page.name}: {name}")
        self.assertEqual({*PAGES, *(ROOT / "docs/images").iterdir()} - linked, set())


if __name__ == "__main__":
    unittest.main()
