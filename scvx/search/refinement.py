"""Lowers the cost of a solution: its nodes move, and intervals are halved until it has settled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.optimum import converge
from scvx.descent.settings import DESCENT
from scvx.mission.grid import Grid
from scvx.mission.mission import Array, Mission
from scvx.search import starts
from scvx.search.best import Best
from scvx.transcription.guess import through
from scvx.transcription.integration import fly
from scvx.transcription.iterate import Iterate


@dataclass(frozen=True)
class RefinementSettings:
    most_nodes: int = 300
    idle: float = 0.02  # of the greatest need: an interval with less is not halved
    # Halving the intervals cuts the excess cost by about four, so a third of its gain is left.
    settled: float = 2e-3  # of the cost: a halving that saves less is the last
    least_gain: float = 1e-4  # and one that saves less than this is dropped
    well_placed: float = 2e-2  # a warm start gets no more nodes if moving its own saves less
    refinement_work: float = 1.2e8  # none begins after this much


REFINEMENT = RefinementSettings()


def improved(best: Best, moving: bool, refinable: bool, warm: bool) -> Best:
    """The finest grid whose optimum is verified, and is cheaper than the solution in `best`.

    A `warm` start has been refined before. If its nodes are still well placed, it gets no more.
    """
    assert best.solution
    context, iterate = best.context, best.solution.closed
    optima: list[tuple[Context, State]] = []
    moved = context.mission.grid.moving and best.solution.state.converged
    grid = (
        _as_it_is(context, iterate) if moving and not moved else next_grid(context, iterate, moving)
    )
    while grid and (refinable or grid.nodes == len(iterate.points)):
        more = grid.nodes != len(iterate.points)
        if more and (context.closing or context.budget.work > REFINEMENT.refinement_work):
            break
        finer = context.on(grid, iterate.scales.variables)
        finer.history.note("more_nodes" if more else "moving_nodes")
        state = next(
            converge(finer, starts.near_a_solution(finer, carried(context, iterate, grid)))
        )
        gain = (iterate.value - state.iterate.value) / state.iterate.magnitude
        least = REFINEMENT.least_gain if more else -DESCENT.tolerance
        if state.iterate.infeasibility < DESCENT.near and gain > least:
            optima.append((finer, state))
            context, iterate = finer, state.iterate
        if (more or warm) and context is not finer:
            break
        if warm and not more and gain < REFINEMENT.well_placed:
            break
        if more and moving and not state.converged:  # More nodes would only make it harder.
            break
        grid = next_grid(context, iterate, moving, gain if more else np.inf)
    for context, state in reversed(optima):
        other = Best(context, ceiling=best.bar(state.converged))
        other.submit(state)
        if other.solution:
            return other
    return best


def next_grid(
    context: Context, iterate: Iterate, moving: bool, saved: float = np.inf
) -> Grid | None:
    """The grid on which to solve an optimum next. None if no other is worth the work.

    Unless the new nodes may be `moving`, they are evenly spaced. `saved` is the share of the
    cost that the last change in the count of nodes saved, if there was one.
    """
    grid, points = context.mission.grid, iterate.points
    if saved < REFINEMENT.settled:
        return None
    path = fly(context.structure, context.mission, points, iterate.resolution).points
    middles = path[len(path) // 2]
    needs = _needs(context.mission, iterate, middles)
    split = np.flatnonzero((needs > REFINEMENT.idle * needs.max()) | (not moving))
    split = np.setdiff1d(split, grid.jumps)
    if not 0 < len(split) <= REFINEMENT.most_nodes - len(points):
        return None
    points = np.insert(points, split + 1, middles[split], 0)
    return replace(through(grid, points[:, -1], points[:, -2]), moving=moving)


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


def _as_it_is(context: Context, iterate: Iterate) -> Grid:
    return replace(through(context.mission.grid, iterate.points[:, -1]), moving=True)


def _needs(mission: Mission, iterate: Iterate, middles: Array) -> Array:
    """For each interval, how far the flight is from one that its hold and a chord describe."""
    size, scales = mission.model.state_size, iterate.scales.variables
    points, lengths = iterate.points / scales, np.diff(iterate.points[:, -1])[:, None]
    bends = np.abs(middles / scales - (points[:-1] + points[1:]) / 2)[:, :size]
    changes = np.diff(points[:, size:-1], axis=0)
    if mission.grid.phases:  # More nodes do nothing for a jump, or for the phase's own column.
        jumps = mission.grid.jumps
        bends[jumps], changes[jumps], changes[:, -1], lengths[jumps] = (
            0.0,
            0.0,
            0.0,
            lengths[jumps - 1],
        )
    slopes = np.pad(changes / lengths, ((1, 1), (0, 0)), "edge")
    turns = np.abs(np.diff(slopes, axis=0))
    jumps = np.abs(np.pad(changes, ((1, 0), (0, 0))))
    shorter = np.minimum(np.vstack([lengths[:1], lengths]), np.vstack([lengths, lengths[-1:]]))
    kinks = np.where(mission.held_columns, jumps, turns * shorter)
    return np.asarray(np.hstack([bends, kinks[:-1], kinks[1:]]).max(axis=1))
