"""A point in any number of dimensions, steered by its velocity or by its acceleration."""

from dynamics.vehicle import Equations, Symbols, Vehicle


class SingleIntegrator(Vehicle):
    """Position `p` under the velocity `u`."""

    units = {"p": "m", "u": "m/s"}

    def __init__(self, dimensions: int = 2) -> None:
        self.states, self.controls = {"p": dimensions}, {"u": dimensions}

    def dynamics(self, x: Symbols) -> Equations:
        return {"p": x.u}


class DoubleIntegrator(Vehicle):
    """Position `p` and velocity `v` under the acceleration `a`."""

    units = {"p": "m", "v": "m/s", "a": "m/s^2"}

    def __init__(self, dimensions: int = 2) -> None:
        self.states, self.controls = {"p": dimensions, "v": dimensions}, {"a": dimensions}

    def dynamics(self, x: Symbols) -> Equations:
        return {"p": x.v, "v": x.a}
