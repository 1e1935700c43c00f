"""A graph's lists, and the records in them."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._columns import as_key, columns_of, forms_of

if TYPE_CHECKING:
    from ._graph import Graph

_FRAME_KEYS = ("position", "quaternion_xyzw")
# The keys that say in another way what one that is assigned does.
_REPLACES = {"matrix": _FRAME_KEYS, "axis": ["quaternion_xyzw"], "normal": ["quaternion_xyzw"],
             "quaternion_xyzw": ["axis", "normal"], "sigma": ["information"],
             "information": ["sigma"]}


def _presented(key: str, value: Any) -> Any:
    """Read-only: it is a copy, so a change to it would be lost in silence."""
    if isinstance(value, dict):
        return MappingProxyType({inner: _presented(inner, each) for inner, each in value.items()})
    if not isinstance(value, list):
        return value
    if len({np.shape(row) for row in value}) > 1:
        return [_presented(key, row) for row in value]
    array = np.array(value)
    rows = math.isqrt(2 * array.size)
    if key in ("information", "covariance") and array.size == rows * (rows + 1) // 2:
        triangle, array = array, np.zeros((rows, rows))
        array[np.triu_indices(rows)] = array.T[np.triu_indices(rows)] = triangle
    array.flags.writeable = False
    return array


def _matrix_of(keys: Mapping[str, Any]) -> Any:
    if not all(key in keys for key in _FRAME_KEYS):
        return None
    frame = _core.Graph()
    frame.add("poses", columns_of("poses", {"id": 0, **{key: keys[key] for key in _FRAME_KEYS}}))
    return _presented("matrix", np.frombuffer(frame.pose_matrices()).reshape(4, 4).tolist())


class Record:
    """A pose, a landmark or a measurement, with the file format's keys as its attributes.

    A key that it lacks is None. It shows its graph as that is now, and assigning to a key changes
    the graph. Information and covariances come as whole matrices.
    """

    _records: Vertices | Measurements
    _place: Any

    def __init__(self, records: Vertices | Measurements, place: Any) -> None:
        self.__dict__.update(_records=records, _place=place)

    def _known(self) -> set[str]:
        return {group or key for group, key in forms_of(self._records.name)}

    def as_dict(self) -> dict[str, Any]:
        """The keys that it has, as a JSON file has them. `add_...(**keys)` takes them."""
        records = self._records
        return records.graph._get(records.name, records._index(self._place))

    def update(self, **keys: Any) -> None:
        """Changes several keys at once. None removes one."""
        records = self._records
        if records.name == "factors":
            raise ValueError("a factor cannot be changed; delete it, and add another")
        merged = self.as_dict()
        for key, replaced in _REPLACES.items():
            if keys.get(key) is not None:
                merged.update(dict.fromkeys(replaced))
        merged.update({as_key(keyword): value for keyword, value in keys.items()})
        columns = columns_of(records.name, merged, only_one=True)
        with records.graph._changing(moves_records=False, moves_ids="id" in keys) as graph:
            graph.replace(records.name, records._index(self._place), columns)
        if "id" in keys:
            self.__dict__["_place"] = int(keys["id"])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or as_key(name) not in self._known():
            raise AttributeError(f"a record has no key {name!r}")
        keys = self.as_dict()
        if name == "matrix":
            return _matrix_of(keys)
        return _presented(name, keys.get(as_key(name)))

    def __setattr__(self, name: str, value: Any) -> None:
        self.update(**{name: value})

    def __dir__(self) -> list[str]:
        return ["as_dict", "update", *self._known()]

    def __repr__(self) -> str:
        try:
            keys = self.as_dict()
        except LookupError:
            return f"<a record that is no longer among the {self._records.name}>"
        with np.printoptions(precision=6, threshold=10, suppress=True, linewidth=1000):
            shown = ", ".join(f"{key}={_presented('', value)}"
                              if isinstance(value, list) else f"{key}={value!r}"
                              for key, value in keys.items())
        return f"<{self._records.name.rstrip('s')} {shown}>"


class Vertices(Mapping[int, Record]):
    """The poses or the landmarks by their ids, in id order. `del` removes one."""

    def __init__(self, graph: Graph, name: str) -> None:
        self.graph = graph
        self.name = name

    def _index(self, vertex_id: int) -> int:
        return self.graph._indices(self.name)[vertex_id]

    def __getitem__(self, vertex_id: int) -> Record:
        self._index(vertex_id)
        return Record(self, vertex_id)

    def __delitem__(self, vertex_id: int) -> None:
        with self.graph._changing(moves_records=False, moves_ids=True) as graph:
            graph.erase(self.name, [self._index(vertex_id)])

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self.graph._indices(self.name)))

    def __len__(self) -> int:
        return len(self.graph._indices(self.name))

    def __repr__(self) -> str:
        return f"<{len(self)} {self.name}>"


class Measurements(Sequence[Record]):
    """One kind of measurement, in the file's order. `del` takes an index, a slice or a list."""

    def __init__(self, graph: Graph, name: str) -> None:
        self.graph = graph
        self.name = name

    def _index(self, place: tuple[int, int]) -> int:
        index, generation = place
        if generation != self.graph._generation:
            raise LookupError("measurements were deleted or merged since this one was looked up; "
                              "look it up again")
        return index

    def _checked(self, index: int) -> int:
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"the graph has {len(self)} {self.name}, so none at {index}")
        return int(index) % len(self)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        return Record(self, (self._checked(index), self.graph._generation))

    def __delitem__(self, indices: int | slice | Iterable[int]) -> None:
        chosen = (range(len(self))[indices] if isinstance(indices, slice) else
                  map(self._checked, indices if isinstance(indices, Iterable) else [indices]))
        with self.graph._changing(moves_records=True) as graph:
            graph.erase(self.name, sorted(set(chosen)))

    def __len__(self) -> int:
        return self.graph._core.count(self.name)

    def __repr__(self) -> str:
        return f"<{len(self)} {self.name}>"
