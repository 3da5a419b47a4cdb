"""What the verifier finds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial


@dataclass(frozen=True)
class Check:
    """How one requirement fares, at the nodes or between them."""

    name: str
    kind: str
    """`constraint`, `boundary`, `spec`, `extension`, or `value` for an initial or final value."""
    satisfied: bool
    """Within tolerance."""
    margin: float
    """The exact robustness with no tolerance added, in the units of `predicate`."""
    shortfall: float
    """How far `predicate` is from holding; 0 if the requirement is satisfied."""
    predicate: str = ""
    """The comparison that decides it."""
    time: float | None = None
    """When that comparison decides it (s)."""
    tolerance: float | None = None
    """Where `margin` is negative, how far that comparison may fail there, in its own units."""
    since: float | None = None
    """Between nodes, when the requirement first fails (s)."""
    first: str = ""
    """The comparison that fails then, if it is known to be another than `predicate`."""


@dataclass(frozen=True, eq=False)
class LazyCheck:
    """Whether one requirement holds. The rest of its check is worked out on demand."""

    satisfied: bool
    measure: Callable[[], Check]

    @classmethod
    def of(cls, check: Check) -> LazyCheck:
        return cls(check.satisfied, partial(replace, check))

    @cached_property
    def check(self) -> Check:
        return self.measure()


@dataclass(frozen=True)
class Gap:
    """The worst distance between the nodes and a simulation."""

    error: float
    """Relative to the state's scale in that interval, which is a million tolerances."""
    size: float
    """In the state's units."""
    state: str
    time: float
