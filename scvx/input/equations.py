"""From the equations of the vehicle and of its phases to the model of one vehicle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from dgmsr.expansion import components
from dgmsr.expression import Expression, Name
from dynamics.model import Model, Variable
from scvx.input import values
from scvx.input.requirements import refuse_boundary_calls
from scvx.input.schema import ProblemFile, VehicleSection
from scvx.input.scope import Scope
from scvx.input.source import Fault, Key, unknown

Scalars = tuple[Expression, ...]


def build_model(file: ProblemFile, vehicle: VehicleSection, scope: Scope, built_in: bool) -> Model:
    if not vehicle.states:
        raise Fault(("vehicle",), "give a `model`, or `states`, `controls` and `dynamics`")
    in_phases = any(phase.dynamics for phase in file.phases.values())
    if bool(vehicle.dynamics or in_phases) == bool(vehicle.step):
        raise Fault(("vehicle",), "give one of `dynamics` (derivatives) and `step` (next states)")
    own: Key = ("vehicle", "step" if vehicle.step else "dynamics")
    sections: dict[Key, Mapping[str, Any]] = {own: vehicle.step or vehicle.dynamics}
    for name, phase in file.phases.items():
        sections["phases", name, "dynamics"] = phase.dynamics
        sections["phases", name, "jump"] = phase.jump
    for section, given in sections.items():
        for name in given:
            if name in vehicle.controls:
                raise Fault((*section, name), "a control has no equation; make it a state")
            if name not in vehicle.states:
                raise Fault((*section, name), unknown("state", name, vehicle.states))

    @cache
    def read(section: Key, state: str) -> Scalars:
        size, given = vehicle.states[state], sections[section]
        if state not in given:
            if section == own:
                raise Fault(section, f"the state '{state}' has no equation")
            return (
                components(Name(state), {state: size})
                if section[-1] == "jump"
                else read(own, state)
            )
        scalars = scope.scalars(given[state], key := (*section, state), built_in and section == own)
        refuse_boundary_calls(scalars, key)
        return scalars * values.repeats(len(scalars), size, given[state], key)

    def of(kind: str, state: str) -> Iterable[Expression]:
        if not scope.by_phase:
            return read(own, state)
        options = (read(("phases", name, kind), state) for name in file.phases)
        return map(scope.by_phase.switched, zip(*options, strict=True))

    jumping = any(phase.jump for phase in file.phases.values())
    equations = tuple(row for state in vehicle.states for row in of("dynamics", state))
    jumps = tuple(row for state in vehicle.states if jumping for row in of("jump", state))
    for name in vehicle.units:
        values.size_of(("vehicle", "units", name), scope)
    states, controls = (
        tuple(Variable(name, size, vehicle.units.get(name, "")) for name, size in sizes.items())
        for sizes in (vehicle.states, vehicle.controls)
    )
    return Model(states, controls, equations, discrete=bool(vehicle.step), jumps=jumps)
