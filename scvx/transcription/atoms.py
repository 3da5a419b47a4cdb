"""The CVXPY interpretation of expressions: the convex functions that a subproblem keeps exact.

Each such call is *lifted*: it becomes a variable of its own, tied to its arguments by a cone.
What is left of the expression is linearized. Where it and the arguments are affine, nothing is
lost, and that is so just when CVXPY's composition rules call the expression convex.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from dgmsr.expression import Call, Constant, Expression, Name, Vector, names
from dgmsr.numeric import evaluate
from scvx.mission.mission import Array

CONVEX, CONCAVE, LINEARIZED = -1, 1, 0
"""The curvature that an expression's model may have. A margin's may be concave."""


@dataclass(frozen=True)
class Shape:
    """A convex or concave function, as CVXPY knows it."""

    curvature: int
    cone: str
    """What a solver must support: `linear`, `second_order` or `exponential`."""
    degree: float
    """Of homogeneity, by which it is scaled; 0 where it is not homogeneous."""
    even: bool
    """Whether it depends on magnitudes alone. The others rise with their argument."""
    function: str

    def constraint(self, bound: Any, arguments: list[Any]) -> Any:
        """Ties `bound` (sites,) to the function of `arguments`, each (sites,)."""
        return _CONSTRAINTS[self.function](bound, arguments, self)


def _sum_of_squares(bound: Any, arguments: list[Any], shape: Shape) -> Any:
    return cp.SOC((bound + 1) / 2, cp.vstack([(bound - 1) / 2, *arguments]))


def _power(bound: Any, arguments: list[Any], shape: Shape) -> Any:
    return shape.curvature * (cp.power(arguments[0], shape.degree) - bound) >= 0


_CONSTRAINTS: dict[str, Callable[[Any, list[Any], Shape], Any]] = {
    "abs": lambda bound, arguments, _: cp.vstack([bound - arguments[0], bound + arguments[0]]) >= 0,
    "norm": lambda bound, arguments, _: cp.SOC(bound, cp.vstack(arguments)),
    "sumsq": _sum_of_squares,
    "pow": _power,
    "exp": lambda bound, arguments, _: cp.exp(arguments[0]) <= bound,
    "log": lambda bound, arguments, _: cp.log(arguments[0]) >= bound,
}

_SHAPES = {
    "abs": Shape(CONVEX, "linear", 1, True, "abs"),
    "norm": Shape(CONVEX, "second_order", 1, True, "norm"),
    "sumsq": Shape(CONVEX, "second_order", 2, True, "sumsq"),
    "sqrt": Shape(CONCAVE, "second_order", 0.5, False, "pow"),
    "exp": Shape(CONVEX, "exponential", 0, False, "exp"),
    "log": Shape(CONCAVE, "exponential", 0, False, "log"),
}
RECIPROCAL = Shape(CONVEX, "second_order", -1, False, "pow")


@dataclass(frozen=True)
class Atom:
    """A lifted call."""

    name: Name
    shape: Shape
    arguments: tuple[Expression, ...]
    call: Expression
    """Gives its value, in terms of the variables and of earlier atoms."""
    exact: bool
    """Whether its arguments are affine."""


class Lifter:
    """Lifts expressions that are evaluated at the same points, sharing their atoms.

    `total` names an `integral` or a `robustness`, given the curvature that its model may have.
    """

    def __init__(
        self,
        constants: Mapping[str, Array],
        cones: frozenset[str],
        total: Callable[[Call, int], Name] | None = None,
    ) -> None:
        self._constants, self._cones, self._total = constants, cones, total
        self._atoms: dict[Expression, Atom] = {}
        self._inexact: set[str] = set()
        self._known_constant: dict[Expression, bool] = {}
        self._lifted: dict[tuple[Expression, int, bool], Expression] = {}

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return tuple(self._atoms.values())

    def lift(self, node: Expression, curvature: int, optional: bool = False) -> Expression:
        """`node`, with a name for each call that gives its model no other curvature than this.

        An `optional` one need not be defined at every site, so it gets no cone with a domain.
        """
        if not isinstance(node, Call) or self._constant(node):
            return node
        key = node, curvature, optional
        if key not in self._lifted:
            self._lifted[key] = self._lift_call(*key)
        return self._lifted[key]

    def exact(self, node: Expression) -> bool:
        """Whether a lifted expression is affine, and so are the arguments of its atoms."""
        return not names(node) & self._inexact and self.affine(node)

    def convex(self, margin: Expression) -> bool:
        """Whether `margin >= 0` can go into a subproblem as it is. Lifts nothing."""
        trial = Lifter(self._constants, self._cones)
        return trial.exact(trial.lift(margin, CONCAVE))

    def affine(self, node: Expression) -> bool:
        if not isinstance(node, Call) or self._constant(node):
            return True
        linear = (
            node.function in ("add", "sub", "neg")
            or (node.function == "mul" and any(map(self._constant, node.args)))
            or (node.function == "div" and self._constant(node.args[1]))
        )
        return linear and all(map(self.affine, node.args))

    def _lift_call(self, node: Call, curvature: int, optional: bool) -> Expression:
        if self._total and node.function in ("integral", "robustness"):
            name = self._total(node, curvature)
            self._inexact.add(name.name)
            return name
        shape, arguments = self._shape(node)
        if shape and shape.curvature == curvature and shape.cone in self._cones:
            rising = [not shape.even or self._sign(argument) > 0 for argument in arguments]
            lifted = tuple(
                self.lift(a, curvature * r, optional)
                for a, r in zip(arguments, rising, strict=True)
            )
            exact = all(map(self.exact, lifted))
            # A linearized argument must not be held to the domain of a root or a logarithm.
            if (exact and not optional) or shape.even or shape.function == "exp":
                return self._name(shape, lifted, exact)
        pairs = zip(node.args, self._slopes(node), strict=True)
        return Call(
            node.function, tuple(self._lift_argument(a, curvature * s, optional) for a, s in pairs)
        )

    def _lift_argument(self, node: Expression, curvature: int, optional: bool) -> Expression:
        if isinstance(node, Vector):
            return Vector(tuple(self.lift(item, LINEARIZED) for item in node.items))
        return self.lift(node, curvature, optional)

    def _name(self, shape: Shape, arguments: tuple[Expression, ...], exact: bool) -> Name:
        if shape.function in ("norm", "sumsq"):
            call = Call(shape.function, (Vector(arguments),))
        else:
            exponent = (Constant(shape.degree),) if shape.function == "pow" else ()
            call = Call(shape.function, arguments + exponent)
        atom = Atom(Name(f"#{len(self._atoms)}"), shape, arguments, call, exact)
        name = self._atoms.setdefault(call, atom).name
        if not exact:
            self._inexact.add(name.name)
        return name

    def _shape(self, node: Call) -> tuple[Shape | None, tuple[Expression, ...]]:
        first = node.args[0]
        if node.function in _SHAPES:
            arguments = first.items if isinstance(first, Vector) else (first,)
            single = node.function == "norm" and len(arguments) == 1
            return _SHAPES["abs" if single else node.function], arguments
        if node.function == "mul" and first == node.args[1]:
            return _SHAPES["sumsq"], (first,)
        if (
            node.function == "pow"
            and self._constant(node.args[1])
            and "t" not in names(node.args[1])
        ):
            p = float(evaluate([node.args[1]], self._constants).flat[0])
            if p == 2:
                return _SHAPES["sumsq"], (first,)
            # CVXPY takes an odd or negative power as defined for positive numbers only, which
            # would add a constraint that the user did not write.
            if p > 0 and p != 1 and (p % 2 != 1 or self._sign(first) > 0):
                curvature = CONVEX if p > 1 else CONCAVE
                return Shape(curvature, "second_order", p, p % 2 == 0, "pow"), (first,)
        return None, ()

    def _slopes(self, node: Call) -> list[int]:
        """The sign of the derivative in each argument, or 0 where it has no fixed sign."""
        match node.function, node.args:
            case "sub", _:
                return [1, -1]
            case "neg", _:
                return [-1]
            case "mul", (left, right):
                return [self._sign(right), self._sign(left)]
            case "div", (_, right):
                return [self._sign(right), 0]
        return [int(node.function in ("add", "sqrt", "log", "exp", "tanh"))] * len(node.args)

    def _sign(self, node: Expression) -> int:
        """1 if `node` is never negative, -1 if never positive, and 0 if that is not known."""
        if self._constant(node):
            value = evaluate([node], self._constants)
            return 1 if np.all(value >= 0) else -1 if np.all(value <= 0) else 0
        if not isinstance(node, Call):
            return 0
        shape, _ = self._shape(node)
        if shape:
            return int(shape.function != "log")
        if node.function in ("add", "mul", "div"):
            left, right = map(self._sign, node.args)
            return left * (left == right) if node.function == "add" else left * right
        return 0

    def _constant(self, node: Expression) -> bool:
        if isinstance(node, Call):
            total = node.function in ("integral", "robustness")
            if node not in self._known_constant:
                self._known_constant[node] = not total and all(map(self._constant, node.args))
            return self._known_constant[node]
        if isinstance(node, Vector):
            return all(map(self._constant, node.items))
        return names(node) <= self._constants.keys()
