"""Finds a scale for each variable from the mission alone, so that units make no difference.

A variable has a *demand*, how far the mission must move it, and a *room*, how far it can move.
Demands come from boundary values and from predicates that fail at the start, and pass backwards
through the dynamics. Rooms come from bounds and from angles, and pass forwards. The scale is
the lesser, so neither a loose bound nor a missing one does harm.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dgmsr.expression import Call, Constant, Expression, names
from dgmsr.node import walk
from dynamics.steps import point_names
from scvx.mission.mission import Array, Mission
from scvx.mission.strategies import uses
from scvx.transcription.points import trajectory_of
from scvx.transcription.settings import TRANSCRIPTION
from scvx.verification.sampling import along, compiled

_PROBES = 10.0 ** np.arange(-15, 21.1, 0.5)
"""Displacements at which a function's response is sampled."""


def _arguments(expressions: Iterable[Expression], *functions: str) -> Iterator[Expression]:
    """The first argument of each call of one of `functions`."""
    for node in walk(*expressions):
        if isinstance(node, Call) and node.function in functions:
            yield node.args[0]


def _steady(mission: Mission, margin: Expression, line: Array) -> Expression:
    """A boundary expression, for a flight that stays at one point.

    Where it compares a variable's two ends, the first stays as in `line`, or they would cancel.
    """
    ends = frozenset[str]().union(*map(names, _arguments([margin], "final")))

    def visit(node: Expression) -> Expression:
        match node:
            case Call("initial", (inner,)) if names(inner) & ends & mission.model.slices.keys():
                return Constant(float(along(mission, (inner,), trajectory_of(mission, line))[0, 0]))
            case Call("initial" | "final", (inner,)):
                return inner
            case Call("integral", (inner,)):
                return Call("mul", (visit(inner), Constant(float(line[-1, -1]))))
            case Call("robustness"):
                return Constant(0.0)
        return node.map(visit)

    return visit(margin)


def _probe(mission: Mission, rows: Sequence[Expression], point: Array) -> tuple[Array, Array]:
    """The rows at `point`, and the most that each changes when one variable is displaced.

    The shapes are (rows,) and (rows, columns, probes).
    """
    moves = np.eye(len(point))[:-1, None] * np.concatenate([[0], _PROBES])[:, None]
    if phases := len(mission.grid.phases):  # The same moves in each phase, and none between them.
        moves[-1], point = 0.0, np.tile(point, (phases, 1))
        point[:, -2] = range(phases)
    points = np.reshape(point, (-1, 1, 1, 1, moves.shape[-1])) + np.array([moves, -moves])
    values = {name: points[..., where] for name, where in mission.model.slices.items()}
    moved = compiled(tuple(rows))({**mission.parameters, **values, "t": points[..., -1:]})
    moved = np.broadcast_to(moved, (len(rows), *points.shape[:-1]))
    change = np.nan_to_num(np.abs(moved[..., 1:] - moved[..., :1]), posinf=0.0).max(axis=(1, 2))
    return moved[:, 0, 0, 0, 0], np.maximum.accumulate(change, axis=-1)


def _reach(change: Array, target: Array) -> Array:
    """The displacement (rows, columns) that changes each row by its target; NaN if none does."""
    target = _positive(target)[:, None]
    met = change >= target[..., None]
    after = np.maximum(met.argmax(axis=-1), 1)
    low, high = (np.take_along_axis(change, i[..., None], -1)[..., 0] for i in (after - 1, after))
    share = np.clip(np.nan_to_num(np.log(target / low) / np.log(high / low), nan=1.0), 0, 1)
    reach = _PROBES[after - 1] * (_PROBES[1] / _PROBES[0]) ** share
    return np.where(met.any(axis=-1), reach, np.nan)


def _response(change: Array, displacement: Array) -> Array:
    """The inverse of `_reach`. It is NaN where a variable acts but has no displacement."""
    above = np.minimum(np.searchsorted(_PROBES, displacement), len(_PROBES) - 1)
    sampled = change[:, np.arange(len(above)), above]
    return np.where(sampled > 0, sampled * displacement / _PROBES[above], 0.0)


def _most(values: Array) -> Array:
    return np.asarray(np.fmax.reduce(values, initial=np.nan))


def _least(values: Array) -> Array:
    return np.asarray(np.fmin.reduce(values, initial=np.nan))


def _positive(values: Array) -> Array:
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def _by_vector(mission: Mission, demand: Array) -> Array:
    demand = demand.copy()
    for where in mission.model.slices.values():
        demand[where] = np.fmax(demand[where], TRANSCRIPTION.least_component * _most(demand[where]))
    return demand


def _through_dynamics(mission: Mission, line: Array, direct: Array, room: Array) -> Array:
    """Extends the `direct` demands to the variables that drive them, and to those they drive."""
    model, states = mission.model, mission.model.state_size
    rates, span = list(model.equations), line[-1, -1] / TRANSCRIPTION.pace
    if model.discrete:
        rates = [Call("sub", pair) for pair in zip(rates, point_names(model), strict=False)]
        span = (len(line) - 1) / TRANSCRIPTION.pace
    demand, backward, forward = direct, direct * np.nan, direct * np.nan
    for _ in range(len(direct) + 1):
        # Probed away from rest, because at zero speed a heading has no effect on the position.
        nudge = np.append(np.nan_to_num(np.fmin(demand, room)) * TRANSCRIPTION.nudge, 0.0)
        change = _probe(mission, rates, line[len(line) // 2] + nudge)[1]
        own = range(states), range(states)
        # A state that leaks, like a tank's level, takes more to hold than to move.
        rate = np.fmax(demand[:states] / span, _response(change, demand)[own])
        # What a state merely can do demands nothing of those that drive it.
        rate[np.isnan(np.fmax(direct, backward))[:states]] = np.nan
        leak = change[own][:, None]
        change[own] = 0.0
        reach = _reach(change, rate)
        found = _least(reach)
        # A state keeps its first answer, or each turn around an oscillator would shrink it.
        backward[:states] = np.where(np.isnan(backward), found, backward)[:states]
        # A control may drive one state easily and another hardly: take the geometric mean.
        hardest = np.where(np.isnan(room), found, np.fmin(_most(reach), room))
        backward[states:] = np.sqrt(found * hardest)[states:]
        known = np.where(np.isnan(demand), room, demand)
        known[states:] = np.fmax(known, room)[states:]
        drive = _response(change, known).max(axis=1)
        forward[:states] = np.fmin(_positive(drive * span), _reach(leak, drive)[:, 0])
        # A state that drives no other is not needed far beyond its own demand.
        # Only a scale that follows the iterate can afford to be too small.
        capped = np.isnan(backward) & uses(mission.settings, "rescaling")
        needed = np.where(capped, TRANSCRIPTION.outgrown * direct, backward)
        before, demand = demand, np.fmax(direct, np.fmin(needed, forward))
        demand = np.where(demand > room, room, demand)
        if np.allclose(before, demand, rtol=TRANSCRIPTION.settled, atol=0, equal_nan=True):
            break
    return demand


@np.errstate(all="ignore")
def find_magnitudes(mission: Mission, line: Array, ranges: Array) -> Array:
    """A scale for each column, given a first guess and the width of each column's bounds."""
    totals = [mission.objective.expression] if mission.objective else []
    margins: list[Expression] = []
    for requirement in mission.requirements:
        leaves = [leaf.margin for leaf in requirement.monitor.leaves]
        if requirement.kind == "boundary":
            totals, leaves = totals + leaves, [_steady(mission, leaf, line) for leaf in leaves]
        margins += leaves
    terms = list(_arguments(totals, "initial", "final", "integral"))
    angles = list(_arguments([*mission.model.equations, *margins, *terms], "sin", "cos", "tan"))
    groups = np.cumsum([len(margins), len(terms)])
    value, change = _probe(mission, margins + terms + angles, line[0])
    (margin, term, angle), changes = np.split(value, groups), np.split(change, groups)

    travel = _positive(np.ptp(line[:, :-1], axis=0))
    direct = _by_vector(mission, np.fmax(travel, _most(_reach(changes[0], -margin))))
    turn = np.fmax(_least(_reach(changes[2], np.full(len(angle), np.pi))), travel)
    room = (
        np.fmin(_positive(ranges), np.where(changes[2].any(axis=(0, 2)), turn, np.nan))
        / TRANSCRIPTION.headroom
    )
    demand = _through_dynamics(mission, line, direct, room)
    if np.isnan(demand).any():
        # Nothing has to move these: go by the size of their cost, or by their own.
        size = np.fmax(_most(_reach(changes[1], np.abs(term))), _positive(np.abs(line[0, :-1])))
        direct = np.where(np.isnan(demand), np.where(np.isnan(room), size, room), direct)
        demand = _through_dynamics(mission, line, _by_vector(mission, direct), room)
    return np.asarray(
        TRANSCRIPTION.headroom * np.nan_to_num(np.fmin(_by_vector(mission, demand), room), nan=0.5)
    )


def within_reach(mission: Mission, scales: Array, line: Array, flown: Array) -> Array:
    """Brings each state's scale within a factor of how far it travels, or was `flown`.

    Demands that pass through equations which are far from linear can be off without limit.
    """
    moves = np.full((2, len(scales) - 1), np.nan)
    moves[:, : flown.shape[1]] = np.maximum(
        np.ptp(line, axis=0)[: flown.shape[1]], _positive(flown)
    )
    least, most = (np.append(_by_vector(mission, quartile), np.nan) for quartile in moves)
    # An unstable vehicle flies far beyond where it will be held.
    least = np.minimum(least / TRANSCRIPTION.outgrown, TRANSCRIPTION.most_change * scales)
    # A state that may start anywhere needs its scale even if it then hardly moves.
    still = np.append(np.isnan(mission.initial), False) & (most < TRANSCRIPTION.idle * scales)
    oversized = (scales > TRANSCRIPTION.beyond_reach * most) & ~still
    scales = np.where(oversized, TRANSCRIPTION.headroom * most, np.fmax(scales, least))
    # Demands know nothing of jumps, so a state that has one goes by how far it was flown.
    states = point_names(mission.model)
    for i, jump in enumerate(mission.model.jumps):
        if not jump.same(states[i]):
            scales[i] = np.fmin(scales[i], most[i])
    return np.asarray(scales)


def followed(mission: Mission, scales: Array, points: Array, shrink: bool) -> Array:
    """`scales`, with how far a variable moves at `points` in place of one that is far off."""
    moves = np.append(_by_vector(mission, np.ptp(points[:, :-1], axis=0)), points[-1, -1])
    # A control that is steady is as large as its effect, but a state may have any origin.
    controls = slice(mission.model.state_size, -1)
    sizes = moves.copy()
    sizes[controls] = np.maximum(moves, np.abs(points).max(axis=0))[controls]
    shares = sizes / scales
    oversized = shrink & (TRANSCRIPTION.idle < shares) & (shares < 1 / TRANSCRIPTION.oversized)
    smaller = np.maximum(TRANSCRIPTION.headroom * sizes, scales / TRANSCRIPTION.most_change)
    outgrown = moves > TRANSCRIPTION.outgrown * scales
    return as_given(mission, np.where(outgrown, moves, np.where(oversized, smaller, scales)))


def as_given(mission: Mission, scales: Array) -> Array:
    """With the user's `solver.scales` in their places."""
    scales = scales.copy()
    for name, scale in mission.settings.scales.items():
        scales[mission.model.slices[name]] = scale
    return scales
