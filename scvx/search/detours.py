"""Leads a search out of a near miss, where branches that it chose exclude each other.

Each is so nearly met that no other looks as good, and a restart would be drawn to them again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.phases import search
from scvx.descent.settings import DESCENT
from scvx.search.settings import SEARCH


def detour(context: Context, rng: np.random.Generator, state: State) -> State:
    """Searches on, with a handicap on some of the margins whose multipliers are largest."""
    handicap = np.zeros(len(state.iterate.margins))
    for _ in range(SEARCH.detours):
        if state.done or state.step is None or state.iterate.infeasibility > DESCENT.near:
            break
        # The sides of a conflict have like multipliers, so chance picks which give way.
        pull = state.step.multipliers * rng.random(len(handicap))
        chosen = pull >= pull.max() / 2
        dynamics = min(state.weights.dynamics, SEARCH.detour_dynamics)
        weights = replace(
            state.weights,
            dynamics=dynamics,
            specs=SEARCH.detour_specs,
            proximal=SEARCH.detour_proximal,
        )
        ended = search(
            context, replace(state, weights=weights), "detours", handicap=handicap + chosen
        )
        if ended.done or ended.iterate.infeasibility <= DESCENT.near:
            state, handicap = ended, handicap + chosen
    return state
