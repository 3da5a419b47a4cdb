"""The worst instant of a requirement along the simulated path, by branch and bound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dgmsr.monitor import Monitor
from scvx.mission.events import watched
from scvx.mission.mission import Array, Requirement
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import Indices
from scvx.verification.findings import Check
from scvx.verification.flight import Flight, split
from scvx.verification.grazes import ForbiddenRegion, some
from scvx.verification.nodes import as_facts, judged
from scvx.verification.sampling import given, margins
from scvx.verification.signals import first_cells
from scvx.verification.tolerances import predicate_tolerances

Point = tuple[Trajectory, Indices]
"""One sample of the path, and its interval."""

_SPLIT, _ROUNDS = 8, 7
"""The parts that a doubtful cell is cut into, and how often."""
_SETTLED = 1e-7
"""A cell is cut only if it could lower the worst robustness by more than this share."""


def check_between(requirement: Requirement, flight: Flight) -> Check:
    """Judges `requirement.pointwise` at every instant of its span."""
    search = _Search(requirement, flight)
    check = search.check(search.lowest(search.margins))
    if check.satisfied and check.margin < 0:
        # Tolerances differ, so another instant with a higher margin may still exceed its own.
        other = search.check(search.lowest(search.raised))
        check = check if other.satisfied else other
    if check.satisfied:
        return check
    blamed = search.check(search.lowest(search.facts)) if search.blameless else check
    blamed = check if blamed.satisfied else blamed
    return replace(blamed, margin=check.margin, since=search.first_failure(blamed))


class _Search:
    """One requirement along one flight."""

    def __init__(self, requirement: Requirement, flight: Flight) -> None:
        assert requirement.pointwise is not None
        self.requirement, self.flight = requirement, flight
        self.monitor: Monitor = requirement.pointwise
        self.region = ForbiddenRegion(flight, self.monitor.leaves, self.monitor.signal)
        self.blameless = given(flight.mission, self.monitor.leaves)
        cells = first_cells(flight, self.monitor.leaves, watched(requirement))
        first, last = requirement.span
        self.cells = cells[(cells[:, 0] >= first) & (cells[:, 1] <= last)]

    def margins(self, samples: Trajectory, intervals: Indices | None = None) -> Array:
        return margins(self.flight.mission, self.monitor.leaves, samples)

    def raised(self, samples: Trajectory, intervals: Indices) -> Array:
        found = self.margins(samples)
        return found + self._tolerances(samples, intervals, found)

    def facts(self, samples: Trajectory, intervals: Indices) -> Array:
        """The margins, but that a comparison of `t` only says when the others count."""
        holds = self.raised(samples, intervals) >= 0
        return as_facts(self.margins(samples), holds, self.blameless)

    def check(self, point: Point) -> Check:
        found = self.margins(point[0])
        allowed = self._tolerances(*point, found)
        return judged(
            self.requirement, self.monitor, found, allowed, point[0].times, self.blameless
        )

    def lowest(self, margins_at: Callable[[Trajectory, Indices], Array]) -> Point:
        """The one sample at which the formula's robustness is lowest.

        In a cell, a margin stays above its lowest of three samples less their second difference,
        at a kink too. Robustness rises with every margin, so these floors give a floor for it, and
        cells whose floor is below the lowest sample so far are cut up. This finds a wall that is
        thinner than a cell, since the cell's ends lie on its two sides.
        """
        cells, lowest, worst = self.cells, np.inf, None
        for depth in range(2 * _ROUNDS):
            samples = self.flight.across(cells, 3)
            intervals = self.flight.intervals(cells).repeat(3)
            found = margins_at(samples, intervals)
            signal = self.monitor.signal(found)
            if worst is None or signal.min() < lowest:
                at = np.argmin(signal, keepdims=True)
                lowest, worst = signal.min(), (some(samples, at), intervals[at])
            triples = found.reshape(len(found), -1, 3)
            with np.errstate(invalid="ignore", over="ignore"):
                bend = np.nan_to_num(np.abs(triples @ [1, -2, 1]), nan=0, posinf=0)
                floor = self.monitor.signal(triples.min(axis=2) - bend)
                count = np.sum(floor < lowest - _SETTLED * abs(lowest))
            # The later rounds only look for a wall that could still turn the verdict.
            if not count or (depth + 1 >= _ROUNDS and not floor.min() < 0 < lowest):
                break
            cells = split(cells[np.argsort(floor)[: min(len(self.cells), count)]], _SPLIT)
        assert worst is not None
        return worst

    def first_failure(self, worst: Check) -> float:
        """When the robustness first falls below minus the tolerance of the worst instant."""
        times = self.flight.nodes.times
        end = np.interp(worst.time or 0.0, times, np.arange(len(times)))
        cells = np.minimum(self.cells[self.cells[:, 0] <= end], end)
        for _ in range(_ROUNDS):
            samples = self.flight.across(cells, 2)
            fails = self.monitor.signal(self.margins(samples)) < -(worst.tolerance or 0.0)
            first = int(np.argmax(fails)) if fails.any() else len(fails) - 1
            if first % 2 == 0:
                break
            cells = split(cells[[first // 2]], _SPLIT)
        return float(samples.times[first])

    def _tolerances(self, samples: Trajectory, intervals: Indices, found: Array) -> Array:
        moves = self.flight.moves(samples, intervals)
        allowed = predicate_tolerances(self.flight.mission, self.monitor.leaves, samples, moves)
        if self.requirement.enforced and len(at := np.flatnonzero(self.monitor.signal(found) < 0)):
            grazes = self.region.grazes(some(samples, at), intervals[at])
            allowed[:, at] = np.maximum(allowed[:, at], grazes)
        return allowed
