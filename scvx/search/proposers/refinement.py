"""In continuous time, gives the best solution other nodes while a finer grid has cost to gain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.regrid import carried, excess, next_grid
from scvx.search.solution import Solution
from scvx.search.standings import Standings
from scvx.transcription.guess import uneven

_SETTLED = 6e-4
"""The share of the cost that may be left to gain."""
_BRIEF = 0.7
"""In nominal seconds."""
_PRIOR = 0.1
"""That share is taken as this times the `excess`, until a finer grid has shown what it is."""
_OUTGROWN = 4.0
"""A warm start that was refined before keeps its nodes, unless their excess grows by this."""


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if not (attempt and (best := standings.improved(attempt)) and best.context.refinable):
        return
    context, iterate, before = best.context, best.closed, standings.before
    if standings.futile or context.closing:
        return
    errors = excess(context, iterate)
    left = _PRIOR * errors.sum()
    if before and (attempt.candidate.name, attempt.candidate.kind) == ("more_nodes", "optimum"):
        # The last grid saved `gain` by the excess that it removed. The rest is worth as much.
        removed = excess(before.context, before.closed).sum() - errors.sum()
        left = standings.gain * errors.sum() / max(removed, errors.sum())
    elif errors.sum() < _OUTGROWN * _excess_when_warm(standings, best):
        return
    # The longer this grid has taken, the longer the next grid will, and the more it must save.
    worth = _SETTLED * max(1.0, attempt.work / _BRIEF)
    if left > worth and (grid := next_grid(context, iterate, errors)):
        finer = context.on(grid, iterate.scales.variables)
        finer.history.note("more_nodes")
        start = starts.near_a_solution(finer, carried(context, iterate, grid))
        yield Candidate("more_nodes", "optimum", finer, start)


def _excess_when_warm(standings: Standings, best: Solution) -> float:
    """That of the warm start which led to `best`, if it had nodes of its own. Otherwise 0."""
    if standings.first or not standings.warm:
        return 0.0
    start = standings.warm.trajectory
    points = np.column_stack([start.values, start.times])
    if points.shape != best.closed.points.shape or not uneven(best.context.mission.grid, start):
        return 0.0
    return float(excess(best.context, replace(best.closed, points=points)).sum())
