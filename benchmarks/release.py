"""The working tree against an earlier commit, and against unaided IPOPT, all timed in one run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks import growth, targets, unaided
from benchmarks.referee.arithmetic import Array
from benchmarks.referee.statement import File, Statement
from benchmarks.suites import ROOT, SUITES
from benchmarks.tables import row, table
from benchmarks.versions import Solve, solve, unpacked, workers
from benchmarks.yardstick import excess_cost

LAST_RELEASE = "22fd8e7"
DEFAULT_PARTS = ("paper", "missions", "continuous", "published", "ipopt", "ring")
PARTS = (*DEFAULT_PARTS, "mazes", "tours", "planning", "hard", "timed", "textbook", "held_out")
"""All but `ipopt` and `ring` are suites of the yardstick."""
NEAR = 2 * growth.SEPARATION
"""Two vehicles of a ring come near if they are ever within this many metres."""


class Case(NamedTuple):
    file: File
    target: targets.Target | None


class Pair(NamedTuple):
    """One problem, solved by the earlier commit and by the working tree."""

    before: Solve
    now: Solve


@dataclass(frozen=True)
class Choice:
    parts: Sequence[str]
    seeds: range
    """Of the generated suites."""
    only: Sequence[str] = ()
    """The names of the problems to run; all of them if it is empty."""

    def includes(self, file: File) -> bool:
        return not self.only or file["name"] in self.only

    def cases(self, name: str) -> list[Case]:
        suite = SUITES[name]
        # The suite `paper` also has the locality example, which is not one of the two vehicles.
        seeds = self.seeds if suite.seeded else range(2 if name == "paper" else suite.count)
        files = {seed: suite.make(seed) for seed in seeds}
        return [
            Case(file, suite.target(seed) if suite.target else None)
            for seed, file in files.items()
            if self.includes(file)
        ]


def is_false(solved: Solve) -> bool:
    return solved.run.false_solved or solved.run.false_infeasible


def cells(solved: Solve) -> tuple[str, str, str]:
    """The outcome, the objective and the seconds."""
    run = solved.run
    outcome = f"**{run.miss}**" if run.miss else "solved"
    outcome += ", **false verdict**" * is_false(solved) + ", not converged" * (not solved.converged)
    return outcome, "-" if run.cost is None else f"{run.cost:.6g}", f"{run.seconds:.2f}"


def totals(pairs: Sequence[Pair]) -> tuple[object, ...]:
    """Time and cost are compared on the problems that both versions solve."""
    runs = [(before.run, now.run) for before, now in pairs]
    ratios = [old.seconds / new.seconds for old, new in runs if old.passed and new.passed]
    excess = [share for old, new in runs if (share := excess_cost(new, old)) is not None]
    versions = list(zip(*pairs, strict=True))
    return (
        len(pairs),
        f"{geometric_mean(ratios):.2f}" if ratios else "-",
        f"{mean(excess):+.2%}" if excess else "-",
        ", ".join(str(sum(one.run.passed for one in version)) for version in versions),
        ", ".join(str(sum(one.converged for one in version)) for version in versions),
        ", ".join(str(sum(map(is_false, version))) for version in versions),
        ", ".join(new.name for old, new in runs if old.passed and not new.passed) or "-",
        ", ".join(new.name for old, new in runs if new.passed and not old.passed) or "-",
    )


def summary(groups: Mapping[str, Sequence[Pair]]) -> str:
    counts = (f"{what} before, now" for what in ("solved", "converged", "false verdicts"))
    header = ("suite", "problems", "times as fast", "mean excess cost", *counts, "lost", "gained")
    return table(header, [(name, *totals(pairs)) for name, pairs in groups.items()])


def cold_solves(
    choice: Choice, before: Executor, now: Executor, queue: Executor, groups: dict[str, list[Pair]]
) -> Iterator[str]:
    """Each problem goes to one version right after the other. `groups` collects the results."""

    def both(case: Case) -> Pair:
        return Pair(*(version.submit(solve, *case).result() for version in (before, now)))

    for suite in choice.parts:
        if suite in SUITES and (cases := choice.cases(suite)):
            groups[suite] = []
            yield table((suite, "before", "objective", "s", "now", "objective", "s"), [])
            for pair in queue.map(both, cases):
                groups[suite].append(pair)
                yield row((pair.now.run.name, *cells(pair.before), *cells(pair.now)))
            yield f"\n{summary({suite: groups[suite]})}\n"
    if len(groups) > 1:
        every = [pair for pairs in groups.values() for pair in pairs]
        yield f"{summary({**groups, 'all': every})}\n"


def against_ipopt(
    choice: Choice, now: Executor, queue: Executor, done: Mapping[str, Solve]
) -> Iterator[str]:
    """On the published problems that IPOPT's kept record reaches. `done` has our earlier solves."""
    kept = targets.read_records("published", "unaided_ipopt")

    def miss(name: str, record: File) -> str:
        target = targets.target("published", name)
        return target.miss(record["objective"], record["faults"], record["seconds"])

    def both(case: Case) -> tuple[Solve, File]:
        ours = done.get(case.file["name"]) or now.submit(solve, *case).result()
        return ours, now.submit(unaided.attempt, case.file).result()

    reached = {name for name, record in kept.items() if not miss(name, record)}
    cases = [case for case in choice.cases("published") if case.file["name"] in reached]
    ratios = []
    yield table(("published", "now", "objective", "s", "unaided IPOPT", "s"), [])
    for ours, record in queue.map(both, cases):
        missed = miss(ours.run.name, record)
        if ours.run.passed and not missed:
            ratios.append(ours.run.seconds / record["seconds"])
        theirs = f"**{missed}**" if missed else "reached", f"{record['seconds']:.2f}"
        yield row((ours.run.name, *cells(ours), *theirs))
    if ratios:
        yield (
            f"\nOn the {len(ratios)} that both reach, our time is "
            f"{geometric_mean(ratios):.2f} times IPOPT's, as a geometric mean.\n"
        )


def near_pairs(file: File, times: Array, values: Array) -> int:
    """How many pairs of a team's vehicles come near, at the nodes or between them."""
    problem = Statement(file)
    _, path = problem.fly(times, values.T, steps=32)
    positions = problem.shaped("p", np.hstack(path)[problem.slices["p"]])
    distances = [pdist(instant) for instant in np.moveaxis(positions, -1, 0)]
    return int((np.min(distances, axis=0) <= NEAR).sum())


def rings(choice: Choice, roots: Mapping[str, Path]) -> Iterator[str]:
    """Each solve has a fresh process, since the peak memory of a process never falls."""
    header = ("ring", "version", "outcome", "objective", "s", "peak MB above imports", "near pairs")
    yield table(header, [])
    for file in filter(choice.includes, map(growth.ring, growth.TEAMS)):
        for version, root in roots.items():
            with workers(root) as worker:
                solved = worker.submit(solve, file).result()
            near = near_pairs(file, *solved.trajectory) if solved.trajectory else "-"
            yield row((file["name"], version, *cells(solved), f"{solved.megabytes:.0f}", near))


def compare(commit: str, choice: Choice, jobs: int) -> Iterator[str]:
    with unpacked(commit) as earlier:
        yield f"Before is {commit}, and now is the working tree. Seconds are of CPU time.\n"
        groups: dict[str, list[Pair]] = {}
        # Each thread of the queue waits for one worker, so `jobs` of them are busy at a time.
        with (
            workers(earlier, jobs) as before,
            workers(ROOT, jobs) as now,
            ThreadPoolExecutor(jobs) as queue,
        ):
            yield from cold_solves(choice, before, now, queue, groups)
            if "ipopt" in choice.parts:
                done = {pair.now.run.name: pair.now for pair in groups.get("published", ())}
                yield from against_ipopt(choice, now, queue, done)
        if "ring" in choice.parts:
            yield from rings(choice, {"before": earlier, "now": ROOT})
