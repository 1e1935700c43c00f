"""From scans to a graph of poses and shapes."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._graph import Graph, warn
from ._keywords import as_flags, flag_keywords, key_keywords, taking
from ._solve import Entry, leave_if_exiting, running


class Map(NamedTuple):
    """A solved graph, quadmap's report, and the merged scans if they were asked for."""

    graph: Graph
    report: Entry
    points: NDArray[np.float64]  # N x 3, in the world.
    labels: NDArray[np.int32]  # Each point's landmark, or -1.
    intensities: NDArray[np.float32]  # Empty if no scan had any.


def _holding(matrix: ArrayLike | None) -> _core.Graph:
    graph = Graph()
    if matrix is not None:
        getattr(graph, "add_pose")(id=0, matrix=matrix)
    return graph._core


def _for_each_point(values: ArrayLike | None) -> NDArray[np.float32]:
    return np.ascontiguousarray(() if values is None else values, np.float32)


class Mapper:
    """Takes scans one at a time, as quadmap does. Other threads run while it works."""

    @taking(flag_keywords("map"))
    def __init__(self, *, map: Graph | None = None,
                 on_progress: Callable[[str, int, int], Any] | None = None, **options: Any) -> None:
        """With a stored `map`, the scans are placed in that. The keywords are quadmap's flags."""
        def progress(stage: str, done: int, total: int) -> None:
            leave_if_exiting()
            if on_progress:
                on_progress(stage, done, total)

        self._core = _core.Mapper(as_flags(options), None if map is None else map._core, progress)
        self._busy = threading.Lock()

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("the mapper is at work; only cancel() may be called meanwhile")
        try:
            with running():
                return method(*arguments)
        finally:
            self._busy.release()

    def start_recording(self, mount: ArrayLike | None = None) -> None:
        """The scans that follow have odometry in a frame of their own, or none.

        `mount` is pose-from-sensor, 4 x 4.
        """
        self._call(self._core.start_recording, _holding(mount))

    def add_scan(self, points: ArrayLike, odometry: ArrayLike | None = None, *,
                 time: float | None = None, times: ArrayLike | None = None,
                 intensities: ArrayLike | None = None) -> NDArray[np.float64]:
        """Takes N x 3 points in the sensor's frame, and returns the 4 x 4 pose as known so far.

        `odometry` is world-from-pose. `times` are the points' seconds after `time`.
        """
        array = np.ascontiguousarray(points, np.float64)
        if array.ndim != 2 or array.shape[1] != 3:
            raise ValueError(f"points must be N x 3, not {' x '.join(map(str, array.shape))}")
        matrix = self._call(self._core.add_scan, array, _for_each_point(times),
                            _for_each_point(intensities), _holding(odometry), time)
        return np.frombuffer(matrix).reshape(4, 4)

    @taking(key_keywords("priors"))
    def add_prior(self, **keys: Any) -> None:
        """A position, an attitude or a direction, for a scan's pose. Scans count from 0."""
        graph = Graph()
        getattr(graph, "add_prior")(**keys)
        self._call(self._core.add_priors, graph._core)

    def finish(self, *, cloud: bool = False) -> Map:
        """Closes loops, finds the shapes and solves. Each diagnostic is a DiagnosticWarning too."""
        graph = Graph()
        graph._core, text, points, labels, intensities = self._call(self._core.finish, cloud)
        report = json.loads(text, object_hook=Entry)
        warn(each.message for each in report.diagnostics)
        return Map(graph, report, np.frombuffer(points).reshape(-1, 3),
                   np.frombuffer(labels, np.int32), np.frombuffer(intensities, np.float32))

    def cancel(self) -> None:
        """From any thread. The running call, or else the next, raises MappingCancelled."""
        self._core.cancel()
