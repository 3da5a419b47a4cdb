"""The nonlinear program about a path. Each family of constraints has its function."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription import between
from scvx.transcription.collocation.assembly import COST, Assembly, Term
from scvx.transcription.collocation.kernels import SmoothStage
from scvx.transcription.collocation.mesh import Mesh
from scvx.transcription.collocation.settings import COLLOCATION
from scvx.transcription.guess import pin
from scvx.transcription.points import constants_of
from scvx.transcription.rows import Indices, Mask
from scvx.transcription.scales import Scales
from scvx.transcription.stage import StageFunction, StageScales
from scvx.transcription.transcription import Transcription


@dataclass(frozen=True, eq=False)
class Path:
    """A flight on a mesh."""

    mesh: Mesh
    points: Array
    """At the nodes."""
    states: Array
    """At the mesh's places."""

    def on(self, mesh: Mesh) -> Path:
        states = [np.interp(mesh.places, self.mesh.places, column) for column in self.states.T]
        return Path(mesh, self.points, np.column_stack(states))


class Collocation:
    """Minimizes the cost, subject to the dynamics, the constraints and the `pursued` margins.

    `rounding` is the radius of rounded kinks, as a share of their largest value. If `confined`,
    the bounds at the nodes hold between them too, which keeps a poor start where the equations
    are defined.
    """

    def __init__(
        self,
        transcription: Transcription,
        scales: Scales,
        path: Path,
        pursued: Mask,
        rounding: float,
        confined: bool,
    ) -> None:
        self._mission, self._structure = transcription.mission, transcription.structure
        self._program, self._kernels = transcription.program, transcription.structure.smooth
        self._scales, self.mesh, self._rounding = scales, path.mesh, rounding
        self._constants = constants_of(self._mission)
        self.assembly = Assembly()
        self._variables(transcription, path, confined)
        offered = np.zeros(len(self._structure.circuit.used), dtype=bool)
        offered[self._structure.circuit.used] = pursued
        each, ends = (
            len(s.having("margin")) for s in (self._program.nodes, self._program.boundary)
        )
        at_nodes, at_ends, sampled = np.split(offered, np.cumsum([each * len(path.points), ends]))
        self._flow = self._dynamics()
        self._at_nodes(at_nodes)
        self._between_nodes(sampled)
        self._at_the_ends(at_ends)

    def path(self, values: Array) -> Path:
        times = self._mission.grid.times(float(values[self._final]))
        return Path(self.mesh, np.column_stack([values[self._nodes], times]), values[self._states])

    def is_confined(self, values: Array, within: float) -> bool:
        """Whether a bound between the nodes is active."""
        assembly, inner = self.assembly, self._states[self.mesh.places % 1 > 0]
        room = np.minimum(values - assembly.lower, assembly.upper - values) / assembly.scales
        return bool((room[inner] < within).any())

    def errors(self, values: Array, flown: Array, scales: Scales) -> Array:
        """Each interval's scaled error, given its true end state and its true integrals."""
        size, intervals = self._states.shape[1], len(flown)
        own = np.hstack([values[self._nodes[1:, :size]], self._integrals(values)])
        sizes = np.append(scales.variables[:size], scales.totals / np.sqrt(intervals))
        return np.asarray(np.abs((own - flown) / sizes).max(axis=1))

    def _integrals(self, values: Array) -> Array:
        """Of shape (intervals, integrals)."""
        mesh, flow = self.mesh, self._flow
        outputs = flow.outputs[:, self._states.shape[1] : flow.stage.own]
        sites = self.assembly.evaluate(flow, values)[outputs]
        elements = mesh.scheme.weights @ sites.reshape(
            len(mesh.intervals), len(mesh.scheme.sites), -1
        )
        return np.add.reduceat(
            elements, np.searchsorted(mesh.intervals, range(len(self._nodes) - 1))
        )

    def _variables(self, transcription: Transcription, path: Path, confined: bool) -> None:
        mission, assembly, box = self._mission, self.assembly, transcription.box
        grid, scales, size = mission.grid, self._scales.variables, mission.model.state_size
        lower, upper = box.lower.copy(), box.upper.copy()
        if mission.held:
            lower[-2, size:], upper[-2, size:] = lower[-2:, size:].max(0), upper[-2:, size:].min(0)
        lower, upper = (pin(mission, bound)[:, :-1] for bound in (lower, upper))
        if mission.held:  # The last node reads the controls of the one before.
            lower[-1, size:] = upper[-1, size:] = 0.0
        self._nodes = assembly.variables(path.points[:, :-1], scales[:-1], lower, upper)
        self._nodes[-1, size:] = self._nodes[-1 - mission.held, size:]
        self._final = assembly.variables(
            path.points[-1, -1], scales[-1], grid.shortest, grid.longest
        )
        inner = path.mesh.places % 1 > 0
        lower, upper = box.lower.min(axis=0)[:size], box.upper.max(axis=0)[:size]
        confined &= upper > lower
        limits = np.where(confined, lower, -np.inf), np.where(confined, upper, np.inf)
        self._states: Indices = np.empty(path.states.shape, dtype=np.intp)
        self._states[~inner] = self._nodes[:, :size]
        self._states[inner] = assembly.variables(path.states[inner], scales[:size], *limits)

    def _place(self, term: Term, knots: Indices, intervals: Indices) -> Array:
        """Feeds `term` the points at some of the mesh's places, and returns their values."""
        grid, size, start = self._mission.grid, self._mission.model.state_size, self.assembly.start
        places, width = self.mesh.places[knots], len(self._scales.variables)
        ahead = (places - intervals)[:, None] * (not self._mission.held)
        following = np.minimum(intervals + 1, grid.nodes - 1)
        controls = term.inputs[:, size : width - 1]
        shares = np.interp(places, range(grid.nodes), grid.times(1.0))
        entries = [
            (term.inputs[:, :size], self._states[knots], np.ones(1)),
            (controls, self._nodes[intervals, size:], 1 - ahead),
            (controls, self._nodes[following, size:], ahead),
            (term.inputs[:, width - 1], self._final, shares),
        ]
        term.gather += entries
        points = np.zeros(term.inputs.size)
        for inputs, variables, weights in entries:
            points[inputs] += start[variables] * weights
        return points[term.inputs[:, :width]]

    def _term(self, stage: SmoothStage, sites: int) -> Term:
        return self.assembly.term(stage, self._constants, sites)

    def _lift(
        self, term: Term, function: StageFunction, scales: StageScales, points: Array, used: Mask
    ) -> None:
        """Gives a variable and its ties to each kink that a `used` row reads."""
        stage, assembly, width = term.stage, self.assembly, points.shape[1]
        sizes = scales.inputs[width:][stage.lifted]
        lifted = np.nan_to_num(function.atoms(points, self._constants)[:, stage.lifted])
        rounded = np.nan_to_num(stage.kinks.value(points, self._constants))
        largest = np.where(rounded.any(axis=0), rounded.max(axis=0), 1.0)
        radii = self._rounding * largest
        term.constants = np.append(self._constants, radii)
        start = np.hstack([lifted + COLLOCATION.atom_room * sizes, np.hypot(rounded, radii)])
        lower = np.where(
            stage.positive, np.append(COLLOCATION.least_norm * sizes, radii / 2), -np.inf
        )
        columns, most = width + np.arange(len(lower)), np.append(sizes * np.inf, 0 * radii)
        needed, sizes = used @ stage.reads[: stage.own, columns], np.append(sizes, largest)
        limits = np.where(needed, lower, start), np.where(needed, np.inf, start)
        term.gather.append(
            (term.inputs[:, columns], assembly.variables(start, sizes, *limits), 1.0)
        )
        ties = assembly.rows(needed[:, stage.tied], sizes[stage.tied], 0.0, most[stage.tied])
        term.scatter.append((ties, term.outputs[:, stage.own :], 1.0))

    def _dynamics(self) -> Term:
        """The collocation equations. The term's further rows are the integrands."""
        mesh, scheme, size = self.mesh, self.mesh.scheme, self._mission.model.state_size
        stage, each = self._kernels.flow, len(scheme.sites)
        term = self._term(stage, each * len(mesh.intervals))
        points = self._place(term, mesh.knots[:, scheme.sites].ravel(), mesh.intervals.repeat(each))
        grid = self._mission.grid
        lengths = np.diff(np.interp(mesh.edges, range(grid.nodes), grid.times(1.0)))
        term.gather.append((term.inputs[:, -1], self._final, lengths.repeat(each)))
        self.rounded = len(stage.positive) > len(stage.lifted)
        """Whether some kink is rounded off."""
        used = np.ones((len(points), stage.own), dtype=bool)
        self._lift(term, self._structure.integrands, self._scales.integrands, points, used)
        rows = self.assembly.rows(used[:, :size], self._scales.variables[:size])
        term.scatter.append((rows, term.outputs[:, :size], -1.0))
        rows, states = rows.reshape(-1, each, 1, size), self._states[mesh.knots][:, None]
        self.assembly.linear.append((rows, states, scheme.slopes[..., None]))
        return term

    def _constrain(
        self, term: Term, function: StageFunction, scales: StageScales, points: Array, wanted: Mask
    ) -> Indices:
        """Rows for what is `wanted` (sites, rows), unless it has room to spare."""
        rows = function.stage.rows
        equal = np.array([row.role == "equal" or bool(row.difference) for row in rows], dtype=bool)
        costs = np.array([row.role == "cost" for row in rows], dtype=bool)
        own = scales.rows[: scales.own]
        room = function.kernel(points, self._constants)[0][:, : scales.own] / own
        wanted = wanted & (equal | ~(room > COLLOCATION.far))
        self._lift(term, function, scales, points, wanted | costs)
        limits = function.clearance[: scales.own], np.where(equal, 0.0, np.inf)
        places = np.where(costs, COST, self.assembly.rows(wanted, own, *limits))
        term.scatter.append((places, term.outputs[:, : scales.own], 1.0))
        return places

    def _wanted(self, function: StageFunction, term: Term, margins: Mask, free: Mask) -> Mask:
        """The constraints and the pursued `margins`, wherever they read a `free` input."""
        stage, sites = function.stage, len(free)
        wanted = np.zeros((sites, len(stage.rows)), dtype=bool)
        wanted[:, stage.having("equal") + stage.having("nonneg")] = True
        wanted[:, stage.having("margin")] = margins.reshape(-1, sites).T
        return np.asarray(wanted & (free @ term.stage.reads[: term.stage.own, : free.shape[1]].T))

    def _free(self) -> Mask:
        return np.asarray(
            ~self.assembly.fixed[np.insert(self._nodes, self._nodes.shape[1], self._final, 1)]
        )

    def _at_nodes(self, margins: Mask) -> None:
        function, count = self._structure.nodes, len(self._nodes)
        term = self._term(self._kernels.nodes, count)
        points = self._place(term, np.flatnonzero(self.mesh.places % 1 == 0), np.arange(count))
        wanted = self._wanted(function, term, margins, self._free())
        # A convex constraint on one variable is among its bounds already.
        single = function.kernel.mask[: term.stage.own]
        single = (single.sum(axis=1) == 1) & single[:, : function.width - 1].any(axis=1)
        wanted[:, single & ~np.isin(range(len(single)), function.stage.having("margin"))] = False
        self._constrain(term, function, self._scales.nodes, points, wanted)

    def _between_nodes(self, margins: Mask) -> None:
        """A margin that is pursued inside half an interval holds at every site of that half."""
        function, mesh = self._structure.between, self.mesh
        if not function.stage.rows:
            return
        knots, intervals = mesh.knots[:, 1:].ravel(), mesh.intervals.repeat(mesh.knots.shape[1] - 1)
        term = self._term(self._kernels.between, len(knots))
        points, ahead = self._place(term, knots, intervals), mesh.places[knots] - intervals
        first, second = (
            margins.reshape(-1, between.SAMPLES, len(self._nodes) - 1)
            .T[intervals]
            .transpose(1, 0, 2)[[half[1] for half in between.HALVES]]
        )
        wanted = first & (ahead <= 0.5)[:, None] | second & ((ahead >= 0.5) & (ahead < 1))[:, None]
        self._constrain(term, function, self._scales.between, points, wanted)

    def _at_the_ends(self, margins: Mask) -> None:
        """The boundary constraints and the cost, which may read the integrals."""
        assembly, function, scales = self.assembly, self._structure.boundary, self._scales
        term, flow, size = self._term(self._kernels.boundary, 1), self._flow, self._states.shape[1]
        inputs, width = term.inputs[0], len(scales.variables)
        ends = np.column_stack([self._nodes[[0, -1]], [self._final] * 2]).ravel()
        shares = np.ones(2 * width)
        shares[width - 1] = 0.0
        term.gather.append((inputs[: 2 * width], ends, shares))
        integrands = flow.outputs[:, size : flow.stage.own]
        weights = np.tile(self.mesh.scheme.weights, len(self.mesh.intervals))[:, None]
        totals = self._integrals(assembly.start).sum(axis=0)
        point = np.concatenate([assembly.start[ends] * shares, totals])[None]
        free = np.append(self._free()[[0, -1]], np.ones(len(totals), dtype=bool))[None]
        wanted = self._wanted(function, term, margins, free)
        rows = self._constrain(term, function, scales.boundary, point, wanted)[0]
        # An integral in which the rows are linear goes straight into them. Any other is a variable.
        own = 2 * width + np.arange(len(totals))
        curved = term.stage.curved[own] | term.stage.reads[term.stage.own :, own].any(axis=0)
        limits = np.where(curved, -np.inf, 0.0), np.where(curved, np.inf, 0.0)
        variables = assembly.variables(totals * curved, scales.totals, *limits)
        term.gather.append((inputs[own], variables, 1.0))
        sums = assembly.rows(curved, scales.totals)
        assembly.linear.append((sums, variables, -1.0))
        flow.scatter.append((sums, integrands, weights))
        slopes = assembly.slopes(term)[: len(rows), own] * ~curved
        flow.scatter.append((rows[:, None, None], integrands, slopes[:, None] * weights))
