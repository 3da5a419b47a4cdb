"""The worst instant of a requirement along the simulated path, by branch and bound."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dgmsr.monitor import Monitor
from scvx.mission.mission import Array, Requirement
from scvx.mission.trajectory import Trajectory
from scvx.verification.findings import Check
from scvx.verification.flight import Flight
from scvx.verification.sampling import TOLERANCE, ceilings, margins, predicate_tolerances

ENFORCED_TOLERANCE = 1e-3
"""Of a predicate's scale, which is capped by the spread of its margin along the path."""

_NOISE = 10
"""The least tolerance between nodes, in node tolerances: a node's and a flight's errors add up."""
_CELLS, _SPLIT, _ROUNDS = 16, 8, 7
"""Cells to an interval at first; the parts that a doubtful cell is cut into; how often."""
_SETTLED = 1e-7
"""A cell is cut only if it could lower the worst robustness by more than this share."""


def check_between(requirement: Requirement, flight: Flight, scales: Array) -> Check:
    """Judges `requirement.pointwise` at every instant of its span."""
    mission, monitor = flight.mission, requirement.pointwise
    assert monitor is not None
    first, last = requirement.span

    def raw(samples: Trajectory) -> Array:
        return margins(mission, monitor.leaves, samples)

    def raised(samples: Trajectory) -> Array:
        at_nodes = predicate_tolerances(mission, monitor.leaves, samples, scales)
        loose = ENFORCED_TOLERANCE * np.minimum(at_nodes / TOLERANCE, spread)
        most = ceilings(mission, monitor.leaves)
        return raw(samples) + np.minimum(np.maximum(_NOISE * at_nodes, loose), most)

    spread = np.zeros((len(monitor.leaves), 1))
    if requirement.enforced:
        found = raw(flight.across(np.arange(first, last), 1, _CELLS + 1))
        spread = np.ma.masked_invalid(found).ptp(axis=1, keepdims=True).filled(0)

    worst = _lowest(monitor, flight, requirement.span, raw)
    satisfied = monitor.value(raw(worst)) >= 0
    if not satisfied and monitor.value(raised(worst)) >= 0:
        # Tolerances differ, so another instant with a higher margin may still exceed its own.
        other = _lowest(monitor, flight, requirement.span, raised)
        satisfied = monitor.value(raised(other)) >= 0
        worst = worst if satisfied else other
    found = raw(worst)
    margin = monitor.value(found)
    return Check(
        requirement.name,
        requirement.kind,
        satisfied,
        margin,
        0.0 if satisfied else -margin,
        monitor.leaves[monitor.decider(found)[0]].text,
        float(worst.times[0]),
    )


def _lowest(
    monitor: Monitor,
    flight: Flight,
    span: tuple[int, int],
    margins_at: Callable[[Trajectory], Array],
) -> Trajectory:
    """The one sample at which the formula's robustness is lowest.

    In a cell, a margin stays above its lowest of three samples less their second difference,
    at a kink too. Robustness rises with every margin, so these floors give a floor for it, and
    cells whose floor is below the lowest sample so far are cut up. This finds a wall that is
    thinner than a cell, since the cell's ends lie on its two sides.
    """
    per_interval, lowest, worst = _CELLS, np.inf, None
    cells = np.arange(span[0] * per_interval, span[1] * per_interval, dtype=np.intp)
    most = len(cells)
    for _ in range(_ROUNDS):
        samples = flight.across(cells, per_interval, 3)
        found = margins_at(samples)
        signal = monitor.signal(found)
        if worst is None or signal.min() < lowest:
            at = [int(np.argmin(signal))]
            lowest = signal.min()
            worst = Trajectory(samples.model, samples.times[at], samples.values[at])
        triples = found.reshape(len(found), -1, 3)
        with np.errstate(invalid="ignore"):
            bend = np.nan_to_num(np.abs(triples @ [1, -2, 1]), nan=0, posinf=0)
        floor = monitor.signal(triples.min(axis=2) - bend)
        doubtful = np.argsort(floor)[: min(most, np.sum(floor < lowest - _SETTLED * abs(lowest)))]
        if not len(doubtful):
            break
        cells = (_SPLIT * cells[doubtful, None] + np.arange(_SPLIT)).ravel()
        per_interval *= _SPLIT
    assert worst is not None
    return worst
