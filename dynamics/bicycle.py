"""The kinematic model of a car, whose wheels do not slip."""

from dgmsr import cos, sin, tan
from dynamics.vehicle import Equations, Symbols, Vehicle


class Bicycle(Vehicle):
    """`p` is the middle of the rear axle, and `steer` the angle of the front wheels."""

    states = {"p": 2, "heading": 1, "speed": 1}
    controls = {"acceleration": 1, "steer": 1}
    units = {"p": "m", "heading": "rad", "speed": "m/s", "acceleration": "m/s^2", "steer": "rad"}
    parameters = {"wheelbase": 2.7}  # m

    def dynamics(self, x: Symbols) -> Equations:
        return {
            "p": x.speed * [cos(x.heading), sin(x.heading)],
            "heading": x.speed * tan(x.steer) / x.wheelbase,
            "speed": x.acceleration,
        }
