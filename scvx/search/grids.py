"""In continuous time the grid is the optimizer's to choose: nodes move, and more are added.

The search runs on fixed nodes, where linear dynamics stay linear. Where it fails, they move, and
then there are twice as many.
"""

from __future__ import annotations

from dataclasses import replace

from scvx.descent.context import Context
from scvx.descent.history import Callback
from scvx.mission.mission import Mission
from scvx.mission.trajectory import Trajectory
from scvx.search.attempts import Attempts
from scvx.search.best import Best
from scvx.search.refinement import improved
from scvx.search.settings import GRIDS
from scvx.transcription.compiled import Compiled
from scvx.transcription.guess import along, resample, uneven
from scvx.transcription.points import trajectory_of
from scvx.transcription.program import reads_the_nodes


class Grids:
    def __init__(
        self,
        mission: Mission,
        start: Trajectory | None,
        callback: Callback | None,
        compiled: Compiled,
    ):
        grid, pinned = mission.grid, reads_the_nodes(mission)
        self._movable, self._refinable = grid.moving and not pinned, grid.refinable and not pinned
        self._refined = start is not None and uneven(grid, start)
        if start is not None and self._movable:
            grid = along(grid, start)
        if mission.grid.moving:
            mission = mission.on(replace(grid, moving=False))
        self.context = Context(mission, callback, compiled)
        """On the first grid. All others share its budget and its history."""
        self._moving = self._movable and not self.context.crowded
        """Whether the nodes move to lower the cost too, and not only to find a solution."""
        self._warm = None if start is None else resample(mission, start)
        self._attempts = self._closest = self._on(self.context)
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

    @property
    def failing(self) -> bool:
        """Whether the conic solver has failed on every subproblem, and not for a conflict."""
        return self._attempts.context.subproblem.failing and not self._attempts.conflict

    def solve(self) -> None:
        try:
            self._attempts.make(self._warm)
        finally:
            self.best = self._attempts.winner
        self._find()
        if self._moving and not (self.best.solution or self.conflict):
            self._closest.last_polish(final=True)
        if self.best.solution and self.context.mission.has_cost:
            moving = self._moving or self.best.context.mission.grid.moving
            self.best = improved(self.best, moving, self._refinable, self._refined)

    def _on(self, context: Context) -> Attempts:
        grid = context.mission.grid
        last = not self._refinable or grid.nodes >= GRIDS.search_nodes
        return Attempts(context, brief=not last, rough=self._moving)

    def _find(self) -> None:
        """While there is no solution, tries moving nodes, and then more of them."""
        while self._hopeful() and (closest := self._attempts.best.closest):
            context = self._attempts.context
            grid, path = (
                context.mission.grid,
                trajectory_of(context.mission, closest.iterate.points),
            )
            if self._movable:
                attempts = self._on(context.on(replace(grid, moving=True)))
                try:
                    attempts.mend(closest.iterate.points)
                finally:
                    self._keep(attempts)
            if not (self._refinable and self._hopeful()) or grid.nodes >= GRIDS.search_nodes:
                break
            finer = context.on(grid.halved())
            self._attempts = self._on(finer)
            try:
                self._attempts.make(resample(finer.mission, path))
            finally:
                self._keep(self._attempts)

    def _hopeful(self) -> bool:
        over = self.conflict or self.failing or self.best.futile
        spent = self.context.closing or self.context.budget.work > GRIDS.last_work
        return not (self.best.solution or over or spent)

    def _keep(self, attempts: Attempts) -> None:
        other = attempts.winner
        ours, theirs = self.best.closest, other.closest
        closer = theirs and (not ours or Best.badness(theirs) < Best.badness(ours))
        if other.solution or closer:
            self._closest, self.best = attempts, other
