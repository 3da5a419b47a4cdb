"""In continuous time, gives the best solution other nodes while a finer grid has cost to gain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.regrid import carried, excess, next_grid
from scvx.search.standings import Standings
from scvx.transcription.guess import uneven

_SETTLED = 7e-4
"""The share of the cost that may be left to gain."""
_LEFT = 1 / 3
"""Of what the last grid has saved: the excess falls with the square of the intervals' lengths."""
_OUTGROWN = 4.0
"""A warm start that was refined before keeps its nodes, unless their excess grows by this."""


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if not (attempt and (best := standings.improved(attempt)) and best.context.refinable):
        return
    context, iterate = best.context, best.closed
    if standings.futile or context.closing:
        return
    errors = excess(context, iterate)
    import os
    if os.environ.get("DBG"):
        print("REF", len(iterate.points), f"{best.value:.7g} gain {standings.gain:.1e} est {errors.sum():.1e}", best.state.converged, f"{context.budget.seconds:.1f}")
    if attempt.candidate.name == "more_nodes" and attempt.candidate.kind == "optimum":
        if _LEFT * standings.gain < _SETTLED:
            return
    elif (warm := standings.warm) and not standings.first and uneven(context.mission.grid, warm.trajectory):
        before = replace(iterate, points=np.column_stack([warm.trajectory.values, warm.trajectory.times]))
        if before.points.shape == iterate.points.shape and errors.sum() < _OUTGROWN * excess(context, before).sum():
            return
    if grid := next_grid(context, iterate, errors):
        finer = context.on(grid, iterate.scales.variables)
        finer.history.note("more_nodes")
        start = starts.near_a_solution(finer, carried(context, iterate, grid))
        yield Candidate("more_nodes", "optimum", finer, start)
