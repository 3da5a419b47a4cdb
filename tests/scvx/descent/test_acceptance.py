"""The rules that judge a step and set the next one's proximal term."""

import math

import numpy as np
import pytest

from scvx.descent.acceptance import fitted_weight, judge
from scvx.descent.damping import damped


@pytest.mark.parametrize(
    ("actual", "predicted", "expected"),
    [
        (-1.0, 1.0, (False, 8.0)),
        (0.01, 1.0, (False, 8.0)),
        (0.011, 1.0, (True, 4.0)),
        (0.89, 1.0, (True, 4.0)),
        (0.9, 1.0, (True, 2.0)),
        (3.0, 1.0, (True, 2.0)),
        (math.nan, 1.0, (False, 8.0)),
        (-1.0, -1.0, (False, 8.0)),
        (0.0, 0.0, (False, 8.0)),
    ],
)
def test_the_rule_of_cartis_gould_and_toint(actual, predicted, expected):
    assert judge(actual, predicted, 4.0) == expected


@pytest.mark.parametrize("curvature", [0.3, 0.7, 5.0, 20.0])
def test_the_fitted_weight_finds_the_curvature_of_a_parabola(curvature):
    step = 0.5  # minimizes -x + x², the model of -x + curvature x² with weight 1
    actual = step - curvature * step**2
    assert fitted_weight(actual, step, 1.0, step**2) == pytest.approx(curvature)


def test_the_fitted_weight_rises_after_any_rejected_step():
    assert fitted_weight(math.nan, 1.0, 1.0, 1.0) == 10
    assert fitted_weight(0.0, 1e-9, 1.0, 1.0) == 3


def test_damping_holds_back_what_swings_and_frees_what_goes_on():
    metric = damped(np.ones(3), np.array([1.0, 1.0, 1e-9]), np.array([-1.0, 1.0, -1e-9]))
    assert metric == pytest.approx([3, 1 / 1.5, 1])
