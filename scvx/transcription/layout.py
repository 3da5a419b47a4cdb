"""Where each unknown of a subproblem lies in its step."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np

from scvx.transcription.arrangement import Arrangement
from scvx.transcription.between import SAMPLES
from scvx.transcription.program import Program
from scvx.transcription.rows import Indices


class Layout:
    """The variables come first, and then the atoms and totals that are derived from them.

    Each array has a row for each site, and -1 for what is constant. A column of the points that
    is `shared` belongs to no node: it has one entry, which all nodes read.
    """

    def __init__(self, program: Program, sites: int, shared: Collection[int] = ()) -> None:
        """`sites` counts the points of an interval at which integrands are evaluated."""
        self.size = 0
        count, time = program.grid.nodes, len(program.model.columns)
        own = [j for j in range(time + program.free_time) if j not in shared]
        self.points = np.full((count, time + 1), -1)
        self.points[:, own] = self._allot(count, len(own))
        self.points[:, list(shared)] = self._allot(1, len(shared))
        self.variables = self.size
        """How many entries are variables."""
        self.pairs = np.hstack([self.points[:-1], self.points[1:]])
        self.nodes = np.hstack([self.points, self._allot(count, len(program.nodes.atoms))])
        atoms = self._allot(sites * (count - 1), len(program.integrands.atoms))
        self.integrands = np.hstack([np.tile(self.pairs, (sites, 1)), atoms])
        self.totals = self._allot(1, len(program.integrands.rows) + len(program.robustness))[0]
        atoms = self._allot(1, len(program.boundary.atoms))[0]
        self.boundary = np.concatenate([*self.points[[0, -1]], self.totals, atoms])[None]
        self.reciprocals = {
            smooth: self._allot(len(smooth.rows), count).ravel()
            for smooth in program.robustness
            if smooth.concave
        }
        """For each predicate of a maximized D-GMSR, its present margin over its next."""
        self.samples = np.tile(self.pairs, (SAMPLES, 1))
        self.arrangement: Arrangement | None = None
        """Of the rows. The first linearization finds it."""
        self.solvers: dict[Hashable, Any] = {}
        """What `scvx.conic` has built on this layout."""

    def _allot(self, sites: int, each: int) -> Indices:
        start, self.size = self.size, self.size + sites * each
        return np.arange(start, self.size).reshape(sites, each)
