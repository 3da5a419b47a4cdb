"""How far from exact a trajectory may be. These numbers are what `solved` means.

Each tolerance is a backward error: a comparison holds if it would with one variable moved by
that variable's own tolerance at that instant. How the comparison is spelt then plays no part.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dgmsr.expression import Call, Expression
from dgmsr.monitor import Leaf
from scvx.mission.mission import Array, Mission
from scvx.mission.requirement import names_in
from scvx.mission.trajectory import Trajectory
from scvx.verification.sampling import along

RELATIVE = 1e-9
"""Of a value's own magnitude."""
INTEGRATION = 1e-6
"""Of the distance that a state travels in an interval."""
CROSSING = 1e-5
"""Of an interval: how long a flight may take to cross the boundary of a strict comparison."""

_WINDOW = 1e-6
"""Of the seconds by which the end of a window lies ahead."""
_CLOCK = 1e-8
"""Of the final time: added to every tolerance on a time."""
_ABSOLUTE = 1e-8
"""Added in the user's units, for values near zero. A variable that stays below 1 gets less."""
_IDLE = 1e-4
"""A variable counts as at least this share of 1, or of the largest variable if that is less."""
_CARRIED = 1e-12
"""Of a state's largest magnitude so far: rounding errors that the dynamics carry along."""
_ROUNDING = 8 * np.finfo(float).eps
_WAYS = (0, 1, -1)

Scalars = tuple[Expression, ...]


def node_tolerances(nodes: Trajectory, samples: Trajectory | None = None) -> Array:
    """For each value of the nodes, or of samples of the path between them."""
    sizes = np.minimum(np.abs(nodes.values).max(axis=0), 1)
    floors = _ABSOLUTE * np.maximum(sizes, _IDLE * (sizes.max() or 1))
    return np.asarray(RELATIVE * np.abs((samples or nodes).values) + floors)


def time_tolerance(offset: float, final: float) -> float:
    """How far an instant that lies `offset` ahead may be off, on a flight that ends at `final`."""
    return _WINDOW * offset + _CLOCK * final


def is_clock(mission: Mission, leaf: Leaf) -> bool:
    """Whether the comparison reads `t` and no variable."""
    return names_in(leaf.margin) - mission.parameters.keys() == {"t"}


def clock_tolerances(
    mission: Mission, leaves: tuple[Leaf, ...], samples: Trajectory, final: float
) -> Array:
    """What each comparison of `t` alone changes by within the tolerance of time; 0 for the rest."""
    allowed = np.zeros((len(leaves), len(samples.times)))
    if rows := [index for index, leaf in enumerate(leaves) if is_clock(mission, leaf)]:
        scalars, step = tuple(_difference(leaves[row]) for row in rows), time_tolerance(0.0, final)
        shifted = (replace(samples, times=samples.times + by * step) for by in _WAYS)
        allowed[rows] = smaller_change(*(along(mission, scalars, part) for part in shifted))
    return allowed


def gap_tolerances(mission: Mission, nodes: Trajectory) -> Array:
    """How far the flight of each interval may end from the next node: (intervals, states).

    The verifier adds to this where a state travels further than from one node to the other.
    """
    size, equations = mission.model.state_size, mission.model.equations
    states, own = nodes.values[:, :size], node_tolerances(nodes)[:, :size]
    # Where the terms of an equation cancel, as in a hover, each still has its error.
    effect = np.zeros(states.shape)
    for _, change in _changes(mission, equations, nodes, RELATIVE * np.abs(nodes.values)):
        effect = np.maximum(effect, change.T)
    effect = np.minimum(effect[:-1], effect[1:])  # A pulse at one end does not last the interval.
    if not mission.model.discrete:
        decay = np.zeros(states.shape)  # A stiff state forgets an error within the interval.
        for column, change in _changes(mission, equations, nodes, own):
            decay[:, column] = change[column] / own[:, column]
        with np.errstate(divide="ignore"):  # A jump takes no time.
            effect = effect / (1 / nodes.lengths[:, None] + decay[:-1])
    travel = INTEGRATION * np.abs(np.diff(states, axis=0))
    carried = _CARRIED * np.maximum.accumulate(np.abs(states))[1:]
    return np.asarray(travel + own[1:] + effect + carried)


def predicate_tolerances(
    mission: Mission, leaves: tuple[Leaf, ...], samples: Trajectory, moves: Array
) -> Array:
    """Of shape (leaves, samples), where each of the samples' values may move by `moves`."""
    return margin_tolerances(
        leaves,
        lambda scalars: along(mission, scalars, samples),
        lambda scalars: sensitivity(mission, scalars, samples, moves),
    )


def margin_tolerances(
    leaves: tuple[Leaf, ...], value: Callable[[Scalars], Array], change: Callable[[Scalars], Array]
) -> Array:
    """How far below zero each margin may be: its sensitivity `change`, plus rounding."""
    differences = tuple(map(_difference, leaves))
    errors = rounding(value(tuple(side for part in differences for side in part.args)))
    return np.asarray(change(differences) + errors[0::2] + errors[1::2])


def sensitivity(mission: Mission, scalars: Scalars, samples: Trajectory, moves: Array) -> Array:
    """The most that each scalar changes at each sample when one variable moves.

    Time moves too: as a variable if the final time is free, and else by its rounding.
    """
    most = np.zeros((len(scalars), len(samples.times)))
    if any("t" in names_in(scalar) for scalar in scalars):
        share = RELATIVE if mission.grid.stretches else _ROUNDING
        stretched = (replace(samples, times=samples.times * (1 + by * share)) for by in _WAYS)
        most = smaller_change(*(along(mission, scalars, part) for part in stretched))
    for _, change in _changes(mission, scalars, samples, moves):
        most = np.maximum(most, change)
    return most


def read_columns(mission: Mission, scalars: Scalars) -> list[int]:
    """The columns of the variables that the scalars read."""
    used, columns = frozenset().union(*map(names_in, scalars)), range(len(mission.model.columns))
    return [i for name, part in mission.model.slices.items() if name in used for i in columns[part]]


def moved(samples: Trajectory, column: int, moves: Array) -> Trajectory:
    """The samples once for each row of `moves`, with that row added to one column."""
    values = np.tile(samples.values, (len(moves), 1))
    values[:, column] += moves.ravel()
    return Trajectory(samples.model, np.tile(samples.times, len(moves)), values)


def rounding(values: Array) -> Array:
    """The floating-point error to allow in each value."""
    return np.asarray(_ROUNDING * np.nan_to_num(np.abs(values), nan=0, posinf=0))


def smaller_change(centre: Array, up: Array, down: Array) -> Array:
    """The smaller of two one-sided changes, so that a jump or a pole widens no tolerance."""
    with np.errstate(all="ignore"):
        change = np.fmin(np.abs(up - centre), np.abs(down - centre))
    return np.where(np.isfinite(change), change, 0.0)


def _changes(
    mission: Mission, scalars: Scalars, samples: Trajectory, moves: Array
) -> Iterator[tuple[int, Array]]:
    """For each column of `moves` that the scalars read, how much they change by its move."""
    read = [names_in(scalar) for scalar in scalars]
    for name, part in mission.model.slices.items():
        rows = [row for row, names in enumerate(read) if name in names]
        own = tuple(scalars[row] for row in rows)
        for column in range(moves.shape[1])[part] if rows else ():
            found = along(mission, own, moved(samples, column, np.outer(_WAYS, moves[:, column])))
            change = np.zeros((len(scalars), len(samples.times)))
            change[rows] = smaller_change(*found.reshape(len(own), len(_WAYS), -1).swapaxes(0, 1))
            yield column, change


def _difference(leaf: Leaf) -> Call:
    """`a - b`, also for `a == b`: a step over the kink of -|a - b| may not show."""
    margin = leaf.margin
    while isinstance(margin, Call) and margin.function in ("neg", "abs"):
        margin = margin.args[0]
    assert isinstance(margin, Call)
    return margin
