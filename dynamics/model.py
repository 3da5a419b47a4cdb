"""A vehicle's equations, resolved: what the optimizer and the verifier both start from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from dgmsr.expression import Expression


@dataclass(frozen=True)
class Variable:
    """A state or a control."""

    name: str
    size: int
    unit: str = ""

    @property
    def columns(self) -> tuple[str, ...]:
        """The name of each component: `m`, or `r[0]`, `r[1]`."""
        if self.size == 1:
            return (self.name,)
        return tuple(f"{self.name}[{i}]" for i in range(self.size))


@dataclass(frozen=True)
class Model:
    """States, controls and one scalar equation for each state component.

    Every array of variables in the project has the order of `columns` on its last axis: the
    states, then the controls. The equations may name the variables, `t` and parameters.
    """

    states: tuple[Variable, ...]
    controls: tuple[Variable, ...]
    equations: tuple[Expression, ...]
    discrete: bool = False
    """Whether the equations give the next state, not the time derivative."""
    phase: str | None = None
    """On a flight in phases, the name of the last control, which counts them from 0."""
    jumps: tuple[Expression, ...] = ()
    """There, each state component just after the phase that ends, from the values just before.
    Empty if no state jumps."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.states + self.controls

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(column for variable in self.variables for column in variable.columns)

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where each variable lies among the columns."""
        slices, start = {}, 0
        for variable in self.variables:
            slices[variable.name] = slice(start, start + variable.size)
            start += variable.size
        return slices

    @cached_property
    def teams(self) -> dict[str, list[str]]:
        """Where a vehicle has copies, their variables `p[0]`, `p[1]`, ... by the name `p`."""
        teams: dict[str, list[str]] = {}
        for name in self.slices:
            if "[" in name:
                teams.setdefault(name.partition("[")[0], []).append(name)
        return teams

    @property
    def state_size(self) -> int:
        return len(self.equations)
