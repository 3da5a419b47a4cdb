"""Leads a search out of a near miss, where branches that it chose exclude each other.

Each is so nearly met that no other looks as good, and a restart would be drawn to them again.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scvx.optimize.loop import State
from scvx.optimize.phases import NEAR, failure, search
from scvx.optimize.run import Run

_DETOURS = 3


def detours(run: Run, state: State) -> Iterator[State]:
    """Searches on, each time with a handicap on more of the margins that pull hardest."""
    handicap = np.zeros(len(state.model.margins))
    for _ in range(_DETOURS):
        if state.done or state.step is None or failure(run, state.model) > NEAR:
            return
        # The two sides of a conflict pull equally hard, so chance picks the one to give way.
        pull = state.step.margin_prices * run.rng.random(len(handicap))
        handicap = handicap + (pull >= pull.max() / 2)
        dynamics = min(state.weights.dynamics, 30.0)
        weights = replace(state.weights, dynamics=dynamics, specs=1.0, proximal=0.02)
        state = search(run, replace(state, weights=weights), "detours", handicap=handicap)
        yield state
