"""One step across a jump in the dynamics, against the exact flight."""

import numpy as np
import pytest

import scvx
from dynamics.steps import Steps


@pytest.mark.parametrize(
    "rate",
    [
        "where(x < 1, 2, 6)",
        "4 + 2 * sign(x - 1)",
        "where(1 <= x <= 9 or x < -5, 6, 2)",
        "where(x < 1, 2, 6) + where(x > 5, log(x - 5), 0)",
    ],
)
def test_the_end_and_its_derivative_follow_the_crossing(rate):
    vehicle = {"states": {"x": 1}, "dynamics": {"x": rate}}
    model = scvx.Problem(vehicle=vehicle, time={"final": 1, "nodes": 2}).mission.model
    # From 0.9 it reaches 1 after 0.05 s, and goes on three times as fast.
    value, jacobian = Steps(model, ()).explicit(np.array([[0.9, 0, 0.2]]), np.zeros(0))
    assert (value[0, 0], jacobian[0, 0, 0]) == pytest.approx((1.9, 3))
