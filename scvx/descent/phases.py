"""The descents that take a start to a trajectory: search, polish and close."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dynamics.shooting import MOST_STEPS
from scvx.conic.subproblem import Weights
from scvx.descent.context import Context
from scvx.descent.loop import Phase, State, descend
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step
from scvx.mission.mission import Array, Mission
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.verification.scales import variable_scales


def nearest(context: Context) -> Callable[[Array, int], Array]:
    """The shares that fixes each disjunction to its best branch."""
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


def cost_size(iterate: Iterate) -> float:
    """What a change of the scaled cost is measured against. An offset must not inflate it."""
    return float(np.clip(abs(iterate.objective), *DESCENT.cost_range))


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
        DESCENT.search_clearance,
    )
    return descend(context, state, phase)


def polishing(context: Context, name: str, limit: int, tolerance: float) -> Phase:
    """With the branches fixed, an ordinary smooth problem is left. This solves it."""

    def converged(iterate: Iterate, step: Step) -> bool:
        settled = abs(step.predicted) < tolerance * cost_size(iterate) or step.size < DESCENT.short
        return reached(context, iterate, step) and (settled or not context.mission.has_cost)

    def futile(_: Step) -> bool:
        return context.closing

    return Phase(
        name, nearest(context), converged, limit, futile=futile, damping=context.uses("damping")
    )


def polish(
    context: Context,
    state: State,
    name: str = "polish",
    limit: int = DESCENT.polish_limit,
    tolerance: float = DESCENT.tolerance,
) -> State:
    """Ends when the predicted decrease is below `tolerance`, as a share of the cost."""
    errors = DESCENT.polish_error * context.transcription.scales.variables
    iterate = context.transcription.refined(state.iterate, errors, DESCENT.polish_steps)
    state = State(
        iterate, replace(state.weights, objective=objective_weight(context.mission)), state.step
    )
    return descend(context, state, polishing(context, name, limit, tolerance))


def close(context: Context, state: State, tightness: float = 1.0) -> State:
    """Brings the last defects and shortfalls within the verifier's tolerance, by short steps.

    What fails by more than a near miss is left to fail, so that the rest can be flown.
    """
    transcription, states = context.transcription, context.mission.model.state_size
    scales = variable_scales(context.mission, trajectory_of(context.mission, state.iterate.points))
    errors = tightness * DESCENT.closed * scales[:states]
    allowed = DESCENT.close_defect * (errors / transcription.scales.variables[:states])[:, None]
    iterate, last = transcription.refined(state.iterate, errors, MOST_STEPS), state.step
    within_reach = iterate.margins > -DESCENT.close_reach

    def shares(margins: Array, count: int = 0) -> Array:
        return nearest(context)(margins, count) * within_reach

    def closed(iterate: Iterate, step: Step | None = None) -> bool:
        margins = iterate.margins
        shortfall = np.max(-margins * (shares(margins) > 0), initial=iterate.breach)
        flown = (np.abs(iterate.rows.defects.value).reshape(states, -1) < allowed).all()
        stopped = step is not None and step.size < DESCENT.closed
        return bool(flown and shortfall < tightness * DESCENT.close_margin) or stopped

    # After a coarse integration the first step still minds the cost. The others are the
    # shortest that mend what is left.
    minding = replace(state.weights, proximal=DESCENT.close_proximal * state.weights.proximal)
    shortest = Weights(
        0.0, DESCENT.heavy_dynamics, DESCENT.heavy_specs, 1.0, context.structure.metric
    )
    coarse = int(iterate.defect > DESCENT.coarse_defect)
    for weights, limit in ((minding, coarse), (shortest, DESCENT.close_limit)):
        if not (last and closed(iterate)):
            phase = Phase("close", shares, closed, limit)
            ended = descend(context, State(iterate, weights, last), phase)
            iterate, last = ended.iterate, ended.step
    return replace(state, iterate=iterate)
