"""Owns all that is compiled for a problem, its overrides and its results.

Kernels depend on the expressions, and a layout also on the count of nodes and on which margins
the formulas read. All else is data, so a change of it finds both here.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from dynamics.tables import without_table_values
from scvx.mission.mission import Mission
from scvx.transcription.collocation.assembly import Assembly
from scvx.transcription.collocation.functions import NonlinearProgram
from scvx.transcription.kernels import Kernels
from scvx.transcription.layout import Layout
from scvx.transcription.logic import Graph, timing, wire
from scvx.transcription.program import Program, known_values, lower, outline
from scvx.transcription.structure import Structure, quadrature

T = TypeVar("T")
_KEPT = 16
"""Of each kind. One solve uses a few grids, and the least recently used make room."""


class Compiled:
    """One solve at a time may use it, since its functions and solvers have buffers."""

    def __init__(self) -> None:
        self._kept: dict[object, dict[Hashable, Any]] = {}
        self.builds = 0
        """Counts the sets of kernels, the layouts and the nonlinear programs that were built."""

    def structure(self, mission: Mission, cones: frozenset[str]) -> Structure:
        """For a conic solver that has these `cones`."""
        shape = outline(mission), cones
        lowered = self._keep(
            lower,
            shape,
            lambda: lower(mission, cones),
            lambda kept: kept.premises.hold(known_values(mission)),
        )
        program, logic = lowered.on(mission), (shape, timing(mission))

        def new_structure() -> Structure:
            graph = self._keep(
                wire,
                (lowered, logic),
                lambda: wire(program, mission),
                lambda kept: kept.clock.agrees(mission.grid),
            )
            return self._structure(program, mission, graph)

        return self._keep(Structure, (program, logic), new_structure)

    def nonlinear_program(self, assembly: Assembly) -> NonlinearProgram:
        def build() -> NonlinearProgram:
            self.builds += 1
            return NonlinearProgram(assembly)

        return self._keep(NonlinearProgram, assembly.key, build)

    def _structure(self, program: Program, mission: Mission, graph: Graph) -> Structure:
        def kernel(build: Callable[..., T], *given: Hashable) -> T:
            return self._keep(build, without_table_values(given), lambda: build(*given))

        def new_kernels() -> Kernels:
            self.builds += 1
            return Kernels(program, kernel)

        def new_layout() -> Layout:
            self.builds += 1
            return Layout(program, len(quadrature(program)))

        kernels = self._keep(Kernels, without_table_values(Kernels.key(program)), new_kernels)
        circuit, lags, _ = graph
        grid, specs = program.grid, (program.robustness, program.smooth_specs)
        times = mission.grid.free, grid.moving, grid.phase_at, tuple(p.free for p in grid.phases)
        margins = circuit.used.tobytes(), tuple(lag[:2] for lag in lags)
        key = kernels, grid.nodes, program.pinned, specs, times, margins
        layout = self._keep(Layout, key, new_layout)
        return Structure(program, mission, kernels, layout, circuit, lags)

    def _keep(
        self,
        kind: object,
        key: Hashable,
        build: Callable[[], T],
        serves: Callable[[T], bool] = lambda kept: True,
    ) -> T:
        kept = self._kept.setdefault(kind, {})
        found: T | None = kept.pop(key, None)
        if found is None or not serves(found):
            found = build()
        kept[key] = found
        if len(kept) > _KEPT:
            del kept[next(iter(kept))]
        return found
