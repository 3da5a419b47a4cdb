"""The phases of a flight, and the comparisons that the phase alone decides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dgmsr.monitor import Leaf, Monitor
from dgmsr.numeric import evaluate
from scvx.mission.requirement import Requirement, boundary_calls, names_in


@dataclass(frozen=True)
class FlightPhase:
    """A stretch of the flight that lasts between `shortest` and `longest` (s)."""

    name: str
    shortest: float
    longest: float
    jumps: bool = False
    """Whether states or controls jump at its end. That time then has two nodes: its last, and
    the next phase's first. Otherwise one node is both, and belongs to the next phase."""

    @property
    def free(self) -> bool:
        return self.shortest < self.longest


def spans(phases: Sequence[FlightPhase], phase_at: Sequence[float]) -> NDArray[np.intp]:
    """The first and the last node of each phase, given the phase of each node: (phases, 2)."""
    first = np.searchsorted(phase_at, range(len(phases)))
    last = np.append(first[1:], len(phase_at) - 1) - [phase.jumps for phase in phases]
    return np.column_stack([first, last])


@lru_cache(4096)
def truth_by_phase(leaf: Leaf, column: str, count: int) -> tuple[bool, ...] | None:
    """Whether the leaf holds in each of `count` phases. None if it reads more than their column."""
    if names_in(leaf.margin) != {column} or boundary_calls(leaf.margin):
        return None
    margins = evaluate([leaf.margin], {column: np.arange(float(count))[:, None]}).ravel()
    return tuple((margins > 0 if leaf.strict else margins >= 0).tolist())


@lru_cache(2048)
def with_phase_names(
    requirement: Requirement, column: str, phases: tuple[FlightPhase, ...]
) -> Requirement:
    """With `boost` or `not boost` as the text of each leaf that says so."""

    def named(leaf: Leaf) -> Leaf:
        truths = truth_by_phase(leaf, column, len(phases)) or ()
        odd = [p.name for p, holds in zip(phases, truths, strict=False) if holds != leaf.strict]
        return replace(leaf, text="not " * leaf.strict + odd[0]) if len(odd) == 1 else leaf

    def renamed(monitor: Monitor) -> Monitor:
        return replace(monitor, leaves=tuple(map(named, monitor.leaves)))

    pointwise = requirement.pointwise and renamed(requirement.pointwise)
    return replace(requirement, monitor=renamed(requirement.monitor), pointwise=pointwise)
