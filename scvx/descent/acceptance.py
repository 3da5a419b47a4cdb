"""Whether to take a step, and the next proximal weight (Cartis, Gould and Toint, Algorithm 2.2)."""

from __future__ import annotations

import math

from scvx.descent.settings import DESCENT


def judge(actual: float, predicted: float, weight: float) -> tuple[bool, float]:
    """Whether the step is accepted, and the weight to go on with.

    `actual` is the decrease in the merit, NaN where it could not be evaluated, and `predicted`
    is the decrease that the subproblem promised.
    """
    if not (predicted > 0 and actual > DESCENT.poor * predicted):
        return False, 2 * weight
    return True, weight / 2 if actual >= DESCENT.good * predicted else weight


def fitted_weight(actual: float, predicted: float, weight: float, squared_length: float) -> float:
    """The proximal weight whose term would have made up the model's error along this step.

    The share of the predicted decrease that came true limits how far it may move each way.
    """
    curvature = (predicted - actual) / max(squared_length, 1e-30)
    if math.isnan(curvature):
        return DESCENT.after_failure * weight
    ratio = actual / predicted if predicted > 0 else 0.0
    least, most = next(factors for top, factors in DESCENT.fitted if ratio <= top)
    return min(max(curvature, least * weight), most * weight)
