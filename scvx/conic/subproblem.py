"""The convex subproblem about an iterate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scvx.conic import in_place
from scvx.conic.cones import with_tangents
from scvx.conic.form import ConeProgram, Optimum
from scvx.conic.presolve import Presolve
from scvx.conic.screening import Screening
from scvx.conic.settings import CONIC
from scvx.conic.slots import Choice, Slots
from scvx.conic.solvers import Solver
from scvx.mission.mission import Array
from scvx.transcription.arrangement import Blocks
from scvx.transcription.iterate import Iterate
from scvx.transcription.rows import Mask
from scvx.transcription.transcription import Transcription


@dataclass(frozen=True, eq=False)
class Weights:
    """The merit is `objective` cost + `dynamics` |defects|₁ + `specs` (shares · shortfalls)."""

    objective: float
    dynamics: float
    specs: float
    proximal: float
    """On the squared length of the scaled step."""
    metric: Array
    """What each variable at each node counts for in that length."""
    zoom: float = 1.0
    """The unit in which the solver sees the step. Its errors shrink with it."""


@dataclass(frozen=True, eq=False)
class Minimizer:
    step: Array
    multipliers: Blocks[Array]
    """How much the merit would fall if each row's value were one higher."""


class Subproblem:
    """Minimizes the model of the merit, plus the proximal term, within the convex constraints."""

    def __init__(self, transcription: Transcription, solver: Solver, warm: bool = False) -> None:
        """A `warm` solve takes over the slots that earlier solves have left on the layout.

        Any other chooses its own, so that its rounding errors owe nothing to them.
        """
        self._layout, self._linear = transcription.structure.layout, transcription.program.linear
        self.solver, self._screening = solver, Screening()
        self._kept: dict[bytes, Slots] = self._layout.solvers.setdefault(Slots, {})
        self._recent: list[Slots] = list(self._kept.values()) if warm else []
        self._extensions = None
        if transcription.mission.extensions:
            from scvx.conic.extensions import Extensions  # CVXPY is slow to import.

            self._extensions = Extensions(transcription.mission, self._layout)
        self.seconds, self.entries = 0.0, 0
        """What the latest solve spent inside the conic solver, and the size of its matrices."""

    def solve(
        self, iterate: Iterate, shares: Array, clearance: float, weights: Weights
    ) -> Minimizer | None:
        """The step from `iterate`, or None if the solver fails or finds no feasible point.

        Each margin is penalized, by its share of the weight, where it is below `clearance`.
        """
        arrangement, kept, screening = iterate.arrangement, self._layout.solvers, self._screening
        presolve = kept[Presolve] = kept.get(Presolve) or Presolve(self._layout, arrangement)
        equal, nonneg, defects, margins = (block.rows for block in arrangement.blocks)
        prices = np.zeros(arrangement.height)
        prices[equal] = prices[nonneg] = np.inf
        prices[defects] = np.inf if self._linear else weights.dynamics
        prices[margins], prices[presolve.sums] = shares * weights.specs, 0.0
        every = iterate.raised(0.0, -clearance).every
        screening.begin(every, prices, arrangement.equalities, whole=weights.zoom > 1)
        every, tangent = with_tangents(every, arrangement, weights.zoom)
        cost = presolve.cost(iterate, weights.objective)
        metric = np.full(self._layout.size, CONIC.derived_metric)
        metric[: len(weights.metric)] = weights.metric
        call, self.seconds, self.entries = self._call(iterate, weights), 0.0, 0
        while True:
            slots = self._slots(iterate, presolve, tangent, bool(weights.objective))
            program = slots.program(every, prices, cost, weights.proximal * metric, weights.zoom)
            found = call(program)
            self.seconds += found.seconds
            self.entries += len(program.matrix) + len(program.hessian)
            if found.point is None or not np.isfinite(found.point.sum() + found.multipliers.sum()):
                if screening.undo():
                    continue
                return None
            step, multipliers = np.zeros(self._layout.size), np.zeros(arrangement.height)
            step[slots.solved] = weights.zoom * found.point[: np.count_nonzero(slots.solved)]
            presolve.recover(iterate, step, slots.solved)
            multipliers[slots.rows] = found.multipliers[: len(slots.rows)] * (
                prices[slots.rows] > 0
            )
            if screening.confirms(step, multipliers, slots.choice.rows, slots.choice.elastic):
                multipliers[presolve.sums] = -cost.prices
                return Minimizer(step, Blocks(*(multipliers[b.rows] for b in arrangement.blocks)))

    def _slots(self, iterate: Iterate, presolve: Presolve, tangent: Mask, priced: bool) -> Slots:
        """The fewest recent slots that hold what the screening keeps, or else new ones."""
        guess = self._screening
        needed = Choice(guess.kept, guess.elastic & guess.kept, tangent, priced)
        roomy = Choice(guess.nearby, guess.elastic & guess.nearby, tangent, priced)
        most = CONIC.idle_slots * roomy.size
        fitting = [each for each in self._recent if each.choice.size <= most and each.holds(needed)]
        if fitting:
            return min(fitting, key=lambda each: each.choice.size)
        key, variables = roomy.key, self._layout.variables
        slots: Slots | None = self._kept.pop(key, None)
        slots = slots or Slots(iterate.arrangement, presolve, variables, roomy)
        self._kept[key], self._recent = slots, [*self._recent[1 - CONIC.kept :], slots]
        if len(self._kept) > CONIC.kept:
            del self._kept[next(iter(self._kept))]
        return slots

    def _call(self, iterate: Iterate, weights: Weights) -> Callable[[ConeProgram], Optimum]:
        if self.solver.name == "CLARABEL" and not self._extensions:
            return partial(in_place.solve, options=self.solver.options)
        from scvx.conic.calls import solve_program  # CVXPY is slow to import.

        if self._extensions:
            self._extensions.centre(iterate, weights.zoom, weights.objective)
        return partial(solve_program, solver=self.solver, terms=self._extensions)
