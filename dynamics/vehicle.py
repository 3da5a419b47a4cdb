"""A vehicle as a small Python class."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dgmsr.errors import FormulaError, suggest
from dgmsr.expression import Expression, Name

Equations = Mapping[str, Any]
"""For each state: an expression, its text, a number, or a list of those."""


class Symbols:
    """A vehicle's states, controls and parameters, and the time `t`, as attributes."""

    def __init__(self, *names: str) -> None:
        vars(self).update({name: Name(name) for name in names})

    def __getattr__(self, name: str) -> Expression:
        raise FormulaError(f"the vehicle has no '{name}'.{suggest(name, vars(self))}")


class Vehicle:
    """Give `states` and `controls`, and define one of `dynamics` and `step`.

    That method is called once, with symbols in place of numbers, so it is written with dgmsr's
    functions and cannot branch on a value. Keywords to the constructor change parameters.
    """

    states: Mapping[str, int] = {}
    """The size of each state."""
    controls: Mapping[str, int] = {}
    parameters: Mapping[str, Any] = {}
    """The default of each constant, a number or a vector."""
    units: Mapping[str, str] = {}
    """Of states and controls, for labels only."""

    def __init__(self, **parameters: Any) -> None:
        if unknown := [name for name in parameters if name not in self.parameters]:
            hint = suggest(unknown[0], self.parameters)
            raise TypeError(f"{type(self).__name__} has no parameter '{unknown[0]}'.{hint}")
        self.parameters = {**self.parameters, **parameters}

    def dynamics(self, x: Symbols) -> Equations | None:
        """The time derivative of each state."""
        return None

    def step(self, x: Symbols) -> Equations | None:
        """The value of each state at the next node."""
        return None
