"""Writes graphs of many shapes and any size, as text with noise as its sigmas state."""

import math
import random
from collections.abc import Callable
from pathlib import Path

from helpers import programs
from false_loops import Numbers, compose, conjugate, inverse, rotate

Writer = Callable[[Path, int, int], None]  # Takes the file, a count of poses, and a seed.

SHIFT_SIGMA, TURN_SIGMA = 0.03, 0.005
POINT_INFORMATION = "{0:g} 0 0 {0:g} 0 {0:g}".format(SHIFT_SIGMA ** -2)
# g2o's rotation rows weigh half the angle.
EDGE_INFORMATION = "{0:g} 0 0 0 0 0 {0:g} 0 0 0 0 {0:g} 0 0 0 {1:g} 0 0 {1:g} 0 {1:g}".format(
    SHIFT_SIGMA ** -2, 4 * TURN_SIGMA ** -2)


def spelled(numbers: Numbers) -> str:
    return " ".join(f"{number:.6f}" for number in numbers)


class Scene:
    """Each pose's guess is dead-reckoned along its first edge, or else is near the truth."""

    def __init__(self, seed: int) -> None:
        self.draw = random.Random(seed)
        self.truth: dict[int, Numbers] = {}
        self.guesses: dict[int, Numbers] = {}
        self.edges: list[tuple[str, int, int, str]] = []
        self.walls: list[tuple[int, int, str]] = []

    def near(self, numbers: Numbers, sigma: float) -> Numbers:
        return tuple(self.draw.gauss(number, sigma) for number in numbers)

    def noisy(self, pose: Numbers) -> Numbers:
        turn = self.near((0, 0, 0), TURN_SIGMA / 2)
        return compose(pose, (*self.near((0, 0, 0), SHIFT_SIGMA), *turn,
                              math.sqrt(1 - math.hypot(*turn) ** 2)))

    def pose(self, x: float, y: float, *neighbours: int) -> int:
        """With an edge from each neighbour."""
        index, yaw = len(self.truth), self.draw.gauss(0, 0.2)
        pose = self.truth[index] = (x, y, 1, 0, 0, math.sin(yaw), math.cos(yaw))
        self.guesses[index] = self.noisy(pose)
        for other in reversed(neighbours):
            measured = self.noisy(compose(inverse(self.truth[other]), pose))
            self.guesses[index] = compose(self.guesses[other], measured)
            self.edges.append(
                ("EDGE_SE3:QUAT", other, index, f"{spelled(measured)} {EDGE_INFORMATION}"))
        return index

    def point(self, x: float, y: float) -> int:
        index = len(self.truth)
        self.truth[index] = self.near((x, y, 1), 2)
        return index

    def seen_from(self, pose: int, position: Numbers) -> Numbers:
        own = self.truth[pose]
        return self.near(rotate(conjugate(own[3:]), tuple(a - b for a, b in zip(position, own))),
                         SHIFT_SIGMA)

    def see(self, pose: int, points: list[int]) -> None:
        for point in points:
            seen = self.seen_from(pose, self.truth[point])
            self.guesses.setdefault(point, compose(self.guesses[pose], (*seen, 0, 0, 0, 1))[:3])
            self.edges.append(
                ("EDGE_SE3_TRACKXYZ", pose, point, f"0 {spelled(seen)} {POINT_INFORMATION}"))

    def see_wall(self, pose: int, wall: int, position: Numbers, normal: Numbers) -> None:
        seen = self.near(rotate(conjugate(self.truth[pose][3:]), normal), TURN_SIGMA)
        self.walls.append((pose, wall, f"position={spelled(self.seen_from(pose, position))} "
                                       f"normal={spelled(seen)}"))

    def write(self, path: Path) -> None:
        """Poses are numbered first, so that neighbours in a path have neighbouring ids."""
        ids = {old: new for new, old in enumerate(
            sorted(self.guesses, key=lambda index: (-len(self.guesses[index]), index)))}
        with path.open("w") as file:
            for old, new in ids.items():
                tag = "VERTEX_SE3:QUAT" if len(self.guesses[old]) > 3 else "VERTEX_TRACKXYZ"
                print(tag, new, spelled(self.guesses[old]), file=file)
            print("PARAMS_SE3OFFSET 0 0 0 0 0 0 0 1", file=file)
            for tag, first, second, rest in self.edges:
                print(tag, ids[first], ids[second], rest, file=file)
            for wall in sorted({wall for _, wall, _ in self.walls}):
                print(f"QUADOPT_LANDMARK id={len(ids) + wall} type=plane", file=file)
            for pose, wall, rest in self.walls:
                print(f"QUADOPT_OBSERVATION pose={ids[pose]} landmark={len(ids) + wall} {rest} "
                      f"sigma.rotation={TURN_SIGMA} sigma.translation={SHIFT_SIGMA}", file=file)


def chain(scene: Scene, poses: int) -> None:
    for i in range(poses):
        scene.pose(i, 0, *range(i - 1, max(i - 4, -1), -1))


def ring(scene: Scene, poses: int) -> None:
    radius = poses / math.tau
    for i in range(poses):
        closing = range(max(i + 4 - poses, 0))
        scene.pose(radius * math.cos(i / radius), radius * math.sin(i / radius),
                   *range(i - 1, max(i - 4, -1), -1), *closing)


def grid(scene: Scene, poses: int) -> None:
    """Swept to and fro, with an edge to the row before."""
    side = math.isqrt(poses)
    for i in range(poses):
        row, along = divmod(i, side)
        beside = [i - 2 * along - 1] if row > 0 and along > 0 else []
        scene.pose(side - 1 - along if row % 2 else along, row, *[i - 1][:i], *beside)


def hub(scene: Scene, poses: int) -> None:
    """A path to and fro, all of whose poses are matched to its second."""
    for i in range(poses):
        scene.pose(10 * math.sin(i / 10), 10 * math.sin(i / 17), *[i - 1][:i], *[1] * (i > 2))


def cliques(scene: Scene, poses: int) -> None:
    """A row of rooms, in each of which 20 poses all see 50 points, and some of the last room's."""
    points: list[int] = []
    for room in range(poses // 100):
        points = points[-10:] + [scene.point(10 * room, 0) for _ in range(40 if room else 50)]
        for step in range(20):
            scene.see(scene.pose(10 * room + step / 2 - 5, 0), points)


def parts(scene: Scene, poses: int) -> None:
    """Separate graphs of five poses and six points."""
    for part in range(poses // 5):
        points = [scene.point(50 * part, 0) for _ in range(6)]
        last: list[int] = []
        for step in range(5):
            last = [scene.pose(50 * part + step, 0, *last)]
            scene.see(last[0], points)


def corridor(scene: Scene, poses: int, walls: int = 0) -> None:
    """A corridor whose points are each seen three times, and `walls` planes from every pose."""
    points: list[int] = []
    last: list[int] = []
    for i in range(poses):
        points = points[-6:] + [scene.point(i, 0) for _ in range(3)]
        last = [scene.pose(i, 0, *last)]
        scene.see(last[0], points)
        for wall, normal in enumerate([(0, 0, -1), (0, 1, 0), (0, -1, 0), (0, 0, 1)][:walls]):
            scene.see_wall(last[0], wall, (i, 3 * normal[1], 3 * normal[2]), normal)


def circuit(scene: Scene, poses: int) -> None:
    """A ring whose points are each seen six times, and whose last poses see the first again."""
    radius = poses / math.tau
    places = [(radius * math.cos(i / radius), radius * math.sin(i / radius)) for i in range(poses)]
    points = [scene.point(*place) for place in places]
    last: list[int] = []
    for i, place in enumerate(places):
        last = [scene.pose(*place, *last)]
        scene.see(last[0], [points[(i + ahead) % poses] for ahead in range(6)])


def made_by(make: Callable[[Scene, int], None]) -> Writer:
    def write(path: Path, poses: int, seed: int) -> None:
        scene = Scene(seed)
        make(scene, poses)
        scene.write(path)
    return write


def simulated(flags: str, landmarks_per_pose: float = 0.2) -> Writer:
    def write(path: Path, poses: int, seed: int) -> None:
        programs.run("quadsim", *flags.split(), "--poses", poses, "--seed", seed, "--out", path,
                     "--landmarks", round(landmarks_per_pose * poses),
                     "--truth", path.with_suffix(".tum"))
    return write


SHORT_LIVED = "--world building --classes point --odometry"
POSE_GRAPHS: dict[str, Writer] = {
    "chain": made_by(chain),
    "ring": made_by(ring),
    "grid": made_by(grid),
    "hub": made_by(hub),
}
LANDMARK_GRAPHS: dict[str, Writer] = {
    "cliques": made_by(cliques),
    "parts": made_by(parts),
    "corridor": made_by(corridor),
    "corridor_walls": made_by(lambda scene, poses: corridor(scene, poses, walls=4)),
    "circuit": made_by(circuit),
    "points": simulated(SHORT_LIVED, 4),
    "points_floor": simulated(SHORT_LIVED + " --floor", 4),
    "building": simulated("--world building"),
    "building_odometry": simulated("--world building --odometry"),
    "open_ring": simulated("--world ring"),
    "two_recordings": simulated("--world corridor"),
}
