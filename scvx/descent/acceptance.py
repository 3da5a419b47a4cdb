"""Whether to take a step, and the next proximal weight (Cartis, Gould and Toint, Algorithm 2.2)."""

from __future__ import annotations

import math

POOR, GOOD = 0.01, 0.9
"""Shares of the predicted decrease; these are the values in the D-GMSR authors' program."""


def judge(actual: float, predicted: float, weight: float) -> tuple[bool, float]:
    """Whether the step is accepted, and the weight to go on with.

    `actual` is the decrease in the merit, NaN where it could not be evaluated, and `predicted`
    is the decrease that the subproblem promised.
    """
    if not (predicted > 0 and actual > POOR * predicted):
        return False, 2 * weight
    return True, weight / 2 if actual >= GOOD * predicted else weight


def fitted_weight(actual: float, predicted: float, weight: float, squared_length: float) -> float:
    """The proximal weight whose term would have made up the model's error along this step.

    The share of the predicted decrease that came true limits how far it may move each way.
    """
    curvature = (predicted - actual) / max(squared_length, 1e-30)
    if math.isnan(curvature):
        return 10 * weight
    if not judge(actual, predicted, weight)[0]:
        least, most = 3.0, 30.0
    elif actual < 0.25 * predicted:
        least, most = 2.0, 2.0
    elif actual < 0.5 * predicted:
        least, most = 1.0, 1.0
    else:
        least, most = 0.25, 0.5 if actual >= GOOD * predicted else 1.0
    return min(max(curvature, least * weight), most * weight)
