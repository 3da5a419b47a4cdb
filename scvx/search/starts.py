"""Where a descent starts, and with which weights."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from dynamics.shooting import Resolution
from scvx.conic.subproblem import Weights
from scvx.descent.context import Context
from scvx.descent.loop import Branches, State
from scvx.descent.phases import continuation, objective_weight
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array
from scvx.search.standings import Standings
from scvx.transcription.guess import pin, spread
from scvx.transcription.integration import Accuracy
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import constants_of
from scvx.transcription.settings import TRANSCRIPTION

WAYPOINTS = 4
"""Of a random start."""
_DYNAMICS, _SPECS = 10.0, 0.3
"""The first penalty weights, on defects and on shortfalls."""
_PROXIMAL = 2.0
"""The first proximal weight times the node count, since an integral is a mean and this is a sum."""
_NEAR_A_SOLUTION = 1 / 30
"""The factor on that weight where a start is almost a solution."""
_ACCURACY = Accuracy(1e-3, most=128, otherwise=8)
_SHAKE, _HOP = 1e-2, 0.1
_TAME_REACH, _WILD_REACH = (0.3, 0.8), (0.3, 1.7)
"""How far the waypoints of a random start are from the guess."""
_DECADE = 10.0
"""The factor by which a weight or a rate counts as much greater."""
_SEARCH_NODES = 41
"""A mission that fails on this many gets no more."""
_MOST_STARTS, _STARTS_WITH_A_SOLUTION, _STARTS_BEFORE_A_FINER_GRID = 30, 10, 3


def at(context: Context, points: Array, resolution: Resolution | None = None) -> State:
    """A start at `points`, brought within the bounds and onto the boundary values."""
    transcription = context.transcription
    points = pin(context.mission, transcription.box.clip(points))
    resolution = resolution or transcription.resolution(points, transcription.scales, _ACCURACY)
    return State(transcription.linearize(points, resolution), first_weights(context))


def first_weights(context: Context) -> Weights:
    given = context.mission.settings.weights
    return Weights(
        objective=objective_weight(context.mission),
        dynamics=given.get("dynamics", _DYNAMICS),
        specs=given.get("specs", _SPECS),
        proximal=given.get("proximal", _PROXIMAL / context.mission.grid.nodes),
        metric=context.transcription.metric,
    )


def search_of(context: Context, bias: Array | None = None) -> Branches | None:
    """How a start searches for its branches, if it has any to choose."""
    choices = context.structure.circuit.has_choices and context.uses("search")
    return continuation(context, bias) if choices else None


def finer_follows(context: Context) -> bool:
    """Whether a finer grid will be searched, should this one fail."""
    return context.refinable and context.mission.grid.nodes < _SEARCH_NODES


def counts(standings: Standings, context: Context) -> Iterator[int]:
    """Counts the further starts on a grid, for as long as one may follow."""
    for count in range(_MOST_STARTS):
        if standings.best and count >= _STARTS_WITH_A_SOLUTION:
            return
        brief = finer_follows(context) and not standings.best
        if not standings.open(context) or (brief and count >= _STARTS_BEFORE_A_FINER_GRID):
            return
        yield count


def on_its_branches(state: State, ease: float = 1.0) -> State:
    """The start with penalties that bind at once, and with `ease` times its proximal weight."""
    dynamics, specs = DESCENT.heavy_dynamics, DESCENT.binding_specs
    proximal = ease * state.weights.proximal
    return State(
        state.iterate, replace(state.weights, dynamics=dynamics, specs=specs, proximal=proximal)
    )


def near_a_solution(context: Context, points: Array) -> State:
    return on_its_branches(at(context, points), _NEAR_A_SOLUTION)


def flyable(state: State) -> State:
    """With penalties that bind, and under which the specs give way before the dynamics do."""
    specs = max(state.weights.specs, DESCENT.binding_specs)
    dynamics = max(state.weights.dynamics, _DECADE**2 * specs)
    return replace(state, weights=replace(state.weights, dynamics=dynamics, specs=specs))


def shake(context: Context, rng: np.random.Generator) -> Array:
    """Small offsets, in `auto` only: on a symmetry, no gradient can choose a side."""
    noise = rng.standard_normal(context.transcription.guess.shape)
    return _SHAKE * noise * (context.mission.settings.method == "auto")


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
    waypoints = rng.standard_normal((WAYPOINTS, len(context.transcription.scales.variables)))
    waypoints[0, : context.mission.model.state_size] = 0.0
    reach = rng.uniform(*(_WILD_REACH if wild else _TAME_REACH))
    points = context.transcription.guess
    points = retimed(context, points, rng) if retime else points
    state = defined(context, points, reach * spread(waypoints, context.mission.grid))
    if not wild:
        return state
    first = state.weights
    dynamics = first.dynamics / _DECADE ** (2 * rng.random())
    specs, proximal = _DECADE * first.specs, _DECADE**0.5 * first.proximal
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
    metric[context.structure.layout.points[:, -1]] *= _DECADE
    return State(state.iterate, replace(state.weights, objective=0.0, metric=metric))


def hopped(context: Context, optimum: Iterate, rng: np.random.Generator) -> State:
    """An optimum with its controls smoothed and displaced, and its final time too (basin hopping).

    Smoothing frees a node at which a control has gone the other way from its neighbours.
    """
    points, grid = optimum.points.copy(), context.mission.grid
    controls = slice(context.mission.model.state_size, -1)
    waypoints = rng.standard_normal((WAYPOINTS, points.shape[1]))
    offsets = _HOP * spread(waypoints, grid) * optimum.scales.variables
    points[:, controls] = (
        median_filter(points, (5, 1), mode="mirror")[:, controls] + offsets[:, controls]
    )
    if grid.free:
        final = points[-1, -1] * np.exp(_HOP * waypoints[0, -1])
        points[:, -1] *= np.clip(final, grid.shortest, grid.longest) / points[-1, -1]
    points = pin(context.mission, context.transcription.box.clip(points))
    iterate = context.transcription.linearize(points, optimum.resolution, optimum.scales)
    return State(iterate, first_weights(context))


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
        tame = min(away, -away, key=lambda each: speed(each) * (1 if each is away else _DECADE))
        tries = [tame] * (speed(offsets) > _DECADE * speed(tame)) + tries
    for offset in tries:
        state = at(context, points + offset * scales)
        if state.iterate.finite:
            break
    return state
