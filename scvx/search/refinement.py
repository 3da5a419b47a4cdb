"""Lowers the cost of a solution: its nodes move, and intervals are halved until it has settled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.optimum import converge
from scvx.descent.settings import DESCENT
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
    points = iterate.points if moving and not moved else _halved(context, iterate, moving)
    while points is not None and (refinable or len(points) == len(iterate.points)):
        more = len(points) > len(iterate.points)
        grid = replace(through(context.mission.grid, points[:, -1], points[:, -2]), moving=moving)
        finer = context.on(grid, iterate.scales.variables)
        finer.history.note("more_nodes" if more else "moving_nodes")
        state = next(converge(finer, starts.near_a_solution(finer, points)))
        gain = (iterate.value - state.iterate.value) / state.iterate.magnitude
        least = REFINEMENT.least_gain if more else -DESCENT.tolerance
        if state.iterate.infeasibility < DESCENT.near and gain > least:
            optima.append((finer, state))
            context, iterate = finer, state.iterate
        enough = REFINEMENT.settled if more else REFINEMENT.well_placed
        if (more or warm) and (context is not finer or gain < enough):
            break
        if more and moving and not state.converged:  # More nodes would only make it harder.
            break
        points = _halved(context, iterate, moving)
    for context, state in reversed(optima):
        other = Best(context, ceiling=best.bar(state.converged))
        other.submit(state)
        if other.solution:
            return other
    return best


def _halved(context: Context, iterate: Iterate, uneven: bool) -> Array | None:
    """The same flight with a node amid each interval, or amid those in which much happens."""
    if context.closing or context.budget.work > REFINEMENT.refinement_work:
        return None
    path = fly(context.structure, context.mission, iterate.points, iterate.resolution).points
    middles = path[len(path) // 2]
    needs = _needs(context.mission, iterate, middles)
    split = np.flatnonzero((needs > REFINEMENT.idle * needs.max()) | (not uneven))
    split = np.setdiff1d(split, context.mission.grid.jumps)
    if not 0 < len(split) <= REFINEMENT.most_nodes - len(iterate.points):
        return None
    return np.insert(iterate.points, split + 1, middles[split], 0)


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
