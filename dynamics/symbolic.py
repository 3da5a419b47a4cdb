"""The CasADi interpretation of expressions: values and Jacobians at many points at once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from dgmsr.expression import Call, Constant, Expression, Index, Name, Vector
from dgmsr.functions import FUNCTIONS
from dgmsr.table import Lookup
from dynamics.tables import Coefficients

Array = NDArray[np.float64]

# Added under a root, so that the derivative of a norm at zero is 0 and not 0/0.
_TINY = 1e-300


def _power(base: Any, exponent: Any) -> Any:
    whole = exponent.is_constant() and float(exponent).is_integer()
    return (base if whole else base + _TINY) ** exponent


def _odd_power(base: Any, exponent: Any) -> Any:
    if not exponent.is_constant() or float(exponent).is_integer():
        return _power(base, exponent)
    return casadi.sign(base) * _power(casadi.fabs(base), exponent)


_FORMULAS: dict[str, Callable[..., Any]] = {
    "neg": operator.neg,
    "pow": _power,
    "switch": lambda margin, a, b: casadi.if_else(margin >= 0, a, b),
    "sqrt": lambda x: casadi.sqrt(x + _TINY),
    "norm": lambda x: casadi.sqrt(casadi.sumsqr(x) + _TINY),
}
"""For the functions that CasADi lacks, or whose derivative there is undefined at zero."""
_MIRRORED: dict[str, Callable[..., Any]] = {
    "pow": _odd_power,
    "sqrt": lambda x: _odd_power(x, casadi.SX(0.5)),
}


def scalars(sizes: Mapping[str, int]) -> tuple[Expression, ...]:
    """The scalar expression for each component of each name, in order."""
    return tuple(
        Name(name) if size == 1 else Index(Name(name), i)
        for name, size in sizes.items()
        for i in range(size)
    )


def translate(
    expressions: Sequence[Expression], symbols: Mapping[Expression, Any], mirrored: bool = False
) -> Any:
    """Scalar expressions as a CasADi column, given the value of each name in them.

    If `mirrored`, roots are extended to negative arguments as odd functions, so that an iterate
    outside their domain has a gradient that leads back. The verifier does not extend them.
    """
    known, formulas = dict(symbols), _FORMULAS | (_MIRRORED if mirrored else {})

    def visit(node: Expression) -> Any:
        if node not in known:
            match node:
                case Constant():
                    known[node] = casadi.SX(node.value)
                case Vector():
                    known[node] = casadi.vertcat(*map(visit, node.items))
                case Lookup():
                    known[node] = known[Coefficients(node.table)](*map(visit, node.args))
                case Call():
                    name = FUNCTIONS[node.function].casadi or node.function
                    function = formulas.get(node.function) or getattr(casadi, name)
                    known[node] = function(*map(visit, node.args))
        return known[node]

    return casadi.vertcat(casadi.SX(0, 1), *map(visit, expressions))


def declare(names: Sequence[Expression]) -> tuple[Any, dict[Expression, Any]]:
    """A column of fresh symbols, and each of them by the name that it stands for.

    A table's `Coefficients` take many symbols, and map to the function that looks the table up.
    """
    sizes = [len(name.numbers) if isinstance(name, Coefficients) else 1 for name in names]
    column = casadi.SX.sym("z", sum(sizes))
    parts = casadi.vertsplit(column, np.cumsum([0, *sizes]).tolist())
    return column, {
        name: partial(name.look_up, part) if isinstance(name, Coefficients) else part
        for name, part in zip(names, parts, strict=True)
    }


class Kernel:
    """A vector function of a point and of constants, with its Jacobian in the point.

    Nothing is differentiated or compiled until it is asked for.
    """

    def __init__(self, point: Any, constants: Any, value: Any, jacobian: Any = None) -> None:
        """A `jacobian` that is given takes the place of the one in the whole point."""
        self._inputs, self._value, self._given = [point, constants], value, jacobian
        self._rows: int = value.numel()
        self._functions: dict[bool, Any] = {}
        self._buffers: dict[tuple[int, bool], Any] = {}

    @classmethod
    def of(
        cls,
        rows: Sequence[Expression],
        inputs: Sequence[Expression],
        constants: Sequence[Expression],
        derived: Mapping[Expression, Expression],
        mirrored: bool = False,
    ) -> Kernel:
        """The kernel of `rows`.

        A name in `derived` takes the value of its expression, which may use earlier ones. The
        Jacobian treats it as an input of its own, in a column after those of `inputs`.
        """
        point, symbols = declare(inputs)
        fixed, more = declare(constants)
        extra, lifted = declare(list(derived))
        value = translate(rows, symbols | more | lifted, mirrored)
        if not derived:
            return cls(point, fixed, value)
        jacobian = casadi.jacobian(value, casadi.vertcat(point, extra))
        for name, expression in derived.items():
            # A cone keeps the argument of a root non-negative, but only to within rounding.
            symbols[name] = translate([expression], symbols | more, mirrored=True)
        actual = casadi.vertcat(*(symbols[name] for name in derived))
        return cls(point, fixed, *casadi.substitute([value, jacobian], [extra], [actual]))

    @cached_property
    def _jacobian(self) -> Any:
        return casadi.jacobian(self._value, self._inputs[0]) if self._given is None else self._given

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        """The structural non-zeros of the Jacobian, of shape (rows, inputs)."""
        mask = np.zeros(self._jacobian.shape, dtype=bool)
        mask[tuple(self._jacobian.sparsity().get_triplet())] = True
        return mask

    @cached_property
    def entries(self) -> tuple[NDArray[np.intp], ...]:
        """The row and the column of each structural non-zero, row by row."""
        return np.nonzero(self.mask)

    def __call__(self, points: Array, constants: Array) -> tuple[Array, Array]:
        """Values (..., rows) and Jacobians (..., rows, inputs) at `points` (..., size)."""
        value, slopes = self.sparse(points, constants)
        jacobian = np.zeros(points.shape[:-1] + self.mask.shape)
        rows, columns = self.entries
        jacobian[..., rows, columns] = slopes
        return value, jacobian

    def sparse(self, points: Array, constants: Array) -> tuple[Array, Array]:
        """Likewise, but with only the `entries` of the Jacobian."""
        sites = points.shape[:-1]
        value, slopes = np.empty((*sites, self._rows)), np.empty((*sites, len(self.entries[0])))
        self._run(points, constants, value, slopes)
        # Where a derivative does not exist (atan2 at the origin), zero is as good as any.
        if not (finite := np.isfinite(slopes)).all():
            slopes[~finite] = 0.0
        return value, slopes

    def value(self, points: Array, constants: Array) -> Array:
        value = np.empty((*points.shape[:-1], self._rows))
        self._run(points, constants, value)
        return value

    def _function(self, with_slopes: bool) -> Any:
        if with_slopes not in self._functions:
            outputs = [casadi.densify(self._value)]
            if with_slopes:
                # CasADi stores columns first, so the transpose arrives in NumPy's order.
                outputs.append(self._jacobian.T)
            function = casadi.Function("kernel", self._inputs, outputs, {"cse": True})
            self._functions[with_slopes] = function
        return self._functions[with_slopes]

    def _run(self, points: Array, constants: Array, *results: Array) -> None:
        """Fills in the value, and the Jacobian's entries if there is an array for them."""
        if not results[0].size:
            return
        count, with_slopes = key = results[0].size // self._rows, len(results) > 1
        if key not in self._buffers:
            mapped = self._function(with_slopes).map(count, [False, True], [False] * len(results))
            self._buffers[key] = mapped, *mapped.buffer()
        _, buffer, run = self._buffers[key]
        points, constants = (np.ascontiguousarray(part, float) for part in (points, constants))
        buffer.set_arg(0, points.data)
        buffer.set_arg(1, constants.data)
        for i, result in enumerate(results):
            buffer.set_res(i, result.data)
        run()
