"""From the checked keys of a problem to its mission."""

from __future__ import annotations

import copy
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, TypeVar

import numpy as np

from dgmsr.expression import Expression
from dgmsr.formula import Formula
from dgmsr.measures import MEASURES, Measure
from dynamics.model import Model
from scvx.input import phases, team, values, vehicles
from scvx.input.equations import build_model
from scvx.input.requirements import check_measured, objective, statements
from scvx.input.schema import WEIGHTS, ProblemFile, VehicleSection
from scvx.input.scope import Scope, at, frozen
from scvx.input.source import Fault, Key, spell, unknown
from scvx.input.tables import build_table
from scvx.input.time import time_grid
from scvx.input.unknowns import Unknowns
from scvx.mission.grid import Grid
from scvx.mission.mission import Mission, Objective, Settings
from scvx.mission.requirement import BindingError, Statement

MAX_COLUMNS = 1_000
"""Components of all states and controls together."""
LATE = frozenset(["initial", "final", "guess", "solver", "plot"])
"""The sections that `outline` does not read."""

Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Outline:
    """A problem but for its `LATE` sections. It serves again where only those change."""

    scope: Scope
    phase_scopes: list[Scope]
    model: Model
    grid: Grid
    statements: tuple[Statement, ...]
    enforced: frozenset[str]
    objective: Objective | None
    definitions: dict[str, Expression | Formula]
    unknowns: Unknowns


@contextmanager
def _placed() -> Iterator[None]:
    try:
        yield
    except BindingError as error:
        section = "specs" if error.statement.kind == "spec" else "constraints"
        raise Fault((section, error.statement.name), error.cause) from None


@_placed()
def outline(file: ProblemFile, earlier: Outline | None = None) -> Outline:
    """Parts that equal those of an `earlier` one are the same objects, and so quick to compare."""
    if any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in file.name):
        raise Fault(("name",), "a name is one line of printable text")
    count, built_in = file.vehicle.count, file.vehicle.model is not None
    vehicle, scope = _declare(file, count)
    scopes = [_declare(file, count, phase)[1] for phase in file.phases]
    if scopes:
        scope.vary(scopes)
    if count is None:
        definitions = scope.definitions()
        model = build_model(file, vehicle, scope, built_in)
    else:  # The equations, and the definitions that they use, speak of one vehicle.
        alone = _declare(file, None)[1]
        if scopes:
            alone.vary(scopes)
        model = team.copies(build_model(file, vehicle, alone, built_in), count)
        scope.spend(sum(equation.weight for equation in model.equations), ("vehicle", "count"))
        definitions = scope.definitions(but=alone.used)
    unknowns = Unknowns(file, scope)
    unknowns.read_section()
    cost = objective(file, scope, unknowns)
    model = unknowns.among(model)
    grid = time_grid(file, scope, model, scopes)
    model = phases.with_column(model, scope)
    unbound, enforced = statements(file, scope, grid, model.discrete, unknowns)
    if cost:
        check_measured(cost, file, scope, grid, unbound)
    if earlier:
        model, grid = _either(earlier.model, model), _either(earlier.grid, grid)
        unbound, cost = _either(earlier.statements, unbound), _either(earlier.objective, cost)
    return Outline(scope, scopes, model, grid, unbound, enforced, cost, definitions, unknowns)


def _either(earlier: Part, part: Part) -> Part:
    return earlier if hash(earlier) == hash(part) and earlier == part else part


@_placed()
def build(file: ProblemFile, parts: Outline) -> Mission:
    """`parts` is the outline of this file, or of one that differs only in `LATE` sections."""
    scope, *scopes = (each.fork() for each in (parts.scope, *parts.phase_scopes))
    model, unknowns = parts.model, parts.unknowns
    guesses = {name: value for name, value in file.guess.items() if value is not None}
    first, last = scopes[:1] + scopes[-1:] or [scope, scope]
    initial = values.boundary(("initial",), file.initial, first, model)
    final = values.boundary(("final",), file.final, last, model)
    return Mission(
        name=file.name,
        model=model,
        parameters=scope.parameters,
        grid=parts.grid,
        initial=initial,
        final=final,
        phase_finals=phases.final_values(file, scopes, model, final),
        statements=parts.statements,
        enforced=parts.enforced,
        until=file.robustness.until,
        objective=parts.objective,
        measure=_measure(file),
        guess=unknowns.guess
        | {
            given.name: frozen(given.waypoints(scope))
            for given in values.each(("guess",), guesses, scope)
        },
        settings=_settings(file, scope),
        definitions=parts.definitions,
        position=tuple(team.positions(file.plot.position, model)),
        unknowns=tuple(unknowns.names),
        bounds=frozenset(unknowns.names) - file.unknowns.keys(),
        vehicle_name=file.vehicle.model,
    )


def default_vector(file: ProblemFile, key: Key) -> list[Any]:
    """The components of a vector that the file leaves out, broadcasts, or gives by a formula."""
    phase = None
    if key[0] == "phases" and len(key) > 3 and key[2] in ("parameters", "final"):
        if (phase := str(key[1])) not in file.phases:
            raise Fault(key[:2], unknown("phase", phase, file.phases))
        file, key = file.model_copy(update={"final": file.phases[phase].final}), key[2:]
    _, scope = _declare(file, file.vehicle.count, phase)
    name = str(key[-1])
    end = key[0] in ("initial", "final")
    if end and (len(key) == 2 or (len(key) == 3 and key[1] in scope.team)):
        entry = {str(key[1]): getattr(file, str(key[0])).get(key[1])}
        rows = [given.vector(scope, free=True) for given in values.each(key[:1], entry, scope)]
        if key[1] not in scope.team or isinstance(key[-1], int):
            return list(values.with_nulls(rows[key[-1] if isinstance(key[-1], int) else 0]))
        return [values.with_nulls(row if len(row) > 1 else row[0]) for row in rows]
    if key[-2:-1] != ("parameters",):
        raise Fault(key, f"{spell(key)} is not a list")
    if name not in scope.given:
        raise Fault(key, unknown("parameter", name, scope.given))
    return list(scope.given[name].tolist())


def _declare(
    file: ProblemFile, count: int | None, phase: str | None = None
) -> tuple[VehicleSection, Scope]:
    """The names, with the parameters of the problem or else of one `phase`."""
    vehicle, shapes = vehicles.written_out(file.vehicle)
    columns = (count or 1) * sum([*vehicle.states.values(), *vehicle.controls.values()])
    if columns + sum(section.size for section in file.unknowns.values()) > MAX_COLUMNS:
        raise Fault(("vehicle",), f"states and controls may have {MAX_COLUMNS:,} components in all")
    scope = Scope(count)
    scope.specs = frozenset(file.specs)
    scope.declare(("vehicle", "states"), vehicle.states)
    scope.declare(("vehicle", "controls"), vehicle.controls)
    scope.declare(("unknowns",), {name: section.size for name, section in file.unknowns.items()})
    shared = [name for name in vehicle.parameters if name in file.parameters]
    own = {name: value for name, value in vehicle.parameters.items() if name not in shared}
    scope.declare(("vehicle", "parameters"), own)
    scope.declare(("parameters",), file.parameters)
    scope.declare(("define",), file.define)
    scope.declare(("tables",), {n: partial(build_table, n, t) for n, t in file.tables.items()})
    if file.phases:
        phases.declare(file, vehicle, scope)
    if phase is not None:
        scope.replace_parameters(("phases", phase, "parameters"), file.phases[phase].parameters)
        return vehicle, scope
    for name in shared:
        value = scope.array(vehicle.parameters[name], ("vehicle", "parameters", name))
        if not np.array_equal(value, scope.given[name]):
            raise Fault(
                ("parameters", name),
                f"the vehicle has a parameter '{name}' too, with another value. Rename this one, "
                f"or give the vehicle its value with `{name}: {name}` under vehicle.parameters",
            )
    for name, shape in shapes.items():
        if scope.given[name].shape != shape:
            size, given = ("x".join(map(str, s)) for s in (shape, scope.given[name].shape))
            raise Fault(("vehicle", "parameters", name), f"this needs size {size}, not {given}")
    return vehicle, scope


def _measure(file: ProblemFile) -> Measure:
    """A setting of another measure is ignored, so that --set can switch between measures."""
    section = file.robustness
    name = section.measure.removeprefix("d_")
    if name not in MEASURES:
        raise Fault(("robustness", "measure"), unknown("measure", section.measure, MEASURES))
    measure: Any = MEASURES[name]
    own = {field.name for field in fields(measure)}
    with at(("robustness",)):
        built: Measure = measure(**section.model_dump(include=own, exclude_none=True))
    return built


def _settings(file: ProblemFile, scope: Scope) -> Settings:
    solver, scales = file.solver, {}
    for given in values.each(("solver", "scales"), solver.scales, scope):
        scales[given.name] = frozen(given.vector(scope))
        if (scales[given.name] <= 0).any():
            raise Fault(given.key, "a scale must be positive")
    for name, weight in solver.weights.items():
        if name not in WEIGHTS:
            raise Fault(("solver", "weights", name), unknown("weight", name, WEIGHTS))
        if weight == 0 and name != "specs":
            raise Fault(("solver", "weights", name), "this weight must be positive")
    return Settings(
        name=tuple(name.upper() for name in solver.name),
        options=copy.deepcopy(solver.options),
        method=solver.method,
        max_iterations=solver.max_iterations,
        time_limit=solver.time_limit,
        seed=solver.seed,
        scales=scales,
        weights=dict(solver.weights),
        without=frozenset(name.lower() for name in solver.without),
    )
