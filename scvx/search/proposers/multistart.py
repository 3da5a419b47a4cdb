"""Simulated and random starts for a smooth problem that is not convex, and so has local optima."""

from __future__ import annotations

from collections.abc import Iterator

from scvx.descent.phases import nearest
from scvx.search import starts
from scvx.search.bypass import or_bypassed
from scvx.search.candidate import Attempt, Candidate
from scvx.search.flights import simulated
from scvx.search.standings import Standings


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    context, rng = standings.ground(attempt), standings.rng
    if not (context and context.smooth):
        return
    for count in starts.counts(standings, context):
        best = standings.best
        if best and best.state.converged and best.context is context:
            context.transcription.centre(best.closed)
        rugged = not (standings.first and standings.first.solution)
        if best and best.context is context and count % 3 == 2 and len(standings.optima) > 1:
            yield Candidate("hops", "flight", context, starts.hopped(context, best.closed, rng))
        elif count % 2 == (rugged and context.mission.grid.free) and context.uses("simulation"):
            context.history.note("simulation")
            yield Candidate("multistart", "flight", context, simulated(context, rng, count == 0))
        elif rugged and count % 4 < 2:
            # The cost can hold a descent where the mission fails, so these first leave it out.
            start = (
                starts.scattered(context, rng, wild=True)
                if count > 1
                else starts.unhurried(context, rng)
            )
            yield Candidate("multistart", "guess", context, start, nearest(context))
        else:
            start = starts.scattered(context, rng, wild=False, retime=True)
            yield from or_bypassed(standings, Candidate("multistart", "guess", context, start))
