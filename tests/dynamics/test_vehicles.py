"""The built-in models against the paper's equations, written here with matrices."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import dynamics
import scvx
from dgmsr.numeric import evaluate


def quadrotor(r, v, T):
    return v, T / 1.0 - 0.05 * np.linalg.norm(v) * v + [0, 0, -9.806]


def rocket(m, r, v, theta, omega, delta, T, delta_dot):
    to_inertial = np.array([[np.cos(theta), np.sin(theta)], [-np.sin(theta), np.cos(theta)]])
    drag = -1.225 / 2 * 545 * np.linalg.norm(v) * np.diag([0.0522, 0.4068]) @ to_inertial.T @ v
    force = T.sum() * np.array([np.cos(theta + delta), -np.sin(theta + delta)])
    torque = -20 * T.sum() * np.sin(delta) - 10 * drag[1]
    acceleration = np.array([-9.806, 0]) + (force + to_inertial @ drag) / m
    inertia = m * (4.5**2 / 4 + 50**2 / 12)
    return -T.sum() / (330 * 9.806), v, acceleration, omega, torque / inertia, delta_dot


def rigid_body(v, q, omega, acceleration, torque, inertia):
    """With matrices. Off the unit sphere, `rotate` is 1 + |q|^2 (R - 1)."""
    turned = Rotation.from_quat(q, scalar_first=True).apply(acceleration)
    x, y, z = omega
    spin = np.array([[0, -x, -y, -z], [x, 0, z, -y], [y, -z, 0, x], [z, y, -x, 0]])
    inertia, world = np.diag(inertia), acceleration + q @ q * (turned - acceleration)
    euler = np.linalg.solve(inertia, torque - np.cross(omega, inertia @ omega))
    return v, world - [0, 0, 9.806], spin @ q / 2, euler


def relative_orbit(r, v, a):
    n = np.array([0, 0, 0.00113])
    tide = n @ n * (3 * r[0] * np.array([1, 0, 0]) - r)
    return v, a + tide - 2 * np.cross(n, v) - np.cross(n, np.cross(n, r))


EQUATIONS = {
    "bicycle": lambda p, heading, speed, acceleration, steer: (
        speed * np.cos(heading),
        speed * np.sin(heading),
        speed / (2.7 / np.tan(steer)),
        acceleration,
    ),
    "quadrotor_6dof": lambda r, v, q, omega, thrust, torque: rigid_body(
        v, q, omega, thrust * np.array([0, 0, 1]), torque, [0.01, 0.01, 0.02]
    ),
    "rocket_6dof": lambda m, r, v, q, omega, T: (
        -np.linalg.norm(T) / (300 * 9.80665),
        *rigid_body(v, q, omega, T / m, np.cross([0, 0, -1], T), [4000, 4000, 2500]),
    ),
    "relative_orbit": relative_orbit,
    "quadrotor": quadrotor,
    "rocket": rocket,
    "single_integrator": lambda p, u: (u,),
    "double_integrator": lambda p, v, a: (v, a),
    "unicycle": lambda p, heading, speed, turn: (
        speed * np.cos(heading),
        speed * np.sin(heading),
        turn,
    ),
}


def mission(vehicle):
    return scvx.Problem(vehicle=vehicle, time={"final": 1, "nodes": 2}).mission


@pytest.mark.parametrize("name", dynamics.MODELS)
def test_the_equations_and_constants(name):
    built, draw = mission(name), np.random.default_rng(0)
    assert all(variable.unit for variable in built.model.variables if variable.name != "q")
    for _ in range(10):
        point = {v.name: draw.normal(0, 5, v.size) for v in built.model.variables}
        rates = evaluate(built.model.equations, built.parameters | point)
        expected = EQUATIONS[name](**{k: v if len(v) > 1 else v[0] for k, v in point.items()})
        assert rates == pytest.approx(np.hstack(expected), rel=1e-12)


def test_parameters_and_dimensions_can_be_chosen():
    assert mission(dynamics.Quadrotor(mass=2)).parameters["mass"].tolist() == [2]
    assert mission(dynamics.DoubleIntegrator(3)).model.state_size == 6
    assert mission({"model": "single_integrator", "dimensions": 1}).model.columns == ("p", "u")


@pytest.mark.parametrize(
    ("vehicle", "message"),
    [
        ("quadrotr", "did you mean 'quadrotor'"),
        ({"model": "quadrotor", "parameters": {"mas": 1}}, "did you mean 'mass'"),
        ({"model": "quadrotor", "parameters": {"gravity": 9.8}}, "needs size 3, not 1"),
        ({"model": "quadrotor", "dimensions": 2}, "only the two integrator models"),
        ({"model": "quadrotor", "states": {"x": 1}}, "one or the other"),
    ],
)
def test_a_mistake_is_named(vehicle, message):
    with pytest.raises(scvx.ProblemError, match=message):
        mission(vehicle)
