"""The planar three-engine rocket of Uzun et al., section 4.3."""

import dgmsr
from dgmsr import cos, norm, sin
from dynamics.pictures import ROCKET
from dynamics.vehicle import Equations, Symbols, Vehicle


class Rocket(Vehicle):
    """`r` and `v` are (altitude, downrange). `theta` is the tilt from upright, `omega` its rate,
    and `delta` the gimbal angle that the engines share. `T` holds the three thrusts.
    """

    states = {"m": 1, "r": 2, "v": 2, "theta": 1, "omega": 1, "delta": 1}
    controls = {"T": 3, "delta_dot": 1}
    units = {
        "m": "kg",
        "r": "m",
        "v": "m/s",
        "theta": "rad",
        "omega": "rad/s",
        "delta": "rad",
        "T": "N",
        "delta_dot": "rad/s",
    }
    parameters = {
        "specific_impulse": 330.0,  # s
        "g0": 9.806,  # m/s^2
        "body_radius": 4.5,  # m
        "body_height": 50.0,  # m
        "thrust_arm": 20.0,  # m, from the centre of mass to the gimbal
        "pressure_arm": 10.0,  # m, from the centre of mass to the centre of pressure
        "air_density": 1.225,  # kg/m^3
        "area": 545.0,  # m^2
        "drag": (0.0522, 0.4068),  # along the body and across it
    }
    picture = ROCKET

    def dynamics(self, x: Symbols) -> Equations:
        thrust = dgmsr.sum(x.T)
        c, s = cos(x.theta), sin(x.theta)
        resistance = -0.5 * x.air_density * x.area * norm(x.v)
        along = resistance * x.drag[0] * (c * x.v[0] - s * x.v[1])
        across = resistance * x.drag[1] * (s * x.v[0] + c * x.v[1])
        inertia = x.m * (x.body_radius**2 / 4 + x.body_height**2 / 12)
        return {
            "m": -thrust / (x.specific_impulse * x.g0),
            "r": x.v,
            # The paper prints gravity on the second axis, but the first is the altitude.
            "v": [
                (thrust * cos(x.theta + x.delta) + c * along + s * across) / x.m - x.g0,
                (-thrust * sin(x.theta + x.delta) - s * along + c * across) / x.m,
            ],
            "theta": x.omega,
            "omega": -(x.thrust_arm * thrust * sin(x.delta) + x.pressure_arm * across) / inertia,
            "delta": x.delta_dot,
        }
