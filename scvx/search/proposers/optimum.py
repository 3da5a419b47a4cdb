"""Takes the best solution on to a stationary point, with moving nodes where it may have them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import LEAST_GAIN, Standings
from scvx.transcription.guess import through


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if not (attempt and (best := standings.improved(attempt))) or standings.futile:
        return
    context, iterate = best.context, best.closed
    if context.movable and not context.closing:
        grid = replace(through(context.mission.grid, iterate.points[:, -1]), moving=True)
        moving = context.on(grid, iterate.scales.variables)
        moving.history.note("moving_nodes")
        yield Candidate("polish", "optimum", moving, starts.near_a_solution(moving, iterate.points))
    stalled = attempt.candidate.kind == "optimum" and standings.gain < LEAST_GAIN
    auto = context.mission.settings.method == "auto"
    if auto and standings.best is best and not (best.state.converged or stalled or context.closing):
        start = (
            replace(best.state, done=False)
            if best.state.step
            else starts.on_its_branches(best.state)
        )
        yield Candidate("polish", "optimum", context, start)
