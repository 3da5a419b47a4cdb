"""The first start: a straight line, the user's guess, or a warm start that has failed."""

from __future__ import annotations

from collections.abc import Iterator

from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.settings import DESCENT
from scvx.search import starts
from scvx.search.bypass import or_bypassed
from scvx.search.candidate import Attempt, Candidate
from scvx.search.fit import nearest_flight
from scvx.search.flights import simulated
from scvx.search.standings import Standings
from scvx.transcription.guess import resample


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    auto = standings.context.mission.settings.method == "auto"
    if attempt or standings.best or (standings.warm and not auto):
        return
    context, rng = standings.cold, standings.rng
    if standings.warm:
        start = starts.at(context, resample(context.mission, standings.warm.trajectory))
    elif not (context.mission.guess and context.uses("fit")):
        start = starts.guessed(context, rng)
    else:
        given = starts.at(context, context.transcription.guess)
        if given.iterate.infeasibility < DESCENT.close_reach:
            yield Candidate("guess", "given", context, given)
        fitted = _fitted(standings, context)
        # The guess may be a saddle, where no gradient can choose a side.
        start = starts.defined(context, fitted.iterate.points, starts.shake(context, rng))
        if fitted.iterate.infeasibility < DESCENT.worth_closing:
            yield Candidate("fit", "given", context, fitted)
            start = starts.on_its_branches(start if start.iterate.finite else fitted)
    search = starts.search_of(context)
    name = "search" if search else "polish"
    yield from or_bypassed(standings, Candidate(name, "guess", context, start, search))


def _fitted(standings: Standings, context: Context) -> State:
    """The flight nearest to the guess. Without this, the first steps would leave a good route."""
    guess, slices = context.transcription.guess, context.mission.model.slices
    columns = [j for name in context.mission.guess for j in range(guess.shape[1])[slices[name]]]
    state = starts.defined(context, guess)
    if not context.structure.program.linear:
        points = simulated(context, standings.rng).iterate.points.copy()
        points[:, columns] = guess[:, columns]
        options = (each for each in (state, starts.at(context, points)) if each.iterate.finite)
        state = min(options, key=lambda each: each.iterate.defect, default=state)
    return nearest_flight(context, state, columns, "fit") if state.iterate.finite else state
