"""Where the first starts fail on linear dynamics, a relaxation gives a start or a proof."""

from __future__ import annotations

from collections.abc import Iterator

from scvx.descent.phases import fixed
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate, Proof
from scvx.search.proofs import accurate
from scvx.search.standings import Standings


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate | Proof]:
    context = standings.ground(attempt)
    if standings.best or not (context and standings.open(context)):
        return
    structure, closest = context.structure, standings.closest_on(context)
    if not (closest and structure.program.linear and structure.circuit.size):
        return
    from scvx.search.relaxation import solve_relaxation  # CVXPY is slow to import.

    context.history.note("mixed_integer")
    iterate, sure = accurate(context, closest)
    answer = solve_relaxation(context, iterate)
    if sure and answer.infeasible:
        yield Proof(context)
    elif answer.points is not None:
        start = starts.near_a_solution(context, answer.points)
        yield Candidate("polish", "warm", context, start, branches=fixed(context, start.iterate))
