"""One integration step, with its Jacobian: explicit, or implicit for a stiff vehicle.

A step maps a point, and the change of its controls and time over the step, to the next point.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from dgmsr.expression import Expression, Name
from dynamics.model import Model
from dynamics.switches import averaged
from dynamics.symbolic import Kernel, declare, scalars, translate

_RADAU_STAGES = 3
_NEWTON = {"max_iter": 12, "abstol": 1e-300, "abstolStep": 1e-15, "error_on_fail": False}
"""A tolerance would have units, so Newton's method runs for a count that reaches rounding."""


def point_names(model: Model) -> tuple[Expression, ...]:
    """A point is a row of states, controls and, last, the time."""
    return (*scalars({variable.name: variable.size for variable in model.variables}), Name("t"))


class Steps:
    def __init__(self, model: Model, constants: Sequence[Expression]) -> None:
        self._model, self._names, states = model, point_names(model), model.state_size
        self._point = casadi.SX.sym("point", len(self._names))
        self._change = casadi.SX.sym("change", len(self._names) - states)
        self._inputs = casadi.vertcat(self._point, self._change)
        self._fixed, self._symbols = declare(constants)
        x, h = self._point[:states], self._change[-1]
        after = k1 = self._equations(x, 0.0)
        self.curved = np.array(casadi.which_depends(k1, self._point, 2, False), dtype=bool)
        """For each entry of a point, whether the equations are not linear in it."""
        self.rates = Kernel(self._point, self._fixed, k1, casadi.jacobian(k1, x))
        """The equations, and their Jacobian in the states."""
        if not model.discrete:
            ends = self._values(x, 0.0), self._values(x + h * k1, 1.0)
            equations, shares = averaged(model.equations, *ends)

            def rates(state: Any, fraction: float) -> Any:
                return translate(equations, self._values(state, fraction) | shares, mirrored=True)

            k1 = rates(x, 0.0) if shares else k1
            k2 = rates(x + h / 2 * k1, 0.5)
            k3 = rates(x + h / 2 * k2, 0.5)
            k4 = rates(x + h * k3, 1.0)
            after = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        self.explicit = self._kernel(self._inputs, self._fixed, after)
        """The classical Runge-Kutta method, or a discrete vehicle's own step."""

    @cached_property
    def implicit(self) -> Kernel:
        """The Radau IIA method, which is stable at any step length."""
        states = self._model.state_size
        places = casadi.collocation_points(_RADAU_STAGES, "radau")
        slopes = casadi.collocation_coeff(places)[0][1:, :]
        moves = casadi.SX.sym("moves", states, len(places))  # from the start to each stage
        x, h = self._point[:states], self._change[-1]
        rates = [self._equations(x + moves[:, i], place) for i, place in enumerate(places)]
        residual = casadi.vec(moves @ slopes - h * casadi.horzcat(*rates))
        arguments = [casadi.vec(moves), self._inputs, self._fixed]
        stages = casadi.Function("stages", arguments, [residual], {"cse": True})
        newton = casadi.rootfinder("radau", "fast_newton", stages, _NEWTON)
        inputs, fixed = (casadi.MX.sym("z", part.numel()) for part in arguments[1:])
        return self._kernel(inputs, fixed, inputs[:states] + newton(0, inputs, fixed)[-states:])

    def _equations(self, state: Any, fraction: float) -> Any:
        return translate(self._model.equations, self._values(state, fraction), mirrored=True)

    def _values(self, state: Any, fraction: float) -> dict[Expression, Any]:
        rest = self._point[self._model.state_size :] + fraction * self._change
        values = dict(zip(self._names, casadi.vertcat(state, rest).elements(), strict=True))
        return self._symbols | values

    def _kernel(self, inputs: Any, fixed: Any, state: Any) -> Kernel:
        width = len(self._names)
        after = casadi.vertcat(state, inputs[state.numel() : width] + inputs[width:])
        return Kernel(inputs, fixed, after, casadi.jacobian(after, inputs))
