"""Turns the keywords of one record, or of many, into columns for the library's reader."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Array = NDArray[Any]

# No value of one record has more numbers than a whole matrix of ten rows.
LONGEST_VALUE = 100
TRIANGLES = {rows * (rows + 1) // 2 for rows in range(1, 11)}


@functools.lru_cache(maxsize=None)
def forms_of(name: str) -> dict[tuple[str, str], str]:
    """The form of each (group, key) of a list's records."""
    return {(group, key): form for group, key, form, _ in _core.keys(name)}


def as_key(keyword: str) -> str:
    """`from` is spelled `from_`, since Python reserves it."""
    return keyword[:-1] if keyword == "from_" else keyword


def _flatten(keywords: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    for keyword, value in keywords.items():
        if isinstance(value, Mapping):
            yield from ((keyword, str(key), each) for key, each in value.items()
                        if each is not None)
        elif value is not None:
            yield "", as_key(keyword), value


def _as_array(value: Any, name: str) -> Array:
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise ValueError(f"{name} has masked values; leave those records out")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None
    # Integers of 64 bits beside negative ones would be rounded to floats.
    if array.dtype.kind == "f" and isinstance(value, (list, tuple)) and array.size > 0:
        if np.abs(array).max() >= 2 ** 53:
            return np.asarray(value, dtype=object)
    return array


def _is_ragged(value: Any) -> bool:
    return isinstance(value, (list, tuple)) and len({np.shape(row) for row in value}) > 1


def _is_one_for_each(array: Array, form: str, count: int, name: str) -> bool:
    """Whether a value has a row for each of `count` records, and is not one that they share."""
    if array.ndim == 0:
        return False
    if form in ("id", "number", "truth", "word"):
        return True
    if array.ndim == 1:
        if form in ("ids", "vector", "transform") or len(array) != count:
            return len(array) > LONGEST_VALUE
        if count > 1 and (count in TRIANGLES if form == "symmetric" else count <= 4):
            raise ValueError(
                f"{name} has {count} numbers, which may be one for each record or one list for "
                f"all; give it the shape ({count}, 1) or (1, {count})")
        return True
    if array.ndim == 2 and form == "symmetric":
        return len(array) == 1 or len(array) == count and not (
            array.shape[1] == count and np.allclose(array, array.T, atol=0))
    if array.ndim == 2 and form == "transform":
        return bool(array.shape[1] != 4)
    return form not in ("rows", "points")


def _rows(value: Any, form: str, count: int | None, name: str) -> list[Array]:
    """An array for each time that the key is repeated, with one row, or one for each record."""
    if form == "rows" and np.iterable(value) or form == "symmetric" and _is_ragged(value):
        return [_as_array(row, name).reshape(1, -1) for row in value]
    array = _as_array(value, name)
    shape = array.shape
    if count is None or not _is_one_for_each(array, form, count, name):
        array = array[np.newaxis]
    elif len(array) not in (1, count):
        raise ValueError(f"{name} has {len(array)} rows, but there are {count} records")
    if array.ndim == 3 and form in ("symmetric", "transform"):
        return [array[:, row] for row in range(array.shape[1])]
    if array.ndim > (3 if form == "points" else 2):
        raise ValueError(f"{name} has the shape {shape}, which has an axis too many")
    return [array.reshape(len(array), array[:1].size)]


def _encoded(word: Any) -> bytes:
    return (str(word).lower() if isinstance(word, bool) else str(word)).encode(errors="replace")


def _values(array: Array) -> Array | list[bytes]:
    """Doubles, where they hold the values exactly. Otherwise words, as in a file."""
    kind = array.dtype.kind
    if kind == "f" or kind in "iu" and (array.size == 0 or max(-int(array.min()),
                                                               int(array.max())) < 2 ** 53):
        return np.require(array, np.float64, ["C", "A"])
    return [_encoded(word) for word in array.ravel().tolist()]


def columns_of(name: str, keywords: Mapping[str, Any], only_one: bool = False) -> _core.Columns:
    """There are many records if an id has an axis more than one record's."""
    forms = forms_of(name)
    given = [(group, key, value, forms.get((group, key)))
             for group, key, value in _flatten(keywords)]
    count = None
    for group, key, value, form in given:
        if not only_one and not group and form in ("id", "ids") and count in (None, 1):
            ids = _as_array(value, key)
            if ids.ndim > (form == "ids") or ids.shape == (0,):
                count = len(ids)
    columns: list[tuple[bytes, bytes, Any, int, bool]] = []
    for group, key, value, form in given:
        # The reader names an unknown key, and suggests another.
        dotted = f"{group}.{key}".lstrip(".")
        rows = _rows(value, form, count, dotted) if form else [np.ones((1, 0))]
        is_noise = (group, key) in forms_of("noise")
        columns += [(_encoded(group), _encoded(key), _values(row), row.shape[1], is_noise)
                    for row in rows]
    return _core.Columns(columns, 1 if count is None else count)
