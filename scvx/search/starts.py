"""Where a descent starts, and with which weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dynamics.shooting import MOST_STEPS
from scvx.conic.subproblem import Weights
from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.phases import objective_weight
from scvx.mission.mission import Array
from scvx.search.settings import SEARCH
from scvx.transcription.guess import pin, spread
from scvx.transcription.settings import TRANSCRIPTION


def at(context: Context, points: Array) -> State:
    """A start at `points`, brought within the bounds and onto the boundary values."""
    transcription, mission = context.transcription, context.mission
    steps = TRANSCRIPTION.least_steps if transcription.program.between.rows else 2
    points = pin(mission, transcription.box.clip(points))
    iterate = transcription.linearize(points, 1 if mission.model.discrete else steps)
    scales = transcription.scales.variables
    iterate = transcription.refined(iterate, SEARCH.start_error * scales, SEARCH.start_steps)
    if iterate.steps == SEARCH.start_steps:
        iterate = transcription.refined(iterate, SEARCH.stable_error * scales, MOST_STEPS)
    given = context.mission.settings.weights
    weights = Weights(
        objective=objective_weight(mission),
        dynamics=given.get("dynamics", SEARCH.dynamics),
        specs=given.get("specs", SEARCH.specs),
        proximal=given.get("proximal", SEARCH.proximal / len(points)),
        metric=context.structure.metric,
    )
    return State(iterate, weights)


def near_a_solution(context: Context, points: Array) -> State:
    """A start whose branches are to be kept, so its penalties bind from the first step."""
    state = at(context, points)
    proximal = state.weights.proximal / SEARCH.warm_proximal
    dynamics, specs = SEARCH.binding_dynamics, SEARCH.binding_specs
    weights = replace(state.weights, dynamics=dynamics, specs=specs, proximal=proximal)
    return State(state.iterate, weights)


def guessed(context: Context, rng: np.random.Generator) -> State:
    """The guess. `auto` shakes it a little: on a symmetry, no gradient can choose a side."""
    noise = rng.standard_normal(context.transcription.guess.shape)
    return _displaced(context, SEARCH.shake * noise * (context.mission.settings.method == "auto"))


def scattered(context: Context, rng: np.random.Generator, wild: bool) -> State:
    """The guess, led through random waypoints.

    A `wild` start goes farther, leaves the cost out, and makes the dynamics cheap to break. Its
    path first jumps to the specs' regions, which gives a vehicle that cannot move sideways a route
    to line up with. It finds a solution more often, but a dearer one.
    """
    waypoints = rng.standard_normal((SEARCH.waypoints, len(context.transcription.scales.variables)))
    waypoints[0, : context.mission.model.state_size] = 0.0
    reach = rng.uniform(*(SEARCH.wild_reach if wild else SEARCH.tame_reach))
    state = _displaced(context, reach * spread(waypoints, context.mission.grid))
    if not wild:
        return state
    first = state.weights
    dynamics = first.dynamics * SEARCH.wild_dynamics ** rng.random()
    specs, proximal = SEARCH.wild_specs * first.specs, SEARCH.wild_proximal * first.proximal
    return State(state.iterate, Weights(0.0, dynamics, specs, proximal, first.metric))


def _displaced(context: Context, offsets: Array) -> State:
    """Where the model is not finite, as with the log of a negative number, tries each sign."""
    transcription = context.transcription
    offsets = offsets * np.append(transcription.scales.variables[:-1], 0.0)
    for offset in (offsets, np.abs(offsets), -np.abs(offsets)):
        state = at(context, transcription.guess + offset)
        if state.iterate.finite:
            break
    return state
