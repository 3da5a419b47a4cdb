"""The Clohessy-Wiltshire equations: motion near a target in a circular orbit."""

from dynamics.vehicle import Equations, Symbols, Vehicle


class RelativeOrbit(Vehicle):
    """`r`, `v` and the acceleration `a` are upward, along the orbit, and along its normal."""

    states = {"r": 3, "v": 3}
    controls = {"a": 3}
    units = {"r": "m", "v": "m/s", "a": "m/s^2"}
    parameters = {"mean_motion": 0.00113}  # rad/s, at an altitude of 400 km

    def dynamics(self, x: Symbols) -> Equations:
        n, r, v = x.mean_motion, x.r, x.v
        drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], -(n**2) * r[2]]
        return {"r": v, "v": x.a + drift}
