"""Solving a graph, and what the solve tells."""

from __future__ import annotations

import atexit
import contextlib
import functools
import json
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import _core
from ._graph import Graph, warn
from ._keywords import as_flags, flag_keywords, taking

# How often a solve takes the interpreter's lock to look for Ctrl-C.
SIGNAL_SECONDS = 0.05

_RESIDUAL = np.dtype([
    ("kind", object), ("index", int), ("ids", object), ("line", int), ("translation_error", float),
    ("rotation_error", float), ("size_error", float), ("chi2", float), ("rank", int),
    ("rejected", bool)])

_exiting = threading.Event()
_running: set[threading.Event] = set()


@atexit.register
def _stop_solves() -> None:
    """A solve in a daemon thread would run on while the process unloads its library."""
    _exiting.set()
    for ended in list(_running):
        ended.wait()


def leave_if_exiting() -> None:
    if _exiting.is_set() and threading.current_thread().daemon:
        raise SystemExit


@contextlib.contextmanager
def running() -> Iterator[None]:
    """Around a long call into the library, for which the interpreter's exit must wait."""
    ended = threading.Event()
    try:
        _running.add(ended)
        leave_if_exiting()
        yield
    finally:
        _running.discard(ended)
        ended.set()


class Entry(dict[str, Any]):
    """An object of the report, whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no key {name!r} among {', '.join(self)}") from None


class Summary:
    """What a solve found. Its attributes are the keys of the command's report."""

    status: str
    stop_reason: str
    iterations: int
    initial_chi2: float
    final_chi2: float
    degrees_of_freedom: int
    diagnostics: list[Entry]
    warnings: list[str]

    def __init__(self, solved: _core.SolvedGraph, factors: list[Any]) -> None:
        self._solved = solved
        self._factors = factors  # The residuals call them.
        self.__dict__.update(json.loads(solved.report(), object_hook=Entry))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the report has no key {name!r}")

    @functools.cached_property
    def residuals(self) -> np.recarray[Any, Any]:
        """Each measurement at the solution, with the columns of the table of residuals.

        Both `residuals.chi2[3]` and `residuals[3].chi2` work.
        """
        return np.array(self._solved.residuals(), _RESIDUAL).view(np.recarray)

    def __repr__(self) -> str:
        codes = "".join(f", {each.code}" for each in self.diagnostics)
        return (f"<quadopt.Summary {self.status} after {self.iterations} iterations, chi2 "
                f"{self.initial_chi2:.6g} to {self.final_chi2:.6g} on {self.degrees_of_freedom} "
                f"degrees of freedom{codes}>")


@taking(flag_keywords("solve"))
def optimize(graph: Graph, *, on_progress: Callable[[str, int, float], Any] | None = None,
             **options: Any) -> Summary:
    """Moves the graph's poses and landmarks to where they best explain its measurements.

    Other threads run meanwhile. An exception, such as Ctrl-C's or a factor's, leaves the graph as
    it was. `on_progress(stage, iteration, chi2)` may return False, to stop at the best state so
    far. Each diagnostic is also a DiagnosticWarning, and so is a solve that did not converge.
    """
    if not isinstance(graph, Graph):
        raise TypeError(f"optimize takes a Graph, such as read_graph gives, not {graph!r}")
    flags = as_flags(options)

    def progress(stage: str, iteration: int, chi2: float) -> bool:
        leave_if_exiting()
        answer = on_progress(stage, iteration, chi2) if on_progress else None
        return answer is None or bool(answer)

    with graph._lock:
        if graph._is_solving:
            raise RuntimeError("the graph is being solved already")
        graph._is_solving = True
    try:
        with running():
            solved = _core.SolvedGraph(graph._core, flags, progress,
                                       0 if on_progress else SIGNAL_SECONDS)
            summary = Summary(solved, list(graph._factors))
        with graph._lock:
            graph._core, graph._solved, graph._index_of = solved.result(), solved, {}
            graph._generation += bool(summary.merged)
    finally:
        graph._is_solving = False
    # Reading has given its own.
    warn(summary.warnings[len(graph._core.warnings()):])
    if summary.status == "not_converged":
        warn([f"the solve did not converge: {summary.stop_reason}"])
    return summary
