"""An equality on integrals, as in an isoperimetric problem, goes through Newton's method."""

import numpy as np
import pytest

import scvx

ARC = "integral(sqrt(1 + slope^2))"
DIDO = {
    "vehicle": {"states": {"y": 1}, "controls": {"slope": 1}, "dynamics": {"y": "slope"}},
    "initial": {"y": 0},
    "final": {"y": 0},
    "objective": {"maximize": "integral(y)"},
}


@pytest.mark.parametrize("time", [{"final": 1}, {"final": 1, "nodes": 21}])
@pytest.mark.parametrize("length", [f"{ARC} == pi / 3", f"{ARC}^2 == (pi / 3)^2 + final(y)"])
def test_the_largest_area_under_a_given_length_is_a_circular_segment(time, length):
    result = scvx.Problem(**DIDO, time=time, constraints={"length": length}).solve()
    assert result.status == "solved" and result.converged
    assert result.objective == pytest.approx(np.pi / 6 - np.sqrt(3) / 4, rel=1e-3)
