"""Multiple shooting: each interval is integrated from its own node, with sensitivities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import casadi
import numpy as np

from dgmsr.expression import Expression, Name
from dynamics.model import Model
from dynamics.symbolic import Array, Kernel, declare, scalars, translate

MOST_STEPS = 1024
"""For one interval. A vehicle that needs more is too stiff for its node count."""
_SAFETY, _GROWTH = 1.1, 4.0
"""The factor on the step count that the error calls for, and the most it may grow at once."""


def point_names(model: Model) -> tuple[Expression, ...]:
    """A point is a row of states, controls and, last, the time."""
    return (*scalars({variable.name: variable.size for variable in model.variables}), Name("t"))


@dataclass(frozen=True, eq=False)
class Shots:
    """Every interval's path, at the ends of its integration steps."""

    points: Array
    """Of shape (steps + 1, intervals, width)."""
    sensitivities: Array
    """To the interval's two nodes, side by side: (steps + 1, intervals, width, 2 width)."""


class Shooting:
    """The classical Runge-Kutta method over all intervals at once, or a discrete model's step.

    One step is compiled and then chained, so the step count is free to change.
    """

    def __init__(self, model: Model, constants: Sequence[Expression], hold: str) -> None:
        names, states = point_names(model), model.state_size
        width = len(names)
        point = casadi.SX.sym("point", width)
        change = casadi.SX.sym("change", width - states)  # of the controls and the time
        fixed, symbols = declare(constants)

        def equations(state: casadi.SX, fraction: float) -> casadi.SX:
            at = casadi.vertcat(state, point[states:] + fraction * change).elements()
            values = symbols | dict(zip(names, at, strict=True))
            return translate(model.equations, values, mirrored=True)

        x, h = point[:states], change[-1]
        k1 = equations(x, 0.0)
        self.curved = np.array(casadi.which_depends(k1, point, 2, False), dtype=bool)
        """For each entry of a point, whether the equations are not linear in it."""
        if model.discrete:
            after = k1
        else:
            k2 = equations(x + h / 2 * k1, 0.5)
            k3 = equations(x + h / 2 * k2, 0.5)
            k4 = equations(x + h * k3, 1.0)
            after = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        after = casadi.vertcat(after, point[states:] + change)
        inputs = casadi.vertcat(point, change)
        self._step = Kernel(inputs, fixed, after, casadi.jacobian(after, inputs))

        # The change over an interval, as a matrix on its two nodes.
        self._change = np.hstack([-np.eye(width), np.eye(width)])[states:]
        if model.discrete or hold == "zero_order":
            self._change[:-1] = 0.0

        self.mask = np.eye(width, 2 * width, dtype=bool)
        """The structural non-zeros of the sensitivities, whatever the step count."""
        for _ in range(1 if model.discrete else width + 1):
            self.mask |= self._step.mask @ np.vstack([self.mask, self._change != 0])

    def fly(self, nodes: Array, constants: Array, steps: int) -> Shots:
        """Integrates from each of `nodes` (count, width) to the time of the next."""
        intervals, width = len(nodes) - 1, nodes.shape[1]
        rate = self._change / steps
        inputs = np.empty((steps + 1, intervals, width + len(rate)))
        inputs[0, :, :width] = nodes[:-1]
        inputs[..., width:] = np.hstack([nodes[:-1], nodes[1:]]) @ rate.T
        chain = np.empty((*inputs.shape, 2 * width))
        chain[0, :, :width] = np.eye(width, 2 * width)
        chain[:, :, width:] = rate
        for i in range(steps):
            inputs[i + 1, :, :width], jacobian = self._step(inputs[i], constants)
            np.matmul(jacobian, chain[i], out=chain[i + 1, :, :width])
        return Shots(inputs[..., :width], chain[:, :, :width])

    def steps_for(
        self, nodes: Array, constants: Array, steps: int, tolerance: Array, most: int
    ) -> int:
        """An even step count, from `steps` to `most`, that keeps each state within `tolerance`."""
        while steps < most:
            counts = steps, 2 * steps + 1  # coprime, lest both grids alias a periodic force alike
            coarse, fine = (self.fly(nodes, constants, count).points[-1] for count in counts)
            error = np.max(np.abs(coarse - fine)[:, : len(tolerance)] / tolerance)
            if error <= 1:
                break
            # The error falls with the fourth power of the step, once the method is stable.
            factor = min(_SAFETY * error**0.25, _GROWTH) if np.isfinite(error) else _GROWTH
            steps = min(2 * int(np.ceil(steps * factor / 2)), most)
        return steps
