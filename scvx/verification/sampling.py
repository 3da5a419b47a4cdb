"""A mission's expressions at the samples of a trajectory, and how exactly they can be known."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from dgmsr.expression import Call, Expression
from dgmsr.monitor import Leaf
from dgmsr.numeric import Evaluator
from scvx.mission.mission import Array, Mission
from scvx.mission.requirement import boundary_calls, names_in
from scvx.mission.trajectory import Trajectory
from scvx.verification.scales import flown_scales

TOLERANCE = 1e-6
"""Of a variable's scale: the error allowed in the dynamics, and in any variable at a node."""

_SHARE, _NEGLIGIBLE = 1e-2, 1e-3
"""No tolerance is above this share of its limit, unless the limit is so small as to mean zero."""
_ROUNDING = 8 * np.finfo(float).eps

compiled: Callable[[tuple[Expression, ...]], Evaluator] = lru_cache(maxsize=1024)(Evaluator)
"""Scalar expressions as a function of the names' values, built once."""


def named(mission: Mission, samples: Trajectory) -> dict[str, Array]:
    """The value of every name: (samples, size) for variables and `t`, (size,) for parameters."""
    variables = {name: samples.values[:, part] for name, part in mission.model.slices.items()}
    return {**mission.parameters, **variables, "t": samples.times[:, None]}


def along(mission: Mission, scalars: tuple[Expression, ...], samples: Trajectory) -> Array:
    """The scalars at each sample, with shape (len(scalars), samples)."""
    return compiled(scalars)(named(mission, samples))


def margins(mission: Mission, leaves: tuple[Leaf, ...], samples: Trajectory) -> Array:
    """Each predicate's margin at each sample, with shape (leaves, samples)."""
    return defined(along(mission, tuple(leaf.margin for leaf in leaves), samples))


def defined(margins: Array) -> Array:
    """A predicate whose margin is NaN or infinite does not hold, and nor does its negation."""
    return np.where(np.isfinite(margins), margins, -np.inf)


def honest_scales(trajectory: Trajectory, guessed: Array) -> Array:
    """For callers that do not yet use `variable_scales`. The guess is ignored."""
    return flown_scales(trajectory, np.zeros(len(guessed)))


def ceiling(limits: Array) -> Array:
    """The most tolerance that each limit may get, however large the scales are."""
    return np.where(np.abs(limits) >= _NEGLIGIBLE, _SHARE * np.abs(limits), np.inf)


def ceilings(mission: Mission, leaves: tuple[Leaf, ...]) -> Array:
    """The ceiling of each predicate that has a constant for one side, with shape (leaves, 1)."""
    limits = np.zeros((len(leaves), 1))
    for limit, leaf in zip(limits, leaves, strict=True):
        for side in _sides(_difference(leaf)):
            if names_in(side) <= mission.parameters.keys() and not boundary_calls(side):
                limit[:] = compiled((side,))(mission.parameters)
    return ceiling(limits)


def rounding(values: Array) -> Array:
    """The floating-point error to allow in each value."""
    return np.asarray(_ROUNDING * np.nan_to_num(np.abs(values), nan=0, posinf=0))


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
    values, function = named(mission, samples), compiled(scalars)
    if mission.grid.free:
        steps["t"] = np.array([TOLERANCE * samples.times.max()])
    centre = function(values)
    most = np.zeros(centre.shape)
    for name in steps.keys() & frozenset().union(*map(names_in, scalars)):
        for move in np.diag(steps[name]):
            up, down = (function(values | {name: values[name] + by}) for by in (move, -move))
            most = np.maximum(most, smaller_change(centre, up, down))
    return most


def tolerances(
    mission: Mission,
    leaves: tuple[Leaf, ...],
    value: Callable[[tuple[Expression, ...]], Array],
    change: Callable[[tuple[Expression, ...]], Array],
) -> Array:
    """How far below zero each margin may be: its sensitivity `change`, plus rounding."""
    differences = tuple(_difference(leaf) for leaf in leaves)
    sides = tuple(side for difference in differences for side in _sides(difference))
    errors = rounding(value(sides))
    found = change(differences) + errors[0::2] + errors[1::2]
    return np.minimum(found, ceilings(mission, leaves))


def predicate_tolerances(
    mission: Mission, leaves: tuple[Leaf, ...], samples: Trajectory, scales: Array
) -> Array:
    """Each predicate's tolerance at each sample, with shape (leaves, samples)."""
    return tolerances(
        mission,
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
