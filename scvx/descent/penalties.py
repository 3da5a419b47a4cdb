"""The penalty weights start low, so that the cost shapes the path, and grow until they bind."""

from __future__ import annotations

from dataclasses import replace

from scvx.conic.subproblem import Weights
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step
from scvx.transcription.settings import TRANSCRIPTION


def grown(weights: Weights, step: Step) -> Weights:
    """Raises each weight whose penalty the subproblem chose to pay."""
    hurry = DESCENT.stuck_growth if step.stuck else 1
    dynamics = max(weights.dynamics, DESCENT.dynamics_growth * step.defect_multiplier)
    if step.defect > DESCENT.closed:
        dynamics = DESCENT.dynamics_growth * hurry * weights.dynamics
    short = step.shortfall > TRANSCRIPTION.held and weights.specs < DESCENT.most_specs
    growth = DESCENT.specs_growth * hurry if short else 1.0
    return replace(
        weights,
        dynamics=min(dynamics, max(DESCENT.most_dynamics, weights.dynamics)),
        specs=growth * weights.specs,
        proximal=growth**0.5 * weights.proximal,  # A heavier penalty magnifies the model's error.
    )


def stalled(step: Step, weights: Weights) -> bool:
    """Whether the iterate is near a local minimum of the penalty, which no weight will mend."""
    heavy = weights.specs > DESCENT.heavy_specs or weights.dynamics > DESCENT.heavy_dynamics
    return (
        heavy
        and step.stuck
        and (step.shortfall > TRANSCRIPTION.held or step.defect > DESCENT.closed)
    )
