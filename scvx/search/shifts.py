"""Moves a run of visits by one node together, where a window ties each to the next."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import Branches, State
from scvx.mission.mission import Array
from scvx.transcription.settings import TRANSCRIPTION

_TRIES, _RUNS = 3, 30
"""Shifts that are offered, and runs of visits that are looked at."""
_LEAST_PULL = 0.05
"""Of the strongest on any visit."""


def shifts(context: Context, state: State) -> Iterator[Branches]:
    """The branches of the most promising shifts after which the formula still holds.

    To first order, a visit's shift saves its multiplier times its margin's change over a node.
    """
    circuit, nodes = context.structure.circuit, context.mission.grid.nodes
    size = len(context.structure.program.nodes.having("margin")) * nodes
    if state.step is None or not size:
        return

    def at_nodes(values: Array, missing: float) -> Array:
        every = np.full(len(circuit.used), missing)
        every[circuit.used] = values
        return every[:size].reshape(-1, nodes)

    margins = at_nodes(state.iterate.appeal, np.nan)
    pulls = at_nodes(state.step.multipliers, 0.0) * np.nan_to_num(np.gradient(margins, axis=1))
    # A margin that must hold at the next nodes too is a limit, and no visit.
    pursued = at_nodes(circuit.nearest(state.iterate.appeal), 0.0) > 0
    pulls[:, 1:-1] *= ~(pursued[:, :-2] & pursued[:, 2:])
    pull = pulls.sum(axis=0)
    visits = np.flatnonzero(np.abs(pull) > _LEAST_PULL * np.abs(pull).max())
    if len(visits) < 2:
        return
    cuts = np.array([0, *(visits[:-1] + visits[1:] + 1) // 2, nodes])
    runs = [(a, b) for a, b in combinations(cuts, 2) if np.sum((a <= visits) & (visits < b)) > 1]
    runs.sort(key=lambda run: -abs(pull[slice(*run)].sum()))
    found = 0
    for first, last in runs[:_RUNS]:
        source = np.arange(nodes)
        source[first:last] -= int(np.sign(pull[first:last].sum()))
        moved = margins[:, source.clip(0, nodes - 1)]
        moved = np.where(np.isnan(moved), margins, moved).ravel()[circuit.used[:size]]
        moved = np.append(moved, state.iterate.appeal[len(moved) :])
        if circuit.robustness(moved) > min(-state.iterate.violation, 0) - TRANSCRIPTION.held:
            yield partial(lambda shares, *_: shares, circuit.shares(moved, np.inf))
            if (found := found + 1) == _TRIES:
                return
