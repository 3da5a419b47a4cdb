"""Chooses a solution's next grid: halves intervals that cost much, and joins idle ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.step import cost_size
from scvx.mission.grid import DEFAULT_NODES, Grid
from scvx.mission.mission import Array
from scvx.transcription.guess import through
from scvx.transcription.integration import fly
from scvx.transcription.iterate import Iterate
from scvx.transcription.rows import Indices

MOST_NODES = 300
_SPARED = 0.03
"""The intervals that are not halved have no more than this share of the whole excess."""
_FEW = 2 * DEFAULT_NODES
"""So few nodes cost little, and one that is idle may yet move to where it is needed."""
_GROWTH = 16
"""The factor on an interval's excess when its length doubles, as it is quadratic in the error."""


def next_grid(context: Context, iterate: Iterate, errors: Array) -> Grid | None:
    """None if no interval is worth halving. Nodes that may not move stay evenly spaced."""
    grid, points = context.mission.grid, iterate.points
    moving, order = grid.moving or context.movable, np.argsort(errors)
    split = order[np.cumsum(errors[order]) > _SPARED * errors.sum()] if moving else order
    split = np.setdiff1d(split, grid.jumps)
    if not 0 < len(split) <= MOST_NODES - len(points):
        return None
    idle = (
        _idle(context, iterate, errors, errors[split].min() / _GROWTH)
        if moving and len(points) > _FEW
        else split[:0]
    )
    middles = np.column_stack([points[split, -2], (points[split, -1] + points[split + 1, -1]) / 2])
    nodes = np.insert(points[:, -2:], split + 1, middles, axis=0)
    phases, times = np.delete(nodes, idle + np.searchsorted(split, idle), axis=0).T
    return replace(through(grid, times, phases), moving=moving)


def _idle(context: Context, iterate: Iterate, errors: Array, least: float) -> Indices:
    """Nodes whose two intervals would have an excess below `least` as one. No two are neighbours.

    A node is kept where a phase ends, and where a margin is nearly zero, as at a witness.
    """
    spare = np.pad(_GROWTH * (errors[:-1] + errors[1:]) < least, 1)
    spare[context.mission.grid.spans.ravel()] = False
    spare &= ~context.structure.nodes_of(context.costly(iterate))
    for node in range(1, len(spare)):
        spare[node] &= not spare[node - 1]
    return np.flatnonzero(spare)


def carried(context: Context, iterate: Iterate, grid: Grid) -> Array:
    """The iterate's flight as points on another `grid`, which has the same phases."""
    points = iterate.points
    shots = fly(context.structure, context.mission, points, iterate.resolution)
    old = through(context.mission.grid, points[:, -1])
    edges, shares = old.times(1.0), grid.times(1.0)
    intervals = np.searchsorted(edges, shares, side="right") - 1
    intervals[grid.jumps] = old.jumps
    found = points[intervals]
    for node in np.flatnonzero(shares > edges[intervals]):
        k = intervals[node]
        ahead = (shares[node] - edges[k]) / (edges[k + 1] - edges[k])
        found[node] = [np.interp(ahead, shots.fractions[:, k], x) for x in shots.points[:, k].T]
    found[:, -1] = grid.times(points[-1, -1])
    return found


def excess(context: Context, iterate: Iterate) -> Array:
    """For each interval, an estimate of the share of the cost that more nodes in it would save.

    It is the integral of the square of how far the flight is from one that its hold and a chord
    describe. Near an optimum the cost is quadratic in such an error, with a scaled curvature of 1.
    """
    mission = context.mission
    path = fly(context.structure, mission, iterate.points, iterate.resolution).points
    middles, shares = path[len(path) // 2], np.diff(iterate.points[:, -1]) / iterate.points[-1, -1]
    size, scales = mission.model.state_size, iterate.scales.variables
    points, lengths = iterate.points / scales, np.diff(iterate.points[:, -1])[:, None]
    bends = np.abs(middles / scales - (points[:-1] + points[1:]) / 2)[:, :size]
    changes = np.diff(points[:, size:-1], axis=0)
    if mission.grid.phases:  # More nodes do nothing for a jump, or for the phase's own column.
        jumps = mission.grid.jumps
        bends[jumps] = changes[jumps] = changes[:, -1] = 0.0
        lengths[jumps] = lengths[jumps - 1]
    slopes = np.pad(changes / lengths, ((1, 1), (0, 0)), "edge")
    turns = np.abs(np.diff(slopes, axis=0))
    jumps = np.abs(np.pad(changes, ((1, 0), (0, 0))))
    shorter = np.minimum(np.vstack([lengths[:1], lengths]), np.vstack([lengths, lengths[-1:]]))
    kinks = np.where(mission.held_columns, jumps, turns * shorter)
    errors = np.hstack([bends, kinks[:-1], kinks[1:]]).max(axis=1)
    return np.asarray(errors**2 * shares / cost_size(iterate))
