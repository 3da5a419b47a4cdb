"""Starts from an earlier result, on its own branches."""

from __future__ import annotations

from collections.abc import Iterator

from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import Standings
from scvx.transcription.guess import resample


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    context, warm = standings.context, standings.warm
    if attempt is None and warm:
        points = resample(context.mission, warm.trajectory)
        if context.mission.settings.method == "prox_linear":
            start = starts.at(context, points)
        elif warm.setup:
            start = starts.on_its_branches(starts.at(context, points, warm.setup.resolution))
        else:
            start = starts.near_a_solution(context, points)
        yield Candidate("warm_start", "warm", context, start)
