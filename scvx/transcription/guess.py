"""Where a solve starts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.mission.grid import Grid
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.transcription.bounds import Box
from scvx.transcription.rows import Mask
from scvx.transcription.settings import TRANSCRIPTION


def spread(waypoints: Array, grid: Grid, shares: Array | None = None) -> Array:
    """A row for each node, along waypoints at these `shares` of the flight, or else even ones."""
    given = np.linspace(0, 1, len(waypoints)) if shares is None else shares
    return np.column_stack([np.interp(grid.times(1.0), given, column) for column in waypoints.T])


def through(grid: Grid, times: Array) -> Grid:
    """The grid whose nodes are spaced as `times` are."""
    return replace(grid, nodes=len(times), fractions=tuple((times / times[-1]).tolist()))


def straight_line(mission: Mission) -> Array:
    """Points (nodes, columns + 1) between the boundary values, or along the user's guess.

    NaN marks a column of which nothing is known. The last column is the time.
    """
    grid, initial, final = mission.grid, mission.initial, mission.final
    ends = [np.where(np.isnan(a), b, a) for a, b in ((initial, final), (final, initial))]
    values = spread(np.array(ends), grid)
    for name, waypoints in mission.guess.items():
        values[:, mission.model.slices[name]] = spread(waypoints, grid)
    # Between a short and a long limit, the geometric mean is off by the smallest factor.
    duration = np.sqrt(
        max(grid.shortest, grid.longest * TRANSCRIPTION.shortest_guess) * grid.longest
    )
    return np.column_stack([values, grid.times(duration)])


def off_the_bounds(mission: Mission, line: Array, unknown: Mask, box: Box, scales: Array) -> Array:
    """The line moved inside its bounds, since a vehicle that stands still cannot steer."""
    inset = np.clip(box.upper - box.lower, 0, scales) * TRANSCRIPTION.inset
    states = mission.model.state_size
    inset[:, :states] *= np.where(unknown, 1.0, TRANSCRIPTION.state_inset)[:, :states]
    for name in mission.guess:
        inset[:, mission.model.slices[name]] = 0.0
    return pin(mission, np.minimum(np.maximum(line, box.lower + inset), box.upper - inset))


def resample(mission: Mission, start: Trajectory) -> Array:
    """An earlier trajectory as points on this mission's nodes."""
    grid = mission.grid
    duration = np.clip(start.times[-1], grid.shortest, grid.longest)
    values = spread(start.values, grid, start.times / start.times[-1])
    return np.column_stack([values, grid.times(duration)])


def pin(mission: Mission, points: Array) -> Array:
    """`points` with the boundary values in place, and with the last held control held on."""
    points, held = points.copy(), mission.model.state_size + np.flatnonzero(mission.held_columns)
    for node, given in ((0, mission.initial), (-1, mission.final)):
        points[node, :-1] = np.where(np.isnan(given), points[node, :-1], given)
    given = mission.final[held]
    points[-2:, held] = np.where(np.isnan(given), points[-2, held], given)
    return points
