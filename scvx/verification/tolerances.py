"""How far from exact a trajectory may be. These numbers are what `solved` means.

Each tolerance is a backward error: a comparison holds if it would with one variable moved by
that variable's own tolerance at that instant. How the comparison is spelt then plays no part.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dgmsr.expression import Call
from dgmsr.monitor import Leaf
from scvx.mission.mission import Array, Mission
from scvx.mission.requirement import names_in
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import Indices, Scalars, table_function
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


def node_tolerances(nodes: Trajectory, samples: Trajectory | None = None) -> Array:
    """For each value of the nodes, or of samples of the path between them."""
    return np.asarray(RELATIVE * np.abs((samples or nodes).values) + least_tolerances(nodes))


def least_tolerances(nodes: Trajectory) -> Array:
    """For each column, the tolerance of a value of zero."""
    sizes = np.minimum(np.abs(nodes.values).max(axis=0), 1)
    return np.asarray(_ABSOLUTE * np.maximum(sizes, _IDLE * (sizes.max() or 1)))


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
        still = np.zeros(samples.values.shape)
        allowed[rows] = _largest_change(mission, scalars, samples, still, step)
    return allowed


def gap_tolerances(mission: Mission, nodes: Trajectory) -> Array:
    """How far the flight of each interval may end from the next node: (intervals, states).

    The verifier adds to this where a state travels further than from one node to the other.
    """
    size, equations = mission.model.state_size, mission.model.equations
    states, own = nodes.values[:, :size], node_tolerances(nodes)
    # Where the terms of an equation cancel, as in a hover, each still has its error.
    effect = _largest_change(mission, equations, nodes, RELATIVE * np.abs(nodes.values), 0.0).T
    effect = np.minimum(effect[:-1], effect[1:])  # A pulse at one end does not last the interval.
    if not mission.model.discrete:
        decay = np.zeros(states.shape)  # A stiff state forgets an error within the interval.
        rates, columns, changes = _changes(mission, equations, nodes, own, 0.0)
        decaying = columns[rates == columns]
        decay[:, decaying] = changes[rates == columns].T / own[:, decaying]
        with np.errstate(divide="ignore"):  # A jump takes no time.
            effect = effect / (1 / nodes.lengths[:, None] + decay[:-1])
    travel = INTEGRATION * np.abs(np.diff(states, axis=0))
    carried = _CARRIED * np.maximum.accumulate(np.abs(states))[1:]
    return np.asarray(travel + own[1:, :size] + effect + carried)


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
    share = RELATIVE if mission.grid.stretches else _ROUNDING
    return _largest_change(mission, scalars, samples, moves, share * samples.times)


def read_columns(mission: Mission, scalars: Scalars) -> list[int]:
    """The columns of the variables that the scalars read."""
    used, columns = frozenset().union(*map(names_in, scalars)), range(len(mission.model.columns))
    return [i for name, part in mission.model.slices.items() if name in used for i in columns[part]]


def rounding(values: Array) -> Array:
    """The floating-point error to allow in each value."""
    return np.where(np.isfinite(values), _ROUNDING * np.abs(values), 0.0)


def smaller_change(centre: Array, up: Array, down: Array) -> Array:
    """The smaller of two one-sided changes, so that a jump or a pole widens no tolerance."""
    with np.errstate(all="ignore"):
        change = np.fmin(np.abs(up - centre), np.abs(down - centre))
    return np.where(np.isfinite(change), change, 0.0)


def _largest_change(
    mission: Mission, scalars: Scalars, samples: Trajectory, moves: Array, delay: Array | float
) -> Array:
    """Of shape (scalars, samples): the largest of each scalar's `_changes`."""
    changed, _, changes = _changes(mission, scalars, samples, moves, delay)
    most = np.zeros((len(scalars), len(samples.times)))
    for scalar, change in zip(changed.tolist(), changes, strict=True):
        np.maximum(row := most[scalar], change, out=row)
    return most


def _changes(
    mission: Mission, scalars: Scalars, samples: Trajectory, moves: Array, delay: Array | float
) -> tuple[Indices, Indices, Array]:
    """How much each scalar changes when one column moves by its `moves`, or time by `delay`.

    Returns the scalar, the column, and the change at each sample, where the one reads the other.
    """
    function = table_function(mission.model, scalars)
    table, steps = np.empty((2, len(mission.model.columns) + 1, len(samples.times)))
    table[:-1], table[-1], steps[:-1], steps[-1] = samples.values.T, samples.times, moves.T, delay
    return *function.pairs, smaller_change(*function.perturbed(mission.parameters, table, steps))


def _difference(leaf: Leaf) -> Call:
    """`a - b`, also for `a == b`: a step over the kink of -|a - b| may not show."""
    margin = leaf.margin
    while isinstance(margin, Call) and margin.function in ("neg", "abs"):
        margin = margin.args[0]
    assert isinstance(margin, Call)
    return margin
