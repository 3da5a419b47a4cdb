"""Multiple shooting against SciPy's integrator, closed forms and finite differences."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import scvx
from dynamics import MODELS
from dynamics.shooting import Resolution, Shooting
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
    return Shooting(mission.model, names, hold == "zero_order"), constants, mission.model


def pendulum_end(hold):
    def rates(t, x):
        u = 0.5 - 1.5 * t * (hold == "first_order")
        return [x[1], u * np.cos(t) - np.sin(x[0])]

    return solve_ivp(rates, (0, 1), NODES[0, :2], rtol=1e-13, atol=1e-13).y[:, -1]


def test_substeps_give_the_states_of_finer_steps_and_nearly_their_sensitivities():
    method, constants, _ = shooting(PENDULUM)
    fine, split = (method.fly(NODES, constants, r) for r in (Resolution(32), Resolution(4, 0.0, 8)))
    assert split.points == pytest.approx(fine.points[::8], abs=1e-14)
    assert split.sensitivities == pytest.approx(fine.sensitivities[::8], abs=1e-3)


@pytest.mark.parametrize("hold", ["first_order", "zero_order"])
def test_the_integrator_has_order_four(hold):
    method, constants, _ = shooting(PENDULUM, hold)
    ends = [
        method.fly(NODES, constants, Resolution(steps)).points[-1, 0, :2] for steps in (8, 16, 32)
    ]
    errors = np.linalg.norm(ends - pendulum_end(hold), axis=1)
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(4, abs=0.15)


def test_the_implicit_integrator_has_order_five():
    method, constants, _ = shooting(PENDULUM)
    ends = [method.path(NODES, constants, Resolution(n, 1.0))[0][-1, 0, :2] for n in (4, 8, 16)]
    errors = np.linalg.norm(ends - pendulum_end("first_order"), axis=1)
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(5, abs=0.2)


def test_a_stiff_vehicle_takes_few_steps():
    """Robertson's chemical reaction, from outside its slow manifold."""
    rates = {"a": "-0.04 * a + 1e4 * b * c", "b": "0.04 * a - 1e4 * b * c - 3e7 * b^2"}
    vehicle = {"states": dict.fromkeys("abc", 1), "dynamics": rates | {"c": "3e7 * b^2"}}
    method, constants, _ = shooting(vehicle)
    nodes = np.array([[1, 0, 0, 0], [0.9, 3e-5, 0.1, 1.0]])
    stiffness = method.stiffness(nodes, constants)
    path, _ = method.path(nodes, constants, Resolution(2, stiffness))

    def reaction(_, x):
        slow, fast = 0.04 * x[0] - 1e4 * x[1] * x[2], 3e7 * x[1] ** 2
        return [-slow, slow - fast, fast]

    end = solve_ivp(reaction, (0, 1), nodes[0, :3], "LSODA", rtol=1e-11, atol=1e-15).y[:, -1]
    assert len(path) < stiffness / 50
    assert path[-1, 0, :3] == pytest.approx(end, rel=1e-6)


@pytest.mark.parametrize("push", ["u + t - 1", "sign(u)", "abs(u)", "u - a"])
def test_a_chain_of_integrators_is_exact_at_any_step_and_no_other_vehicle_is_taken_for_one(push):
    chain = {"a": "b", "b": "2 * c", "c": "d - 1", "d": push}
    vehicle = {"states": dict.fromkeys(chain, 1), "controls": {"u": 1}, "dynamics": chain}
    method, constants, _ = shooting(vehicle)
    nodes = np.array([[1, 2, 3, 4, 0.5, 1], [0, 0, 0, 0, -1, 3.0]])

    def rates(t, x):
        u = 0.5 - 0.75 * (t - 1)
        pushes = {"u + t - 1": u + t - 1, "sign(u)": np.sign(u), "abs(u)": abs(u)}
        return [x[1], 2 * x[2], x[3] - 1, pushes.get(push, u - x[0])]

    steps, error = (2, 1e-10) if push == "u + t - 1" else (256, 1e-3)
    shots = method.fly(nodes, constants, Resolution(steps), [1.1])
    times = 1 + 2 * shots.fractions[:, 0]
    path = solve_ivp(rates, (1, 3), nodes[0, :4], t_eval=times, rtol=1e-12, atol=1e-12).y.T
    assert shots.points[:, 0, :4] == pytest.approx(path, abs=error)


def test_steps_end_at_the_stops_and_halfway():
    method, constants, _ = shooting(PENDULUM)
    stops = [0.1, 0.11, 0.12, 1.7]
    times = method.fly(NODES, constants, Resolution(2), stops).points[..., -1]
    assert all(np.isclose(times, stop, rtol=0, atol=1e-14).any() for stop in stops)
    assert times[[0, len(times) // 2, -1]].T.ravel() == pytest.approx([0, 0.5, 1, 1, 1.5, 2])


@pytest.mark.parametrize("hold", ["first_order", "zero_order"])
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("resolution", [Resolution(4), Resolution(2, stiffness=20)])
def test_sensitivities_match_finite_differences(resolution, name, hold):
    method, constants, model = shooting({"model": name}, hold)
    sizes = np.array([{"m": 1e5, "T": 1e6}.get(c[0], 1) for c in model.columns] + [1.0])
    sizes = sizes if name == "rocket" else np.ones(len(sizes))
    sizes[:-1][["torque" in column for column in model.columns]] = 0.01  # a quadrotor's inertia
    nodes = np.random.default_rng(0).uniform(0.5, 1, (2, len(sizes))) * sizes
    nodes[:, -1] = 0.0, 0.7
    moves = 1e-6 * np.diag(np.tile(sizes, 2)).reshape(-1, *nodes.shape)

    def end(at):
        return method.fly(at, constants, resolution).points[-1, 0] / sizes

    differences = np.array([end(nodes + move) - end(nodes - move) for move in moves]).T / 2e-6
    found = method.fly(nodes, constants, resolution).sensitivities[-1, 0]
    assert found * np.tile(sizes, 2) / sizes[:, None] == pytest.approx(differences, abs=1e-6)
    assert not found[~method.mask].any()


def test_a_vehicle_at_rest_has_the_derivatives_of_one_without_drag():
    hover = np.array([[0, 0, 0, 0, 0, 0, 0, 0, 9.806, time] for time in (0.0, 1.0)])
    flights = []
    for drag in (0.05, 0.0):
        method, constants, _ = shooting({"model": "quadrotor", "parameters": {"drag": drag}})
        flights.append(method.fly(hover, constants, Resolution(2)).sensitivities)
    assert flights[0] == pytest.approx(flights[1], abs=1e-12)


def test_a_discrete_vehicle_takes_its_own_step():
    vehicle = {"states": {"x": 1}, "controls": {"u": 1}, "step": {"x": "x * u + t"}}
    method, constants, _ = shooting(vehicle, "zero_order")
    flight = method.fly(np.array([[2.0, 3.0, 1.0], [0.0, 9.0, 2.0]]), constants, Resolution(1))
    assert flight.points[-1, 0, 0] == 7
    assert flight.sensitivities[-1, 0, 0].tolist() == [3, 2, 1, 0, 0, 0]
