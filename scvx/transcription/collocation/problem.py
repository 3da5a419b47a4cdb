"""The nonlinear program about a path. Each family of constraints has its function."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription import between
from scvx.transcription.collocation.assembly import COST, Assembly, Entries, Term
from scvx.transcription.collocation.kernels import SmoothStage
from scvx.transcription.collocation.mesh import Mesh
from scvx.transcription.collocation.settings import COLLOCATION
from scvx.transcription.guess import pin
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import constants_of
from scvx.transcription.rows import Indices, Mask, Rows
from scvx.transcription.scales import Scales
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.stage import StageFunction, StageScales
from scvx.transcription.times import phase_rows
from scvx.transcription.transcription import Transcription

_DIGITS = 9
"""Of a place that matter when it is compared with the middle or an end of its interval."""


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
        inner = len(offered) - len(self._structure.lags)
        at_nodes, at_ends, sampled, lags = np.split(
            offered, [*np.cumsum([each * len(path.points), ends]), inner]
        )
        self._flow = self._dynamics()
        self._jumps()
        self._at_nodes(at_nodes)
        self._sampled = pursued & np.isin(
            np.flatnonzero(self._structure.circuit.used), range(inner - len(sampled), inner)
        )
        self._first_sample = inner - len(sampled)
        self._between_nodes(sampled)
        self._at_the_ends(at_ends)
        self._clock(lags)

    def path(self, values: Array) -> Path:
        times = values[self._times] * self._shares
        return Path(self.mesh, np.column_stack([values[self._nodes], times]), values[self._states])

    def is_confined(self, values: Array, within: float) -> bool:
        """Whether a bound between the nodes is active."""
        assembly, inner = self.assembly, self._states[(self.mesh.places % 1 > 0) & ~self._in_jump]
        room = np.minimum(values - assembly.lower, assembly.upper - values) / assembly.scales
        return bool((room[inner] < within).any())

    def errors(self, values: Array, flown: Array, scales: Scales) -> Array:
        """Each interval's scaled error, given its true end state and its true integrals."""
        size, intervals = self._states.shape[1], len(flown)
        own = np.hstack([values[self._nodes[1:, :size]], self._integrals(values)])
        sizes = np.append(scales.variables[:size], scales.totals / np.sqrt(intervals))
        return np.asarray(np.abs((own - flown) / sizes).max(axis=1))

    def sags(self, shot: Iterate, multipliers: Array) -> Array:
        """For each interval, the most by which a pursued margin fails between its nodes.

        It counts for more where mending it would be dear.
        """
        rows = np.flatnonzero(self._structure.circuit.used)[self._sampled] - self._first_sample
        sags = np.zeros(len(self._nodes) - 1)
        np.maximum.at(sags, rows % len(sags), -shot.margins[self._sampled])
        places, intervals = self._between
        prices = np.bincount(
            intervals, multipliers[np.maximum(places, COST)].sum(axis=1), len(sags)
        )
        return sags * np.maximum(COLLOCATION.dear_sag * prices / shot.magnitude, 1.0)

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
        held = size + np.flatnonzero(mission.held_columns)
        idle, before = np.ix_(grid.idle, held), np.ix_(grid.idle - 1, held)
        lower[before] = np.maximum(lower[before], lower[idle])
        upper[before] = np.minimum(upper[before], upper[idle])
        lower, upper = (pin(mission, bound)[:, :-1] for bound in (lower, upper))
        lower[idle] = upper[idle] = 0.0  # An idle node reads those of the one before.
        self._nodes = assembly.variables(path.points[:, :-1], scales[:-1], lower, upper)
        self._nodes[idle] = self._nodes[before]
        final = assembly.variables(path.points[-1, -1], scales[-1], grid.shortest, grid.longest)
        self._times, self._shares = np.full(grid.nodes, final), grid.times(1.0)
        """Each node's time is a share of a variable."""
        if grid.moving or (grid.phases and grid.stretches):
            own = np.setdiff1d(np.arange(1, grid.nodes - 1), grid.jumps + 1)
            self._times[own] = assembly.variables(path.points[own, -1], scales[-1])
            self._times[grid.jumps + 1], self._shares[1:-1] = self._times[grid.jumps], 1.0
        inner = path.mesh.places % 1 > 0
        self._in_jump = np.isin(np.floor(path.mesh.places), grid.jumps)
        """The places that no equation reads, in an interval of no length."""
        lower, upper = box.lower.min(axis=0)[:size], box.upper.max(axis=0)[:size]
        confined &= upper > lower
        limits = np.where(confined, lower, -np.inf), np.where(confined, upper, np.inf)
        self._states: Indices = np.empty(path.states.shape, dtype=np.intp)
        self._states[~inner] = self._nodes[:, :size]
        start, unread = path.states[inner], self._in_jump[inner, None]
        bounds = (np.where(unread, start, limit) for limit in limits)
        self._states[inner] = assembly.variables(start, scales[:size], *bounds)

    def _place(self, term: Term, knots: Indices, intervals: Indices) -> Array:
        """Feeds `term` the points at some of the mesh's places, and returns their values."""
        grid, size, start = self._mission.grid, self._mission.model.state_size, self.assembly.start
        places, width = self.mesh.places[knots], len(self._scales.variables)
        behind = places - intervals
        ahead = behind[:, None] * ~self._mission.held_columns
        following = np.minimum(intervals + 1, grid.nodes - 1)
        controls = term.inputs[:, size : width - 1]
        time = term.inputs[:, width - 1]
        entries = [
            (term.inputs[:, :size], self._states[knots], np.ones(1)),
            (controls, self._nodes[intervals, size:], 1 - ahead),
            (controls, self._nodes[following, size:], ahead),
            (time, self._times[intervals], self._shares[intervals] * (1 - behind)),
            (time, self._times[following], self._shares[following] * behind),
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
        lengths, starts = np.diff(mesh.edges).repeat(each), mesh.intervals.repeat(each)
        for nodes, sign in ((starts + 1, 1), (starts, -1)):
            weights = sign * lengths * self._shares[nodes]
            term.gather.append((term.inputs[:, -1], self._times[nodes], weights))
        self.rounded = len(stage.positive) > len(stage.lifted)
        """Whether some kink is rounded off."""
        used = np.repeat(~np.isin(starts, self._mission.grid.jumps)[:, None], stage.own, axis=1)
        self._lift(term, self._structure.integrands, self._scales.integrands, points, used)
        rows = self.assembly.rows(used[:, :size], self._scales.variables[:size])
        term.scatter.append((rows, term.outputs[:, :size], -1.0))
        rows, states = rows.reshape(-1, each, 1, size), self._states[mesh.knots][:, None]
        self.assembly.linear.append((rows, states, scheme.slopes[..., None]))
        return term

    def _jumps(self) -> None:
        """The states after each jump, which are those before it if only controls jump."""
        before, size = self._mission.grid.jumps, self._mission.model.state_size
        if not len(before):
            return
        after = self._nodes[before + 1, :size]
        rows = self.assembly.rows(np.ones(after.shape), self._scales.variables[:size])
        self.assembly.linear.append((rows, after, -1.0))
        if self._kernels.jump is None:
            self.assembly.linear.append((rows, self._nodes[before, :size], 1.0))
            return
        term = self._term(self._kernels.jump, len(before))
        self._place(term, np.searchsorted(self.mesh.places, before), before)
        term.scatter.append((rows, term.outputs, 1.0))

    def _constrain(
        self,
        term: Term,
        function: StageFunction,
        scales: StageScales,
        points: Array,
        wanted: Mask,
        strict: Mask | bool = True,
    ) -> Indices:
        """Rows for what is `wanted` (sites, rows), unless it has room to spare.

        Strict margins clear zero at the `strict` sites.
        """
        rows = function.stage.rows
        equal = np.array([row.role == "equal" or bool(row.difference) for row in rows], dtype=bool)
        costs = np.array([row.role == "cost" for row in rows], dtype=bool)
        own = scales.rows[: scales.own]
        room = function.kernel(points, self._constants)[0][:, : scales.own] / own
        far = COLLOCATION.roomy if function is self._structure.between else COLLOCATION.far
        wanted = wanted & (equal | ~(room > far))
        self._lift(term, function, scales, points, wanted | costs)
        limits = function.clearance[: scales.own] * strict, np.where(equal, 0.0, np.inf)
        places = np.where(costs, COST, self.assembly.rows(wanted, own, *limits))
        term.scatter.append((places, term.outputs[:, : scales.own], 1.0))
        return places

    def _wanted(self, function: StageFunction, term: Term, margins: Mask, free: Mask) -> Mask:
        """The constraints and the pursued `margins`, wherever they read a `free` input."""
        stage, sites = function.stage, len(free)
        wanted = np.zeros((sites, len(stage.rows)), dtype=bool)
        wanted[:, stage.having("equal") + stage.having("nonneg")] = True
        wanted[:, stage.having("margin")] = margins.reshape(-1, sites).T
        wanted &= stage.applies(sites).T
        return np.asarray(wanted & (free @ term.stage.reads[: term.stage.own, : free.shape[1]].T))

    def _free(self) -> Mask:
        return np.asarray(~self.assembly.fixed[np.column_stack([self._nodes, self._times])])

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
        self._between = np.zeros((0, 0), np.intp), np.zeros(0, np.intp)
        if not function.stage.rows:
            return
        knots, intervals = mesh.knots[:, 1:].ravel(), mesh.intervals.repeat(mesh.knots.shape[1] - 1)
        starts = np.flatnonzero(mesh.places % 1 == 0)[:-1]
        knots, intervals = np.append(knots, starts), np.append(intervals, range(len(starts)))
        term = self._term(self._kernels.between, len(knots))
        points, ahead = self._place(term, knots, intervals), mesh.places[knots] - intervals
        ahead = np.round(ahead, _DIGITS)[:, None]
        pursued = margins.reshape(-1, between.SAMPLES, len(starts)).transpose(1, 2, 0)[:, intervals]
        start, first, _, second, end = pursued
        wanted = first & (ahead > 0) & (ahead <= 0.5) | second & (ahead >= 0.5) & (ahead < 1)
        if self._mission.grid.continuous:  # Otherwise the nodes have rows for the same.
            wanted |= start & (ahead == 0) | end & (ahead == 1)
        rows = self._constrain(term, function, self._scales.between, points, wanted, ahead == 0.5)
        self._between = rows, intervals

    def _clock(self, lags: Mask) -> None:
        """The pursued comparisons of times, and the limits of intervals that move."""
        grid, assembly, scale = self._mission.grid, self.assembly, self._scales.variables[-1]

        def differences(rows: Indices, later: Indices, earlier: Indices) -> list[Entries]:
            pairs = ((later, 1), (earlier, -1))
            return [(rows, self._times[nodes], sign * self._shares[nodes]) for nodes, sign in pairs]

        if lags.any() and self._program.free_time:
            later, earlier, seconds = np.array(self._structure.lags)[lags].T
            rows = assembly.rows(lags[lags], scale, seconds / scale, np.inf)
            assembly.linear += differences(rows, later.astype(np.intp), earlier.astype(np.intp))
        if grid.phases and self._program.free_time:
            self._phases()
        if grid.phases or not grid.moving:
            return
        starts, shares = np.arange(grid.nodes - 1), np.diff(grid.times(1.0))
        for factor, limits in zip(TRANSCRIPTION.stretch, ((0, np.inf), (-np.inf, 0)), strict=True):
            rows = assembly.rows(shares > 0, scale * shares, *limits)
            assembly.linear += differences(rows, starts + 1, starts)
            assembly.linear.append((rows, self._times[-1], -factor * shares))
        # Many nodes could be anywhere. A slight pull to where they were gives each one place.
        weights = 1 / (np.sqrt(len(starts)) * scale * shares)
        springs = [*differences(starts, starts + 1, starts), (starts, self._times[-1], -shares)]
        assembly.springs = [(row, column, value * weights) for row, column, value in springs]

    def _phases(self) -> None:
        """The same within each phase, and its duration."""
        grid, assembly, scale = self._mission.grid, self.assembly, self._scales.variables[-1]
        equal, nonneg, strains = phase_rows(grid)

        def entries(rows: Rows, places: Indices, weights: Array | float = 1.0) -> Entries:
            data = rows.times(weights).data * self._shares[rows.column]
            return places[rows.row], self._times[rows.column], data

        for rows, room in ((equal, 0.0), (nonneg, np.inf)):
            sizes = scale / grid.nodes
            least = -rows.value / sizes
            # The final time has bounds of its own.
            whole = np.bincount(rows.row, rows.column % (grid.nodes - 1), len(rows)) == 0
            places = assembly.rows(~whole, sizes, least, least + room)
            assembly.linear.append(entries(rows, places))
        if grid.moving:
            lengths = np.delete(np.diff(grid.times(scale)), grid.jumps)
            weights = 1 / (np.sqrt(len(lengths)) * lengths)
            assembly.springs = [entries(strains, np.arange(len(strains)), weights)]

    def _at_the_ends(self, margins: Mask) -> None:
        """The boundary constraints and the cost, which may read the integrals."""
        assembly, function, scales = self.assembly, self._structure.boundary, self._scales
        term, flow, size = self._term(self._kernels.boundary, 1), self._flow, self._states.shape[1]
        inputs, width = term.inputs[0], len(scales.variables)
        ends = np.column_stack([self._nodes[[0, -1]], self._times[[0, -1]]]).ravel()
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
