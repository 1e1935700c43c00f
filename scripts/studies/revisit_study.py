"""The rows of reliability.py on --associate."""

import argparse
import json
import math
import shlex
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from helpers import programs
from loop_study import Row

NOISE = "--observations_per_pose 6 --observation_noise 0.02,0.05,0.02"
MIXED = "--classes plane,cylinder,point,plane,cylinder,sphere,line,cone --min_size 0.2"
POLES = "--classes cylinder --upright --min_size 0.2 --max_size 0.2"
WALLS = "--classes plane --upright"
RING = "--world ring --poses 300"
UNTRACKED = "--world ring --poses 150 --untracked"
CORRIDOR = "--world corridor --poses 300"

REVISITS = {
    "a loop": f"{RING} {MIXED}",
    "a loop, 30% changed": f"{RING} {MIXED} --changed 0.3",
    "two recordings": f"{RING} {MIXED} --new_recording",
    "two recordings, 30% changed": f"{RING} {MIXED} --new_recording --changed 0.3",
    "no tracking": f"{UNTRACKED} {MIXED}",
    "no tracking, 30% changed": f"{UNTRACKED} {MIXED} --changed 0.3",
    "no tracking, noisy": f"{UNTRACKED} {MIXED} --noise 3",
    "no tracking, dense": f"{UNTRACKED} {MIXED} --landmarks 150 --observations_per_pose 10",
    "no tracking, sparse": f"{UNTRACKED} {MIXED} --landmarks 25 --observations_per_pose 3",
    "no tracking, noisy square walls": f"{UNTRACKED} {MIXED} --upright --landmarks 120 --noise 2",
    "all ten classes": f"{RING} --new_recording",
    "planes alone, a loop": f"{RING} --classes plane",
    "planes alone, two recordings": f"{CORRIDOR} --classes plane",
    "square walls alone, a loop": f"{RING} {WALLS}",
    "square walls alone, two recordings": f"{CORRIDOR} {WALLS}",
    "equal poles alone, a loop": f"{RING} {POLES}",
    "equal poles alone, two recordings": f"{CORRIDOR} {POLES}",
}
REFUSALS = {
    "strangers": f"{CORRIDOR} {MIXED} --changed 1",
    "strangers of square walls": f"{CORRIDOR} {WALLS} --changed 1",
    "strangers of equal poles": f"{CORRIDOR} {POLES} --changed 1",
    "a colonnade": f"{CORRIDOR} {POLES} --period 2",
    "equal rooms of walls": f"{CORRIDOR} {WALLS} --period 6",
    "equal furnished rooms": f"{CORRIDOR} {MIXED} --period 8",
    "equal furnished rooms, 30% changed": f"{CORRIDOR} {MIXED} --period 8 --changed 0.3",
}


@dataclass
class Outcome:
    seed: int
    ratio: float  # Of the error to that with true ids.
    merges: int  # A set of n landmarks is n - 1 merges.
    right: int
    possible: int
    joined: bool
    warned: bool

    def is_as_good_as_true_ids(self) -> bool:
        """With the true merges the errors can differ only along free directions."""
        return self.ratio <= 1.15 or self.merges == self.right == self.possible


def count_right(merged: list[list[int]], same: list[list[int]]) -> int:
    """In each set, the merges among the largest group that is truly one."""
    true_id = {member: members[0] for members in same for member in members}
    return sum(max(Counter(true_id.get(member, member) for member in members).values()) - 1
               for members in merged)


def run_world(options: argparse.Namespace, world: str, seed: int, with_error: bool) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        graph, truth, clean, same_list, out, best = (Path(name) / file for file in (
            "world.g2o", "truth.tum", "clean.g2o", "same.json", "out.g2o", "best.g2o"))
        programs.run("quadsim", *shlex.split(f"{NOISE} {world} {options.quadsim_flags}"),
                     "--seed", seed, "--out", graph, "--truth", truth, "--clean_truth", clean,
                     "--same_list", same_list)
        report, _ = programs.solve(graph, out, "--associate", *shlex.split(options.quadopt_flags))
        ratio = 0.0
        if with_error:
            programs.solve(clean, best, "--init", "given")
            ratio = (programs.trajectory_error(truth, out.with_suffix(".tum"))
                     / programs.trajectory_error(truth, best.with_suffix(".tum")))
        same = json.loads(same_list.read_text())
    merged = report["merged"]
    return Outcome(seed, ratio, sum(len(members) - 1 for members in merged),
                   count_right(merged, same), sum(len(members) - 1 for members in same),
                   report["recordings_joined"] > 0,
                   any(each["code"] == "ambiguous_place" for each in report["diagnostics"]))


def run_worlds(options: argparse.Namespace, worlds: dict[str, str], seeds: Sequence[int],
               with_error: bool) -> Iterator[tuple[str, list[Outcome]]]:
    with ThreadPoolExecutor(options.jobs) as pool:
        for name, world in worlds.items():
            if options.only in name:
                jobs = [pool.submit(run_world, options, world, seed, with_error) for seed in seeds]
                yield name, [job.result() for job in jobs]


def share_right(outcomes: list[Outcome]) -> float:
    merges = sum(outcome.merges for outcome in outcomes)
    return sum(outcome.right for outcome in outcomes) / merges if merges else 1


def seeds_of(outcomes: list[Outcome], most: int) -> str:
    seeds = " ".join(str(outcome.seed) for outcome in outcomes[:most])
    return f" (seeds {seeds}{' ...' if len(outcomes) > most else ''})" if seeds else ""


def revisits(options: argparse.Namespace, seeds: Sequence[int]) -> Iterator[Row]:
    for name, outcomes in run_worlds(options, REVISITS, seeds, with_error=True):
        missed = [outcome for outcome in outcomes if not outcome.is_as_good_as_true_ids()]
        found = sum(o.right for o in outcomes) / max(sum(o.possible for o in outcomes), 1)
        yield ([name, f"{len(seeds) - len(missed)} of {len(seeds)}{seeds_of(missed, options.show)}",
                f"{share_right(outcomes):.4f}", f"{found:.3f}"], "95%, 0.99",
               len(missed) <= 0.05 * len(seeds) and share_right(outcomes) >= 0.99)


def refusals(options: argparse.Namespace, seeds: Sequence[int]) -> Iterator[Row]:
    for name, outcomes in run_worlds(options, REFUSALS, seeds, with_error=False):
        joined = [outcome for outcome in outcomes if outcome.joined]
        yield ([name, f"{len(joined)} of {len(seeds)}{seeds_of(joined, options.show)}",
                str(sum(outcome.warned for outcome in outcomes)),
                f"{share_right(outcomes):.4f}"], "none joined", not joined)


def growth(options: argparse.Namespace) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        graph = Path(name) / "ring.g2o"

        def make_ring(poses: int) -> None:
            programs.run("quadsim", "--world", "ring", "--poses", poses, "--landmarks", poses // 5,
                         *shlex.split(f"{NOISE} {MIXED}"), "--seed", options.first_seed,
                         "--out", graph)

        def seconds(*flags: str, limit: float = 3600) -> float:
            return programs.cpu_seconds(programs.command(
                "quadopt", "--graph", graph, "--out", graph.with_name("out.g2o"), "--threads", 1,
                *flags), limit)

        make_ring(10_000)
        plain, small = seconds(), seconds("--associate")
        if math.isinf(plain + small):
            raise programs.Failure("quadopt failed on the ring of 10,000 poses")
        yield (["10,000 poses", f"{small:.1f} s", f"{small / plain:.1f} x the plain solve"],
               "5 x", small <= 5 * plain)
        make_ring(100_000)
        # Twice the target's time leaves room for a busy machine.
        limit = 26 * small
        large = seconds("--associate", limit=limit)
        yield (["100,000 poses", f"no result in {limit:.0f} s", "-"] if math.isinf(large) else
               ["100,000 poses", f"{large:.1f} s", f"{large / small:.1f} x that"],
               "13 x", large <= 13 * small)
