"""Parameters that differ from phase to phase, written out in the names that each phase gives them.

In the phase `boost`, `thrust` is the parameter `boost.thrust`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from dgmsr import formula as stl
from dgmsr.expression import Expression, Name, call, substitute
from scvx.mission.requirement import boundary_calls, names_in


@dataclass
class ByPhase:
    column: str
    """The name of the column that counts the phases."""
    phases: tuple[str, ...]
    varying: set[str] = field(default_factory=set)
    """The parameters that some phase changes, with each matrix in rows."""

    def during(self, phase: int) -> stl.Formula:
        return abs(Name(self.column) - phase) <= 0.5

    def switched(self, options: Sequence[Expression], first: int = 0) -> Expression:
        """An expression that equals one of the `options` in each phase, from the `first` on."""
        if all(option.same(options[0]) for option in options):
            return options[0]
        half = len(options) // 2
        early, late = (
            self.switched(options[:half], first),
            self.switched(options[half:], first + half),
        )
        return call("switch", Name(self.column) - (first + half - 0.5), late, early)

    def within(self, phase: int, node: Any) -> Any:
        """`node` with the parameters of one phase."""
        used = names_in(node) & self.varying
        return substitute(node, {name: Name(f"{self.phases[phase]}.{name}") for name in used})

    def throughout(self, node: Any) -> Any:
        """`node` with the parameters of whichever phase the flight is in."""
        if not (used := names_in(node) & self.varying):
            return node
        if isinstance(node, stl.Comparison) and not boundary_calls(node):
            # One comparison for each phase stays as convex as it was written.
            phases = range(len(self.phases))
            return stl.all_of(*(self.during(k).implies(self.within(k, node)) for k in phases))
        if isinstance(node, stl.Formula):
            return node.map(self.throughout)
        options = {name: [Name(f"{phase}.{name}") for phase in self.phases] for name in used}
        return substitute(node, {name: self.switched(each) for name, each in options.items()})
