"""Writes the package's type stub, with the keywords that the built library has.

Usage: write_stub.py FOLDER, which holds the built package.
"""

import importlib
import inspect
import sys
import textwrap
from pathlib import Path
from typing import Any

HEAD = """\
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import _graph
from ._core import MappingCancelled as MappingCancelled
from ._factors import FactorPose as FactorPose, FactorShape as FactorShape
from ._graph import DiagnosticWarning as DiagnosticWarning
from ._mapper import Map as Map, Mapper as Mapper
from ._records import Measurements, Record as Record
from ._solve import Summary as Summary

__version__: str
"""


def declaration(name: str, function: Any) -> str:
    body = textwrap.indent(f'"""{function.__doc__}\n"""', "    ")
    return f"def {name}{inspect.signature(function)}:\n{body}\n"


def main() -> None:
    sys.path.insert(0, sys.argv[1])
    quadopt = importlib.import_module("quadopt")
    members = []
    for name, member in vars(quadopt.Graph).items():
        if hasattr(member, "__signature__"):
            # The package's own signatures take any keyword.
            members.append(declaration(name, member).replace(":\n", ":  # type: ignore\n", 1))
        elif isinstance(member, property) and member.__doc__ == "By index.":
            members.append(f"@property\ndef {name}(self) -> Measurements: ...\n")
    Path(sys.argv[1], "quadopt", "__init__.pyi").write_text("\n".join([
        HEAD, "class Graph(_graph.Graph):", textwrap.indent("\n".join(members), "    "),
        declaration("read_graph", quadopt.read_graph), declaration("optimize", quadopt.optimize)]))


if __name__ == "__main__":
    main()
