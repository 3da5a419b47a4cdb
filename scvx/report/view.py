"""A result as plain data, with the look-ups that its renderings share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dgmsr.expansion import components
from dgmsr.expression import Expression
from dgmsr.node import Node
from scvx.descent.history import Iteration
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.mission.units import unit_of
from scvx.verification.sampling import along


class Violation(NamedTuple):
    """Where a requirement fails worst."""

    time: float
    between: bool
    """Whether it fails only between the nodes."""
    predicate: str | None
    margin: float | None

    @property
    def label(self) -> str:
        return "violated between nodes" if self.between else "violated"


@dataclass(frozen=True, eq=False)
class View:
    mission: Mission
    nodes: Trajectory
    dense: Trajectory
    summary: Mapping[str, Any]
    history: tuple[Iteration, ...]
    problem: str
    """As the text of a file."""

    @cached_property
    def named(self) -> dict[Node, str]:
        return definition_names(self.mission)

    @cached_property
    def entries(self) -> dict[str, dict[str, Any]]:
        """The summary's entry for each constraint and spec."""
        return {**self.summary["constraints"], **self.summary["specs"]}

    def violation(self, name: str) -> Violation | None:
        """None if the requirement holds."""
        entry = self.entries.get(name, {})
        between = bool(entry.get("satisfied_at_nodes"))
        worst = entry.get("between_nodes") if between else entry
        if not worst or worst["satisfied"]:
            return None
        margin = worst.get("margin", worst.get("robustness"))
        return Violation(worst["time"] or 0.0, between, worst["predicate"], margin)

    def scalars(self, quantity: Expression) -> tuple[Expression, ...]:
        return components(quantity, self.mission.sizes)

    def values(self, scalars: tuple[Expression, ...], samples: Trajectory) -> Array:
        """Of shape (scalars, samples), and NaN where there is nothing to draw."""
        return drawable(along(self.mission, scalars, samples))

    def unit(self, quantity: Expression) -> str:
        return unit_of(self.mission.model, quantity)


def definition_names(mission: Mission) -> dict[Node, str]:
    """The first name under `define` of each expression or formula that has one."""
    named: dict[Node, str] = {}
    for name, node in mission.definitions.items():
        named.setdefault(node, name)
    return named


def drawable(values: Array) -> Array:
    """NaN in place of what is infinite, or so large that an axis would overflow."""
    return np.where(np.abs(values) < 1e150, values, np.nan)
