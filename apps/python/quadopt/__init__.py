"""A batch optimizer for graph SLAM with points, lines, planes and quadrics as landmarks.

    graph = quadopt.read_graph("room.yaml")
    summary = quadopt.optimize(graph, robust="gnc")
    graph.write("solved.yaml", html="solved.html")

Keywords are the keys of the file format and the flags of the command.
"""

from ._core import MappingCancelled, version as __version__
from ._factors import FactorPose, FactorShape
from ._graph import DiagnosticWarning, Graph, read_graph
from ._mapper import Map, Mapper
from ._records import Record
from ._solve import Summary, optimize

__all__ = ["DiagnosticWarning", "FactorPose", "FactorShape", "Graph", "Map", "Mapper",
           "MappingCancelled", "Record", "Summary", "__version__", "optimize", "read_graph"]
