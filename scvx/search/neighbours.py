"""Tries the branches next to a solution's: a visit one node later, a trigger one node sooner."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.loop import State, descend
from scvx.descent.phases import AIM, NEAR, cost_size, polishing, reached
from scvx.descent.run import Run
from scvx.descent.step import Step
from scvx.mission.mission import Array

Ban = tuple[int, ...]
"""Margins that count as failing, so that the disjunctions above them choose another branch."""

_BUDGET = 40
"""Subproblems after which no new neighbour is tried."""
_TRIES = 5
"""Neighbours of one solution, the most promising first."""
_WORTH = 1e-3
"""The share of the cost that a neighbour must save."""


def improve(run: Run, state: State) -> State:
    """Moves to a better neighbour for as long as there is one."""
    end = len(run.history) + _BUDGET
    bans = _bans(run, state)
    while bans and len(run.history) < end and not run.closing:
        bar = state.model.objective - _WORTH * cost_size(state.model)
        trial = _descend_without(run, state, bans.pop(0), bar)
        if trial.step and reached(run, trial.model, trial.step) and trial.model.objective < bar:
            state, bans = trial, _bans(run, trial)
    return state


def _emphasis(run: Run, margins: Array, ban: Ban) -> Array:
    margins = margins.copy()
    margins[list(ban)] = -1e6
    return run.circuit.emphasis(margins, np.inf)


def _bans(run: Run, state: State) -> list[Ban]:
    """Bans of the margins that cost most, where another branch is near."""
    if state.step is None:
        return []
    margins, prices, size = (
        state.model.margins.value,
        state.step.margin_prices,
        cost_size(state.model),
    )
    if run.transcription.program.robustness:  # A geometric mean is held down by its least terms.
        thin = _emphasis(run, margins, ()) / np.maximum(margins, 1e-5)
        prices = prices + size * thin / thin.max()
    promise: dict[bytes, float] = {}
    bans: dict[bytes, Ban] = {}
    for margin in np.argsort(-prices)[: min(30, int(np.sum(prices > 1e-4 * size)))]:
        ban: Ban = (int(margin),)
        for _ in range(2):  # The nearest other branch, and the one beyond it or opposite.
            emphasis = _emphasis(run, margins, ban)
            if emphasis[list(ban)].any():
                break
            shortfalls = emphasis * np.maximum(-margins, 0)
            branch = (shortfalls > 1e-6).tobytes()
            bans.setdefault(branch, ban)
            promise[branch] = promise.get(branch, 0.0) + prices[margin] / (shortfalls.sum() + NEAR)
            ban = (*ban, int(shortfalls.argmax()))
    return [bans[branch] for branch in sorted(bans, key=lambda key: -promise[key])[:_TRIES]]


def _descend_without(run: Run, state: State, ban: Ban, bar: float) -> State:
    """Gives up as soon as a hopeful reading of the subproblem does not get under `bar`."""
    phase = polishing(run, "neighbours", limit=25, tolerance=_WORTH / 10)
    phase = replace(phase, emphasis=lambda margins, _: _emphasis(run, margins, ban))
    weights = replace(state.weights, specs=max(state.weights.specs, 30.0))
    barrier = bool(run.transcription.program.robustness)
    if barrier:  # It holds the present branch, so the move is made without the cost.
        move = replace(phase, done=lambda model, step: reached(run, model, step), limit=5)
        move = replace(move, aim=AIM, futile=lambda step: not step.feasible)
        free = replace(weights, objective=0.0, proximal=1e-3, metric=run.metric)
        state = descend(run, State(state.model, free), move)
        if not state.done:
            return State(state.model, weights)

    def futile(step: Step) -> bool:
        # From thin margins, the barrier's model promises far less than is to be had.
        hope = 10 * step.predicted if barrier else 2 * step.gain
        blocked = not step.feasible and step.size < 0.1
        return run.closing or blocked or weights.objective * (step.cost - bar) + step.penalty > hope

    return descend(run, State(state.model, weights), replace(phase, futile=futile))
