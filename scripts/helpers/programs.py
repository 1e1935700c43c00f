"""What the scripts share: finding and running our programs, and printing tables."""

import json
import math
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Optional, Union

ROOT = Path(__file__).resolve().parents[2]
# What the user typed: an installed command, or the script.
NAME = os.environ.get("QUADOPT_COMMAND") or Path(sys.argv[0]).name

Word = Union[str, int, float, Path]
Report = dict[str, Any]
Position = tuple[float, ...]


class Failure(Exception):
    """Something that the user must put right; its text says what."""


class ProgramFailure(Failure):
    def __init__(self, name: str, status: int, message: str) -> None:
        super().__init__(f"{name} ended with status {status}: {message}")
        self.status = status


def find(name: str) -> str:
    """Looks in $QUADOPT_BIN if that is set, else in build/bin and on the PATH."""
    folders = os.environ.get("QUADOPT_BIN") or os.pathsep.join(
        [str(ROOT / "build" / "bin"), *os.get_exec_path()])
    path = shutil.which(name, path=folders)
    if path is None:
        raise Failure(f"{name} was not found; build it, or set QUADOPT_BIN to its folder")
    return os.path.abspath(path)


def command(name: str, *arguments: Word) -> list[str]:
    return [find(name), *map(str, arguments)]


def shown(words: Sequence[str]) -> str:
    """A command to paste into a shell."""
    program = Path(words[0])
    if Path.cwd() in program.parents:
        words = [os.path.join(".", program.relative_to(Path.cwd())), *words[1:]]
    return shlex.join(words)


def run(name: str, *arguments: Word, allowed: Iterable[int] = (0,)) -> str:
    """Returns the standard output."""
    done = subprocess.run(command(name, *arguments), stdin=subprocess.DEVNULL,
                          capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode not in allowed:
        raise ProgramFailure(name, done.returncode, done.stderr.strip())
    return done.stdout


class Usage(NamedTuple):
    seconds: float  # Of CPU time; infinite if the command failed, or was stopped.
    megabytes: float  # At the peak.


def cpu_seconds(words: list[str], limit: float = 3600, folder: Optional[Path] = None) -> float:
    return usage_of(words, limit, folder).seconds


def usage_of(words: list[str], limit: float = 3600, folder: Optional[Path] = None) -> Usage:
    """Stops the command after `limit` seconds."""
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                               cwd=folder, env={**os.environ, "OMP_THREAD_LIMIT": "1"})
    timer = threading.Timer(limit, process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    return Usage(usage.ru_utime + usage.ru_stime if process.returncode in (0, 3) else math.inf,
                 usage.ru_maxrss * 1024 / 1e6)


def read_positions(trajectory: Path) -> list[Position]:
    rows = (line.split() for line in trajectory.read_text().splitlines())
    return [tuple(map(float, row[1:4])) for row in rows if row and not row[0].startswith("#")]


def solve(graph: Path, out: Path, *flags: Word) -> tuple[Report, list[Position]]:
    """Returns the report and the positions, converged or not. Writes beside `out`."""
    report, trajectory = out.with_suffix(".json"), out.with_suffix(".tum")
    run("quadopt", "--graph", graph, "--out", out, "--report", report,
        "--trajectory", trajectory, *flags, allowed=(0, 3))
    return json.loads(report.read_text(encoding="utf-8")), read_positions(trajectory)


def evaluate(truth: Path, estimate: Path, *flags: Word) -> Report:
    figures: Report = json.loads(
        run("quadeval", "--truth", truth, "--estimate", estimate, "--format", "json", *flags))
    return figures


def trajectory_error(truth: Path, estimate: Path, alignment: str = "rigid") -> float:
    return float(evaluate(truth, estimate, "--align", alignment)["ate_translation"])


def rms(values: Iterable[float]) -> float:
    return math.sqrt(statistics.fmean(value * value for value in values))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    cells = [[cell.replace("|", "\\|") for cell in row] for row in [header, *rows]]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join(
        "| " + " | ".join(map(str.ljust, row, widths)) + " |\n" for row in cells)


def replace_file(path: Path, text: str) -> None:
    temporary = path.with_name(path.name + ".new")
    temporary.write_text(text, encoding="utf-8")
    temporary.replace(path)


def positive(text: str) -> int:
    """An argparse type."""
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def need_matplotlib() -> None:
    """Restarts the script under a Python that has matplotlib, if this one has not.

    The first python3 on the PATH is often a virtual environment, which cannot see the system's
    packages.
    """
    import importlib.util
    if importlib.util.find_spec("matplotlib") is not None:
        return
    for folder in [*os.get_exec_path(), "/usr/bin"]:
        python = shutil.which("python3", path=folder)
        probe = "import importlib.util as u; raise SystemExit(not u.find_spec('matplotlib'))"
        if python and subprocess.run([python, "-c", probe], capture_output=True).returncode == 0:
            os.execv(python, [python, *sys.argv])
    sys.exit("no Python here has matplotlib; install python3-matplotlib, or pip's matplotlib")


def exit_with(main: Callable[[], int]) -> NoReturn:
    try:
        sys.exit(main())
    except (Failure, OSError) as error:
        print(f"{NAME}: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
