"""The penalty weights start low, so that the cost shapes the path, and grow until they bind."""

from __future__ import annotations

from dataclasses import replace

from scvx.conic.subproblem import Weights
from scvx.descent.step import Step
from scvx.transcription.circuit import HELD

CLOSED = 1e-7
"""A scaled defect below this counts as none."""
_MOST_DYNAMICS, _MOST_SPECS = 1e5, 1e3
"""In the end the dynamics outweigh the specs, so that a mission that fails can still be flown."""


def grown(weights: Weights, step: Step) -> Weights:
    """Raises each weight whose penalty the subproblem chose to pay."""
    hurry = 2 if step.stuck else 1
    dynamics = max(weights.dynamics, 2 * step.defect_price)
    if step.defect > CLOSED:
        dynamics = 2 * hurry * weights.dynamics
    growth = 1.5 * hurry if step.shortfall > HELD and weights.specs < _MOST_SPECS else 1.0
    return replace(
        weights,
        dynamics=min(dynamics, max(_MOST_DYNAMICS, weights.dynamics)),
        specs=growth * weights.specs,
        proximal=growth**0.5 * weights.proximal,  # A heavier penalty magnifies the model's error.
    )


def stalled(step: Step, weights: Weights) -> bool:
    """Whether the iterate is near a local minimum of the penalty, which no weight will mend."""
    heavy = weights.specs > 10 or weights.dynamics > 1e3
    return heavy and step.stuck and (step.shortfall > HELD or step.defect > CLOSED)
