"""Where a solve starts."""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory


def spread(waypoints: Array, count: int) -> Array:
    """`count` rows along waypoints that lie evenly in time."""
    at, given = np.linspace(0, 1, count), np.linspace(0, 1, len(waypoints))
    return np.column_stack([np.interp(at, given, column) for column in waypoints.T])


def straight_line(mission: Mission) -> Array:
    """Points (nodes, columns + 1) between the boundary values, or along the user's guess.

    NaN marks a column of which nothing is known. The last column is the time.
    """
    grid, initial, final = mission.grid, mission.initial, mission.final
    ends = [np.where(np.isnan(a), b, a) for a, b in ((initial, final), (final, initial))]
    values = spread(np.array(ends), grid.nodes)
    for name, waypoints in mission.guess.items():
        values[:, mission.model.slices[name]] = spread(waypoints, grid.nodes)
    # Between a short and a long limit, the geometric mean is off by the smallest factor.
    duration = np.sqrt(max(grid.shortest, grid.longest / 100) * grid.longest)
    return np.column_stack([values, np.linspace(0, duration, grid.nodes)])


def resample(mission: Mission, start: Trajectory) -> Array:
    """An earlier trajectory as points on this mission's nodes."""
    grid = mission.grid
    duration = np.clip(start.times[-1], grid.shortest, grid.longest)
    times = np.linspace(0, duration, grid.nodes)
    return np.column_stack([spread(start.values, grid.nodes), times])


def pin(mission: Mission, points: Array) -> Array:
    """`points` with the boundary values in place."""
    points = points.copy()
    for node, given in ((0, mission.initial), (-1, mission.final)):
        points[node, :-1] = np.where(np.isnan(given), points[node, :-1], given)
    return points
