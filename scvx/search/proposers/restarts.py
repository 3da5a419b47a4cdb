"""Starts through random waypoints, each with a random bias among the branches.

They follow a first descent that has failed. That is a sign of a rugged problem, so they go on for
a while even once there is a solution.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scvx.descent.settings import DESCENT
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.flights import simulated
from scvx.search.standings import Standings

_TAME_EVERY = 4
"""While there is no solution, all other starts but the first are wild."""


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    context, rng, first = standings.ground(attempt), standings.rng, standings.first
    if not context or (first and first.solution):
        return
    if context.structure.program.convex and not context.structure.circuit.has_choices:
        return
    for count in starts.counts(standings, context):
        best, closest = standings.best, standings.closest
        if context.smooth and (best or not context.mission.has_cost):
            return  # `multistart` has done the same.
        wild = not best and count > 0 and (count + 1) % _TAME_EVERY > 0
        bias = np.exp((1 + wild) * rng.standard_normal(context.structure.circuit.size))
        flown = best or (closest and (closest.state.iterate.defect < DESCENT.near or not count))
        search = starts.search_of(context, bias)
        if not (best or count) and context.mission.grid.free:
            start, search = starts.unhurried(context, rng), starts.search_of(context)
        elif not (flown or wild) and context.uses("simulation"):
            context.history.note("simulation")
            start = simulated(context, rng)
        else:
            start = starts.scattered(context, rng, wild)
        yield Candidate("restarts", "guess", context, start, search)
