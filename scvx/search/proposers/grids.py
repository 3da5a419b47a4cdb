"""While there is no solution in continuous time, moves the nodes, and then doubles them.

Starts are tried on fixed nodes, where linear dynamics stay linear.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import Standings
from scvx.transcription.guess import resample
from scvx.transcription.points import trajectory_of


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    def hopeful() -> bool:
        return not (standings.best or standings.proof or standings.futile or context.closing)

    context = standings.context
    if not (hopeful() and standings.closest and (ground := standings.ground(attempt))):
        return
    context, iterate = standings.closest.candidate.context, standings.closest.state.iterate
    if context.can_move:
        moving = context.on(replace(context.mission.grid, moving=True))
        start = starts.at(moving, iterate.points)
        yield Candidate("moving_nodes", "guess", moving, start, starts.search_of(moving))
    if hopeful() and starts.finer_follows(ground):
        finer = ground.on(ground.mission.grid.halved())
        points = resample(finer.mission, trajectory_of(context.mission, iterate.points))
        finer.history.note("more_nodes")
        yield Candidate("polish", "warm", finer, starts.near_a_solution(finer, points))
        if hopeful():
            start = starts.at(finer, points)
            yield Candidate("more_nodes", "guess", finer, start, starts.search_of(finer))
