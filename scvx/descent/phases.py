"""The descents that take a start to a trajectory: search and polish."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import Phase, State, descend, unbounded
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step, cost_size
from scvx.mission.mission import Array, Mission
from scvx.transcription.integration import Accuracy
from scvx.transcription.iterate import Iterate


def nearest(context: Context) -> Callable[[Array, int], Array]:
    """The shares that fix each disjunction to its best branch."""
    return lambda margins, _: context.structure.circuit.shares(margins, np.inf)


def objective_weight(mission: Mission) -> float:
    return mission.settings.weights.get("objective", 1.0) * mission.has_cost


def reached(context: Context, iterate: Iterate, step: Step) -> bool:
    """Whether the mission holds in the subproblem, and nearly holds in truth."""
    return (
        step.feasible
        and iterate.violation < DESCENT.search_clearance
        and iterate.defect < DESCENT.near
    )


def search(
    context: Context,
    state: State,
    name: str,
    bias: Array | None = None,
    handicap: Array | float = 0.0,
) -> State:
    """Pursues all branches of a failing disjunction as D-GMSR does, and then ever fewer.

    In that choice alone, `handicap` is taken off the margins, and a fading `bias` multiplies
    each gate's shortfall.
    """

    def shares(margins: Array, count: int) -> Array:
        fading = None if bias is None else bias ** (DESCENT.fading**count)
        return context.structure.circuit.shares(
            margins - handicap, DESCENT.sharpening**count, fading
        )

    if context.structure.program.robustness:
        # A robustness in the cost would hold the search to the first branch that it meets.
        state = replace(state, weights=replace(state.weights, objective=0.0))
    phase = Phase(
        name,
        shares,
        lambda iterate, step: reached(context, iterate, step),
        DESCENT.search_limit,
        # In continuous time, opposite margins are both zero where one branch hands over to another.
        DESCENT.clearance if context.mission.grid.continuous else DESCENT.search_clearance,
    )
    return descend(context, state, phase)


def polishing(context: Context, name: str, limit: int, tolerance: float, extra: int = 0) -> Phase:
    """With the branches fixed, an ordinary smooth problem is left. This solves it.

    Once the cost has settled, it goes on towards a stationary point, until `extra` steps in a row
    have come no nearer.
    """
    spare, least = extra, np.inf
    newton = context.uses("second_order")
    handover = len(context.history) + (DESCENT.handover if newton else np.inf)

    def converged(iterate: Iterate, step: Step) -> bool:
        nonlocal spare, least
        settled = abs(step.predicted) < tolerance * cost_size(iterate) or step.size < DESCENT.short
        if len(context.history) > handover and reached(context, iterate, step):
            return True  # It crawls, and Newton's method will not.
        settled &= not unbounded(context, iterate)
        if not (reached(context, iterate, step) and (settled or not context.mission.has_cost)):
            return False
        spare = extra if step.stationarity < DESCENT.progress * least else spare - 1
        least = min(least, step.stationarity)
        return step.stationarity <= DESCENT.stationary or spare <= 0

    def futile(step: Step) -> bool:
        return context.closing or unbounded(context, step.trial)

    return Phase(
        name, nearest(context), converged, limit, futile=futile, damping=context.uses("damping")
    )


def polish(
    context: Context,
    state: State,
    name: str = "polish",
    limit: int = DESCENT.polish_limit,
    tolerance: float = DESCENT.tolerance,
    extra: int = DESCENT.extra_steps,
    frozen: bool = False,
) -> State:
    """Ends when the predicted decrease is below `tolerance`, as a share of the cost.

    Each step takes the nearest branches, unless they are `frozen` as they are at the start.
    """
    error = DESCENT.polish_error
    iterate = context.transcription.refined(
        state.iterate, Accuracy(error, error, DESCENT.polish_steps)
    )
    weights = replace(state.weights, objective=objective_weight(context.mission))
    if not context.uses("damping"):
        weights = replace(weights, metric=context.transcription.metric)
    state = State(iterate, weights, state.step)
    phase = polishing(context, name, limit, tolerance, extra)
    if frozen:
        shares = phase.shares(iterate.appeal, 0)
        phase = replace(phase, shares=lambda *_: shares)
    return descend(context, state, phase)
