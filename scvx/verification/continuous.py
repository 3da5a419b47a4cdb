"""Whether a constraint or a spec holds in continuous time, along the simulated flight.

Each comparison holds, within its tolerance, on a set of spans. `Logic` combines these sets. What
must hold throughout a stretch of time gets two allowances that a single instant does not: it may
graze a region between two nodes, and it may cross the boundary of a strict comparison.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dgmsr.monitor import Leaf
from scvx.mission.mission import Array, Mission, Requirement
from scvx.mission.requirement import names_in
from scvx.mission.ties import sides
from scvx.mission.timed import And, Literal, Timed, Untimed, in_seconds, operands, parts
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import Indices
from scvx.verification.flight import Flight
from scvx.verification.grazes import ForbiddenRegion, some
from scvx.verification.logic import Clause, Logic, combined
from scvx.verification.sampling import margins
from scvx.verification.signals import Holding, holdings
from scvx.verification.spans import Span, Spans, union
from scvx.verification.tolerances import CROSSING, is_clock, predicate_tolerances, time_tolerance

_INSIDE = np.linspace(0, 1, 17)[1:-1]
"""Where a stretch in a forbidden region is sampled, as shares of it."""


class Graze(NamedTuple):
    """A stretch between two nodes in which a clause fails, but by no more than it may."""

    span: Span
    tolerances: dict[int, float]
    """Of each leaf there."""


@dataclass(frozen=True, eq=False)
class Judgement:
    """One requirement along one flight."""

    requirement: Requirement
    flight: Flight
    logic: Logic
    leaves: tuple[Leaf, ...]
    strict: frozenset[int]
    """The leaves that a margin of zero does not meet."""
    holdings: tuple[Holding, ...]

    @cached_property
    def satisfied(self) -> bool:
        return self.logic.holds(self._ungrazed) or self.logic.holds(self.clauses)

    @cached_property
    def clauses(self) -> list[Spans]:
        """When each clause of `logic` holds, within the tolerances."""
        pairs = zip(self._ungrazed, self.grazes, strict=True)
        return [union([*spans, *(graze.span for graze in grazes)]) for spans, grazes in pairs]

    @cached_property
    def grazes(self) -> list[list[Graze]]:
        """Of each clause."""
        pairs = zip(self.logic.clauses, self._ungrazed, strict=True)
        return [list(self._grazes(c, spans)) if c.throughout else [] for c, spans in pairs]

    @cached_property
    def at_instants(self) -> list[Spans]:
        """When each leaf holds, with neither allowance."""
        return [t.clearly if i in self.strict else t.nearly for i, t in enumerate(self.holdings)]

    @cached_property
    def _ungrazed(self) -> list[Spans]:
        throughout = list(self.at_instants)
        # With `x < 1` and `x > 1` both here, the boundary belongs to neither, and is a wall.
        walls = {sides(self.leaves[index])[::-1] for index in self.strict}
        for index in self.strict:
            if sides(self.leaves[index]) not in walls:
                throughout[index] = _with_crossings(self.holdings[index], self.flight.nodes.times)
        return [
            combined(clause.tree, throughout if clause.throughout else self.at_instants)
            for clause in self.logic.clauses
        ]

    def _grazes(self, clause: Clause, spans: Spans) -> Iterator[Graze]:
        times = self.flight.nodes.times
        dips = [
            Span(before.end, after.start)
            for before, after in pairwise(spans)
            if before.closed and after.start <= times[_interval(times, before.end) + 1]
        ]
        if not dips:
            return
        own = sorted({part.leaf for part in parts(clause.tree) if isinstance(part, Literal)})
        leaves, flight = tuple(self.leaves[index] for index in own), self.flight

        def robustness(rows: Array) -> Array:
            return pointwise_robustness(clause.tree, dict(zip(own, rows, strict=True)))

        samples, intervals, groups = self._inside(dips, own)
        found, moves = margins(flight.mission, leaves, samples), flight.moves(samples, intervals)
        # The room is measured at the deepest sample of each dip, and serves them all. Beside a
        # pole that would excuse anything, so the middle one must pass on its own.
        depth = robustness(found)
        deepest = [rows[depth[rows].argmin()] for rows in groups]
        middle = [rows[len(_INSIDE) // 2] for rows in groups]
        probed = np.array(deepest + middle)
        region = ForbiddenRegion(flight, leaves, robustness)
        room = region.grazes(some(samples, probed), intervals[probed])
        gains = room[:, : len(dips)].repeat([len(rows) for rows in groups], axis=1)
        gains[:, middle] = room[:, len(dips) :]
        allowed = np.maximum(predicate_tolerances(flight.mission, leaves, samples, moves), gains)
        # A graze must not give a flight both a strict comparison and its opposite.
        contested = _contested(flight.mission)
        for row, index in enumerate(own):
            if index in self.strict or sides(leaves[row]) in contested:
                held = _within(self.at_instants[index], samples.times)
                found[row] = np.where(held, np.inf, -np.inf)
        holds = robustness(found + allowed) >= 0
        for dip, rows, at in zip(dips, groups, deepest, strict=True):
            if holds[rows].all():
                yield Graze(dip, dict(zip(own, allowed[:, at].tolist(), strict=True)))

    def _inside(self, dips: Spans, leaves: list[int]) -> tuple[Trajectory, Indices, list[Indices]]:
        """Samples of the dips, their intervals, and which of them are each dip's.

        Besides even ones, there is one in each stretch in which a leaf fails, however short.
        """
        nodes = self.flight.nodes
        edges = np.unique([end for i in leaves for span in self.at_instants[i] for end in span[:2]])
        between = (edges[1:] + edges[:-1]) / 2
        instants = [
            np.append(start + _INSIDE * (end - start), between[(between > start) & (between < end)])
            for start, end, _ in dips
        ]
        counts = [len(part) for part in instants]
        intervals = np.repeat([_interval(nodes.times, dip.start) for dip in dips], counts)
        fractions = (np.hstack(instants) - nodes.times[intervals]) / nodes.lengths[intervals]
        groups = np.split(np.arange(len(intervals)), np.cumsum(counts)[:-1])
        return self.flight.at(intervals, intervals + fractions), intervals, groups


def judge(flight: Flight, requirements: Iterable[Requirement]) -> tuple[Judgement, ...]:
    """Those of the requirements that have a meaning in continuous time."""
    mission = flight.mission
    trees = {r: tree for r in requirements if (tree := _tree(flight, r)) is not None}
    leaves = {r: _leaves(r) for r in trees}
    strict = {
        r: r.opposed | {i for i, f in enumerate(leaves[r]) if f.strict and is_clock(mission, f)}
        for r in trees
    }
    distinct = list(dict.fromkeys(leaf for own in leaves.values() for leaf in own))
    found = holdings(flight, distinct, {leaves[r][index] for r in trees for index in strict[r]})
    return tuple(
        Judgement(
            r,
            flight,
            Logic(tree, flight.nodes.times.tolist()),
            leaves[r],
            strict[r],
            tuple(found[leaf] for leaf in leaves[r]),
        )
        for r, tree in trees.items()
    )


def pointwise_robustness(tree: Timed, margins: dict[int, Array]) -> Array:
    """Of a tree without temporal operators, from the margins of its leaves."""
    if isinstance(tree, Literal):
        return margins[tree.leaf]
    rows = [pointwise_robustness(child, margins) for child in operands(tree)]
    return np.asarray(np.min(rows, axis=0) if isinstance(tree, And) else np.max(rows, axis=0))


def _tree(flight: Flight, requirement: Requirement) -> Timed | None:
    """With a free final time and even nodes, a step has a length once the flight has one."""
    mission, grid = flight.mission, flight.mission.grid
    unknown = requirement.kind == "boundary" or mission.model.discrete or grid.fractions
    if requirement.timed is not None or unknown:
        return requirement.timed
    step, leaves = flight.final / (grid.nodes - 1), requirement.monitor.leaves
    written = requirement.written.leaves if requirement.written else leaves
    try:
        return in_seconds(requirement.formula, mission.sizes, mission.until, step, written)[0]
    except Untimed:
        return None


def _leaves(requirement: Requirement) -> tuple[Leaf, ...]:
    """With the ties of parameters lowered. Those of `t` last an instant, and stay as written."""
    written = (requirement.written or requirement.monitor).leaves
    pairs = zip(written, requirement.monitor.leaves, strict=True)
    return tuple(own if "t" in names_in(own.margin) else lowered for own, lowered in pairs)


def _contested(mission: Mission) -> set[object]:
    """The sides of each comparison whose opposite is strict and must hold clearly."""
    return {sides(r.monitor.leaves[i])[::-1] for r in mission.requirements for i in r.opposed}


def _with_crossings(holding: Holding, nodes: Array) -> Spans:
    """Where a strict comparison holds clearly, and the moments in which the flight crosses over.

    A flight that only touches the boundary, or lingers on it, gains nothing.
    """
    starts, lengths = [span.start for span in holding.nearly], np.diff(nodes)
    final, spans = float(nodes[-1]), []

    def quick(one: float, other: float) -> bool:
        at = _interval(nodes, one)
        longest = lengths[max(at - 1, 0) : at + 2].max()
        return bool(abs(one - other) <= CROSSING * longest + 2 * time_tolerance(0.0, final))

    for span in holding.clearly:
        outer = holding.nearly[bisect_right(starts, span.start) - 1]
        start = outer.start if outer.start > 0 and quick(span.start, outer.start) else span.start
        last = outer if outer.end < final and quick(span.end, outer.end) else span
        spans.append(Span(start, last.end, last.closed))
    return union(spans)


def _interval(nodes: Array, time: float) -> int:
    return int(np.clip(np.searchsorted(nodes, time, "right") - 1, 0, len(nodes) - 2))


def _within(spans: Sequence[Span], times: Array) -> Array:
    return np.asarray(np.searchsorted([end for span in spans for end in span[:2]], times) % 2)
