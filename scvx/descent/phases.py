"""The descents that take a start to a trajectory, search and polish, and their branches."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import Branches, Phase, State, descend, unbounded
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step, cost_size
from scvx.mission.mission import Array, Mission
from scvx.transcription.integration import Accuracy
from scvx.transcription.iterate import Iterate
from scvx.transcription.rows import Mask

ROUGH = 1e-3
"""The tolerance of a polish that Newton's method can follow."""
QUICK, _QUICK_STEPS = 1e-2, 3
"""A step that saves this share of the cost is quick, and may still change the branches."""
_HELD = 1e7
"""The proximal metric of a time that is held."""
_BANNED = -1e6
"""Stands in for a margin that must not be chosen."""


@dataclass(frozen=True)
class Ending:
    """When a polish ends. The mission must nearly hold, unless the `limit` is reached."""

    limit: float
    """Of subproblems."""
    tolerance: float
    """The cost has settled when the predicted decrease is below this share of it."""
    extra: int = 0
    """Then it goes on towards a stationary point, until so many steps in a row come no nearer."""
    enough: float = np.inf
    """After so many subproblems, or a few times as many quick ones, it need not have settled."""


def nearest(context: Context, ban: Mask | None = None) -> Branches:
    """Fixes each disjunction to its best branch, of those that have no banned margin."""
    circuit = context.structure.circuit
    if ban is None:
        return lambda margins, _: circuit.nearest(margins)
    return lambda margins, _: circuit.shares(np.where(ban, _BANNED, margins), np.inf)


def fixed(context: Context, iterate: Iterate) -> Branches:
    """Keeps the branches that are nearest at `iterate`."""
    shares = context.structure.circuit.nearest(iterate.appeal)
    return lambda *_: shares


def continuation(
    context: Context, bias: Array | None = None, handicap: Array | float = 0.0
) -> Branches:
    """Pursues all branches of a failing disjunction as D-GMSR does, and then ever fewer.

    In that choice alone, `handicap` is taken off the margins, and a fading `bias` multiplies
    each gate's shortfall.
    """

    def shares(margins: Array, count: int) -> Array:
        fading = None if bias is None else bias ** (DESCENT.fading**count)
        sharpness = DESCENT.sharpening**count
        return context.structure.circuit.shares(margins - handicap, sharpness, fading)

    return shares


def objective_weight(mission: Mission) -> float:
    return mission.settings.weights.get("objective", 1.0) * mission.has_cost


def reached(iterate: Iterate, step: Step) -> bool:
    """Whether the mission holds in the subproblem, and nearly holds in truth."""
    nearly = iterate.violation < DESCENT.search_clearance and iterate.defect < DESCENT.near
    return step.feasible and nearly


def search(context: Context, state: State, name: str, branches: Branches) -> State:
    """Ends as soon as the mission nearly holds."""
    if context.structure.program.robustness:
        # A robustness in the cost would hold the search to the first branch that it meets.
        state = replace(state, weights=replace(state.weights, objective=0.0))
    # In continuous time, opposite margins are both zero where one branch hands over to another.
    clearance = DESCENT.clearance if context.mission.grid.continuous else DESCENT.search_clearance
    return descend(context, state, Phase(name, branches, reached, DESCENT.search_limit, clearance))


def polishing(context: Context, name: str, ending: Ending, branches: Branches | None) -> Phase:
    """With the branches chosen, an ordinary smooth problem is left. This solves it."""
    spare, least, began = ending.extra, np.inf, len(context.history)

    def done(iterate: Iterate, step: Step) -> bool:
        nonlocal spare, least
        size, count = cost_size(iterate), len(context.history) - began
        if count >= ending.enough * (_QUICK_STEPS if abs(step.predicted) > QUICK * size else 1):
            return step.feasible and iterate.infeasibility < DESCENT.worth_closing
        if not (reached(iterate, step) and context.mission.has_cost):
            return reached(iterate, step)
        small = abs(step.predicted) < ending.tolerance * size
        if not (small or step.size < DESCENT.short) or unbounded(context, iterate):
            return False
        spare = ending.extra if step.stationarity < DESCENT.progress * least else spare - 1
        least = min(least, step.stationarity)
        return step.stationarity <= DESCENT.stationary or spare <= 0

    def futile(step: Step) -> bool:
        return context.closing or unbounded(context, step.trial)

    return Phase(name, branches or nearest(context), done, ending.limit, futile=futile)


def polish(
    context: Context, state: State, name: str, ending: Ending, branches: Branches | None = None
) -> State:
    """Lowers the cost on the given `branches`, or else on the nearest at each step."""
    error = DESCENT.polish_error
    iterate = context.transcription.refined(
        state.iterate, Accuracy(error, error, DESCENT.polish_steps)
    )
    objective, metric = objective_weight(context.mission), context.transcription.metric
    weights = replace(state.weights, objective=objective, metric=metric)
    phase = polishing(context, name, ending, branches)
    return descend(context, State(iterate, weights, state.step), phase)


def at_rest(context: Context, state: State, name: str, ending: Ending) -> State:
    """Polishes on with the moving nodes held, where they no longer lower the cost.

    Many nodes could be anywhere, so free ones wander, and the steps never become short.
    """
    metric = state.weights.metric.copy()
    metric[context.inner_times] = _HELD
    weights = replace(state.weights, metric=metric, proximal=state.weights.proximal / _HELD**0.25)
    phase = polishing(context, name, ending, fixed(context, state.iterate))
    return descend(context, State(state.iterate, weights, state.step), phase)
