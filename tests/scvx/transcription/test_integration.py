"""What happens within an interval: costs that vary there, and vehicles that are stiff."""

import numpy as np
import pytest
from scipy.integrate import quad

import scvx

LINE = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}}


def held(cost, **keys):
    time = {"final": 1, "nodes": 3, "hold": "zero_order"}
    objective = {"minimize": f"integral({cost})"}
    return scvx.Problem(vehicle=LINE, time=time, initial={"x": 0}, objective=objective, **keys)


@pytest.mark.parametrize("method", ["auto", "prox_linear"])
def test_a_wave_in_the_cost_is_not_taken_for_its_samples(method):
    """It is 1 at the ends and the middle of each interval, and its mean is 0."""
    result = held("(u - cos(8 * pi * t))^2", solver={"method": method}).solve()
    assert result["u"] == pytest.approx(0, abs=1e-2)
    assert [result.objective, result.history[-1].objective] == pytest.approx([0.5] * 2, rel=1e-3)


@pytest.mark.parametrize("width", [0.03, 0.01])
def test_a_pulse_in_the_cost_is_used(width):
    result = held(f"u^2 - 2 * u * exp(-((t - 0.37) / {width})^2) / {width}").solve()
    assert (result.converged, result.objective) == (True, pytest.approx(-2 * np.pi, rel=1e-4))


def test_no_cost_hides_between_the_nodes():
    toll = "u^2 * (1 + 9 * exp(-(20 * (x - 0.3))^2))"
    result = held(toll, final={"x": 1}).solve()

    def cost(middle):
        def price(low, high):
            return quad(lambda x: 1 + 9 * np.exp(-((20 * (x - 0.3)) ** 2)), low, high)[0]

        return 2 * middle * price(0, middle) + 2 * (1 - middle) * price(middle, 1)

    middle = result["x"][1]
    assert result.objective == pytest.approx(cost(middle), rel=1e-5)
    assert cost(middle) < min(cost(middle - 0.005), cost(middle + 0.005))


@pytest.mark.parametrize("rate", [1e5, 1e9])
def test_a_fast_actuator_leaves_the_optimum_of_an_instant_one(rate):
    dynamics = {"x": "x * z", "z": f"{rate} * (u + u^3 - z - z^3)"}
    result = scvx.Problem(
        vehicle={"states": {"x": 1, "z": 1}, "controls": {"u": 1}, "dynamics": dynamics},
        time={"final": 1, "nodes": 6},
        initial={"x": 1, "z": 0},
        final={"x": np.e},
        objective={"minimize": "integral(u^2)"},
        solver={"without": ["multistart"]},
    ).solve()
    assert (result.status, result.converged) == ("solved", True)
    assert result.objective == pytest.approx(1, rel=1e-4)


def test_a_steep_pulse_in_the_cost_is_used():
    result = held("u^2 - 2000 * u * exp(-((t - 0.37) / 0.001)^2)").solve()
    assert result.objective == pytest.approx(-2 * np.pi, rel=1e-4)


def test_the_kink_of_a_minimum_in_the_dynamics_is_passed():
    result = scvx.Problem(
        vehicle=LINE | {"dynamics": {"x": "x * min(u, 2 - u)"}},
        time={"final": 1, "nodes": 5},
        initial={"x": 1},
        objective={"maximize": "final(x)"},
    ).solve()
    assert result.objective == pytest.approx(np.e, rel=1e-3)
