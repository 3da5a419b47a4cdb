"""Fits a flight to some columns of a start: those of the user's guess, or of a route."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import Branches, Phase, State, descend
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step
from scvx.transcription.iterate import Iterate

_OTHERS, _LINEAR_OTHERS = 1e-4, 1e-6
"""What the other columns count for. With linear dynamics a route's fit can leave them freer."""
_PROXIMAL = 1e-6
"""The metric makes up for it, so only the atoms of cones go free."""
_SPECS = 3.0
_STEPS = 10


def nearest_flight(
    context: Context, state: State, columns: list[int], name: str, branches: Branches | None = None
) -> State:
    """Closes the defects with the least change to `columns`, whatever the cost.

    It pursues no margin of a spec, unless it is given `branches`.
    """
    entries = context.structure.layout.points[:, columns]
    exact = branches and context.structure.program.linear
    metric = np.full(len(state.weights.metric), _LINEAR_OTHERS if exact else _OTHERS)
    metric[entries[entries >= 0]] = 1.0
    weights = replace(
        state.weights, objective=0.0, specs=_SPECS, proximal=_PROXIMAL, metric=metric / _PROXIMAL
    )

    def done(iterate: Iterate, step: Step) -> bool:
        if branches is None:
            return iterate.defect < DESCENT.polish_error
        return max(iterate.defect, iterate.violation) < DESCENT.near

    shares = branches or (lambda margins, _: np.zeros(len(margins)))
    ended = descend(context, State(state.iterate, weights), Phase(name, shares, done, _STEPS))
    return State(ended.iterate, state.weights, ended.step)
