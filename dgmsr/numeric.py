"""The NumPy interpretation of scalar expressions, and its gradient.

Each value has shape (*batch, size) or (size,), always with the last axis. Outside a function's
domain the result is NaN or infinite, with no warning: the caller knows what that means.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dgmsr.errors import FormulaError
from dgmsr.expression import Call, Constant, Expression, External, Index, Name, Vector, brief
from dgmsr.functions import BOUNDARY

Array = NDArray[np.float64]
Values = Mapping[str, ArrayLike]
Given = Mapping[Expression, ArrayLike]
_NOTHING: Given = MappingProxyType({})


class Assignment(NamedTuple):
    """One line of a tape: `slots[slot] = operation(*fetch(slots))`."""

    slot: int
    operation: Callable[..., Any]
    fetch: Callable[[list[Any]], Sequence[Any]]
    operands: tuple[int, ...]
    """The slots that `fetch` reads."""
    node: Expression


class Tape:
    """Scalar expressions as a list of assignments, with one slot for each distinct subtree."""

    def __init__(self, scalars: Sequence[Expression]) -> None:
        self.slots: dict[Expression, int] = {}
        self.start: list[Any] = []
        """Each slot's value if it is a constant, and else None."""
        self.reads: list[tuple[int, str, int]] = []
        """The slot, the name and the element of each input."""
        self.boundary: list[Expression] = []
        """The calls whose values must be given."""
        self.assignments: list[Assignment] = []
        self.outputs = [self._record(scalar) for scalar in scalars]

    def _record(self, node: Any) -> int:
        if (slot := self.slots.setdefault(node, len(self.start))) < len(self.start):
            return slot
        self.start.append(np.array(node.value) if isinstance(node, Constant) else None)
        match node:
            case Name(name):
                self.reads.append((slot, name, 0))
            case Index(Name(name), element, None):
                self.reads.append((slot, name, element))
            case Call(function) if function in BOUNDARY:
                self.boundary.append(node)
            case Call() | Vector() | External():
                operands = tuple([self._record(child) for child in node.children])
                # Given one index, `itemgetter` would return the bare item.
                indices = operands if len(operands) > 1 else [slice(operands[0], operands[0] + 1)]
                fetch = itemgetter(*indices)
                self.assignments.append(Assignment(slot, _operation(node), fetch, operands, node))
            case Index():
                raise TypeError(f"{node} is not a scalar as `components` gives them")
        return slot

    def results(self, slots: list[Any], batch: tuple[int, ...]) -> Array:
        """The scalars' values after a run, of shape (scalars, *batch)."""
        results = np.empty((len(self.outputs), *batch))
        for row, slot in enumerate(self.outputs):
            results[row] = slots[slot]
        return results


@np.errstate(all="ignore")
def run(assignments: Iterable[Assignment], slots: list[Any]) -> None:
    for slot, operation, fetch, _, _ in assignments:
        slots[slot] = operation(*fetch(slots))


class Evaluator:
    """Scalar expressions as a function of the names' values."""

    def __init__(self, scalars: Sequence[Expression]) -> None:
        self._scalars, self._tape = tuple(scalars), Tape(scalars)

    def __reduce__(self) -> tuple[type[Evaluator], tuple[Any, ...]]:
        return Evaluator, (self._scalars,)

    def _run(self, values: Values, given: Given) -> list[Any]:
        tape = self._tape
        slots, assignments = tape.start.copy(), tape.assignments
        for slot, name, element in tape.reads:
            slots[slot] = np.asarray(values[name], dtype=float)[..., element]
        for node in tape.boundary:
            if node not in given:
                raise FormulaError(f"{brief(node)} has no value here")
        if given:
            for node in given.keys() & tape.slots.keys():
                slots[tape.slots[node]] = np.asarray(given[node], dtype=float)
            assignments = [line for line in assignments if slots[line.slot] is None]
        run(assignments, slots)
        return slots

    def __call__(self, values: Values, given: Given = _NOTHING) -> Array:
        """The scalars' values, of shape (scalars, *batch). `given` fixes whole subtrees."""
        shapes = {np.asarray(value).shape[:-1] for value in values.values()}
        shapes.update(map(np.shape, given.values()))
        shapes.discard(())
        batch = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
        return self._tape.results(self._run(values, given), batch)

    def pull_back(self, values: Values, weights: Array) -> dict[str, Array]:
        """The gradient of `sum(weights * self(values))`, for values of shape (steps, size)."""
        slots = self._run(values, _NOTHING)
        pulled: list[Any] = [0.0] * len(slots)
        for slot, weight in zip(self._tape.outputs, weights, strict=True):
            pulled[slot] = pulled[slot] + weight
        with np.errstate(all="ignore"):
            for slot, _, fetch, operands, node in reversed(self._tape.assignments):
                shares = _shares(node, pulled[slot], fetch(slots))
                for operand, share in zip(operands, shares, strict=True):
                    pulled[operand] = pulled[operand] + share
        gradient = {name: np.zeros(np.shape(value)) for name, value in values.items()}
        for slot, name, element in self._tape.reads:
            gradient[name][..., element] += pulled[slot]
        return gradient


def _operation(node: Expression) -> Any:
    """What computes `node` from its children. A vector's elements lie along the first axis."""
    match node:
        case Vector():
            return _stacked
        case Call() if node.record.value:
            return node.record.value
        case External(function):
            return lambda *args: _shaped(node, function(*map(_for_user, args)), args[0].shape[1:])
    raise TypeError(f"{node} is not a scalar as `components` gives them")


def _stacked(*items: Array) -> Array:
    alike = len({item.shape for item in items}) == 1
    return np.array(items if alike else np.broadcast_arrays(*items))


def _shares(node: Expression, weight: Any, args: Sequence[Any]) -> list[Any]:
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
