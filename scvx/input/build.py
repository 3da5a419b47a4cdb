"""From the checked keys of a problem to its mission."""

from __future__ import annotations

import copy
import unicodedata
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from dgmsr.expression import Expression
from dgmsr.measures import MEASURES, Measure
from dynamics.model import Model, Variable
from scvx.input import team, values, vehicles
from scvx.input.requirements import check_measured, objective, refuse_boundary_calls, statements
from scvx.input.schema import WEIGHTS, ProblemFile, VehicleSection
from scvx.input.scope import Scope, at, frozen
from scvx.input.source import Fault, Key, spell, unknown
from scvx.input.tables import build_table
from scvx.input.time import time_grid
from scvx.input.unknowns import Unknowns
from scvx.mission.mission import Mission, Settings
from scvx.mission.requirement import BindingError

MAX_COLUMNS = 1_000
"""Components of all states and controls together."""


def build(file: ProblemFile) -> Mission:
    try:
        return _mission(file)
    except BindingError as error:
        section = "specs" if error.statement.kind == "spec" else "constraints"
        raise Fault((section, error.statement.name), error.cause) from None


def _mission(file: ProblemFile) -> Mission:
    if any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in file.name):
        raise Fault(("name",), "a name is one line of printable text")
    count, built_in = file.vehicle.count, file.vehicle.model is not None
    vehicle, scope = _declare(file, count)
    if count is None:
        definitions = scope.definitions()
        model = _model(vehicle, scope, built_in)
    else:  # The equations, and the definitions that they use, speak of one vehicle.
        alone = _declare(file, None)[1]
        model = team.copies(_model(vehicle, alone, built_in), count)
        scope.spend(sum(equation.weight for equation in model.equations), ("vehicle", "count"))
        definitions = scope.definitions(but=alone.used)
    unknowns = Unknowns(file, scope)
    unknowns.read_section()
    cost = objective(file, scope, unknowns)
    model = unknowns.among(model)
    guesses = {name: value for name, value in file.guess.items() if value is not None}
    grid = time_grid(file.time, scope, model)
    unbound, enforced = statements(file, scope, grid, model.discrete, unknowns)
    if cost:
        check_measured(cost, file, scope, grid, unbound)
    return Mission(
        name=file.name,
        model=model,
        parameters=scope.parameters,
        grid=grid,
        initial=values.boundary("initial", file.initial, scope, model),
        final=values.boundary("final", file.final, scope, model),
        statements=unbound,
        enforced=enforced,
        until=file.robustness.until,
        objective=cost,
        measure=_measure(file),
        guess=unknowns.guess
        | {
            given.name: frozen(given.waypoints(scope))
            for given in values.each(("guess",), guesses, scope)
        },
        settings=_settings(file, scope),
        definitions=definitions,
        position=tuple(team.positions(file.plot.position, model)),
        unknowns=tuple(unknowns.names),
        bounds=frozenset(unknowns.names) - file.unknowns.keys(),
        vehicle_name=file.vehicle.model,
    )


def default_vector(file: ProblemFile, key: Key) -> list[Any]:
    """The components of a vector that the file leaves out, broadcasts, or gives by a formula."""
    _, scope = _declare(file, file.vehicle.count)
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


def _declare(file: ProblemFile, count: int | None) -> tuple[VehicleSection, Scope]:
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


def _model(vehicle: VehicleSection, scope: Scope, built_in: bool) -> Model:
    if not vehicle.states:
        raise Fault(("vehicle",), "give a `model`, or `states`, `controls` and `dynamics`")
    if bool(vehicle.dynamics) == bool(vehicle.step):
        raise Fault(("vehicle",), "give one of `dynamics` (derivatives) and `step` (next states)")
    section = ("vehicle", "step" if vehicle.step else "dynamics")
    given = vehicle.step or vehicle.dynamics
    for name in given:
        if name in vehicle.controls:
            raise Fault((*section, name), "a control has no equation; make it a state")
        if name not in vehicle.states:
            raise Fault((*section, name), unknown("state", name, vehicle.states))
    equations: list[Expression] = []
    for name, size in vehicle.states.items():
        if name not in given:
            raise Fault(section, f"the state '{name}' has no equation")
        scalars = scope.scalars(given[name], key := (*section, name), built_in)
        refuse_boundary_calls(scalars, key)
        equations += scalars * values.repeats(len(scalars), size, given[name], key)
    for name in vehicle.units:
        values.size_of(("vehicle", "units", name), scope)
    states, controls = (
        tuple(Variable(name, size, vehicle.units.get(name, "")) for name, size in sizes.items())
        for sizes in (vehicle.states, vehicle.controls)
    )
    return Model(states, controls, tuple(equations), discrete=bool(vehicle.step))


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
