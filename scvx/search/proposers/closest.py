"""When all has failed, makes the closest attempt fail by as little as it can, and be flyable."""

from __future__ import annotations

from collections.abc import Iterator

from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import Standings


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if attempt or standings.best or not (closest := standings.closest):
        return
    context = closest.candidate.context
    if context.mission.settings.method == "auto" and not context.failing:
        yield Candidate("closest", "miss", context, starts.flyable(closest.state))
    else:
        yield Candidate("closest", "given", context, closest.state)
