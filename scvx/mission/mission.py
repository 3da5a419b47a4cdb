"""A problem with every name resolved and every size checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dgmsr.expression import Expression
from dgmsr.formula import Formula
from dgmsr.measures import Measure
from dgmsr.monitor import Leaf
from dynamics.model import Model
from scvx.mission.binding import bind, enforce
from scvx.mission.grid import Grid
from scvx.mission.phases import truth_by_phase, with_phase_names
from scvx.mission.requirement import Requirement as Requirement
from scvx.mission.requirement import Statement
from scvx.mission.ties import without_ties

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Objective:
    """A scalar in `integral(e)`, `initial(e)`, `final(e)`, `robustness(spec)` and parameters."""

    expression: Expression
    maximize: bool = False


@dataclass(frozen=True, eq=False)
class Extension:
    """A user's CVXPY constraints or convex cost term.

    `build` takes each variable by name as a CVXPY expression of shape (nodes, size), or (nodes,)
    where the size is 1, and `t` of shape (nodes,). It returns a constraint, a list of them, or
    a scalar cost, which is added to a minimized objective and taken off a maximized one.
    """

    name: str
    kind: Literal["constraint", "cost"]
    build: Callable[[Mapping[str, Any]], Any]


@dataclass(frozen=True)
class Settings:
    """The `solver` section."""

    name: tuple[str, ...] = ()
    """Conic solvers in upper case; the first usable one is taken. Empty means the default."""
    options: Mapping[str, Any] = field(default_factory=dict)
    method: Literal["auto", "prox_linear"] = "auto"
    max_iterations: int | None = None
    """The most subproblems of the whole solve. None leaves it to the method."""
    time_limit: float = 60.0
    seed: int = 0
    scales: Mapping[str, Array] = field(default_factory=dict)
    """Overrides the scale found for a variable; shape (size,)."""
    weights: Mapping[str, float] = field(default_factory=dict)
    """Overrides the first `proximal`, `dynamics` or `specs` weight."""
    without: frozenset[str] = frozenset()
    """Strategies of `auto` to leave out, for ablation studies."""


@dataclass(frozen=True, eq=False)
class Mission:
    """Everything that the optimizer and the verifier know of a problem."""

    name: str
    model: Model
    parameters: Mapping[str, Array]
    """Each of shape (size,), the vehicle's included. Expressions hold their names, so that a
    new value leaves every expression as it was."""
    grid: Grid
    initial: Array
    """One value for each of the model's columns; NaN where free."""
    final: Array
    statements: tuple[Statement, ...]
    enforced: frozenset[str]
    """The names of the statements that must hold between the nodes too. Empty in continuous time,
    where all must."""
    until: str | None
    """The convention for `until`, if the file chooses one."""
    objective: Objective | None
    measure: Measure
    guess: Mapping[str, Array] = field(default_factory=dict)
    """Waypoints of shape (count, size), spread evenly over time."""
    settings: Settings = field(default_factory=Settings)
    extensions: tuple[Extension, ...] = ()
    definitions: Mapping[str, Expression | Formula] = field(default_factory=dict)
    """Each `define` entry, in the file's order, with the definitions in it substituted."""
    position: tuple[str, ...] = ()
    """The names under `plot.position`."""
    vehicle_name: str | None = None
    """`vehicle.model`. None where the file writes out its own equations."""
    unknowns: tuple[str, ...] = ()
    """The states that stand for constants which the optimizer chooses."""
    bounds: frozenset[str] = frozenset()
    """Those that stand for terms of the objective. Each has a statement of its name."""
    phase_finals: tuple[Array, ...] = ()
    """As `final`, for the end of each of the grid's phases, before any jump."""
    requirements: tuple[Requirement, ...] = field(init=False)
    """The statements, bound to `grid`."""

    def __post_init__(self) -> None:
        sizes, grid = tuple(self.sizes.items()), self.grid
        bound = [bind(s, sizes, grid, self.until, self.model.discrete) for s in self.statements]
        bound = [enforce(r, grid) if r.name in self.enforced else r for r in bound]
        if self.model.phase:
            bound = [with_phase_names(r, self.model.phase, grid.phases) for r in bound]
        untied = without_ties(bound, self.parameters, grid, self.model.phase)
        object.__setattr__(self, "requirements", untied)

    def on(self, grid: Grid) -> Mission:
        """The same mission on another grid. Raises `BindingError` if a statement does not fit."""
        return replace(self, grid=grid)

    @property
    def held(self) -> bool:
        """Whether every control keeps its value until the next node."""
        return self.model.discrete or self.grid.hold == "zero_order"

    @cached_property
    def held_columns(self) -> NDArray[np.bool_]:
        """The same for each of the controls' columns."""
        names = [control.name for control in self.model.controls for _ in control.columns]
        return np.array([self.held or name in self.grid.zero_order for name in names], dtype=bool)

    @cached_property
    def pins(self) -> Array:
        """Each value that is given, of shape (nodes, columns); NaN where free."""
        pins = np.full((self.grid.nodes, len(self.initial)), np.nan)
        held = np.append(np.zeros(self.model.state_size, bool), self.held_columns)
        for node, given in zip(self.grid.spans[:, 1], self.phase_finals, strict=True):
            # A phase ends under the held controls of its last interval.
            pins[node - 1, held], pins[node, ~held] = given[held], given[~held]
        for node, given in ((0, self.initial), (-1, self.final)):
            pins[node] = np.where(np.isnan(given), pins[node], given)
        if self.grid.phases:
            pins[:, -1] = self.grid.phase_at
        return pins

    def truth_by_phase(self, leaf: Leaf) -> tuple[bool, ...] | None:
        """Whether the leaf holds in each phase. None unless the phase alone decides it."""
        phase = self.model.phase
        return None if phase is None else truth_by_phase(leaf, phase, len(self.grid.phases))

    @property
    def has_cost(self) -> bool:
        return bool(self.objective) or any(part.kind == "cost" for part in self.extensions)

    @property
    def sizes(self) -> dict[str, int]:
        """The size of every name that an expression may hold."""
        variables = {variable.name: variable.size for variable in self.model.variables}
        return {"t": 1} | variables | {name: len(value) for name, value in self.parameters.items()}
