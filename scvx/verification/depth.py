"""A requirement's robustness in continuous time, and the comparison and instant that decide it.

Robustness is the highest level such that the formula holds with `margin >= level` in place of
each comparison. So it is found by bisection, with the same logic that gives the verdict.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from math import inf, nextafter
from typing import NamedTuple

import numpy as np

from scvx.verification.continuous import Judgement
from scvx.verification.findings import Check
from scvx.verification.logic import combined
from scvx.verification.sampling import given, margins
from scvx.verification.signals import Signal, signals
from scvx.verification.spans import EVERYWHERE, Span, Spans, contains, intersection, union
from scvx.verification.tolerances import RELATIVE, predicate_tolerances

_LEVEL_HALVINGS, _TIME_HALVINGS = 20, 36
"""Of the gap between the margins of two samples, and of the flight."""


class _Decider(NamedTuple):
    margin: float
    leaf: int | None = None
    time: float | None = None


def explain(judgement: Judgement) -> Check:
    requirement, logic, flight = judgement.requirement, judgement.logic, judgement.flight
    name, kind, satisfied = requirement.name, requirement.kind, judgement.satisfied
    if not logic.fits:
        short, predicate = logic.horizon - flight.final, f"final(t) >= {logic.horizon:g}"
        return Check(name, kind, False, -inf, short, predicate, flight.final)
    found = signals(flight, judgement.leaves)
    margin, leaf, time = worst = _decider(judgement, found, [[] for _ in logic.clauses])
    if not satisfied:
        # Tolerances differ, so the lowest margin need not be one that fails.
        ignored = given(flight.mission, judgement.leaves)
        failing = _decider(judgement, found, judgement.clauses, ignored)
        _, leaf, time = worst = worst if failing.leaf is None else failing
    if leaf is None or time is None:
        return Check(name, kind, satisfied, margin, 0.0 if satisfied else max(0.0, -margin))
    tolerance = _tolerance(judgement, leaf, time)
    since, first = (None, "") if satisfied else _first_failure(judgement, leaf, time)
    return Check(
        name,
        kind,
        satisfied,
        margin,
        0.0 if satisfied else -min(worst.margin, worst.margin + tolerance),
        judgement.leaves[leaf].text,
        time,
        max(tolerance, 0.0) if margin < 0 else None,
        since,
        first,
    )


def _decider(
    judgement: Judgement,
    found: Sequence[Signal],
    granted: Sequence[Spans],
    ignored: Collection[int] = (),
) -> _Decider:
    """Each clause holds where it is `granted`, at every level. No level moves an ignored leaf."""
    logic = judgement.logic

    def leaves(level: float) -> list[Spans]:
        own = judgement.at_instants
        return [own[i] if i in ignored else signal.above(level) for i, signal in enumerate(found)]

    def clauses(sets: list[Spans]) -> list[Spans]:
        pairs = zip(logic.clauses, granted, strict=True)
        return [union(combined(clause.tree, sets) + spans) for clause, spans in pairs]

    def holds(level: float) -> bool:
        return logic.holds(clauses(leaves(level)))

    levels = np.unique(np.concatenate([[-inf, inf], *(signal.values for signal in found)]))
    first = bisect_left(levels, True, key=lambda level: not holds(level))
    if first in (0, len(levels)):
        return _Decider(inf if first else -inf)
    low, high = levels[first - 1 : first + 1].tolist()
    if low > -inf and not holds(just_above := nextafter(low, inf)):
        high = just_above
    elif high - low < inf:
        low, high = _bisected(holds, low, high, _LEVEL_HALVINGS)
    lower, higher = leaves(low), leaves(high)
    early, late = _turning_time(judgement, clauses(lower), clauses(higher))
    moment = [Span(early, late)]
    pairs = enumerate(zip(lower, higher, strict=True))
    changed = (i for i, (a, b) in pairs if intersection(a, moment) != intersection(b, moment))
    return _Decider(low + 0.0, next(changed, None), _on_node(judgement, early))


def _first_failure(judgement: Judgement, leaf: int, worst: float) -> tuple[float | None, str]:
    """From when nothing could mend the failure, and the other leaf that stops holding then.

    There is no such time to report if it comes after the worst instant.
    """
    since, _ = _turning_time(judgement, [EVERYWHERE] * len(judgement.clauses), judgement.clauses)
    if since > worst:
        return None, ""
    mission, final = judgement.flight.mission, judgement.flight.final
    near, ignored = RELATIVE * final, given(mission, judgement.leaves)
    ending = [
        index
        for index, spans in enumerate(judgement.at_instants)
        if any(abs(span.end - since) <= near and span.end < final for span in spans)
        and index not in ignored
        and not mission.truth_by_phase(judgement.leaves[index])
    ]
    other = judgement.leaves[ending[0]].text if ending and leaf not in ending else ""
    return _on_node(judgement, since), other


def _turning_time(
    judgement: Judgement, enough: Sequence[Spans], too_little: Sequence[Spans]
) -> tuple[float, float]:
    """Brackets the latest time such that the formula holds with `enough` from then on."""

    def holds(time: float) -> bool:
        later = (intersection(spans, [Span(time, inf)]) for spans in enough)
        return judgement.logic.holds([union(a + b) for a, b in zip(later, too_little, strict=True)])

    return _bisected(holds, 0.0, judgement.flight.final * (1 + RELATIVE), _TIME_HALVINGS)


def _bisected(
    holds: Callable[[float], bool], low: float, high: float, halvings: int
) -> tuple[float, float]:
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low, high


def _on_node(judgement: Judgement, time: float) -> float:
    """The time of a node that is within the search's precision, or else the time itself."""
    times = judgement.flight.nodes.times
    nearest = float(times[np.abs(times - time).argmin()])
    return nearest if abs(nearest - time) <= RELATIVE * times[-1] else time


def _tolerance(judgement: Judgement, leaf: int, time: float) -> float:
    """How far below zero the leaf's margin may be then; negative where it must be above."""
    flight, leaves = judgement.flight, judgement.leaves[leaf : leaf + 1]
    samples, intervals = flight.at_times(np.array([time]))
    moves = flight.moves(samples, intervals)
    own = float(predicate_tolerances(flight.mission, leaves, samples, moves)[0, 0])
    if leaf in judgement.strict:
        return -2 * own
    if margins(flight.mission, leaves, samples)[0, 0] >= -own:
        return own
    grazes = (graze for part in judgement.grazes for graze in part if contains([graze.span], time))
    return max([own, *(graze.tolerances.get(leaf, 0.0) for graze in grazes)])
