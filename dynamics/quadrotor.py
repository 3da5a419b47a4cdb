"""The point-mass quadrotor of Uzun et al., section 4.2."""

from dgmsr import norm
from dynamics.vehicle import Equations, Symbols, Vehicle


class Quadrotor(Vehicle):
    """Position `r` and velocity `v`, with the third axis up, under the thrust vector `T`."""

    states = {"r": 3, "v": 3}
    controls = {"T": 3}
    units = {"r": "m", "v": "m/s", "T": "N"}
    parameters = {
        "mass": 1.0,  # kg
        "drag": 0.05,  # 1/m. The paper prints 0.5; its authors' program and results use 0.05.
        "gravity": (0.0, 0.0, -9.806),  # m/s^2
    }

    def dynamics(self, x: Symbols) -> Equations:
        return {"r": x.v, "v": x.T / x.mass - x.drag * norm(x.v) * x.v + x.gravity}
