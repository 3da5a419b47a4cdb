"""A vehicle in the plane that cannot move sideways."""

from dgmsr import cos, sin
from dynamics.vehicle import Equations, Symbols, Vehicle


class Unicycle(Vehicle):
    """Position `p` and `heading`, counted from the first axis, under `speed` and `turn` rate."""

    states = {"p": 2, "heading": 1}
    controls = {"speed": 1, "turn": 1}
    units = {"p": "m", "heading": "rad", "speed": "m/s", "turn": "rad/s"}

    def dynamics(self, x: Symbols) -> Equations:
        return {"p": x.speed * [cos(x.heading), sin(x.heading)], "heading": x.turn}
