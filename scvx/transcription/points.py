"""A mission's numbers as the arrays that the optimizer works on.

*Points* have a row for each node: the model's columns, and last the time.
"""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.extensions import extension_cost


def constants_of(mission: Mission) -> Array:
    return np.concatenate([np.zeros(0), *mission.parameters.values()])


def trajectory_of(mission: Mission, points: Array) -> Trajectory:
    return Trajectory(mission.model, points[:, -1].copy(), points[:, :-1].copy())


def added_cost(mission: Mission, points: Array) -> float:
    """The sum of the CVXPY cost terms at `points`, in the user's units."""
    return extension_cost(mission, trajectory_of(mission, points)) if mission.extensions else 0.0
