"""Where the nodes lie in time. Nothing else assumes a spacing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Grid:
    """Nodes from time 0 to a final time between `shortest` and `longest` (s)."""

    nodes: int
    shortest: float
    longest: float
    hold: Literal["first_order", "zero_order"] = "first_order"
    fractions: tuple[float, ...] | None = None
    """Each node's time as a share of the final time. None spaces them evenly."""

    @property
    def free(self) -> bool:
        return self.shortest < self.longest

    def times(self, final: float) -> NDArray[np.float64]:
        """The time of each node, on a flight that ends at `final`."""
        if self.fractions is None:
            return np.linspace(0, final, self.nodes)
        return np.multiply(final, self.fractions)
