"""Leads a search out of a near miss, where branches that it chose exclude each other.

Each is so nearly met that no other looks as good, and a restart would be drawn to them again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.loop import State
from scvx.descent.phases import NEAR, failure, search
from scvx.descent.run import Run

_DETOURS = 3


def detour(run: Run, state: State) -> State:
    """Searches on with a handicap on the margins that pull hardest, or on some of them."""
    handicap = np.zeros(len(state.model.margins))
    for _ in range(_DETOURS):
        if state.done or state.step is None or failure(run, state.model) > NEAR:
            break
        # The sides of a conflict pull about equally hard, so chance picks which give way.
        pull = state.step.margin_prices * run.rng.random(len(handicap))
        chosen = pull >= pull.max() / 2
        dynamics = min(state.weights.dynamics, 30.0)
        weights = replace(state.weights, dynamics=dynamics, specs=1.0, proximal=0.02)
        ended = search(run, replace(state, weights=weights), "detours", handicap=handicap + chosen)
        if ended.done or failure(run, ended.model) <= NEAR:
            state, handicap = ended, handicap + chosen
    return state
