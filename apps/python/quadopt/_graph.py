"""The graph: reading, building and writing."""

from __future__ import annotations

import contextlib
import operator
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._columns import columns_of
from ._factors import Factor
from ._keywords import as_flags, as_word, flag_keywords, key_keywords, taking
from ._records import Measurements, Vertices

Self = TypeVar("Self", bound="Graph")


class DiagnosticWarning(UserWarning):
    """What the command would print as a warning."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, DiagnosticWarning, stacklevel=3)


def _factor_ids(ids: int | Iterable[int]) -> list[int]:
    try:
        whole = [operator.index(each) for each in (ids if isinstance(ids, Iterable) else [ids])]
        return [int(each) for each in np.array(whole, np.int64)]
    except (TypeError, OverflowError):
        raise ValueError(f"{ids!r} are not ids, which are signed 64-bit integers") from None


class Graph:
    """Poses, landmarks and measurements, with the lists and keys of the file format.

    `graph.poses[id]` and `graph.landmarks[id]` go by id, and lists such as `graph.odometry[i]` by
    index. Each list has a method that adds to it, such as `add_pose`. Records may come in any
    order, so what they mean is checked by `validate`, `optimize` and `write`.
    """

    def __init__(self, *, planar: bool = False,
                 observation_sigma: Mapping[str, Any] | None = None) -> None:
        self._core = _core.Graph()
        self._solved: _core.SolvedGraph | None = None  # Until the next change.
        self._was_solved = False
        self._factors: list[Factor] = []  # The library's references are weak.
        self._lock = threading.RLock()
        self._is_solving = False
        self._generation = 0  # Counts the changes that moved measurements in their lists.
        self._index_of: dict[str, tuple[dict[int, int], int]] = {}
        self.planar = planar
        self.observation_sigma = observation_sigma or {}

    @contextlib.contextmanager
    def _changing(self, moves_records: bool = False,
                  moves_ids: bool = False) -> Iterator[_core.Graph]:
        with self._lock:
            if self._is_solving:
                raise RuntimeError("the graph cannot change while it is being solved")
            yield self._core
            self._was_solved |= self._solved is not None
            self._solved = None
            self._generation += moves_records
            if moves_ids:
                self._index_of = {}

    def _indices(self, name: str) -> dict[int, int]:
        with self._lock:
            indices, count = self._index_of.get(name, ({}, 0))
            added = self._core.ids(name, count)
            indices.update(zip(added, range(count, count + len(added))))
            self._index_of[name] = indices, count + len(added)
            return indices

    def _get(self, name: str, index: int) -> dict[str, Any]:
        def is_plane(landmark: int) -> bool:
            return landmark in self.landmarks and self.landmarks[landmark].type == "plane"

        return self._core.get(name, index, is_plane)

    @property
    def poses(self) -> Vertices:
        """By id."""
        return Vertices(self, "poses")

    @property
    def landmarks(self) -> Vertices:
        """By id."""
        return Vertices(self, "landmarks")

    @property
    def planar(self) -> bool:
        """Whether poses and points lie in the plane z = 0, and stay there."""
        return self._core.planar()

    @planar.setter
    def planar(self, planar: bool) -> None:
        if planar not in (True, False):
            raise ValueError("planar takes true or false")
        with self._changing() as graph:
            graph.set_planar(bool(planar))

    @property
    def observation_sigma(self) -> Mapping[str, Any]:
        """The sigmas of observations that state none. Assign a whole dict to change them."""
        return MappingProxyType(self._get("observation_sigma", 0))

    @observation_sigma.setter
    def observation_sigma(self, sigma: Mapping[str, Any]) -> None:
        if not isinstance(sigma, Mapping):
            raise ValueError("observation_sigma takes a dict, such as {'translation': 0.01}")
        with self._changing() as graph:
            graph.set_observation_sigma(columns_of("observation_sigma", sigma, only_one=True))

    @taking(key_keywords("factors"))
    def add_factor(self, function: Callable[..., Any], *, poses: int | Iterable[int] = (),
                   landmarks: int | Iterable[int] = (), **noise: Any) -> None:
        """Adds a measurement of your own, whose derivatives are taken numerically.

        `function` gets a FactorPose for each of `poses`, then a FactorShape for each of
        `landmarks`. It returns the error: up to ten numbers, or None where it has no meaning.
        Give a sigma for each of those numbers, or their information or covariance. A robust
        solve may reject the factor only if `trusted` is False.
        """
        if not callable(function):
            raise ValueError(f"a factor takes a function first, not {function!r}")
        if isinstance(noise.get("sigma"), Mapping):
            raise ValueError("a factor's sigma is a list, with a number for each of the error's")
        ids = _factor_ids(poses), _factor_ids(landmarks)
        factor = Factor(function, *ids)
        with self._changing() as graph:
            graph.add_factor(weakref.ref(factor), *ids, columns_of("factors", noise, only_one=True))
            self._factors.append(factor)

    def validate(self) -> None:
        """Raises ValueError at the first record that makes no sense."""
        self._core.validate()

    def pose_matrices(self) -> NDArray[np.float64]:
        """Each pose's transform, as N x 4 x 4 in id order. A sensor's mount is a pose too."""
        return np.frombuffer(self._core.pose_matrices()).reshape(-1, 4, 4)

    @taking(flag_keywords("write"))
    def write(self, out: str | PathLike[str] | None = None, **outputs: Any) -> None:
        """Writes the graph in the format that the extension names, and any other outputs.

        All of them are written, or none. They tell of the last solve, unless the graph has changed
        since; then they measure it as it stands.
        """
        flags = as_flags({"out": out, **outputs})
        if not flags:
            raise ValueError("no file is named")
        solved = self._solved
        if solved is None and set(flags) == {"out"}:
            solved = _core.SolvedGraph(self._core)
        elif solved is None:
            if self._was_solved and set(flags) - {"out", "trajectory", "mesh"}:
                warn(["the graph has changed since its solve, so these outputs measure it as it "
                      "stands, with nothing rejected; optimize it again first"])
            solved = _core.SolvedGraph(self._core, as_flags({"max_iterations": 0}),
                                       lambda *_: True, 0.05)
        warn(solved.write(flags))

    def copy(self: Self) -> Self:
        """A graph of its own, which costs nothing until one of the two changes."""
        other = type(self)()
        with self._lock:
            other._core, other._solved = self._core.copy(), self._solved
            other._factors = list(self._factors)
        return other

    def __copy__(self: Self) -> Self:
        return self.copy()

    def __deepcopy__(self: Self, memo: Any) -> Self:
        return self.copy()

    def __repr__(self) -> str:
        counts = [f"{name}={self._core.count(name)}" for name in _core.lists()
                  if name == "poses" or self._core.count(name)]
        return f"<quadopt.Graph {'planar ' * self.planar}{', '.join(counts)}>"


def _adder(name: str) -> Callable[..., None]:
    def add(self: Graph, **keys: Any) -> None:
        columns = columns_of(name, keys)
        with self._changing() as graph:
            graph.add(name, columns)

    add.__name__ = add.__qualname__ = f"add_{name.rstrip('s')}"
    add.__doc__ = (f"Adds a record to `{name}`; or many, if an id is an array.\n\n"
                   "Each value then has a row for each record, or is one that they all share.")
    return taking(key_keywords(name))(add)


def _list_property(name: str) -> property:
    return property(lambda graph: Measurements(graph, name), doc="By index.")


for _name in _core.lists():
    if not hasattr(Graph, _name):
        setattr(Graph, _name, _list_property(_name))
    if _name != "factors":
        for _spelling in (_name, _name.rstrip("s")):
            setattr(Graph, f"add_{_spelling}", _adder(_name))


@taking(flag_keywords("read"))
def read_graph(path: str | PathLike[str], *more: str | PathLike[str], **options: Any) -> Graph:
    """Reads a YAML, JSON or text graph; or several, as one.

    Raises ValueError with the file, line and cause of what is wrong.
    """
    graph = Graph()
    graph._core = _core.read([as_word(each) for each in (path, *more)], as_flags(options))
    warn(graph._core.warnings())
    return graph
