"""Gives an attempt that has nearly met the mission penalties that bind."""

from __future__ import annotations

from collections.abc import Iterator

from scvx.descent.settings import DESCENT
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import Standings


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if standings.best or not attempt or attempt.candidate.kind != "guess":
        return
    context, near = attempt.candidate.context, attempt.state.iterate.infeasibility < DESCENT.near
    auto = context.mission.settings.method == "auto"
    if auto and near and attempt is standings.closest and standings.open(context):
        yield Candidate("polish", "miss", context, starts.flyable(attempt.state))
