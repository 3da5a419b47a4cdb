"""The NumPy interpretation of scalar expressions, and its gradient.

Each value has shape (*batch, size) or (size,), always with the last axis. Outside a function's
domain the result is NaN or infinite, with no warning: the caller knows what that means.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dgmsr.errors import FormulaError
from dgmsr.expression import Call, Constant, Expression, External, Index, Name, Vector, brief
from dgmsr.functions import BOUNDARY

Array = NDArray[np.float64]
Values = Mapping[str, ArrayLike]
Given = Mapping[Expression, ArrayLike]
_NOTHING: Given = MappingProxyType({})


class Evaluator:
    """Scalar expressions as a flat program, in which each distinct subtree is computed once."""

    def __init__(self, scalars: Sequence[Expression]) -> None:
        self._slots: dict[Expression, int] = {}
        self._start: list[Any] = []
        self._reads: list[tuple[int, str, int]] = []
        self._boundary: list[Expression] = []
        self._steps: list[tuple[int, Expression, Callable[..., Any], tuple[int, ...]]] = []
        self._scalars = tuple(scalars)
        self._outputs = [self._compile(scalar) for scalar in scalars]

    def __reduce__(self) -> tuple[type[Evaluator], tuple[Any, ...]]:
        return Evaluator, (self._scalars,)

    def _compile(self, node: Any) -> int:
        if node in self._slots:
            return self._slots[node]
        slot = self._slots[node] = len(self._start)
        self._start.append(np.float64(node.value) if isinstance(node, Constant) else None)
        match node:
            case Name(name):
                self._reads.append((slot, name, 0))
            case Index(Name(name), element, None):
                self._reads.append((slot, name, element))
            case Call(function) if function in BOUNDARY:
                self._boundary.append(node)
            case Call() | Vector() | External():
                operands = tuple([self._compile(child) for child in node.children])
                self._steps.append((slot, node, _operation(node), operands))
            case Index():
                raise TypeError(f"{node} is not a scalar as `components` gives them")
        return slot

    def _run(self, values: Values, given: Given) -> list[Any]:
        slots = self._start.copy()
        for slot, name, element in self._reads:
            slots[slot] = np.asarray(values[name], dtype=float)[..., element]
        if missing := [node for node in self._boundary if node not in given]:
            raise FormulaError(f"{brief(missing[0])} has no value here")
        for node in (node for node in given if node in self._slots):
            slots[self._slots[node]] = np.asarray(given[node], dtype=float)
        with np.errstate(all="ignore"):
            for slot, _, operation, operands in self._steps:
                if slots[slot] is None:  # not given
                    slots[slot] = operation(*[slots[operand] for operand in operands])
        return slots

    def __call__(self, values: Values, given: Given = _NOTHING) -> Array:
        """The scalars' values, of shape (scalars, *batch). `given` fixes whole subtrees."""
        slots = self._run(values, given)
        shapes = {np.shape(value)[:-1] for value in values.values()}
        shapes.update(np.shape(value) for value in given.values())
        batch = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        result = np.empty((len(self._outputs), *batch))
        for row, slot in enumerate(self._outputs):
            result[row] = slots[slot]
        return result

    def pull_back(self, values: Values, weights: Array) -> dict[str, Array]:
        """The gradient of `sum(weights * self(values))`, for values of shape (steps, size)."""
        slots = self._run(values, _NOTHING)
        pulled: list[Any] = [0.0] * len(slots)
        for slot, weight in zip(self._outputs, weights, strict=True):
            pulled[slot] = pulled[slot] + weight
        with np.errstate(all="ignore"):
            for slot, node, _, operands in reversed(self._steps):
                args = [slots[operand] for operand in operands]
                shares = _shares(node, pulled[slot], args)
                for operand, share in zip(operands, shares, strict=True):
                    pulled[operand] = pulled[operand] + share
        gradient = {name: np.zeros(np.shape(value)) for name, value in values.items()}
        for slot, name, element in self._reads:
            gradient[name][..., element] += pulled[slot]
        return gradient


def _operation(node: Expression) -> Any:
    """What computes `node` from its children. A vector's elements lie along the first axis."""
    match node:
        case Vector():
            return lambda *items: np.array(np.broadcast_arrays(*items))
        case Call() if node.record.value:
            return node.record.value
        case External(function):
            return lambda *args: _shaped(node, function(*map(_for_user, args)), args[0].shape[1:])
    raise TypeError(f"{node} is not a scalar as `components` gives them")


def _shares(node: Expression, weight: Any, args: list[Any]) -> list[Any]:
    """`weight` times the derivative of `node` by each child."""
    match node:
        case Vector():
            return list(weight)
        case Call():
            partials = node.record.partials(*args)
            if node.record.kind == "reduction":  # a constant vector has no axis of steps
                partials = [partial.reshape(len(partial), -1) for partial in partials]
        case External(_, gradient) if gradient is not None:
            given = list(map(_for_user, args))
            found = [gradient(*given)] if len(args) == 1 else gradient(*given)
            partials = [
                np.atleast_2d(_shaped(node, partial, arg.shape).T)
                for partial, arg in zip(found, given, strict=True)
            ]
        case _:
            raise FormulaError(f"the predicate {brief(node)} was given no gradient")
    # A step that does not count contributes nothing, even where its derivative is infinite.
    return [np.where(weight == 0, 0.0, weight * partial) for partial in partials]


def _for_user(vector: Array) -> Array:
    """A copy in a trace's shape: (steps,) or (steps, size)."""
    return np.array(vector[0] if len(vector) == 1 else vector.T)


def _shaped(node: Expression, result: Any, shape: tuple[int, ...]) -> Array:
    array = np.asarray(result, dtype=float)
    if array.shape != shape:
        raise FormulaError(
            f"the predicate {brief(node)} returned shape {array.shape}, not {shape}: "
            "it and its gradient take all steps at once"
        )
    return array


def evaluate(scalars: Sequence[Expression], values: Values, given: Given = _NOTHING) -> Array:
    """The values of scalar expressions, of shape (scalars, *batch)."""
    return Evaluator(scalars)(values, given)
