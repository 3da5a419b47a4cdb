"""The rules that judge a step and set the next one's proximal term."""

import math

import numpy as np
import pytest

from scvx.descent.acceptance import fitted_weight, judge


@pytest.mark.parametrize(
    ("actual", "predicted"), [(-1.0, 1.0), (0.0, 1.0), (math.nan, 1.0), (-1.0, -1.0), (0.0, 0.0)]
)
def test_a_step_that_gains_nothing_is_rejected_and_the_next_is_shorter(actual, predicted):
    accepted, weight = judge(actual, predicted, 4.0)
    assert not accepted
    assert min(weight, fitted_weight(actual, predicted, 4.0, 1.0)) > 4.0


def test_the_truer_the_model_the_longer_the_next_step():
    verdicts = [judge(actual, 1.0, 4.0) for actual in np.linspace(0.2, 2, 10)]
    accepted, weights = zip(*verdicts, strict=True)
    assert all(accepted)
    assert (np.diff(weights) <= 0).all()
    assert weights[-1] < 4.0


@pytest.mark.parametrize("curvature", [0.3, 0.7, 5.0, 20.0])
def test_the_fitted_weight_finds_the_curvature_of_a_parabola(curvature):
    step = 0.5  # minimizes -x + x², the model of -x + curvature x² with weight 1
    actual = step - curvature * step**2
    assert fitted_weight(actual, step, 1.0, step**2) == pytest.approx(curvature)
