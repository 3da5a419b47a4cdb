"""A mission's numbers as the arrays that the optimizer works on.

*Points* have a row for each node: the model's columns, and last the time.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from dgmsr.expression import Expression
from dynamics.symbolic import scalars
from dynamics.tables import Coefficients, coefficients_in
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.extensions import extension_cost

_constants: WeakKeyDictionary[Mission, Array] = WeakKeyDictionary()


def constant_names(mission: Mission) -> tuple[Expression, ...]:
    """What a kernel takes beside its point: the parameters, and then the tables' coefficients."""
    sizes = {name: len(value) for name, value in mission.parameters.items()}
    return *scalars(sizes), *_tables(mission)


def constants_of(mission: Mission) -> Array:
    """The numbers that `constant_names` stand for. The array is shared, so it is read-only."""
    if (constants := _constants.get(mission)) is None:
        parts = *mission.parameters.values(), *(table.numbers for table in _tables(mission))
        constants = _constants[mission] = np.concatenate([np.zeros(0), *parts])
        constants.setflags(write=False)
    return constants


def _tables(mission: Mission) -> tuple[Coefficients, ...]:
    formulas = [statement.formula for statement in mission.statements]
    cost = [mission.objective.expression] if mission.objective else []
    return coefficients_in([*mission.model.equations, *mission.model.jumps, *formulas, *cost])


def trajectory_of(mission: Mission, points: Array) -> Trajectory:
    return Trajectory(mission.model, points[:, -1].copy(), points[:, :-1].copy())


def added_cost(mission: Mission, points: Array) -> float:
    """The sum of the CVXPY cost terms at `points`, in the user's units."""
    return extension_cost(mission, trajectory_of(mission, points)) if mission.extensions else 0.0
