"""What the descents of one solve share: what is compiled, the budget and the history."""

from __future__ import annotations

from copy import copy

from scvx.conic.solvers import choose
from scvx.conic.subproblem import Subproblem
from scvx.descent.budget import Budget
from scvx.descent.history import Callback, History, Iteration
from scvx.descent.newton_settings import NEWTON
from scvx.mission.grid import Grid
from scvx.mission.mission import Array, Mission
from scvx.mission.strategies import Strategy, uses
from scvx.transcription.compiled import Compiled
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.transcription.program import reads_the_nodes
from scvx.transcription.transcription import Transcription


class Context:
    def __init__(
        self,
        mission: Mission,
        callback: Callback | None = None,
        compiled: Compiled | None = None,
        scales: Array | None = None,
    ) -> None:
        """A warm solve knows the `scales` of the variables."""
        self.history = History(callback)
        self.budget = Budget(mission.settings, self.history)
        self.solver = choose(mission.settings.name, mission.settings.options)
        self._compiled, self._warm = compiled or Compiled(), scales is not None
        self._place(mission, scales)
        program = self.structure.program
        large = mission.model.state_size > NEWTON.most_linear_states
        self.crowded = large and program.linear and bool(program.between.rows)
        """Whether this is a large linear system, such as a team, with limits between the nodes.

        Convex steps are then exact in the dynamics, and far cheaper than Newton's.
        """
        self._newton_applies = not (self.crowded or reads_the_nodes(mission))

    def on(self, grid: Grid, scales: Array | None = None) -> Context:
        """The same solve on another grid, with the `scales` of the variables if they are known."""
        other = copy(self)
        other._place(self.mission.on(grid), scales)
        return other

    def _place(self, mission: Mission, scales: Array | None) -> None:
        self.mission, self.structure = mission, self._compiled.structure(mission, self.solver.cones)
        self.transcription = Transcription(self.structure, mission, scales)
        self.subproblem = Subproblem(self.transcription, self.solver, self._warm)
        self.latest: Iterate | None = None
        """Where the descent stands, should it be cut short."""

    def uses(self, strategy: Strategy) -> bool:
        """Newton's method cannot take CVXPY terms or a smooth robustness. Damping stands in."""
        settings = self.mission.settings
        newton = uses(settings, "second_order") and self._newton_applies
        if strategy in ("second_order", "damping"):
            return uses(settings, strategy) and newton == (strategy == "second_order")
        return uses(settings, strategy)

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
