"""States and controls against time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynamics.model import Model
from scvx.mission.mission import Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`values` has shape (samples, columns), in the order of the model's columns."""

    model: Model
    times: Array
    values: Array

    @cached_property
    def lengths(self) -> Array:
        """The time from each sample to the next (s)."""
        return self.times[1:] - self.times[:-1]

    def __getitem__(self, name: str) -> Array:
        """A variable of shape (samples, size), or (samples,) where its size is 1; or `t`.

        A team's has the vehicle as its second axis.
        """
        if name == "t":
            return self.times
        if name in self.model.teams:
            return np.stack([self[member] for member in self.model.teams[name]], axis=1)
        block = self.values[:, self.model.slices[name]]
        return block[:, 0] if block.shape[1] == 1 else block
