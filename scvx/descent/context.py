"""What the descents of one solve share: what is compiled, the budget and the history."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from scvx.conic.solvers import choose
from scvx.conic.subproblem import Subproblem
from scvx.descent.budget import Budget
from scvx.descent.history import Callback, History, Iteration
from scvx.descent.newton_settings import NEWTON
from scvx.descent.settings import DESCENT
from scvx.mission.grid import Grid
from scvx.mission.mission import Array, Mission
from scvx.mission.strategies import Strategy, uses
from scvx.transcription.compiled import Compiled
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.transcription.program import reads_the_nodes
from scvx.transcription.rows import Indices, Mask
from scvx.transcription.transcription import Transcription


class Context:
    def __init__(
        self,
        mission: Mission,
        callback: Callback | None = None,
        compiled: Compiled | None = None,
        grid: Grid | None = None,
        scales: Array | None = None,
    ) -> None:
        """On the mission's nodes, fixed. A warm solve has a `grid` and `scales` of its own."""
        self.history = History(callback)
        self.budget = Budget(mission.settings, self.history)
        # The gradient of D-GMSR vanishes with its value, so the paper's rows have no one scale.
        settings = mission.settings
        self.solver = choose(settings.name, settings.options, scaled=settings.method == "auto")
        self.compiled, self._warm = compiled or Compiled(), scales is not None
        pinned = reads_the_nodes(mission)
        self.can_move = mission.grid.moving and not pinned
        self.refinable = mission.grid.refinable and not pinned
        self._place(mission, grid or replace(mission.grid, moving=False), scales)
        program = self.structure.program
        large = mission.model.state_size > NEWTON.most_linear_states
        self._crowded = large and program.linear and bool(program.between.rows)
        """Whether this is a large linear system, such as a team, with limits between the nodes.

        Convex steps on fixed nodes are then exact in the dynamics, and far cheaper than Newton's.
        """
        self.newton = self.uses("second_order") and not (self._crowded or pinned)
        """Whether Newton's method is at hand. It cannot take CVXPY terms or a smooth robustness."""

    def on(self, grid: Grid, scales: Array | None = None) -> Context:
        """The same solve on another grid, with the `scales` of the variables if they are known."""
        other = copy(self)
        other._place(self.mission, grid, scales)
        return other

    def _place(self, mission: Mission, grid: Grid, scales: Array | None) -> None:
        self.mission = mission = mission if grid == mission.grid else mission.on(grid)
        self.structure = self.compiled.structure(mission, self.solver.cones)
        self.budget.watch(self.structure.shooting)
        self.transcription = Transcription(self.structure, mission, scales)
        self.subproblem = Subproblem(self.transcription, self.solver, self._warm)
        self.latest: Iterate | None = None
        """Where the descent stands, should it be cut short."""
        self.failing: bool | None = None
        """Whether the conic solver has failed on every subproblem. None before the first."""

    def uses(self, strategy: Strategy) -> bool:
        return uses(self.mission.settings, strategy)

    @property
    def movable(self) -> bool:
        """Whether the nodes are fixed for now, and will move to lower the cost of a solution."""
        return self.can_move and not (self._crowded or self.mission.grid.moving)

    @property
    def smooth(self) -> bool:
        """Whether there are no branches to choose, but local optima for Newton's method to find."""
        structure = self.structure
        return self.newton and not (structure.circuit.has_choices or structure.program.convex)

    @property
    def inner_times(self) -> Indices:
        """Where a step has the times of moving nodes, which belong to the grid."""
        grid, times = self.mission.grid, self.structure.layout.points[:, -1]
        return np.delete(times, [0, -1, *grid.spans.ravel()]) if grid.moving else times[:0]

    def costly(self, iterate: Iterate) -> Mask:
        """The margins that may cost something: those that are pursued, and nearly zero."""
        pursued = self.structure.circuit.nearest(iterate.appeal) > 0
        rewarded = bool(self.structure.program.robustness)
        return pursued & (rewarded | (iterate.margins < DESCENT.near))

    @property
    def closing(self) -> bool:
        return self.budget.nearly_spent(defects=not self.structure.program.linear)

    def record(
        self, strategy: str, iterate: Iterate, accepted: bool, step: float, proximal: float
    ) -> None:
        """Adds the subproblem just solved to the history."""
        self.latest, mission = iterate, self.mission
        sense = -1 if mission.objective and mission.objective.maximize else 1
        value = sense * iterate.value
        iteration = Iteration(
            number=len(self.history) + 1,
            strategy=strategy,
            accepted=accepted,
            objective=value if mission.has_cost else None,
            defect=iterate.defect,
            violation=iterate.violation,
            step=step,
            proximal_weight=proximal,
            seconds=self.budget.seconds,
        )
        self.history.add(iteration, trajectory_of(mission, iterate.points))
