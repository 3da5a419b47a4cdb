"""One trial step, and what it does to the merit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scvx.conic.subproblem import Minimizer, Weights
from scvx.descent.context import Context
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array
from scvx.transcription.iterate import Iterate
from scvx.transcription.settings import TRANSCRIPTION


@dataclass(frozen=True, eq=False)
class Step:
    trial: Iterate
    change: Array
    """Of each variable at each node, scaled."""
    squared_length: float
    """In the metric of the proximal term."""
    predicted: float
    """The decrease of the merit in the subproblem."""
    actual: float
    """The decrease at `trial`; NaN where that cannot be evaluated."""
    gain: float
    """What the proximal term held back: about what one more such step would save."""
    stationarity: float
    cost: float
    """The scaled cost in the subproblem. The next three are the subproblem's too."""
    defect: float
    shortfall: float
    """The worst among the margins that are pursued."""
    penalty: float
    defect_multiplier: float
    """The largest multiplier of the dynamics."""
    multipliers: Array
    """Of the margins."""

    @property
    def size(self) -> float:
        return float(np.abs(self.change).max())

    @property
    def feasible(self) -> bool:
        """Whether the subproblem pays no penalty."""
        return self.defect < DESCENT.feasible_defect and self.shortfall < TRANSCRIPTION.held

    @property
    def stuck(self) -> bool:
        """Whether the step takes next to nothing off a penalty that remains."""
        return self.predicted < DESCENT.stuck * self.penalty

    def beyond_judgement(self, first: bool) -> bool:
        """Whether the merit says nothing of this step.

        It has no term for a user's CVXPY constraints, so the first step into those may raise it.
        """
        return self.trial.finite and (self.size < DESCENT.short or (first and self.predicted <= 0))


def cost_size(iterate: Iterate) -> float:
    """What a change of the scaled cost is measured against. An offset must not inflate it."""
    return float(np.clip(abs(iterate.objective), *DESCENT.cost_range))


def stationarity(iterate: Iterate, gradient: Array) -> float:
    """The residual of optimality, given the scaled `gradient` of the Lagrangian.

    It bounds the share of the cost that moving every variable by its scale saves, to first order.
    """
    return float(np.linalg.norm(gradient) * np.sqrt(iterate.points.size) / cost_size(iterate))


def take(
    context: Context, iterate: Iterate, shares: Array, clearance: float, weights: Weights
) -> Step | None:
    """Solves the subproblem about `iterate`. None if the conic solver fails."""
    context.latest = iterate
    context.budget.check()
    solution = context.subproblem.solve(iterate, shares, clearance, weights)
    context.budget.charge_subproblem(context.subproblem.entries, context.subproblem.seconds)
    context.failing = solution is None and context.failing is not False
    if solution and weights.zoom > 1:
        from scvx.conic.contradiction import contradictory  # CVXPY is slow to import.

        # Zoomed out, a contradiction is within the solver's tolerance, and its answer is noise.
        solution = None if contradictory(context.structure, iterate) else solution
    if solution is None:
        return None
    step = solution.step
    # The solver's noise must not take a variable past its bound, and so perhaps past a pole.
    trial = context.transcription.moved(iterate, step, clipped=True)
    row_weights = _least_exact_weights(context, solution, shares, weights, trial)

    def penalty(equal: Array, nonneg: Array, defects: Array, margins: Array) -> float:
        failures = (
            abs(equal),
            np.maximum(-nonneg, 0),
            abs(defects),
            np.maximum(clearance - margins, 0),
        )
        return float(sum(map(np.dot, row_weights, failures)))

    def merit(at: Iterate) -> float:
        return weights.objective * at.objective + penalty(*(rows.value for rows in at.rows))

    model = iterate.every.at(step)
    cost = float(model[0]) + trial.added_cost
    equal, nonneg, defects, margins = (model[block.rows] for block in iterate.arrangement.blocks)
    # An equality, or a limit that a boundary value meets exactly, can never clear zero.
    pinned = np.abs(margins) < DESCENT.pinned
    before, left = merit(iterate), penalty(equal, nonneg, defects, margins)
    change = step[: context.structure.layout.variables]
    squared_length = float(weights.metric @ change**2)
    # At the subproblem's optimum, the proximal term balances the Lagrangian's gradient.
    pull = 2 * weights.proximal * weights.metric * change
    pull[context.inner_times] = 0.0
    return Step(
        trial=trial,
        change=change,
        squared_length=squared_length,
        predicted=before - weights.objective * cost - left,
        actual=before - merit(trial) if trial.finite else np.nan,
        gain=2 * weights.proximal * squared_length,
        stationarity=stationarity(iterate, pull / weights.objective) if weights.objective else 0.0,
        cost=cost,
        defect=float(np.abs(defects).max()),
        shortfall=float(np.max(-margins * (shares > 0), initial=0)),
        penalty=penalty(equal, nonneg, defects, np.where(pinned, clearance, margins)),
        defect_multiplier=float(np.abs(solution.multipliers.defects).max()),
        multipliers=np.abs(solution.multipliers.margins) * ~pinned,
    )


def _least_exact_weights(
    context: Context, solution: Minimizer, shares: Array, weights: Weights, trial: Iterate
) -> tuple[Array, ...]:
    """A penalty weight for each row, little above its multiplier.

    Any weights from the multipliers up to the subproblem's own give this very step. Judged by the
    higher ones, a good step along a curved constraint would be rejected (the Maratos effect).
    """
    equal, nonneg, defects, margins = map(np.abs, solution.multipliers)
    over, floor = DESCENT.over_multiplier, 1.0
    if trial.infeasibility < DESCENT.polish_error and context.mission.settings.method == "auto":
        floor = DESCENT.feasible_floor
    highest = max(defects.max(), margins.max(initial=0))
    dynamics = np.inf if context.structure.program.linear else weights.dynamics
    return (
        over * equal,
        over * nonneg,
        np.minimum(over * defects + floor * DESCENT.defect_floor * defects.max(), dynamics),
        np.minimum(over * margins + floor * DESCENT.margin_floor * highest, shares * weights.specs),
    )
