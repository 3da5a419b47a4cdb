"""One integration step, with its Jacobian: explicit, or implicit for a stiff vehicle.

A step maps a point, and the change of its controls and time over the step, to the next point.
A chain of integrators needs no steps, since its path is a polynomial in time.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from dgmsr.expression import Call, Expression, Name
from dgmsr.node import walk
from dynamics.model import Model
from dynamics.switches import averaged
from dynamics.symbolic import Array, Kernel, declare, scalars, translate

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
        self._rates = rates = self._equations(self._point[:states], 0.0)
        self.curved = np.array(casadi.which_depends(rates, self._point, 2, False), dtype=bool)
        """For each entry of a point, whether the equations are not linear in it."""
        self.size: int = casadi.n_nodes(rates) + states
        """The operations in the equations."""
        jacobian = casadi.jacobian(rates, self._point[:states])
        self.rates = Kernel(self._point, self._fixed, rates, jacobian)
        """The equations, and their Jacobian in the states."""

    @cached_property
    def explicit(self) -> Kernel:
        """The classical Runge-Kutta method, or a discrete vehicle's own step."""
        if self._model.discrete:
            return self._kernel(self._inputs, self._fixed, self._rates)
        x, h = self._point[: self._model.state_size], self._change[-1]
        ends = self._values(x, 0.0), self._values(x + h * self._rates, 1.0)
        equations, shares = averaged(self._model.equations, *ends)

        def rates(state: Any, fraction: float) -> Any:
            return translate(equations, self._values(state, fraction) | shares, mirrored=True)

        k1 = rates(x, 0.0) if shares else self._rates
        k2 = rates(x + h / 2 * k1, 0.5)
        k3 = rates(x + h / 2 * k2, 0.5)
        k4 = rates(x + h * k3, 1.0)
        return self._kernel(self._inputs, self._fixed, x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4))

    def polynomial(self, change: Array) -> Kernel | None:
        """From an interval's two nodes to the coefficients of its path, the constant ones first.

        They are those of the Taylor series in the fraction of the interval. The series ends if the
        equations are affine and no state feeds back on itself. Otherwise there is no such kernel.
        `change` gives the change of the controls and the time from the two nodes.
        """
        model, feeds = self._model, self.rates.mask
        calls = {node.function for node in walk(*model.equations) if isinstance(node, Call)}
        if model.discrete or self.curved.any() or calls & {"sign", "switch"}:
            return None
        if np.linalg.matrix_power(feeds, len(feeds)).any():
            return None
        flow = casadi.vertcat(self._change[-1] * self._rates, self._change)
        terms = [self._point]
        while not (term := casadi.jtimes(terms[-1], self._point, flow)).is_zero():
            terms.append(term / len(terms))
        nodes = casadi.vertcat(self._point, casadi.SX.sym("end", len(self._names)))
        actual = casadi.sparsify(casadi.DM(change)) @ nodes
        series = casadi.substitute(casadi.vertcat(*terms), self._change, casadi.densify(actual))
        return Kernel(nodes, self._fixed, series)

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
        return Kernel(inputs, fixed, after)
