"""The CasADi interpretation of expressions: values and Jacobians at many points at once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal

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


Form = Literal["dense", "sparse", "none"]
"""Of a Jacobian."""


class Kernel:
    """A vector function of a point and of constants, with its Jacobian in the point."""

    def __init__(self, point: Any, constants: Any, value: Any, jacobian: Any) -> None:
        self.mask: NDArray[np.bool_] = np.zeros(jacobian.shape, dtype=bool)
        """The structural non-zeros of the Jacobian, of shape (rows, inputs)."""
        self.mask[tuple(jacobian.sparsity().get_triplet())] = True
        # CasADi stores columns first, so the transpose arrives in NumPy's order.
        self._inputs, self._value, self._slopes = [point, constants], value, casadi.vec(jacobian.T)
        self._functions: dict[Form, Any] = {}
        self._buffers: dict[tuple[int, Form], Any] = {}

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
        jacobian = casadi.jacobian(value, casadi.vertcat(point, extra))
        if derived:
            for name, expression in derived.items():
                # A cone keeps the argument of a root non-negative, but only to within rounding.
                symbols[name] = translate([expression], symbols | more, mirrored=True)
            actual = casadi.vertcat(*(symbols[name] for name in derived))
            value, jacobian = casadi.substitute([value, jacobian], [extra], [actual])
        return cls(point, fixed, value, jacobian)

    def __call__(self, points: Array, constants: Array) -> tuple[Array, Array]:
        """Values (..., rows) and Jacobians (..., rows, inputs) at `points` (..., size)."""
        value, jacobian = self._run(points, constants, "dense", self.mask.shape)
        return value, jacobian

    def sparse(self, points: Array, constants: Array) -> tuple[Array, Array]:
        """Likewise, but with only the entries of the Jacobian that `mask` has, row by row."""
        value, entries = self._run(points, constants, "sparse", (int(self.mask.sum()),))
        return value, entries

    def value(self, points: Array, constants: Array) -> Array:
        return self._run(points, constants, "none")[0]

    def _function(self, form: Form) -> Any:
        if form not in self._functions:
            outputs = [casadi.densify(self._value)]
            if form != "none":
                outputs.append(self._slopes if form == "sparse" else casadi.densify(self._slopes))
            self._functions[form] = casadi.Function("kernel", self._inputs, outputs, {"cse": True})
        return self._functions[form]

    def _run(
        self, points: Array, constants: Array, form: Form, *shape: tuple[int, ...]
    ) -> list[Array]:
        """The value, and the Jacobian in this `form`, which has this `shape` at each point."""
        results = [np.empty(points.shape[:-1] + each) for each in (self.mask.shape[:1], *shape)]
        if results[0].size == 0:
            return results
        count, _ = key = points.size // points.shape[-1], form
        if key not in self._buffers:
            mapped = self._function(form).map(count, [False, True], [False] * len(results))
            self._buffers[key] = mapped, *mapped.buffer()
        _, buffer, run = self._buffers[key]
        inputs = [np.ascontiguousarray(part, float) for part in (points, constants)]
        for i, part in enumerate(inputs):
            buffer.set_arg(i, part.data)
        for i, result in enumerate(results):
            buffer.set_res(i, result.data)
        run()
        for jacobian in results[1:]:
            # Where a derivative does not exist (atan2 at the origin), zero is as good as any.
            jacobian[~np.isfinite(jacobian)] = 0.0
        return results
