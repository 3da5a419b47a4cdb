"""Linearizes a mission about an iterate, in scaled variables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgmsr.measures import GMSR
from dynamics.shooting import Flight
from scvx.conic.extensions import added_cost
from scvx.mission.mission import Array, Mission
from scvx.transcription.between import Samples
from scvx.transcription.bounds import implied_box
from scvx.transcription.concave import concave_model
from scvx.transcription.guess import pin, straight_line
from scvx.transcription.program import Role, Smooth, Stage
from scvx.transcription.rows import Block, Cone, Mask, Rows
from scvx.transcription.scaling import find_scales
from scvx.transcription.structure import Structure

_MAGNIFIED = 1e3
"""D-GMSR is flat within sqrt(eps) of its boundary. Magnifying the scaled predicates of a
constraint changes no sign, and brings that band inside the verifier's tolerance."""


@dataclass(frozen=True, eq=False)
class Linearization:
    """An iterate, and the affine model of everything about it."""

    points: Array
    """Of shape (nodes, columns + 1), in the user's units; the last column is the time."""
    steps: int
    """Integration steps in each interval."""
    samples: Samples | None
    added_cost: float
    """The user's CVXPY terms, scaled. They are exact in the subproblem, so they have no row."""
    cost: Rows
    equal: Rows
    nonneg: Rows
    defects: Rows
    margins: Rows
    cones: tuple[Cone, ...]
    barriers: tuple[Cone, ...]
    """Cones that belong to the cost, and keep the margins that it rewards positive."""

    @property
    def priced(self) -> tuple[Rows, ...]:
        """The rows whose failure the merit counts."""
        return self.equal, self.nonneg, self.defects, self.margins

    @property
    def groups(self) -> tuple[Rows, ...]:
        parts = (rows for cone in self.cones + self.barriers for rows in cone.parts)
        return self.cost, *self.priced, *parts

    @cached_property
    def finite(self) -> bool:
        return all(np.isfinite(r.value).all() and np.isfinite(r.data).all() for r in self.groups)

    @property
    def objective(self) -> float:
        """Scaled, and to be minimized."""
        return float(self.cost.value[0] + self.added_cost)

    @property
    def defect(self) -> float:
        return float(np.abs(self.defects.value).max())

    @property
    def breach(self) -> float:
        """The worst violation of a convex constraint."""
        return float(
            max(np.abs(self.equal.value).max(initial=0), -self.nonneg.value.min(initial=0))
        )


class Transcription:
    """A structure with one mission's numbers: its constants, bounds and scales."""

    @np.errstate(all="ignore")
    def __init__(self, structure: Structure, mission: Mission) -> None:
        self.structure, self.mission, self.program = structure, mission, structure.program
        self.constants = np.concatenate([np.zeros(0), *mission.parameters.values()])
        line = pin(mission, straight_line(mission))
        unknown, line = np.isnan(line), np.nan_to_num(line)
        self.lower, self.upper = self._bounds(line)
        line = self.clip(line)
        ranges = (self.upper.max(axis=0) - self.lower.min(axis=0))[:-1]
        self.natural_scales = find_scales(mission, line, ranges)
        """What the verifier's tolerances refer to: no setting changes them."""
        self.scales = np.append(self.natural_scales, line[-1, -1])
        for name, scale in mission.settings.scales.items():
            self.scales[mission.model.slices[name]] = scale
        # The guess keeps off the bounds: a vehicle that stands still cannot steer.
        inset = np.clip(self.upper - self.lower, 0, self.scales) / 4
        states = mission.model.state_size
        inset[:, :states] *= np.where(unknown, 1.0, 0.2)[:, :states]
        for name in mission.guess:
            inset[:, mission.model.slices[name]] = 0.0
        self.guess = pin(
            mission, np.minimum(np.maximum(line, self.lower + inset), self.upper - inset)
        )
        self._scale_rows()

    def _bounds(self, line: Array) -> tuple[Array, Array]:
        structure, stage = self.structure, self.program.nodes
        function, columns = structure.nodes, structure.points
        block = function.block(line, self.constants, function.unscaled(), structure.node_columns)
        equal = block.rows(stage.having("equal"))
        rows = Rows.stack([block.rows(stage.having("nonneg")), equal, equal.times(-1.0)])
        cones = [cone for cone in function.cones(block) if cone.exact]
        lower, upper = implied_box(rows, cones, structure.size, passes=3)
        lower, upper = line + lower[columns], line + upper[columns]
        lower[:, -1], upper[:, -1] = -np.inf, np.inf
        return lower, upper

    def _scale_rows(self) -> None:
        structure, constants, scales = self.structure, self.constants, self.scales.copy()
        scales[-1] *= self.program.free_time
        rng = np.random.default_rng(0)
        nodes = rng.integers(len(self.guess), size=25)
        near = self.guess[nodes] + 0.3 * scales * rng.standard_normal((len(nodes), len(scales)))
        self._nodes = structure.nodes.scales(near, constants, scales)
        self._integrands = structure.integrands.scales(near, constants, scales)
        self._between = structure.between.scales(near, constants, scales)
        integrals = self._integrands.rows[: len(self.program.integrands.rows)] * self.scales[-1]
        smooth = [
            self._nodes.rows[list(s.rows)].max(initial=1e-300) for s in self.program.robustness
        ]
        self._totals = np.concatenate([integrals, smooth])
        ends = np.hstack([near, near[::-1], self._totals * rng.uniform(0.1, 1, (len(near), 1))])
        ends[:, [len(scales) - 1, 2 * len(scales) - 1]] = 0.0, self.scales[-1]
        inputs = np.concatenate([scales, scales, self._totals])
        self._boundary = structure.boundary.scales(ends, constants, inputs)
        cost = len(self.program.boundary.rows) - 1
        shifted = self.guess + 0.3 * scales * rng.standard_normal(self.guess.shape)
        added = abs(added_cost(self.mission, shifted) - added_cost(self.mission, self.guess))
        if 0 < added < np.inf:
            self._boundary.rows[cost] = added + self._boundary.rows[cost] * bool(
                self.mission.objective
            )
        self.cost_scale = float(self._boundary.rows[cost])

    def clip(self, points: Array) -> Array:
        """`points` within their bounds, unless those cross."""
        lower, upper = (
            np.where(self.lower <= self.upper, b, np.nan) for b in (self.lower, self.upper)
        )
        return np.asarray(np.fmin(np.fmax(points, lower), upper))

    def move(self, points: Array, step: Array) -> Array:
        columns = self.structure.points
        return np.asarray(points + step[columns] * (columns >= 0) * self.scales)

    def settle(self, points: Array) -> Array:
        """Removes the conic solver's noise: what is nearly at a bound goes onto it."""
        points = self.clip(points)
        for bound in (self.lower, self.upper):
            points = np.where(np.abs(points - bound) < 5e-8 * self.scales, bound, points)
        grid = self.mission.grid
        duration = np.clip(points[-1, -1], grid.shortest, grid.longest)
        points[:, -1] = np.linspace(0, duration, grid.nodes)
        return pin(self.mission, points)

    @np.errstate(all="ignore")
    def linearize(self, points: Array, steps: int, samples: Samples | None = None) -> Linearization:
        """The model about `points`. Given `samples`, the rows between nodes stay at those."""
        structure, program = self.structure, self.program
        flight = structure.shooting.fly(points, self.constants, steps)
        factor = np.tile(self.scales, 2) / self.scales[:, None]
        flight = replace(flight, sensitivities=flight.sensitivities * factor)
        nodes = structure.nodes.block(points, self.constants, self._nodes, structure.node_columns)
        integrands = self._integrand_block(flight)
        totals = [*self._integrals(integrands, points[-1, -1])]
        barriers = []
        for smooth, scale in zip(program.robustness, self._totals[len(totals) :], strict=True):
            rows, value, slopes = self._smooth(nodes, smooth, self._nodes.rows)
            if smooth.concave:
                total, barrier = concave_model(rows, value, slopes, structure.reciprocals[smooth])
                barriers.append(barrier)
            else:
                total = rows.total(value, slopes)
            totals.append(total.times(1 / scale))
        values = np.array([total.value[0] for total in totals]) * self._totals
        ends = np.concatenate([points[0], points[-1], values])[None]
        boundary = structure.boundary.block(
            ends, self.constants, self._boundary, structure.boundary_columns
        )

        def having(role: Role) -> list[Rows]:
            return [
                nodes.rows(program.nodes.having(role)),
                boundary.rows(program.boundary.having(role)),
            ]

        margins = having("margin")
        if program.between.rows:
            block, samples = self._between_block(flight, samples)
            margins.append(block.rows(range(len(program.between.rows))))
        margins += [self._spec(nodes, smooth) for smooth in program.smooth_specs]
        definitions = [
            total + Rows.unit(total.value, structure.totals[[i]]).times(-1.0)
            for i, total in enumerate(totals)
        ]
        even, limits = self._time_rows(points[:, -1])
        return Linearization(
            points,
            steps,
            samples,
            added_cost=added_cost(self.mission, points) / self.cost_scale,
            cost=boundary.rows(program.boundary.having("cost")),
            equal=Rows.stack([*having("equal"), self._pin_rows(points), even, *definitions]),
            nonneg=Rows.stack([*having("nonneg"), limits]),
            defects=self._defects(points, flight),
            margins=_defined(Rows.stack(margins).select(structure.circuit.used)),
            cones=(
                *structure.nodes.cones(nodes),
                *structure.integrands.cones(integrands),
                *structure.boundary.cones(boundary),
            ),
            barriers=tuple(barriers),
        )

    def resampled(self, model: Linearization) -> Linearization:
        """The same iterate, with the rows between nodes moved to where each is now worst."""
        return model if model.samples is None else self.linearize(model.points, model.steps)

    def exact_margins(self) -> Mask:
        """Which margins are modelled without error, given the exact cones."""
        nodes, boundary = self.program.nodes, self.program.boundary
        exact = [nodes.exact[i] for i in nodes.having("margin") for _ in range(self.program.count)]
        exact += [boundary.exact[i] for i in boundary.having("margin")]
        used = self.structure.circuit.used
        return np.pad(np.array(exact, dtype=bool), (0, len(used) - len(exact)))[used]

    def owners(self, role: Role) -> list[str]:
        """The name behind each row of `equal` or `nonneg`, up to those that have none."""
        program = self.program

        def named(stage: Stage, sites: int) -> list[str]:
            return [stage.rows[i].owner for i in stage.having(role) for _ in range(sites)]

        owners = named(program.nodes, program.count) + named(program.boundary, 1)
        if role == "equal":
            names = [v.name for v in program.model.variables for _ in range(v.size)]
            owners += [f"{'final' if k else 'initial'}.{names[j]}" for k, j in program.pinned]
        return owners

    def _pin_rows(self, points: Array) -> Rows:
        node, column = np.array(self.program.pinned, dtype=np.intp).reshape(-1, 2).T
        gap = (points - pin(self.mission, points)) / self.scales
        return Rows.unit(gap[node, column], self.structure.points[node, column])

    def _time_rows(self, times: Array) -> tuple[Rows, Rows]:
        """That free times stay evenly spaced, and that the last stays within its limits."""
        if not self.program.free_time:
            nothing = Rows.unit(np.zeros(0), np.zeros(0, dtype=np.intp))
            return nothing, nothing
        grid, columns, scale = (
            self.mission.grid,
            self.structure.points[:, -1],
            self.scales[-1],
        )
        share = np.linspace(0, 1, len(times))[:-1]
        last = np.full(len(share), -1)
        even = Rows.unit(times[:-1] / scale, columns[:-1])
        even += Rows.unit(times[last] / scale, columns[last]).times(-share)
        limits = np.array([grid.shortest, grid.longest])
        room = Rows.unit((times[-1] - limits) / scale, columns[[-1, -1]])
        return even, room.times(np.array([1.0, -1.0]))

    def _defects(self, points: Array, flight: Flight) -> Rows:
        states, width = self.program.model.state_size, len(self.scales)
        following = np.eye(states, 2 * width, width)
        block = Block(
            ((points[1:] - flight.points[-1]) / self.scales)[:, :states],
            following - flight.sensitivities[-1, :, :states],
            self.structure.shooting.mask[:states] | (following != 0),
            self.structure.pairs,
        )
        return block.rows(range(states))

    def _integrand_block(self, flight: Flight) -> Block:
        structure, width = self.structure, len(self.scales)
        steps = len(flight.points) - 1
        where = [0, steps // 2, steps][: len(structure.quadrature)]
        sites = flight.points[where].reshape(-1, width)
        chain = flight.sensitivities[where].reshape(-1, width, 2 * width)
        local = structure.integrands.block(
            sites, self.constants, self._integrands, structure.integrand_columns
        )
        jacobian, mask = local.jacobian, local.mask
        return replace(
            local,
            jacobian=np.concatenate([jacobian[..., :width] @ chain, jacobian[..., width:]], -1),
            mask=np.hstack([mask[:, :width] @ structure.shooting.mask, mask[:, width:]]),
        )

    def _integrals(self, integrands: Block, duration: float) -> Iterator[Rows]:
        intervals = self.program.count - 1
        shares = np.repeat(self.structure.quadrature, intervals) / intervals
        for i in range(len(self.program.integrands.rows)):
            rows, stretch = integrands.rows([i]), duration / self.scales[-1]
            mean = float(shares @ rows.value)
            integral = rows.total(mean * stretch, shares * stretch)
            if self.program.free_time:
                integral += Rows.unit(np.zeros(1), self.structure.points[-1:, -1]).times(mean)
            yield integral

    def _smooth(self, nodes: Block, smooth: Smooth, units: Array) -> tuple[Rows, float, Array]:
        """A spec's scaled margins, its smooth robustness, and the slopes of that in those.

        Each margin counts in its row's `units`.
        """
        monitor = self.mission.requirements[smooth.requirement].monitor
        rows, size = nodes.rows(smooth.rows), units[list(smooth.rows), None]
        margins = rows.value.reshape(-1, self.program.count) * size
        if not smooth.rows or not np.isfinite(margins).all():
            return rows, float(margins.sum()), np.zeros(margins.size)
        value, slopes = monitor.gradient(margins, self.mission.measure)
        return rows, value, (slopes * size).ravel()

    def _spec(self, nodes: Block, smooth: Smooth) -> Rows:
        units = self._nodes.rows
        if isinstance(self.mission.measure, GMSR):
            units = np.full(len(units), _MAGNIFIED)
        scale = units[list(smooth.rows)].max(initial=1e-300)
        rows, value, slopes = self._smooth(nodes, smooth, units)
        return rows.total(value, slopes).times(1 / scale)

    def _between_block(self, flight: Flight, samples: Samples | None) -> tuple[Block, Samples]:
        structure = self.structure
        grid = structure.between.block(
            flight.points, self.constants, self._between, structure.pairs
        )
        samples = samples or Samples.lowest(grid.value)
        value, jacobian = samples.of(grid.value), samples.of(grid.jacobian @ flight.sensitivities)
        block = Block(
            value.reshape(-1, *value.shape[2:]),
            jacobian.reshape(-1, *jacobian.shape[2:]),
            grid.mask @ structure.shooting.mask,
            np.tile(structure.pairs, (len(value), 1)),
        )
        return block, samples


def _defined(margins: Rows) -> Rows:
    """An undefined predicate fails, as it does for the verifier."""
    known = np.isfinite(margins.value)
    return replace(margins.times(1.0 * known), value=np.where(known, margins.value, -1.0))
