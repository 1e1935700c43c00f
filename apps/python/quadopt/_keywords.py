"""Signatures and docstrings, made from the library's tables of keys and flags."""

from __future__ import annotations

import inspect
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from . import _core

Function = TypeVar("Function", bound=Callable[..., Any])

# A keyword's name, type and description.
Keyword = tuple[str, str, str]

_FORMS = {
    "id": "an id", "ids": "ids", "number": "a number", "truth": "True or False", "word": "text",
    "vector": "numbers", "list": "a list of numbers", "rows": "rows of numbers", "points": "points",
    "symmetric": "a matrix, whole or as a triangle", "transform": "3 x 4 or 4 x 4",
}


def as_word(value: Any) -> bytes:
    """A value as the command line would give it."""
    word = os.fsencode(value if isinstance(value, (bytes, os.PathLike)) else str(value))
    if not word or b"\0" in word:
        raise ValueError(f"{value!r} is empty, or holds a null character")
    return word


def as_flags(keywords: Mapping[str, Any]) -> dict[str, list[bytes]]:
    """A list repeats its flag, and a pair within it is A,B. None leaves a flag out."""
    def entry(item: Any) -> bytes:
        return b",".join(map(as_word, item)) if isinstance(item, (list, tuple)) else as_word(item)

    return {name: [entry(item) for item in value]
            if isinstance(value, (list, tuple, np.ndarray)) and np.iterable(value)
            else [as_word(value)]
            for name, value in keywords.items() if value is not None}


def flag_keywords(step: str) -> list[Keyword]:
    """The flags of "read", "solve", "write" or "map"."""
    keywords = []
    for name, kind, placeholder, default, meaning in _core.flags(step):
        choices = placeholder.split("|")
        annotation = ("bool" if kind == "switch" else
                      "str | Sequence[str | Sequence[str | int]]" if kind == "list" else
                      "str | PathLike[str]" if placeholder == "FILE" else
                      f"Literal{choices}" if len(choices) > 1 else "float")
        if len(choices) > 1:
            meaning = f"{', '.join(choices)}: {meaning}"
        shown = f" (default {default})" if default not in ("", "false") else ""
        keywords.append((name, annotation, meaning + shown))
    return keywords


def key_keywords(name: str) -> list[Keyword]:
    """The keys of a list's records."""
    keywords = []
    groups: dict[str, list[str]] = {}
    for group, key, form, choices in _core.keys(name):
        if group:
            groups.setdefault(group, []).append(key)
        else:
            keywords.append(("from_" if key == "from" else key, "ArrayLike",
                             ", ".join(choices) or _FORMS[form]))
    taken = {keyword[0] for keyword in keywords}
    return keywords + [(group, "Mapping[str, Any]", "a dict of " + ", ".join(keys))
                       for group, keys in groups.items() if group not in taken]


def taking(keywords: Iterable[Keyword]) -> Callable[[Function], Function]:
    """Shows these in place of a function's **keywords, in its signature and its docstring."""
    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = list(signature.parameters.values())[:-1]
        lines = [inspect.cleandoc(function.__doc__ or ""), "", "Keywords:"]
        for name, annotation, meaning in keywords:
            if name in signature.parameters:
                continue
            parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None,
                                                annotation=f"{annotation} | None"))
            lines += textwrap.wrap(f"{name}: {meaning}", 88, initial_indent="    ",
                                   subsequent_indent="        ")
        setattr(function, "__signature__", signature.replace(parameters=parameters))
        function.__doc__ = "\n".join(lines)
        return function

    return decorate
