"""Whether to take a step, and the next proximal weight (Cartis, Gould and Toint, Algorithm 2.2)."""

from __future__ import annotations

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
