"""Multiple shooting against SciPy's integrator, closed forms and finite differences."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import scvx
from dynamics import MODELS
from dynamics.shooting import Shooting
from dynamics.symbolic import scalars

PENDULUM = {
    "states": {"a": 1, "w": 1},
    "controls": {"u": 1},
    "dynamics": {"a": "w", "w": "u * cos(t) - sin(a)"},
}
NODES = np.array([[1.0, 0.2, 0.5, 0.0], [0.3, -0.4, -1.0, 1.0], [0.0, 0.0, 0.7, 2.0]])


def shooting(vehicle, hold="first_order"):
    mission = scvx.Problem(vehicle=vehicle, time={"final": 2, "nodes": 3}).mission
    names = scalars({name: len(value) for name, value in mission.parameters.items()})
    constants = np.concatenate([[], *mission.parameters.values()])
    return Shooting(mission.model, names, hold), constants, mission.model


def pendulum_end(hold):
    def rates(t, x):
        u = 0.5 - 1.5 * t * (hold == "first_order")
        return [x[1], u * np.cos(t) - np.sin(x[0])]

    return solve_ivp(rates, (0, 1), NODES[0, :2], rtol=1e-13, atol=1e-13).y[:, -1]


@pytest.mark.parametrize("hold", ["first_order", "zero_order"])
def test_the_integrator_has_order_four(hold):
    method, constants, _ = shooting(PENDULUM, hold)
    ends = [method.fly(NODES, constants, steps).points[-1, 0, :2] for steps in (8, 16, 32)]
    errors = np.linalg.norm(ends - pendulum_end(hold), axis=1)
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_the_step_count_meets_the_tolerance(tolerance):
    method, constants, _ = shooting(PENDULUM)
    steps = method.steps_for(NODES, constants, 2, np.full(2, tolerance), most=1024)
    error = method.fly(NODES, constants, steps).points[-1, 0, :2] - pendulum_end("first_order")
    assert tolerance / 1000 < np.abs(error).max() < 1.1 * tolerance


@pytest.mark.parametrize("hold", ["first_order", "zero_order"])
@pytest.mark.parametrize("name", MODELS)
def test_sensitivities_match_finite_differences(name, hold):
    method, constants, model = shooting({"model": name}, hold)
    sizes = np.array([{"m": 1e5, "T": 1e6}.get(c[0], 1) for c in model.columns] + [1.0])
    sizes = sizes if name == "rocket" else np.ones(len(sizes))
    nodes = np.random.default_rng(0).uniform(0.5, 1, (2, len(sizes))) * sizes
    nodes[:, -1] = 0.0, 0.7
    moves = 1e-6 * np.diag(np.tile(sizes, 2)).reshape(-1, *nodes.shape)

    def end(at):
        return method.fly(at, constants, 4).points[-1, 0] / sizes

    differences = np.array([end(nodes + move) - end(nodes - move) for move in moves]).T / 2e-6
    found = method.fly(nodes, constants, 4).sensitivities[-1, 0]
    assert found * np.tile(sizes, 2) / sizes[:, None] == pytest.approx(differences, abs=1e-6)
    assert not found[~method.mask].any()


def test_a_vehicle_at_rest_has_the_derivatives_of_one_without_drag():
    hover = np.array([[0, 0, 0, 0, 0, 0, 0, 0, 9.806, time] for time in (0.0, 1.0)])
    flights = []
    for drag in (0.05, 0.0):
        method, constants, _ = shooting({"model": "quadrotor", "parameters": {"drag": drag}})
        flights.append(method.fly(hover, constants, 2).sensitivities)
    assert flights[0] == pytest.approx(flights[1], abs=1e-12)


def test_a_discrete_vehicle_takes_its_own_step():
    vehicle = {"states": {"x": 1}, "controls": {"u": 1}, "step": {"x": "x * u + t"}}
    method, constants, _ = shooting(vehicle, "zero_order")
    flight = method.fly(np.array([[2.0, 3.0, 1.0], [0.0, 9.0, 2.0]]), constants, 1)
    assert flight.points[-1, 0, 0] == 7
    assert flight.sensitivities[-1, 0, 0].tolist() == [3, 2, 1, 0, 0, 0]
