"""Expressions of a whole flight, in `initial`, `final`, `integral` and `robustness`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from dgmsr.expression import Call, Expression, Index, Name, Vector
from scvx.problem.mission import Array
from scvx.verification.flight import Flight
from scvx.verification.sampling import along, evaluate, sensitivity, smaller_change


@dataclass(frozen=True)
class Terms:
    """Evaluates such expressions on one flight."""

    flight: Flight
    scales: Array
    robustness: Callable[[str], float]
    """Of a spec, by name."""

    def value(self, scalars: tuple[Expression, ...]) -> Array:
        """The scalars, with shape (len(scalars), 1)."""
        return self._evaluate(scalars, self._given(scalars))

    def sensitivity(self, scalars: tuple[Expression, ...]) -> Array:
        """The most that each scalar changes when one term moves by its own tolerance."""
        given = self._given(scalars)
        centre, most = self._evaluate(scalars, given), np.zeros((len(scalars), 1))
        for term in _terms(scalars):
            step = self._tolerance(term)
            up, down = (
                self._evaluate(scalars, given | {term: given[term] + by}) for by in (step, -step)
            )
            most = np.maximum(most, smaller_change(centre, up, down))
        return most

    def _evaluate(self, scalars: tuple[Expression, ...], given: dict[Expression, Array]) -> Array:
        return evaluate(scalars, self.flight.mission.parameters, (1,), given)

    def _given(self, scalars: tuple[Expression, ...]) -> dict[Expression, Array]:
        return {term: np.array([self._term(term)]) for term in set(_terms(scalars))}

    def _term(self, term: Call) -> float:
        (operand,) = term.args
        if term.function == "integral":
            return self.flight.integral(operand)
        if term.function == "robustness":
            assert isinstance(operand, Name)
            return self.robustness(operand.name)
        values = along(self.flight.mission, (operand,), self.flight.nodes)[0]
        return float(values[0 if term.function == "initial" else -1])

    def _tolerance(self, term: Call) -> float:
        if term.function == "robustness":
            return 0.0
        nodes = self.flight.nodes
        change = sensitivity(self.flight.mission, term.args, nodes, self.scales)[0]
        if term.function == "integral":
            return float(change.mean() * nodes.times[-1])
        return float(change[0 if term.function == "initial" else -1])


def _terms(expressions: Iterable[Expression]) -> Iterator[Call]:
    for expression in expressions:
        match expression:
            case Call(function="initial" | "final" | "integral" | "robustness"):
                yield expression
            case Call(args=parts) | Vector(items=parts):
                yield from _terms(parts)
            case Index(operand=operand):
                yield from _terms([operand])
