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


def through(grid: Grid, times: Array, phase_at: Array | None = None) -> Grid:
    """The grid whose nodes are spaced as `times` are. On other nodes it needs their phases."""
    if grid.phases:
        if phase_at is not None:
            grid = replace(grid, phase_at=tuple(np.rint(phase_at).astype(int).tolist()))
        times = times.copy()
        times[grid.jumps + 1] = times[grid.jumps]
    return replace(grid, nodes=len(times), fractions=tuple((times / times[-1]).tolist()))


def along(grid: Grid, start: Trajectory) -> Grid:
    """The grid on the nodes of an earlier trajectory, unless that has other phases or jumps."""
    if not grid.phases:
        return through(grid, np.unique(start.times))
    if _edges(grid, start) is None:
        return grid
    found = through(grid, start.times, start.values[:, -1])
    alike = np.array_equal(found.jumps, np.flatnonzero(start.lengths == 0))
    return found if alike and (np.diff(found.spans) > 0).all() else grid


def uneven(grid: Grid, start: Trajectory) -> bool:
    """Whether its nodes have moved from an even spacing, throughout or in each phase."""
    lengths = start.lengths
    phase_at = start.values[:-1, -1] if grid.phases else np.zeros(len(lengths))
    parts = (lengths[(phase_at == phase) & (lengths > 0)] for phase in np.unique(phase_at))
    return not all(np.allclose(part, part[:1]) for part in parts)


def _edges(grid: Grid, start: Trajectory) -> Array | None:
    """When its phases start, and the last ends. None if it does not have as many as the grid."""
    phase_at = np.rint(start.values[:, -1])
    first = np.flatnonzero(np.diff(phase_at, prepend=-1))
    edges = start.times[[*first, -1]]
    alike = np.array_equal(phase_at[first], range(len(grid.phases)))
    return edges if alike and (np.diff(edges) > 0).all() else None


def straight_line(mission: Mission) -> Array:
    """Points (nodes, columns + 1) between the boundary values, or along the user's guess.

    NaN marks a column of which nothing is known. The last column is the time.
    """
    grid, initial, final = mission.grid, mission.initial, mission.final
    ends = [np.where(np.isnan(a), b, a) for a, b in ((initial, final), (final, initial))]
    values = spread(np.array(ends), grid)
    for column in np.flatnonzero(~np.isnan(mission.pins[1:-1]).all(axis=0)):  # the phases' ends
        known, shares = ~np.isnan(mission.pins[:, column]), grid.times(1.0)
        values[:, column] = np.interp(shares, shares[known], mission.pins[known, column])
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
    if grid.phases and (edges := _edges(grid, start)) is not None:  # phase by phase
        times = grid.between(edges)
        values = np.column_stack([np.interp(times, start.times, x) for x in start.values.T])
        values[grid.jumps] = start.values[np.searchsorted(start.times, times[grid.jumps])]
        return np.column_stack([values, times])
    values = spread(start.values, grid, start.times / start.times[-1])
    return np.column_stack([values, grid.times(duration)])


def pin(mission: Mission, points: Array) -> Array:
    """`points` with the given values in place, and with the held controls of idle nodes held on.

    Phases get durations that they may have.
    """
    points, held = points.copy(), mission.model.state_size + np.flatnonzero(mission.held_columns)
    grid, pins = mission.grid, mission.pins
    points[:, :-1] = np.where(np.isnan(pins), points[:, :-1], pins)
    for node in grid.idle:
        given = pins[node, held]
        points[node - 1 : node + 1, held] = np.where(np.isnan(given), points[node - 1, held], given)
    if grid.phases and np.isfinite(times := points[:, -1]).all():
        points[:, -1] = (through(grid, times - times[0]) if grid.moving else grid).fitted(times)
    return points
