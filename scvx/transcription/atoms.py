"""Convexity analysis: finds the convex functions that a subproblem can keep exact.

Each such call is *lifted*: it becomes a variable of its own, tied to its arguments by a cone.
What is left of the expression is linearized. Where it and the arguments are affine, nothing is
lost, and that is so just when CVXPY's composition rules call the expression convex.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar, cast

from dgmsr.expression import Call, Constant, Expression, Name, Vector, names
from dgmsr.functions import CONCAVE, CONVEX, FUNCTIONS, Function, Shape
from scvx.mission.mission import Array
from scvx.transcription.premises import Premises

__all__ = ["CONCAVE", "CONVEX", "LINEARIZED", "RECIPROCAL", "Atom", "Lifter", "Shape"]

T = TypeVar("T")
LINEARIZED = 0
"""With CONVEX and CONCAVE, the curvatures that a model may have. A margin's may be concave."""
RECIPROCAL = Shape("pow", CONVEX, "second_order", -1, restricted=True)
_TOTALS = ("integral", "robustness")
EXTREMES = {"max": CONVEX, "min": CONCAVE}
_ABS = cast(Shape, FUNCTIONS["abs"].shape)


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
    The values of constants are read through `premises` alone.
    """

    def __init__(
        self,
        constants: Mapping[str, Array],
        cones: frozenset[str],
        total: Callable[[Call, int], Name] | None = None,
        premises: Premises | None = None,
    ) -> None:
        self._constants, self._cones, self._total = constants, cones, total
        self._premises = premises or Premises(constants)
        self._atoms: dict[Expression, Atom] = {}
        self._inexact: set[str] = set()
        # Expressions share subtrees, so each answer is kept.
        self._constant, self._sign = cache(self._is_constant), cache(self._find_sign)
        self._lifted, self.affine = cache(self._lift_call), cache(self._is_affine)

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return tuple(self._atoms.values())

    def lift(self, node: Expression, curvature: int, optional: bool = False) -> Expression:
        """`node`, with a name for each call whose cone keeps the model of this `curvature`.

        An `optional` one need not be defined at every site, so it gets no cone with a domain.
        """
        if self.affine(node) or (curvature == LINEARIZED and not self._total):
            return node
        return self._lifted(node, curvature, optional)

    def exact(self, node: Expression) -> bool:
        """Whether a lifted expression is affine, and so are the arguments of its atoms."""
        return not names(node) & self._inexact and self.affine(node)

    def convex(self, margin: Expression, optional: bool = False) -> bool:
        """Whether `margin >= 0` can go into a subproblem as it is. Lifts nothing."""
        if self.affine(margin):
            return True
        trial = Lifter(self._constants, self._cones, premises=self._premises)
        return trial.exact(trial.lift(margin, CONCAVE, optional))

    def _is_affine(self, node: Expression) -> bool:
        if not isinstance(node, Call) or self._constant(node):
            return True
        moving = {i for i, argument in enumerate(node.args) if not self._constant(argument)}
        linear = any(map(moving.issubset, node.record.linear_in))
        return linear and all(map(self.affine, node.args))

    def _lift_call(self, node: Call, curvature: int, optional: bool) -> Expression:
        if self._total and node.function in _TOTALS:
            name = self._total(node, curvature)
            self._inexact.add(name.name)
            return name

        def lift_each(
            arguments: Sequence[Expression], slopes: Callable[..., Sequence[int]]
        ) -> list[Expression]:
            if all(map(self.affine, arguments)):
                return list(arguments)
            pairs = zip(arguments, self._from_signs(slopes, arguments), strict=True)
            return [self.lift(argument, curvature * slope, optional) for argument, slope in pairs]

        if EXTREMES.get(node.function) == curvature and "linear" in self._cones:
            a, b = lift_each(node.args, node.record.monotonicity)
            gap = self._name(_ABS, [a - b], self.exact(a) and self.exact(b))
            return through_abs(node.function, a, b, gap)
        optional |= node.function == "switch"  # The branch not taken need not be defined.
        function, arguments = self._specialize(node)
        shape = function.shape
        if shape and shape.curvature == curvature and shape.cone in self._cones:
            slopes = (lambda *signs: signs) if shape.even else function.monotonicity
            lifted = lift_each(arguments, slopes)
            exact = all(map(self.exact, lifted))
            # A linearized argument must not be held to the domain of a root or a logarithm.
            if (exact and not optional) or not shape.restricted:
                return self._name(shape, lifted, exact)
        lifted = lift_each(_scalars(node), node.record.monotonicity)
        return (
            node.on(Vector(tuple(lifted))) if node.record.kind == "reduction" else node.on(*lifted)
        )

    def _name(self, shape: Shape, arguments: list[Expression], exact: bool) -> Name:
        exponent = [Constant(shape.degree)] if shape.function == "pow" else []
        call = _call(shape.function, [*arguments, *exponent])
        atom = Atom(Name(f"#{len(self._atoms)}"), shape, tuple(arguments), call, exact)
        name = self._atoms.setdefault(call, atom).name
        if not exact:
            self._inexact.add(name.name)
        return name

    def _specialize(self, node: Call) -> tuple[Function, tuple[Expression, ...]]:
        """The function and its scalar arguments, as a special case where that has a better cone."""
        arguments = _scalars(node)
        match node.function, arguments:
            case "norm", (_,):
                return FUNCTIONS["abs"], arguments
            case "mul", (left, right) if left.same(right):
                return FUNCTIONS["sumsq"], (left,)
            case "pow", (base, power) if self._constant(power) and self._uniform(power):
                p = self._premises.exponent(power)
                if p == 2:
                    return FUNCTIONS["sumsq"], (base,)
                # CVXPY takes an odd or negative power as defined for positive numbers only, which
                # would add a constraint that the user did not write.
                if p > 0 and p != 1 and (p % 2 != 1 or self._sign(base) > 0):
                    curvature, even = CONVEX if p > 1 else CONCAVE, p % 2 == 0
                    shape = Shape("pow", curvature, "second_order", p, even, restricted=not even)
                    return replace(FUNCTIONS["sqrt"], shape=shape), (base,)
        return node.record, arguments

    def _uniform(self, constant: Expression) -> bool:
        """Whether it is the same at every site, unlike the time and the phase."""
        return all(self._constants[name].ndim == 1 for name in names(constant))

    def _find_sign(self, node: Expression) -> int:
        if self._constant(node):
            return self._premises.sign(node)
        if not isinstance(node, Call) or node.function in _TOTALS:
            return 0
        function, arguments = self._specialize(node)
        return self._from_signs(function.sign, arguments)

    def _from_signs(self, rule: Callable[..., T], arguments: Sequence[Expression]) -> T:
        """A constant whose sign makes no difference, as in `norm(x) - k`, is not read."""
        if sum(map(self._constant, arguments)) == 1:
            positive, negative, unknown = (
                rule(*(sign if self._constant(each) else self._sign(each) for each in arguments))
                for sign in (1, -1, 0)
            )
            if positive == negative == unknown:
                return unknown
        return rule(*map(self._sign, arguments))

    def _is_constant(self, node: Expression) -> bool:
        if not isinstance(node, Call):
            return names(node) <= self._constants.keys()
        return node.function not in _TOTALS and all(map(self._constant, _scalars(node)))


def through_abs(extreme: str, a: Expression, b: Expression, gap: Expression) -> Expression:
    """The `max` or `min` of a and b from their `gap`, |a - b|. So only `abs` needs a cone."""
    return (a + b - EXTREMES[extreme] * gap) / 2


def _scalars(node: Call) -> tuple[Expression, ...]:
    """A call's arguments, or the elements of the vector that it reduces."""
    return node.args[0].items if isinstance(node.args[0], Vector) else node.args


def _call(function: str, scalars: Sequence[Expression]) -> Call:
    """The inverse of `_scalars`."""
    reduction = FUNCTIONS[function].kind == "reduction"
    return Call(function, (Vector(tuple(scalars)),) if reduction else tuple(scalars))
