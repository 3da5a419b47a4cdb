"""Where the nodes lie in time. Nothing else assumes a spacing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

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

    @property
    def free(self) -> bool:
        return self.shortest < self.longest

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
