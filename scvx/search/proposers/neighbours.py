"""The branches next to the best solution's: a visit one node later, a trigger one node sooner."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import Branches, State
from scvx.descent.phases import Ending, nearest, polish
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size
from scvx.search.candidate import Attempt, Candidate
from scvx.search.shifts import shifts
from scvx.search.standings import LEAST_GAIN, Standings
from scvx.transcription.rows import Mask
from scvx.transcription.settings import TRANSCRIPTION

_TRIES = 5
_MARGINS = 30
"""That may be banned, those with the largest multipliers first."""
_LEAST_MULTIPLIER = 1e-4
"""As a share of the cost."""


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    best = standings.improved(attempt)
    if not (attempt and best and standings.first and best.context.structure.circuit.has_choices):
        return
    context, state = best.context, best.state
    # Nodes that can move make such changes unaided.
    if context.movable or context.mission.grid.moving or not best.costly.any():
        return
    if attempt.candidate.kind == "optimum" and standings.gain < LEAST_GAIN:
        return
    if attempt.optimum is not None:  # They are chosen by the multipliers of a subproblem.
        state = polish(context, state, "polish", Ending(limit=1, tolerance=0.0))
    for branches in chain(_bans(context, state), shifts(context, state)):
        if standings.best is not best or context.closing:
            return
        yield Candidate("neighbours", "neighbour", context, state, branches=branches)


def _bans(context: Context, state: State) -> Iterator[Branches]:
    """Each bans a margin that costs much, where another branch is near."""
    if state.step is None:
        return
    margins, multipliers = state.iterate.margins, state.step.multipliers
    size = cost_size(state.iterate)
    if context.structure.program.robustness:  # A geometric mean is held down by its least terms.
        pursued = context.structure.circuit.nearest(margins)
        thin = pursued / np.maximum(margins, TRANSCRIPTION.thinnest)
        multipliers = multipliers + size * thin / thin.max()
    promise: dict[bytes, float] = {}
    bans: dict[bytes, Mask] = {}
    costly = int(np.sum(multipliers > _LEAST_MULTIPLIER * size))
    for margin in np.argsort(-multipliers)[: min(_MARGINS, costly)]:
        ban = np.arange(len(margins)) == margin
        for _ in range(2):  # The nearest other branch, and the one beyond it or opposite.
            shares = nearest(context, ban)(margins, 0)
            if shares[ban].any():
                break
            shortfalls = shares * np.maximum(-margins, 0)
            branch = (shortfalls > TRANSCRIPTION.held).tobytes()
            bans.setdefault(branch, ban)
            worth = multipliers[margin] / (shortfalls.sum() + DESCENT.near)
            promise[branch] = promise.get(branch, 0.0) + worth
            ban = ban | (np.arange(len(margins)) == shortfalls.argmax())
    for branch in sorted(bans, key=lambda key: -promise[key])[:_TRIES]:
        yield nearest(context, bans[branch])
