"""Leads a search out of a near miss, where branches that it chose exclude each other.

Each is so nearly met that no other looks as good, and a restart would be drawn to them again. So
the search goes on with a handicap on some of the margins whose multipliers are largest.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scvx.descent.phases import continuation
from scvx.descent.settings import DESCENT
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import Standings
from scvx.transcription.settings import TRANSCRIPTION

_TRIES = 3


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if not attempt or attempt.candidate.kind != "guess" or attempt.candidate.name == "detours":
        return
    context, state = attempt.candidate.context, attempt.state
    handicap = np.zeros(len(state.iterate.margins))
    for _ in range(_TRIES * context.structure.circuit.has_choices):
        iterate, best = state.iterate, standings.best
        missed = TRANSCRIPTION.held < iterate.violation and iterate.infeasibility <= DESCENT.near
        cheap = best is None or iterate.value < best.value
        if not (missed and cheap and state.step and standings.open(context)):
            return
        # The sides of a conflict have like multipliers, so chance picks which give way.
        pull = state.step.multipliers * standings.rng.random(len(handicap))
        chosen = pull >= pull.max() / 2
        start = replace(state, weights=starts.first_weights(context), done=False)
        search = continuation(context, handicap=handicap + chosen)
        yield Candidate("detours", "guess", context, start, search)
        assert standings.latest
        if standings.latest.state.iterate.infeasibility <= DESCENT.near:
            state, handicap = standings.latest.state, handicap + chosen
