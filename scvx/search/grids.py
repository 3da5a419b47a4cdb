"""In continuous time the grid is the optimizer's to choose: nodes move, and more are added.

The search runs on fixed nodes, where linear dynamics stay linear. They then move, with the
branches that it found, and intervals are halved until the cost has settled.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.history import Callback
from scvx.descent.optimum import converge
from scvx.descent.step import cost_size
from scvx.mission.grid import Grid
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.search import starts
from scvx.search.attempts import Attempts
from scvx.search.best import Best
from scvx.search.settings import GRIDS
from scvx.transcription.guess import resample, through
from scvx.transcription.integration import fly
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.transcription.program import reads_the_nodes


class Grids:
    def __init__(self, mission: Mission, start: Trajectory | None, callback: Callback | None):
        grid, pinned = mission.grid, reads_the_nodes(mission)
        self._moving, self._refinable = grid.moving and not pinned, grid.refinable and not pinned
        if start is not None and self._moving:
            grid = through(grid, np.unique(start.times))
        if mission.grid.moving:
            mission = mission.on(replace(grid, moving=False))
        self.context = Context(mission, callback)
        """On the first grid. All others share its budget and its history."""
        self._warm = None if start is None else resample(mission, start)
        self._attempts = self._on(self.context)
        self.best = self._attempts.best
        """Of the grid that has the cheapest solution, or else the closest attempt."""

    @property
    def conflict(self) -> tuple[str, ...]:
        """In continuous time, only one that owes nothing to the grid's way of flying."""
        conflict = self._attempts.conflict
        return () if self.context.mission.grid.continuous and "dynamics" in conflict else conflict

    @property
    def refuted(self) -> bool:
        return self._attempts.refuted and not self.context.mission.grid.continuous

    def solve(self) -> None:
        self._attempts.make(self._warm)
        moved = self._find()
        if self.best.solution and self.context.mission.has_cost:
            if self._moving and not moved:
                self._improve(self.best.solution.closed.points, 0.0)
            while self._refinable and self._refine():
                pass

    def _on(self, context: Context) -> Attempts:
        grid = context.mission.grid
        last = not self._refinable or grid.nodes >= GRIDS.search_nodes
        return Attempts(context, brief=not last, rough=self._moving and not grid.moving)

    def _find(self) -> bool:
        """Tries moving nodes, and then more of them. Tells whether the solution's have moved."""
        while self._hopeful() and (closest := self._attempts.best.closest):
            context = self._attempts.context
            grid, path = (
                context.mission.grid,
                trajectory_of(context.mission, closest.iterate.points),
            )
            if self._moving:
                attempts = self._on(context.on(replace(grid, moving=True)))
                try:
                    attempts.mend(closest.iterate.points)
                finally:
                    self._keep(attempts.best)
                if self.best.solution:
                    return True
            if not (self._refinable and self._hopeful()) or grid.nodes >= GRIDS.search_nodes:
                break
            finer = context.on(replace(grid, nodes=2 * grid.nodes - 1, fractions=None))
            self._attempts = self._on(finer)
            try:
                self._attempts.make(resample(finer.mission, path))
            finally:
                self._keep(self._attempts.best)
        return False

    def _hopeful(self) -> bool:
        over = self.conflict or self.context.compiled.failing or self.best.futile
        return not (self.best.solution or over or self.context.budget.late(GRIDS.last_time))

    def _keep(self, other: Best) -> None:
        ours, theirs = self.best.closest, other.closest
        closer = theirs and (not ours or Best.badness(theirs) < Best.badness(ours))
        if other.solution or closer:
            self.best = other

    def _refine(self) -> bool:
        """Halves the intervals in which much happens. Tells whether that saved enough to go on."""
        assert self.best.solution
        context, iterate = self.best.context, self.best.solution.closed
        path = fly(context.structure, context.mission, iterate.points, iterate.resolution).points
        middles = path[len(path) // 2]
        needs = _needs(context.mission, iterate, middles)
        split = np.flatnonzero((needs > GRIDS.idle * needs.max()) | (not self._moving))
        if not 0 < len(split) <= GRIDS.most_nodes - len(iterate.points) or context.closing:
            return False
        return self._improve(np.insert(iterate.points, split + 1, middles[split], 0), GRIDS.settled)

    def _improve(self, points: Array, gain: float) -> bool:
        """Descends on the grid of `points`, and keeps what saves the share `gain` of the cost."""
        held, old = self.best.solution, self.best.context
        assert held
        grid: Grid = replace(through(old.mission.grid, points[:, -1]), moving=self._moving)
        context = old.on(grid, held.closed.scales.variables)
        context.history.note("more_nodes" if gain else "moving_nodes")
        size = cost_size(held.closed) * held.closed.scales.cost
        best = Best(context, ceiling=held.value - gain * size if gain else self.best.bar(True))
        try:
            for state in converge(context, starts.near_a_solution(context, points)):
                best.submit(state)
                if not best.solution and state.iterate.value >= best.bar(True):
                    break
        finally:
            self.best = best if best.solution else self.best
        return best.solution is not None


def _needs(mission: Mission, iterate: Iterate, middles: Array) -> Array:
    """For each interval, how far the flight is from one that its hold and a chord describe."""
    size, scales = mission.model.state_size, iterate.scales.variables
    points, lengths = iterate.points / scales, np.diff(iterate.points[:, -1])[:, None]
    bends = np.abs(middles / scales - (points[:-1] + points[1:]) / 2)[:, :size]
    changes = np.diff(points[:, size:-1], axis=0)
    slopes = np.pad(changes / lengths, ((1, 1), (0, 0)), "edge")
    turns = np.abs(np.diff(slopes, axis=0))
    jumps = np.abs(np.pad(changes, ((1, 0), (0, 0))))
    shorter = np.minimum(np.vstack([lengths[:1], lengths]), np.vstack([lengths, lengths[-1:]]))
    kinks = np.where(mission.held_columns, jumps, turns * shorter)
    return np.asarray(np.hstack([bends, kinks[:-1], kinks[1:]]).max(axis=1))
