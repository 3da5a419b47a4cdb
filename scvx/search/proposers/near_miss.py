"""Gives an attempt that has nearly met the mission nodes that move, or penalties that bind."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from scvx.descent.settings import DESCENT
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import Standings


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if standings.best or not attempt or attempt.candidate.kind != "guess":
        return
    context, iterate = attempt.candidate.context, attempt.state.iterate
    auto = context.mission.settings.method == "auto"
    if not (auto and attempt in standings.records and standings.open(context)):
        return
    movable = context.movable and context.newton and attempt is standings.closest
    if movable and iterate.infeasibility < DESCENT.worth_closing:
        moving = context.on(replace(context.mission.grid, moving=True))
        yield Candidate("moving_nodes", "flight", moving, starts.at(moving, iterate.points))
    if iterate.infeasibility < DESCENT.near and not standings.best:
        yield Candidate("polish", "miss", context, starts.flyable(attempt.state))
