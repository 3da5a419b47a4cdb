"""A mission's expressions at the samples of a trajectory, and how exactly they can be known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from dgmsr.expression import Call, Expression, names
from dgmsr.monitor import Leaf
from dgmsr.numeric import evaluator
from scvx.problem.mission import Array, Mission
from scvx.problem.trajectory import Trajectory

TOLERANCE = 1e-6
"""Of a variable's scale: the error allowed in the dynamics, and in any variable at a node."""

_ROUNDING = 8 * np.finfo(float).eps
_evaluator = lru_cache(maxsize=1024)(evaluator)


def evaluate(
    scalars: tuple[Expression, ...],
    values: Mapping[str, Array],
    shape: tuple[int, ...],
    given: Mapping[Expression, Array] | None = None,
) -> Array:
    """The scalars with shape (len(scalars), *shape), those that are constant too."""
    if not scalars:
        return np.empty((0, *shape))
    with np.errstate(all="ignore"):
        found = _evaluator(scalars)(values, given or {})
    missing = (1,) * (len(shape) + 1 - found.ndim)
    found = found.reshape(len(scalars), *missing, *found.shape[1:])
    return np.broadcast_to(found, (len(scalars), *shape))


def named(mission: Mission, samples: Trajectory) -> dict[str, Array]:
    """The value of every name: (samples, size) for variables and `t`, (size,) for parameters."""
    variables = {name: samples.values[:, part] for name, part in mission.model.slices.items()}
    return {**mission.parameters, **variables, "t": samples.times[:, None]}


def along(mission: Mission, scalars: tuple[Expression, ...], samples: Trajectory) -> Array:
    """The scalars at each sample, with shape (len(scalars), samples)."""
    return evaluate(scalars, named(mission, samples), samples.times.shape)


def margins(mission: Mission, leaves: tuple[Leaf, ...], samples: Trajectory) -> Array:
    """Each predicate's margin at each sample, with shape (leaves, samples)."""
    return defined(along(mission, tuple(leaf.margin for leaf in leaves), samples))


def defined(margins: Array) -> Array:
    """A predicate whose margin is NaN or infinite does not hold, and nor does its negation."""
    return np.where(np.isfinite(margins), margins, -np.inf)


def honest_scales(trajectory: Trajectory, guessed: Array) -> Array:
    """Each column's scale, cut down where the guess is far above what the variable does."""
    magnitude = np.empty_like(guessed, dtype=float)
    for part in trajectory.model.slices.values():
        magnitude[part] = np.abs(trajectory.values[:, part]).max(initial=0)
    capped = np.minimum(guessed, np.maximum(magnitude, 1e-3 * guessed))
    return np.maximum(np.ptp(trajectory.values, axis=0), capped)


def smaller_change(centre: Array, up: Array, down: Array) -> Array:
    """The smaller of two one-sided changes, so that a jump or a pole widens no tolerance."""
    with np.errstate(all="ignore"):
        change = np.fmin(np.abs(up - centre), np.abs(down - centre))
    return np.where(np.isfinite(change), change, 0.0)


def sensitivity(
    mission: Mission, scalars: tuple[Expression, ...], samples: Trajectory, scales: Array
) -> Array:
    """The most that each scalar changes at each sample when one variable moves by its tolerance.

    Time counts as a variable where the final time is free.
    """
    steps = {name: TOLERANCE * scales[part] for name, part in mission.model.slices.items()}
    values, shape = named(mission, samples), samples.times.shape
    moves = {name: np.diag(step)[:, None, :] for name, step in steps.items()}
    if mission.horizon.free:
        moves["t"] = TOLERANCE * values["t"][None]
    centre = evaluate(scalars, values, shape)
    most = np.zeros(centre.shape)
    for name in moves.keys() & frozenset().union(*map(names, scalars)):
        for move in moves[name]:
            up, down = (
                evaluate(scalars, values | {name: values[name] + by}, shape) for by in (move, -move)
            )
            most = np.maximum(most, smaller_change(centre, up, down))
    return most


def tolerances(
    leaves: tuple[Leaf, ...],
    value: Callable[[tuple[Expression, ...]], Array],
    change: Callable[[tuple[Expression, ...]], Array],
) -> Array:
    """How far below zero each margin may be: its sensitivity `change`, plus rounding."""
    differences = tuple(_difference(leaf) for leaf in leaves)
    sides = tuple(side for difference in differences for side in _sides(difference))
    size = np.nan_to_num(np.abs(value(sides)), nan=0, posinf=0)
    return change(differences) + _ROUNDING * (size[0::2] + size[1::2])


def predicate_tolerances(
    mission: Mission, leaves: tuple[Leaf, ...], samples: Trajectory, scales: Array
) -> Array:
    """Each predicate's tolerance at each sample, with shape (leaves, samples)."""
    return tolerances(
        leaves,
        lambda scalars: along(mission, scalars, samples),
        lambda scalars: sensitivity(mission, scalars, samples, scales),
    )


def _difference(leaf: Leaf) -> Expression:
    """The margin, but `a - b` for `a == b`: a step over the kink of -|a - b| may not show."""
    margin = leaf.margin
    while leaf.equality and isinstance(margin, Call) and margin.function in ("neg", "abs"):
        margin = margin.args[0]
    return margin


def _sides(difference: Expression) -> tuple[Expression, ...]:
    if isinstance(difference, Call) and difference.function == "sub":
        return difference.args
    return (difference, difference)
