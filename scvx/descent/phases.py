"""The descents that take a start to a trajectory: search, polish and close."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dynamics.shooting import MOST_STEPS
from scvx.conic.subproblem import Weights
from scvx.descent.loop import Phase, State, descend
from scvx.descent.penalties import CLOSED
from scvx.descent.run import Run
from scvx.descent.step import SHORT, Step
from scvx.mission.mission import Array
from scvx.transcription.circuit import HELD
from scvx.transcription.transcription import Linearization
from scvx.verification.sampling import honest_scales

NEAR = 1e-2
"""A scaled failure below this is a near miss."""
AIM = 1e-3
"""The scaled margin that a search asks for. At zero, D-GMSR has no gradient to go on with."""


def nearest(run: Run) -> Callable[[Array, int], Array]:
    """The emphasis that fixes each disjunction to its best branch."""
    return lambda margins, _: run.circuit.emphasis(margins, np.inf)


def failure(run: Run, model: Linearization) -> float:
    """How far an iterate is from meeting the mission, in scaled units."""
    return run.violation(model) + model.defect + model.breach


def reached(run: Run, model: Linearization, step: Step) -> bool:
    """Whether the mission holds in the subproblem, and nearly holds in truth."""
    return step.feasible and run.violation(model) < AIM and model.defect < NEAR


def cost_size(model: Linearization) -> float:
    """What a change of the scaled cost is measured against. An offset must not inflate it."""
    return min(max(abs(model.objective), 1e-4), 1.0)


def search(
    run: Run, state: State, name: str, bias: Array | None = None, handicap: Array | float = 0.0
) -> State:
    """Pursues all branches of a failing disjunction as D-GMSR does, and then ever fewer.

    In that choice alone, `handicap` is taken off the margins, and a fading `bias` multiplies
    each gate's shortfall.
    """

    def emphasis(margins: Array, count: int) -> Array:
        fading = None if bias is None else bias ** (0.9**count)
        return run.circuit.emphasis(margins - handicap, 1.1**count, fading)

    if run.transcription.program.robustness:  # It would pull as the penalty does, but cling.
        state = replace(state, weights=replace(state.weights, objective=0.0))
    phase = Phase(name, emphasis, lambda model, step: reached(run, model, step), 40, AIM)
    return descend(run, state, phase)


def polishing(run: Run, name: str, limit: int, tolerance: float) -> Phase:
    """With the branches fixed, an ordinary smooth problem is left. This solves it."""

    def converged(model: Linearization, step: Step) -> bool:
        settled = abs(step.predicted) < tolerance * cost_size(model) or step.size < SHORT
        return reached(run, model, step) and (settled or not run.mission.has_cost)

    def futile(_: Step) -> bool:
        return run.closing

    return Phase(name, nearest(run), converged, limit, futile=futile, damping=run.uses("damping"))


def polish(
    run: Run, state: State, name: str = "polish", limit: int = 80, tolerance: float = 2e-5
) -> State:
    """Ends when the predicted decrease is below `tolerance`, as a share of the cost."""
    model = refined(run, state.model, 1e-4 * run.transcription.scales, most=32)
    state = State(model, replace(state.weights, objective=run.objective_weight), state.step)
    return descend(run, state, polishing(run, name, limit, tolerance))


def close(run: Run, state: State, tightness: float = 1.0) -> State:
    """Brings the last defects and shortfalls within the verifier's tolerance, by short steps.

    What fails by more than a near miss is left to fail, so that the rest can be flown.
    """
    transcription, states = run.transcription, run.mission.model.state_size
    scales = honest_scales(run.trajectory(state.model.points), transcription.natural_scales)
    errors = tightness * CLOSED * scales[:states]
    allowed = 3 * (errors / transcription.scales[:states])[:, None]
    model, last = refined(run, state.model, errors), state.step
    within_reach = model.margins.value > -NEAR / 5

    def emphasis(margins: Array, count: int = 0) -> Array:
        return nearest(run)(margins, count) * within_reach

    def closed(model: Linearization, step: Step | None = None) -> bool:
        margins = model.margins.value
        shortfall = np.max(-margins * (emphasis(margins) > 0), initial=model.breach)
        flown = (np.abs(model.defects.value).reshape(states, -1) < allowed).all()
        stopped = step is not None and step.size < CLOSED
        return bool(flown and shortfall < tightness * HELD / 10) or stopped

    # After a coarse integration the first step still minds the cost. The others are the
    # shortest that mend what is left.
    minding = replace(state.weights, proximal=30 * state.weights.proximal)
    shortest = Weights(objective=0.0, dynamics=1e3, specs=10.0, proximal=1.0, metric=run.metric)
    for weights, limit in ((minding, int(model.defect > 1e-5)), (shortest, 12)):
        if not (last and closed(model)):
            phase = Phase("close", emphasis, closed, limit)
            ended = descend(run, State(model, weights, last), phase)
            model, last = ended.model, ended.step
    return replace(state, model=model)


def refined(run: Run, model: Linearization, errors: Array, most: int = MOST_STEPS) -> Linearization:
    """The same iterate, integrated in enough steps that each state errs by at most `errors`."""
    transcription, vehicle = run.transcription, run.mission.model
    if vehicle.discrete:
        return model
    steps = transcription.structure.shooting.steps_for(
        model.points, transcription.constants, model.steps, errors[: vehicle.state_size], most
    )
    return model if steps == model.steps else transcription.linearize(model.points, steps)
