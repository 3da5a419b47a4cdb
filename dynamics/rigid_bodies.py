"""Vehicles with six degrees of freedom.

`r` and `v` are in world axes, with the third up. The unit quaternion `q`, scalar part first, turns
body axes into world axes, and `omega` is the angular velocity in body axes. These are the
principal axes, and the third is the direction of thrust.
"""

from dgmsr import Expression, cross, norm, quaternion_product, rotate
from dgmsr.expression import Operand
from dgmsr.functions import UNITS
from dynamics.vehicle import Equations, Symbols, Vehicle

_STATES = {"r": 3, "v": 3, "q": 4, "omega": 3}
_UNITS = {"r": "m", "v": "m/s", "omega": "rad/s"}


def _motion(x: Symbols, mass: Expression, force: Operand, torque: Expression) -> Equations:
    """Newton's and Euler's equations, for a force and a torque in body axes."""
    return {
        "r": x.v,
        "v": rotate(x.q, force) / mass + x.gravity,
        "q": quaternion_product(x.q, [0, x.omega]) / 2,
        "omega": (torque - cross(x.omega, x.inertia * x.omega)) / x.inertia,
    }


class Rocket6DoF(Vehicle):
    """A lander in a vacuum, with one gimballed engine. `T` is the thrust in body axes."""

    states = {"m": 1} | _STATES
    controls = {"T": 3}
    units = _UNITS | {"m": "kg", "T": "N"}
    parameters = {
        "specific_impulse": 300.0,  # s
        "inertia": (4000.0, 4000.0, 2500.0),  # kg m^2, constant as the fuel burns
        "thrust_arm": 1.0,  # m, from the centre of mass down to the gimbal
        "gravity": (0.0, 0.0, -9.806),  # m/s^2
    }

    def dynamics(self, x: Symbols) -> Equations:
        torque = x.thrust_arm * [x.T[1], -x.T[0], 0]
        return {
            "m": -norm(x.T) / (x.specific_impulse * UNITS["g0"]),
            **_motion(x, x.m, x.T, torque),
        }


class Quadrotor6DoF(Vehicle):
    """A rigid body under its rotors' total `thrust` and their `torque` in body axes."""

    states = _STATES
    controls = {"thrust": 1, "torque": 3}
    units = _UNITS | {"thrust": "N", "torque": "N m"}
    parameters = {
        "mass": 1.0,  # kg
        "inertia": (0.01, 0.01, 0.02),  # kg m^2
        "gravity": (0.0, 0.0, -9.806),  # m/s^2
    }

    def dynamics(self, x: Symbols) -> Equations:
        return _motion(x, x.mass, [0, 0, x.thrust], x.torque)
