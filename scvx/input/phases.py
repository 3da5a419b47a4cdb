"""The `phases` section: its parameters, constraints and final values, and their places in the file.

The phase is one more column: a zero-order control that counts from 0, and that the grid fixes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from dgmsr import formula as stl
from dgmsr.node import walk
from dynamics.model import Model, Variable
from scvx.input import values
from scvx.input.by_phase import ByPhase
from scvx.input.schema import ProblemFile, VehicleSection
from scvx.input.scope import Scope
from scvx.input.source import Fault, Key, unknown
from scvx.mission.mission import Array
from scvx.mission.requirement import boundary_calls, names_in

MAX_PHASES = 100


def declare(file: ProblemFile, vehicle: VehicleSection, scope: Scope) -> None:
    """Adds the phases' names, and the parameters that only the phases give."""
    if len(file.phases) > MAX_PHASES:
        raise Fault(("phases",), f"a problem may have at most {MAX_PHASES} phases")
    if vehicle.step:
        raise Fault(("phases",), "a vehicle with `step` cannot have phases; give it `dynamics`")
    known = {*vehicle.parameters, *file.parameters}
    for phase, section in file.phases.items():
        for name in (name for name in section.parameters if name not in known):
            key = ("phases", phase, "parameters")
            if not all(name in each.parameters for each in file.phases.values()):
                cause = "give it in every phase, or under `parameters` too; it is an"
                raise Fault((*key, name), f"{cause} {unknown('parameter', name, known)}")
            scope.declare(key, {name: section.parameters[name]})
            known.add(name)
    words = (f"phase_{i}" if i > 1 else "phase" for i in count(1))
    column = next(word for word in words if word not in {*scope.keys, *file.phases})
    scope.declare_phases(ByPhase(column, tuple(file.phases)))


def with_column(model: Model, scope: Scope) -> Model:
    """The model with the phase as its last control."""
    if not scope.by_phase:
        return model
    column = scope.by_phase.column
    return replace(model, controls=(*model.controls, Variable(column, 1)), phase=column)


def constraints(file: ProblemFile, scope: Scope) -> Iterator[tuple[Key, str, stl.Formula]]:
    """The place and name of each phase's constraints, and what each asks of the whole flight."""
    for index, (phase, section) in enumerate(file.phases.items()):
        assert scope.by_phase
        for name, text in section.constraints.items():
            formula = scope.formula(text, key := ("phases", phase, "constraints", name), index)
            if formula.temporal:
                raise Fault(
                    key,
                    "a formula with a temporal operator goes under `specs`, where the phase's "
                    f"name is a formula too: eventually ({phase} and ...)",
                )
            if calls := boundary_calls(formula):
                raise Fault(
                    key,
                    f"{min(calls)}(...) is about the whole flight, so it goes under the problem's "
                    "`constraints`. For one phase, give `final` values, or write "
                    f"integral(where({phase}, ..., 0))",
                )
            yield key, f"{phase}.{name}", scope.by_phase.during(index).implies(formula)


def jumps(file: ProblemFile, scope: Scope, ramped: set[str]) -> list[bool]:
    """Whether something jumps at each phase's end: a state, or one of the `ramped` controls.

    Such a control may where either phase has constraints of its own on it, which it could not
    otherwise meet up to the last instant and from the first.
    """
    assert scope.by_phase
    sections, column = list(file.phases.items()), scope.by_phase.column
    if sections[-1][1].jump:
        raise Fault(
            ("phases", sections[-1][0], "jump"),
            "the flight ends with this phase, so nothing follows a jump. Put its effect into "
            "the constraints and the objective, as in final(m) - 100",
        )
    shared = (scope.formula(text, ("constraints", n)) for n, text in file.constraints.items())
    parts = (p for f in shared if not boundary_calls(f) for p in walk(f) if column in names_in(p))
    everywhere = any(_restricts(part, ramped) for part in parts if isinstance(part, stl.Formula))
    own = {key[1] for key, _, formula in constraints(file, scope) if names_in(formula) & ramped}
    return [
        bool(section.jump) or everywhere or not own.isdisjoint((name, following))
        for (name, section), (following, _) in pairwise(sections)
    ] + [False]


def _restricts(formula: stl.Formula, controls: set[str]) -> bool:
    """Whether a formula that reads the phase reads a control too, other than in a conjunct."""
    conjunction = isinstance(formula, stl.Operation) and formula.word == "and"
    return not conjunction and not names_in(formula).isdisjoint(controls)


def final_values(
    file: ProblemFile, scopes: Sequence[Scope], model: Model, final: Array
) -> tuple[Array, ...]:
    """Of each phase. The last one's must agree with the problem's `final`."""
    found = tuple(
        values.boundary(("phases", name, "final"), section.final, scope, model)
        for (name, section), scope in zip(file.phases.items(), scopes, strict=False)
    )
    for column in np.flatnonzero(np.abs(found[-1] - final) > 0) if found else ():
        key = ("phases", list(file.phases)[-1], "final")
        raise Fault(key, f"the problem's `final` gives {model.columns[column]} another value")
    return found
