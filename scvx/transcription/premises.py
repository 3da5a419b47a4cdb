"""What the convexity analysis reads from the values of constants: signs and exponents.

`k * norm(x)` is convex only while k is not negative. While every such premise holds, new values
lead to the same program, and the analysis need not be repeated.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from dgmsr.expression import Constant, Expression
from dgmsr.numeric import Array, Evaluator, evaluate


class Premises:
    def __init__(self, values: Mapping[str, Array]) -> None:
        self._values = values
        self._signs: dict[Expression, int] = {}
        self._exponents: dict[Expression, float] = {}

    def sign(self, constant: Expression) -> int:
        """1 if it is negative at no site, else -1 if it is positive at none, else 0."""
        if isinstance(constant, Constant):
            return 1 if constant.value >= 0 else -1
        if constant not in self._signs:
            (self._signs[constant],) = _signs(evaluate([constant], self._values))
        return self._signs[constant]

    def exponent(self, constant: Expression) -> float:
        """The value of a constant that is the same at every site."""
        if isinstance(constant, Constant):
            return constant.value
        self._exponents[constant] = float(evaluate([constant], self._values).flat[0])
        return self._exponents[constant]

    def hold(self, values: Mapping[str, Array]) -> bool:
        """Whether these values give the same answers. Ask only once the analysis is complete."""
        if not (self._signs or self._exponents):
            return True
        signed, exponents = np.split(self._evaluator(values), [len(self._signs)])
        same = [power.flat[0] for power in exponents] == list(self._exponents.values())
        return same and _signs(signed) == list(self._signs.values())

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator([*self._signs, *self._exponents])


def _signs(values: Array) -> list[int]:
    """Of each row, over all its sites."""
    sites = tuple(range(1, values.ndim))
    signs = np.where((values >= 0).all(sites), 1, np.where((values <= 0).all(sites), -1, 0))
    return list(signs.tolist())
