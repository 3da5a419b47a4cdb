"""One trial step, and what it does to the merit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scvx.conic.subproblem import Solution, Weights
from scvx.descent.run import Run
from scvx.mission.mission import Array
from scvx.transcription.circuit import HELD
from scvx.transcription.transcription import Linearization

SHORT = 1e-5
"""Over a scaled step shorter than this, the merit changes by less than a conic solver's error."""


@dataclass(frozen=True, eq=False)
class Step:
    trial: Linearization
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
    cost: float
    """The scaled cost in the subproblem. The next three are the subproblem's too."""
    defect: float
    shortfall: float
    """The worst among the margins that are pursued."""
    penalty: float
    defect_price: float
    """The largest multiplier of the dynamics."""
    margin_prices: Array

    @property
    def size(self) -> float:
        return float(np.abs(self.change).max())

    @property
    def feasible(self) -> bool:
        """Whether the subproblem pays no penalty."""
        return self.defect < 1e-6 and self.shortfall < HELD

    @property
    def stuck(self) -> bool:
        """Whether the step takes next to nothing off a penalty that remains."""
        return self.predicted < 0.02 * self.penalty

    def beyond_judgement(self, first: bool) -> bool:
        """Whether the merit says nothing of this step.

        It has no term for a user's CVXPY constraints, so the first step into those may raise it.
        """
        return self.trial.finite and (self.size < SHORT or (first and self.predicted <= 0))


def take(
    run: Run, model: Linearization, emphasis: Array, aim: float, weights: Weights
) -> Step | None:
    """Solves the subproblem about `model`. None if the conic solver fails."""
    solution = run.solve(model, emphasis, aim, weights)
    if solution is None:
        return None
    transcription, step = run.transcription, solution.step
    points = transcription.move(model.points, step)
    trial = transcription.linearize(points, model.steps, model.samples)
    row_weights = _least_exact_weights(run, solution, emphasis, weights)

    def penalty(equal: Array, nonneg: Array, defects: Array, margins: Array) -> float:
        failures = abs(equal), np.maximum(-nonneg, 0), abs(defects), np.maximum(aim - margins, 0)
        return float(sum(map(np.dot, row_weights, failures)))

    def merit(at: Linearization) -> float:
        return weights.objective * at.objective + penalty(*(rows.value for rows in at.priced))

    cost = float(model.cost.at(step)[0]) + trial.added_cost
    equal, nonneg, defects, margins = (rows.at(step) for rows in model.priced)
    # An equality, or a limit that a boundary value meets exactly, holds and can never reach `aim`.
    pinned = np.abs(margins) < 3e-8
    before, left = merit(model), penalty(equal, nonneg, defects, margins)
    change = step[: transcription.structure.primary]
    squared_length = float(weights.metric @ change**2)
    return Step(
        trial=trial,
        change=change,
        squared_length=squared_length,
        predicted=before - weights.objective * cost - left,
        actual=before - merit(trial) if trial.finite else np.nan,
        gain=2 * weights.proximal * squared_length,
        cost=cost,
        defect=float(np.abs(defects).max()),
        shortfall=float(np.max(-margins * (emphasis > 0), initial=0)),
        penalty=penalty(equal, nonneg, defects, np.where(pinned, aim, margins)),
        defect_price=float(solution.prices[2].max()),
        margin_prices=solution.prices[3] * ~pinned,
    )


def _least_exact_weights(
    run: Run, solution: Solution, emphasis: Array, weights: Weights
) -> tuple[Array, ...]:
    """A penalty weight for each row, little above its multiplier.

    Any weights from the multipliers up to the subproblem's own give this very step. Judged by the
    higher ones, a good step along a curved constraint would be rejected (the Maratos effect).
    """
    equal, nonneg, defects, margins = solution.prices
    highest = max(defects.max(), margins.max(initial=0))
    dynamics = np.inf if run.transcription.program.linear else weights.dynamics
    return (
        1.2 * equal,
        1.2 * nonneg,
        np.minimum(1.2 * defects + 0.1 * defects.max(), dynamics),
        np.minimum(1.2 * margins + 0.3 * highest, emphasis * weights.specs),
    )
