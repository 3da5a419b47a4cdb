"""Where a descent starts, and with which weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.conic.subproblem import Weights
from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.phases import objective_weight
from scvx.mission.mission import Array
from scvx.search.settings import SEARCH
from scvx.transcription.guess import pin, spread
from scvx.transcription.integration import Accuracy
from scvx.transcription.points import constants_of
from scvx.transcription.settings import TRANSCRIPTION


def at(context: Context, points: Array) -> State:
    """A start at `points`, brought within the bounds and onto the boundary values."""
    transcription, mission = context.transcription, context.mission
    points = pin(mission, transcription.box.clip(points))
    accuracy = Accuracy(SEARCH.start_error, most=SEARCH.start_steps, otherwise=SEARCH.wild_steps)
    iterate = transcription.linearize(
        points, transcription.resolution(points, transcription.scales, accuracy)
    )
    given = context.mission.settings.weights
    weights = Weights(
        objective=objective_weight(mission),
        dynamics=given.get("dynamics", SEARCH.dynamics),
        specs=given.get("specs", SEARCH.specs),
        proximal=given.get("proximal", SEARCH.proximal / len(points)),
        metric=context.transcription.metric,
    )
    return State(iterate, weights)


def exhausted(context: Context, restarts: int) -> bool:
    """Whether no start may follow so many `restarts`, even though there is no solution."""
    spent = restarts > SEARCH.restarts_first and context.budget.work > SEARCH.last_start_work
    return spent or context.closing


def on_its_branches(state: State) -> State:
    """The start with penalties that bind from the first step."""
    weights = replace(state.weights, dynamics=SEARCH.binding_dynamics, specs=SEARCH.binding_specs)
    return State(state.iterate, weights)


def near_a_solution(context: Context, points: Array) -> State:
    state = on_its_branches(at(context, points))
    proximal = state.weights.proximal / SEARCH.warm_proximal
    return State(state.iterate, replace(state.weights, proximal=proximal))


def shake(context: Context, rng: np.random.Generator) -> Array:
    """Small offsets, in `auto` only: on a symmetry, no gradient can choose a side."""
    noise = rng.standard_normal(context.transcription.guess.shape)
    return SEARCH.shake * noise * (context.mission.settings.method == "auto")


def guessed(context: Context, rng: np.random.Generator) -> State:
    return defined(context, context.transcription.guess, shake(context, rng))


def scattered(
    context: Context, rng: np.random.Generator, wild: bool, retime: bool = False
) -> State:
    """The guess, led through random waypoints.

    A `wild` start goes farther, leaves the cost out, and makes the dynamics cheap to break. Its
    path first jumps to the specs' regions, which gives a vehicle that cannot move sideways a route
    to line up with. It finds a solution more often, but a dearer one.
    """
    waypoints = rng.standard_normal((SEARCH.waypoints, len(context.transcription.scales.variables)))
    waypoints[0, : context.mission.model.state_size] = 0.0
    reach = rng.uniform(*(SEARCH.wild_reach if wild else SEARCH.tame_reach))
    points = context.transcription.guess
    points = retimed(context, points, rng) if retime else points
    state = defined(context, points, reach * spread(waypoints, context.mission.grid))
    if not wild:
        return state
    first = state.weights
    dynamics = first.dynamics * SEARCH.wild_dynamics ** rng.random()
    specs, proximal = SEARCH.wild_specs * first.specs, SEARCH.wild_proximal * first.proximal
    return State(state.iterate, Weights(0.0, dynamics, specs, proximal, first.metric))


def unhurried(context: Context, rng: np.random.Generator) -> State:
    """A start on a long flight, which keeps its length and leaves the cost out.

    Most missions get easier with time. A cost that shortens the flight too soon leaves no way to
    meet them.
    """
    grid, points = context.mission.grid, context.transcription.guess.copy()
    points[:, -1] = grid.times(np.sqrt(points[-1, -1] * grid.longest))
    state = defined(context, points, shake(context, rng))
    metric = state.weights.metric.copy()
    metric[context.structure.layout.points[:, -1]] *= SEARCH.unhurried_metric
    return State(state.iterate, replace(state.weights, objective=0.0, metric=metric))


def retimed(context: Context, points: Array, rng: np.random.Generator) -> Array:
    """`points` on a flight of a random duration within the limits."""
    grid = context.mission.grid
    least = max(grid.shortest, TRANSCRIPTION.shortest_guess * grid.longest)
    duration = least * (grid.longest / least) ** rng.random()
    return np.column_stack([points[:, :-1], grid.times(duration)]) if grid.free else points


def defined(context: Context, points: Array, offsets: Array | float = 0.0) -> State:
    """A start at `points`, displaced by scaled `offsets`, and off any singularity.

    A variable of which nothing is known starts at zero, where many equations are singular. It is
    moved away if that tames them. Where the model is not finite, as with the log of a negative
    number, each sign of the offsets is tried.
    """
    transcription, constants = context.transcription, constants_of(context.mission)
    scales = np.append(transcription.scales.variables[:-1], 0.0)
    away, size = np.abs(offsets) + TRANSCRIPTION.inset * transcription.unknown, np.abs(offsets)

    def speed(offset: Array | float) -> float:
        moved = pin(context.mission, transcription.box.clip(points + offset * scales))
        rates = context.structure.shooting.steps.rates.value(moved, constants)
        return float(np.nan_to_num(np.abs(rates / scales[: rates.shape[1]]).max(), nan=np.inf))

    tries = [offsets, size, -size, away, -away]
    if transcription.unknown.any() and not transcription.program.linear:
        tame = min(
            away, -away, key=lambda each: speed(each) * (1 if each is away else SEARCH.singular)
        )
        tries = [tame] * (speed(offsets) > SEARCH.singular * speed(tame)) + tries
    for offset in tries:
        state = at(context, points + offset * scales)
        if state.iterate.finite:
            break
    return state
