"""Owns all that is compiled for a problem, its overrides and its results.

Kernels depend on the expressions, and a layout also on the count of nodes and on which margins
the formulas read. All else is data, so a change of it finds both here.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from dynamics.tables import without_table_values
from scvx.mission.mission import Mission
from scvx.transcription.kernels import Kernels
from scvx.transcription.layout import Layout
from scvx.transcription.logic import wire
from scvx.transcription.program import Program, lower
from scvx.transcription.structure import Structure, quadrature

T = TypeVar("T")
_KEPT = 16
"""Of each kind. One solve uses a few grids, and the least recently used make room."""


class Compiled:
    """One solve at a time may use it, since its functions and solvers have buffers."""

    def __init__(self) -> None:
        self._kept: dict[object, dict[Hashable, Any]] = {}
        self.builds = 0
        """Counts the sets of kernels and the layouts that were not found here."""

    def structure(self, mission: Mission, cones: frozenset[str]) -> Structure:
        """For a conic solver that has these `cones`."""
        program = self._keep(lower, _statement(mission, cones), lambda: lower(mission, cones))
        return self._keep(Structure, program, lambda: self._structure(program, mission))

    def _structure(self, program: Program, mission: Mission) -> Structure:
        def kernel(build: Callable[..., T], *given: Hashable) -> T:
            return self._keep(build, without_table_values(given), lambda: build(*given))

        def new_kernels() -> Kernels:
            self.builds += 1
            return Kernels(program, kernel)

        def new_layout() -> Layout:
            self.builds += 1
            return Layout(program, len(quadrature(program)))

        kernels = self._keep(Kernels, without_table_values(Kernels.key(program)), new_kernels)
        circuit, lags = wire(program, mission)
        grid, specs = program.grid, (program.robustness, program.smooth_specs)
        times = mission.grid.free, grid.moving, grid.phase_at, tuple(p.free for p in grid.phases)
        margins = circuit.used.tobytes(), tuple(lag[:2] for lag in lags)
        key = kernels, grid.nodes, program.pinned, specs, times, margins
        layout = self._keep(Layout, key, new_layout)
        return Structure(program, mission, kernels, layout, circuit, lags)

    def _keep(self, kind: object, key: Hashable, build: Callable[[], T]) -> T:
        kept = self._kept.setdefault(kind, {})
        found: T = kept.pop(key, None) or build()
        kept[key] = found
        if len(kept) > _KEPT:
            del kept[next(iter(kept))]
        return found


def _statement(mission: Mission, cones: frozenset[str]) -> Hashable:
    """All that `lower` reads. A parameter's sign may decide whether an expression is convex."""
    values = tuple((name, value.tobytes()) for name, value in mission.parameters.items())
    asked = (
        mission.requirements,
        mission.objective,
        mission.measure,
        np.isnan(mission.pins).tobytes(),
    )
    method = mission.settings.method, mission.settings.without, cones
    return mission.model, mission.grid, values, asked, method
