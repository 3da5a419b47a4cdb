"""The scales decide what `solved` means, so their values are pinned."""

import numpy as np
import pytest

import scvx
from scvx.mission.trajectory import Trajectory
from scvx.verification.scales import variable_scales

POINT = {"states": {"p": 2}, "controls": {"u": 1}, "dynamics": {"p": "[u, 0]"}}


def scales(values, **keys):
    mission = scvx.Problem(vehicle=POINT, time={"final": 1, "nodes": 2}, **keys).mission
    return variable_scales(mission, Trajectory(mission.model, np.arange(2.0), np.array(values)))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e11])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        pytest.param([[-1, 2, -2], [4, 5, 3]], [5, 3, 5], id="ranges"),
        pytest.param([[7e6, 7e6, 8], [7e6, 6e6, 9]], [7e3, 1e6, 9], id="offsets"),
        pytest.param([[0, 0, 2], [1e4, 0.1, 2]], [1e4, 0.1, 2], id="small beside large"),
        pytest.param([[0, 1e-13, 2], [20, 0, 2]], [20, 2e-5, 2], id="noise"),
    ],
)
def test_scales_in_any_unit(values, expected, unit):
    found = scales(unit * np.array(values))
    assert found == pytest.approx(unit * np.array(expected), rel=1e-9, abs=0)


def test_a_vector_at_zero_goes_by_its_boundary_values():
    found = scales(np.zeros((2, 3)), final={"p": [1e-9, None]})
    assert found == pytest.approx([1e-15, 1e-15, 1e-6], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "keys",
    [
        {"constraints": {"loose": "-1e9 <= p <= 1e9"}},
        {"solver": {"scales": {"p": 1e9}}},
        {"guess": {"p": 1e9}},
    ],
)
def test_bounds_settings_and_guesses_loosen_nothing(keys):
    assert scales([[0.0, 0, 2], [20, 0, 2]], **keys) == pytest.approx([20, 2e-5, 2])
