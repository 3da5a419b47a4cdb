"""Where the nodes lie in time. Nothing else assumes a spacing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from scvx.mission.phases import FlightPhase, spans

DEFAULT_NODES = 21
"""Where the file gives no `nodes`."""


@dataclass(frozen=True)
class Grid:
    """Nodes from time 0 to a final time between `shortest` and `longest` (s)."""

    nodes: int
    shortest: float
    longest: float
    hold: Literal["first_order", "zero_order"] = "first_order"
    """Of the controls that are not in `zero_order`."""
    fractions: tuple[float, ...] | None = None
    """Each node's time as a share of the final time. None spaces them evenly."""
    zero_order: frozenset[str] = frozenset()
    """The controls that keep their value until the next node, whatever `hold` is."""
    continuous: bool = False
    """Whether constraints and specs are about every instant, and not about the nodes."""
    moving: bool = False
    """Whether the optimizer may choose the nodes' times."""
    refinable: bool = False
    """Whether the optimizer may add nodes."""
    given_even: bool = False
    """Whether the file says `grid: even`. The optimizer may also turn `moving` off for a while."""
    given_nodes: int | None = None
    """`time.nodes` in the file. In continuous time, steps and `robustness(spec)` refer to the
    even grid of that many nodes, whatever the nodes have become."""
    phases: tuple[FlightPhase, ...] = ()
    """With any, `fractions` says how each one's nodes are spaced, whatever it comes to last."""
    phase_at: tuple[int, ...] = ()
    """The index of each node's phase."""

    @property
    def free(self) -> bool:
        return self.shortest < self.longest

    @property
    def stretches(self) -> bool:
        """Whether the final time or the duration of a phase is free."""
        return self.free or any(phase.free for phase in self.phases)

    @cached_property
    def spans(self) -> NDArray[np.intp]:
        """The first and the last node of each phase."""
        return spans(self.phases, self.phase_at) if self.phases else np.empty((0, 2), np.intp)

    @cached_property
    def jumps(self) -> NDArray[np.intp]:
        """The intervals of no length, from just before a jump to just after it."""
        return np.compress([phase.jumps for phase in self.phases], self.spans[:, 1])

    @cached_property
    def idle(self) -> NDArray[np.intp]:
        """The nodes whose held controls act on nothing: before each jump, and the last."""
        return np.append(self.jumps, self.nodes - 1)

    @property
    def step(self) -> float | None:
        """How long one step of an interval is (s); None where that is not one fixed time."""
        uneven = self.fractions is not None
        count = self.given_nodes if self.continuous else None if uneven else self.nodes
        return None if self.free or count is None else self.longest / (count - 1)

    def as_written(self) -> Grid:
        """The even grid of the file, judged at its nodes."""
        nodes = self.given_nodes or DEFAULT_NODES
        return Grid(nodes, self.shortest, self.longest, self.hold, zero_order=self.zero_order)

    def times(self, final: float) -> NDArray[np.float64]:
        """The time of each node, on a flight that ends at `final`."""
        if self.fractions is None:
            return np.linspace(0, final, self.nodes)
        return np.multiply(final, self.fractions)

    def fitted(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """The grid's nodes on phases that last about as in `times`, but as long as they may."""
        least, most = np.array([(phase.shortest, phase.longest) for phase in self.phases]).T
        lasting = np.clip(np.diff(times[self.spans])[:, 0], least, most)
        missing = np.clip(lasting.sum(), self.shortest, self.longest) - lasting.sum()
        room = most - lasting if missing > 0 else lasting - least
        edges = np.append(0.0, np.cumsum(lasting + missing * room / (room.sum() or 1.0)))
        if not self.free:
            edges[-1] = self.longest
        return self.between(edges)

    def between(self, edges: NDArray[np.float64]) -> NDArray[np.float64]:
        """The time of each node, where the phases start and the last one ends at `edges`."""
        shares = self.times(1.0)
        return np.asarray(np.interp(shares, np.append(0.0, shares[self.spans[:, 1]]), edges))

    def halved(self) -> Grid:
        """With twice the intervals, evenly spaced throughout or in each phase."""
        if not self.phases:
            return replace(self, nodes=2 * self.nodes - 1, fractions=None)
        return self.even_in_phases(2 * np.diff(self.spans)[:, 0], self.times(1.0)[self.spans[:, 1]])

    def even_in_phases(self, intervals: NDArray[np.intp], ends: NDArray[np.float64]) -> Grid:
        """With so many equal `intervals` in each phase, and the phases ending at these times."""
        edges, times, phase_at = np.append(0.0, ends / ends[-1]), [], []
        for k, (phase, count) in enumerate(zip(self.phases, intervals, strict=True)):
            own = count + (phase.jumps or k == len(self.phases) - 1)
            times += np.linspace(edges[k], edges[k + 1], count + 1)[:own].tolist()
            phase_at += [k] * own
        return replace(self, nodes=len(times), fractions=tuple(times), phase_at=tuple(phase_at))
