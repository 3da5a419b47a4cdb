"""A mission's structure, apart from its numbers. Equal programs share what is compiled."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal, cast

import numpy as np

from dgmsr import monitor
from dgmsr.expression import Call, Constant, Expression, Name, names
from dgmsr.measures import GMSR
from dynamics.model import Model
from scvx.mission.grid import Grid
from scvx.mission.mission import Array, Mission, Objective, Requirement
from scvx.mission.requirement import boundary_calls
from scvx.mission.strategies import uses
from scvx.transcription.atoms import CONCAVE, CONVEX, LINEARIZED, Atom, Lifter
from scvx.transcription.points import constant_names
from scvx.transcription.premises import Premises
from scvx.transcription.required import conjuncts, required_leaves
from scvx.transcription.rows import Mask, Rows, Sites

Role = Literal["equal", "nonneg", "margin", "term", "cost"]


@dataclass(frozen=True)
class Row:
    """A scalar that a stage evaluates at each of its sites.

    `equal` and `nonneg` rows are convex constraints, and a `margin` is penalized where the
    logic asks for it. A `term` is part of an integral or of a smooth robustness.
    """

    expression: Expression
    role: Role
    opposed: bool = False
    """Whether this is a strict margin whose opposite is in the mission too, so must clear zero."""
    exact: bool = False
    """Whether its model is the row itself."""
    only: frozenset[int] | None = None
    """The nodes at which a constraint of some phases holds. None for every site."""
    owner: str = field(default="", compare=False)
    """The name of the first requirement that has it."""
    source: Expression = field(default=Constant(0.0), compare=False)
    """The expression before its calls were lifted."""
    difference: Expression | None = field(default=None, compare=False)
    """Of the two sides, where this is the margin of an equality."""


@dataclass(frozen=True)
class Stage:
    """Rows that are evaluated at the same sites, and their lifted calls."""

    rows: tuple[Row, ...]
    atoms: tuple[Atom, ...]

    def having(self, role: Role) -> list[int]:
        return [i for i, row in enumerate(self.rows) if row.role == role]

    def applies(self, sites: int) -> Mask:
        """Where each row does, of shape (rows, sites)."""
        mask = np.ones((len(self.rows), sites), dtype=bool)
        for i, row in enumerate(self.rows):
            if row.only is not None:
                mask[i] = np.isin(range(sites), list(row.only))
        return mask

    def of(self, sites: Sites, role: Role) -> Rows:
        """The rows of one role, wherever each applies."""
        which = self.having(role)
        if all(self.rows[i].only is None for i in which):
            return sites.rows(which)
        return sites.rows(which).select(self.applies(len(sites.value))[which].ravel())


@dataclass(frozen=True)
class SmoothSpec:
    """The smooth robustness of a requirement, as a function of rows at the nodes."""

    requirement: int
    rows: tuple[int, ...]
    concave: bool = False
    """Whether its model keeps the curvature of D-GMSR's geometric means."""


@dataclass(frozen=True)
class LeafRows:
    """The rows that stand for one comparison of a requirement."""

    node: int | None = None
    """At the nodes, or at the boundary. None if a convex constraint or a smooth spec keeps it."""
    between: tuple[int, ...] = ()
    """Between the nodes. It has none if that is not asked, or follows from the nodes."""
    held: bool = False
    """Whether it reads a control that jumps at the nodes."""
    open: bool = False
    """Whether samples stand for the ends of an interval too, and not the nodes' own rows. A strict
    margin need not clear zero there."""
    by_phase: tuple[bool, ...] | None = None
    """Whether it holds in each phase, if the phase alone decides that."""


@dataclass(frozen=True)
class Program:
    """Where each part of a mission goes in the subproblem."""

    model: Model
    constants: tuple[Expression, ...]
    grid: Grid
    """Over a flight of unit length, unless it has phases."""
    free_time: bool
    """Whether the nodes' times are variables."""
    held: tuple[bool, ...]
    """For each control's column, whether its hold is zero-order."""
    linear: bool
    """Whether the dynamics are affine."""
    convex: bool
    """Whether, once the branches are chosen, the subproblem is the problem itself."""
    pinned: tuple[tuple[int, int], ...]
    """The node and the column of each boundary value."""
    nodes: Stage
    integrands: Stage
    """Row i gives the name `integral:i` to the boundary stage."""
    between: Stage
    boundary: Stage
    """Over both end nodes, as `initial:x` and `final:x`. Its last row is the cost."""
    leaves: tuple[tuple[LeafRows, ...], ...]
    """For each requirement, the rows of each of its leaves."""
    robustness: tuple[SmoothSpec, ...]
    """Item i gives the name `robustness:i` to the boundary stage."""
    smooth_specs: tuple[SmoothSpec, ...]
    """The paper's constraints that a spec's smooth robustness is not negative."""
    premises: Premises = field(compare=False)
    """What was read from the values of `known_values`."""

    def on(self, mission: Mission) -> Program:
        """For a mission that has the same `outline`, and whose values meet the premises."""
        grid = mission.grid
        return replace(
            self,
            grid=grid if grid.phases else replace(grid, shortest=1.0, longest=1.0),
            pinned=tuple((k, j) for k, j in np.argwhere(~np.isnan(mission.pins)).tolist()),
        )

    @property
    def constrained_integrals(self) -> list[bool]:
        """For each integral, whether more than the cost may read it."""
        parts = [row.expression for row in self.boundary.rows[:-1]]
        read = frozenset().union(*map(names, parts + [atom.call for atom in self.boundary.atoms]))
        return [f"integral:{i}" in read for i in range(len(self.integrands.rows))]

    @property
    def lifts_predicates(self) -> bool:
        """Whether some predicate keeps a convex function exact."""
        atoms = {atom.name.name for atom in self.nodes.atoms}
        rows = (row for row in self.nodes.rows if row.role in ("margin", "term"))
        return any(names(row.expression) & atoms for row in rows)


class _Builder:
    def __init__(self, lifter: Lifter, optional: tuple[Role, ...] = ("margin", "term")) -> None:
        """Rows of an `optional` role may be undefined where the logic does not ask for them."""
        self.lifter, self._optional = lifter, optional
        self.rows: dict[Row, int] = {}

    def add(
        self,
        expression: Expression,
        curvature: int,
        role: Role,
        owner: str = "",
        opposed: bool = False,
        only: frozenset[int] | None = None,
    ) -> int:
        lifted = self.lifter.lift(expression, curvature, role in self._optional or bool(only))
        row = Row(lifted, role, opposed, self.lifter.exact(lifted), only, owner, expression)
        match role, expression:
            case "margin", Call("neg", (Call("abs", (difference,)),)):
                row = replace(row, difference=self.lifter.lift(difference, LINEARIZED))
        return self.rows.setdefault(row, len(self.rows))

    def add_convex(
        self, leaf: monitor.Leaf, margin: Expression, owner: str, only: frozenset[int] | None
    ) -> bool:
        """Adds a required leaf as a constraint if it is convex, and tells whether it is."""
        if leaf.equality:
            difference = _difference(margin)
            if self.lifter.affine(difference):
                self.add(difference, LINEARIZED, "equal", owner, only=only)
                return True
        elif self.lifter.convex(margin, optional=bool(only)):
            self.add(margin, CONCAVE, "nonneg", owner, only=only)
            return True
        return False

    @property
    def convex(self) -> bool:
        arguments = (argument for atom in self.lifter.atoms for argument in atom.arguments)
        return all(map(self.lifter.affine, (*(row.expression for row in self.rows), *arguments)))

    def stage(self) -> Stage:
        return Stage(tuple(self.rows), self.lifter.atoms)


def _difference(margin: Expression) -> Expression:
    """Of the two sides of an equality, whose margin is `-abs(difference)`."""
    return cast(Expression, margin.children[0].children[0])


def _rewrite(node: Expression, rule: Callable[[Expression], Expression | None]) -> Expression:
    """`node`, with each subtree replaced for which `rule` has a replacement."""

    @cache
    def visit(node: Expression) -> Expression:
        replacement = rule(node)
        return node.map(visit) if replacement is None else replacement

    return visit(node)


def at_end(node: Expression, end: str, moving: set[str]) -> Expression:
    """`node` with each of the `moving` names taken at the `initial` or the `final` node."""

    def rule(node: Expression) -> Expression | None:
        return (
            Name(f"{end}:{node.name}") if isinstance(node, Name) and node.name in moving else None
        )

    return _rewrite(node, rule)


def reads_the_nodes(mission: Mission) -> bool:
    """A CVXPY term and a smooth robustness mean something else on any other grid."""
    calls = boundary_calls(mission.objective.expression) if mission.objective else ()
    return bool(mission.extensions) or "robustness" in calls


def known_values(mission: Mission) -> dict[str, Array]:
    """Of each name that no step changes. The time and the phase have a row for each site."""
    grid, phase, known = mission.grid, mission.model.phase, dict(mission.parameters)
    if phase:  # Known at every site, so what it switches between stays convex.
        phases = np.resize(np.arange(float(len(grid.phases))), (2 * grid.nodes - 1, 1))
        known |= {phase: phases, f"initial:{phase}": np.zeros(1), f"final:{phase}": phases.max(0)}
    if not (grid.stretches or grid.moving):
        times = grid.times(grid.longest)
        known["t"] = np.append(times, (times[:-1] + times[1:]) / 2)[:, None]
        known |= {"initial:t": np.zeros(1), "final:t": np.array([grid.longest])}
    return known


def outline(mission: Mission) -> Hashable:
    """All that `lower` reads, but for the premises and for what `Program.on` sets."""
    grid, settings = mission.grid, mission.settings
    asked = tuple(
        (r.name, r.kind, r.formula, r.tree, r.continuous, r.enforced) for r in mission.requirements
    )
    leaves = tuple(
        (r.monitor.leaves, r.pointwise and r.pointwise.leaves, r.opposed)
        for r in mission.requirements
    )
    sizes = tuple((name, len(value)) for name, value in mission.parameters.items())
    phases = grid.phase_at, grid.spans.tobytes()
    flight = grid.stretches or grid.moving, grid.hold, grid.zero_order, phases
    method = mission.measure, settings.method, settings.without
    return mission.model, sizes, flight, asked, leaves, mission.objective, method


def lower(mission: Mission, cones: frozenset[str]) -> Program:
    """The program of a mission, for a solver that has `cones`."""
    keep_convex = uses(mission.settings, "convex_predicates")
    grid, model, known = mission.grid, mission.model, known_values(mission)
    moving = {variable.name for variable in model.variables} | {"t"}
    free_time, premises = grid.stretches or grid.moving, Premises(known)
    nodes, between = (_Builder(Lifter(known, cones, premises=premises)) for _ in range(2))
    integrands = _Builder(Lifter(known, cones, premises=premises), optional=())
    specs = {r.name: i for i, r in enumerate(mission.requirements) if r.kind == "spec"}
    robustness: dict[SmoothSpec, int] = {}

    def lifts(leaf: monitor.Leaf) -> bool:
        """An equality holds only at the kink of its margin, so that is never linearized."""
        return keep_convex or leaf.equality

    def smooth(requirement: int, curvature: int) -> SmoothSpec:
        # D-GMSR rises with each predicate; D-SSR does not.
        curvature *= isinstance(mission.measure, GMSR)
        leaves = mission.requirements[requirement].monitor.leaves
        rows = tuple(nodes.add(x.margin, curvature * lifts(x), "term") for x in leaves)
        concave = curvature == CONCAVE and "second_order" in cones and bool(rows)
        return SmoothSpec(
            requirement, rows, concave and uses(mission.settings, "concave_robustness")
        )

    def total(call: Call, curvature: int) -> Name:
        if call.function == "integral":
            return Name(f"integral:{integrands.add(call.args[0], curvature, 'term')}")
        part = smooth(specs[str(call.args[0])], curvature)
        return Name(f"robustness:{robustness.setdefault(part, len(robustness))}")

    def ends(node: Expression) -> Expression | None:
        if isinstance(node, Call) and node.function in ("initial", "final"):
            return at_end(node.args[0], node.function, moving)
        return None

    boundary = _Builder(Lifter(known, cones, total, premises))
    # The paper's constraints are a spec's smooth robustness, which is defined at the nodes only.
    paper = mission.settings.method == "prox_linear"
    smoothed = {n: i for n, i in specs.items() if paper and not mission.requirements[i].continuous}
    states = {state.name for state in model.states}
    jumping = {c.name for c in model.controls if mission.held or c.name in grid.zero_order}
    every_cone = frozenset({"linear", "second_order", "exponential"})
    convex = Lifter(mission.parameters, every_cone, premises=premises).convex

    def throughout(node: int | None, leaf: monitor.Leaf, opposed: bool, owner: str) -> LeafRows:
        """In continuous time."""
        read, margins = names(leaf.margin), [leaf.margin]
        if leaf.equality:
            margins = [_difference(leaf.margin), -_difference(leaf.margin)]
        # The time and the other controls go straight from node to node, and stay in any convex set.
        straight = not (opposed or read & (jumping | states))
        if not read & moving - jumping or (straight and all(map(convex, margins))):
            return LeafRows(node, held=bool(read & jumping))
        rows = (between.add(margin, LINEARIZED, "margin", owner, opposed) for margin in margins)
        return LeafRows(node, tuple(rows), bool(read & jumping), opposed)

    def enforced(node: int | None, margin: Expression, required: bool, owner: str) -> LeafRows:
        """Under `between_nodes: enforce`."""
        # A control stays in any convex set that holds its values at the nodes.
        if required and not names(margin) & {"t", *states} and nodes.lifter.convex(margin):
            return LeafRows(node, held=True)
        return LeafRows(node, (between.add(margin, LINEARIZED, "margin", owner),), open=True)

    def leaves(requirement: Requirement) -> Iterator[LeafRows]:
        name, at_ends = requirement.name, requirement.kind == "boundary"
        stage, conjoined = boundary if at_ends else nodes, set(conjuncts(requirement.tree))
        required = {} if requirement.kind == "spec" else required_leaves(mission, requirement)
        for i, leaf in enumerate(requirement.monitor.leaves):
            if truths := mission.truth_by_phase(leaf):
                yield LeafRows(by_phase=truths)
                continue
            margin = _rewrite(leaf.margin, ends) if at_ends else leaf.margin
            opposed, node = i in requirement.opposed, None
            kept = requirement.kind == "spec" and name in smoothed
            if i in required and not opposed:
                kept = stage.add_convex(leaf, margin, name, required[i])
            if not kept:
                node = stage.add(margin, CONCAVE * lifts(leaf), "margin", name, opposed)
            if requirement.continuous:
                yield throughout(node, leaf, opposed, name)
            elif requirement.enforced and requirement.pointwise:
                margin = requirement.pointwise.leaves[i].margin
                yield enforced(node, margin, i in conjoined or i in required, name)
            else:
                yield LeafRows(node)

    rows = tuple(tuple(leaves(requirement)) for requirement in mission.requirements)
    # A spec whose robustness is the whole objective needs no constraint to say the same.
    smooth_specs = tuple(
        smooth(i, CONCAVE)
        for name, i in smoothed.items()
        if mission.objective != Objective(Call("robustness", (Name(name),)), True)
    )
    cost: Expression = Constant(0.0)
    if mission.objective:
        cost = _rewrite(mission.objective.expression, ends)
        cost = Call("neg", (cost,)) if mission.objective.maximize else cost
    boundary.add(cost, CONVEX, "cost")
    linear = not free_time and all(map(nodes.lifter.affine, model.equations + model.jumps))
    return Program(
        model=model,
        constants=constant_names(mission),
        grid=grid,
        free_time=free_time,
        held=tuple(mission.held_columns.tolist()),
        linear=linear,
        convex=linear and all(part.convex for part in (nodes, integrands, between, boundary)),
        pinned=(),
        nodes=nodes.stage(),
        integrands=integrands.stage(),
        between=between.stage(),
        boundary=boundary.stage(),
        leaves=rows,
        robustness=tuple(robustness),
        smooth_specs=smooth_specs,
        premises=premises,
    ).on(mission)
