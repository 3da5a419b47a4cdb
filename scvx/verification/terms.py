"""Expressions of a whole flight, in `initial`, `final`, `integral` and `robustness`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dgmsr.expression import Call, Expression, Name
from dgmsr.functions import BOUNDARY
from dgmsr.node import walk
from scvx.mission.mission import Array
from scvx.verification.flight import Flight
from scvx.verification.sampling import along, compiled
from scvx.verification.tolerances import INTEGRATION, node_tolerances, sensitivity, smaller_change


@dataclass(frozen=True)
class Terms:
    """Evaluates such expressions on one flight."""

    flight: Flight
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
        return compiled(scalars)(self.flight.mission.parameters, given).reshape(-1, 1)

    def _given(self, scalars: tuple[Expression, ...]) -> dict[Expression, Array]:
        return {term: np.array([self._term(term)]) for term in _terms(scalars)}

    def _term(self, term: Call) -> float:
        (operand,) = term.args
        if term.function == "integral":
            return float(np.dot(*self.flight.quadrature(operand)))
        if term.function == "robustness":
            assert isinstance(operand, Name)
            return self.robustness(operand.name)
        values = along(self.flight.mission, (operand,), self.flight.nodes)[0]
        return float(values[0 if term.function == "initial" else -1])

    def _tolerance(self, term: Call) -> float:
        if term.function == "robustness":
            return 0.0
        nodes = self.flight.nodes
        change = sensitivity(self.flight.mission, term.args, nodes, node_tolerances(nodes))[0]
        if term.function == "integral":
            values, weights = self.flight.quadrature(term.args[0])
            # A constant part of the integrand has no error of quadrature.
            varying = np.abs(values - np.average(values, weights=weights)) @ weights
            return float(
                np.minimum(change[:-1], change[1:]) @ nodes.lengths + INTEGRATION * varying
            )
        return float(change[0 if term.function == "initial" else -1])


@lru_cache(1024)
def _terms(scalars: tuple[Expression, ...]) -> list[Call]:
    return [node for node in walk(*scalars) if isinstance(node, Call) and node.function in BOUNDARY]
