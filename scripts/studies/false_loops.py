"""Adds false loop closures to a pose graph in g2o's text format, as the field's usual test does."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from helpers.programs import Failure

Numbers = tuple[float, ...]  # A vector, a quaternion x y z w, or a position and then a quaternion.

RUN_LENGTHS = {"random": 1, "groups": 20, "aliased": 20}
# Sigmas of what a false loop closure claims, along and about each axis.
CLAIMED_SHIFT, CLAIMED_TURN = 0.3, 0.17
# One along each axis and about it; g2o's rotation rows weigh half the angle.
UNIT_INFORMATION = "1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 4 0 0 4 0 4".split()


def multiply(a: Numbers, b: Numbers) -> Numbers:
    return (a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
            a[3] * b[1] + a[1] * b[3] + a[2] * b[0] - a[0] * b[2],
            a[3] * b[2] + a[2] * b[3] + a[0] * b[1] - a[1] * b[0],
            a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2])


def conjugate(turn: Numbers) -> Numbers:
    return (-turn[0], -turn[1], -turn[2], turn[3])


def rotate(turn: Numbers, vector: Numbers) -> Numbers:
    return multiply(multiply(turn, (*vector, 0)), conjugate(turn))[:3]


def compose(first: Numbers, *others: Numbers) -> Numbers:
    for other in others:
        shift = rotate(first[3:], other[:3])
        first = (*(a + b for a, b in zip(first, shift)), *multiply(first[3:], other[3:]))
    return first


def inverse(pose: Numbers) -> Numbers:
    turn = conjugate(pose[3:])
    return (*(-x for x in rotate(turn, pose[:3])), *turn)


def random_claim(draw: random.Random) -> Numbers:
    turn = [draw.gauss(0, CLAIMED_TURN) for _ in range(3)]
    angle = math.hypot(*turn)
    return (*(draw.gauss(0, CLAIMED_SHIFT) for _ in range(3)),
            *(math.sin(angle / 2) * x / angle for x in turn), math.cos(angle / 2))


def rows_of(graph: Path, tag: str) -> list[list[str]]:
    return [row for row in map(str.split, graph.read_text().splitlines()) if row[:1] == [tag]]


def with_unit_information(text: str) -> str:
    rows = (line.split() for line in text.splitlines() if not line.startswith("QUADOPT_SIGMA"))
    return "".join(" ".join(row[:10] + UNIT_INFORMATION if row[:1] == ["EDGE_SE3:QUAT"] else row)
                   + "\n" for row in rows)


@dataclass
class CleanGraph:
    text: str
    poses: list[tuple[int, Numbers]]  # Solved, in id order.
    edges: int
    loops: Sequence[int]  # Indices among the edges.
    informations: list[list[str]]  # Of the loop closures.

    @staticmethod
    def read(graph: Path, solved: Path) -> "CleanGraph":
        poses = sorted((int(row[1]), tuple(map(float, row[2:9])))
                       for row in rows_of(solved, "VERTEX_SE3:QUAT"))
        place = {str(pose_id): i for i, (pose_id, _) in enumerate(poses)}
        edges = rows_of(graph, "EDGE_SE3:QUAT")
        loops = [i for i, row in enumerate(edges) if abs(place[row[1]] - place[row[2]]) > 1]
        if not loops or len(poses) < 2 * max(RUN_LENGTHS.values()):
            raise Failure(f"{graph} needs 40 poses or more, and an EDGE_SE3:QUAT loop closure")
        return CleanGraph(graph.read_text(), poses, len(edges), loops,
                          [edges[i][10:] for i in loops])

    def false_edges(self, kind: str, percent: int, seed: int) -> list[str]:
        """Lines that make up `percent` of all loop closures."""
        draw = random.Random(seed)
        count = round(len(self.loops) * percent / (100 - percent))
        length = RUN_LENGTHS[kind]
        lines: list[str] = []
        while len(lines) < count:
            i, j = sorted(draw.randrange(len(self.poses) - length + 1) for _ in range(2))
            if j - i < 2:
                continue
            claim = random_claim(draw)
            shift = compose(self.poses[i][1], claim, inverse(self.poses[j][1]))
            for (first, here), (second, there) in zip(self.poses[i:i + length], self.poses[j:]):
                values = compose(inverse(here), shift, there) if kind == "aliased" else claim
                lines.append(" ".join(["EDGE_SE3:QUAT", str(first), str(second),
                                       *(f"{x:.7g}" for x in values),
                                       *draw.choice(self.informations)]) + "\n")
        return lines[:count]
