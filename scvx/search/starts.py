"""Where a descent starts, and with which weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.conic.subproblem import Weights
from scvx.descent.loop import State
from scvx.descent.phases import refined
from scvx.descent.run import Run
from scvx.mission.mission import Array
from scvx.transcription.between import LEAST_STEPS
from scvx.transcription.guess import pin, spread


def at(run: Run, points: Array) -> State:
    """A start at `points`, brought within the bounds and onto the boundary values."""
    transcription, mission = run.transcription, run.mission
    steps = LEAST_STEPS if transcription.program.between.rows else 2
    points = pin(mission, transcription.clip(points))
    model = transcription.linearize(points, 1 if mission.model.discrete else steps)
    model = refined(run, model, 1e-3 * transcription.scales, most=64)
    if model.steps == 64:  # A stiff vehicle needs still more, just to keep the integration stable.
        model = refined(run, model, 0.1 * transcription.scales)
    given = run.settings.weights
    weights = Weights(
        objective=run.objective_weight,
        dynamics=given.get("dynamics", 10.0),
        specs=given.get("specs", 0.3),
        # An integral cost is a mean over the nodes, and the proximal term is a sum.
        proximal=given.get("proximal", 2 / len(points)),
        metric=run.metric,
    )
    return State(model, weights)


def near_a_solution(run: Run, points: Array) -> State:
    """A start whose branches are to be kept, so its penalties bind from the first step."""
    state = at(run, points)
    proximal = state.weights.proximal / 30
    return State(state.model, replace(state.weights, dynamics=1e3, specs=30.0, proximal=proximal))


def guessed(run: Run) -> State:
    """The guess. `auto` shakes it a little: on a symmetry, no gradient can choose a side."""
    noise = run.rng.standard_normal(run.transcription.guess.shape)
    return _displaced(run, 1e-2 * noise * (run.settings.method == "auto"))


def scattered(run: Run, wild: bool) -> State:
    """The guess, led through random waypoints.

    A `wild` start goes farther, leaves the cost out, and makes the dynamics cheap to break. Its
    path first jumps to the specs' regions, which gives a vehicle that cannot move sideways a route
    to line up with. It finds a solution more often, but a dearer one.
    """
    waypoints = run.rng.standard_normal((4, len(run.transcription.scales)))
    waypoints[0, : run.mission.model.state_size] = 0.0
    reach = run.rng.uniform(0.3, 1.7 if wild else 0.8)
    state = _displaced(run, reach * spread(waypoints, run.mission.grid.nodes))
    if not wild:
        return state
    first = state.weights
    dynamics = first.dynamics * 0.01 ** run.rng.random()
    weights = Weights(0.0, dynamics, 10 * first.specs, 3 * first.proximal, run.metric)
    return State(state.model, weights)


def _displaced(run: Run, offsets: Array) -> State:
    """Where the model is not finite, as with the log of a negative number, tries each sign."""
    transcription = run.transcription
    offsets = offsets * np.append(transcription.scales[:-1], 0.0)
    for offset in (offsets, np.abs(offsets), -np.abs(offsets)):
        state = at(run, transcription.guess + offset)
        if state.model.finite:
            break
    return state
