"""An outcome as the plain data of summary.json."""

from __future__ import annotations

import math
import platform
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib import metadata
from typing import Any

from dgmsr.expression import Call, Name
from dgmsr.node import walk
from dgmsr.operators import UNTIL_NOTE
from scvx.mission import timed
from scvx.mission.mission import Mission, Requirement
from scvx.mission.requirement import names_in
from scvx.mission.trajectory import Trajectory
from scvx.mission.units import unit_of
from scvx.results.files import FORMAT
from scvx.search.outcome import Multiplier, Outcome
from scvx.verification.findings import Check
from scvx.verification.phases import spans_of
from scvx.verification.tables import excursions
from scvx.verification.verdict import Verdict, even_samples, smooth_robustness
from scvx.verification.verify import as_flown

_PACKAGES = ("dgmsr", "numpy", "scipy", "cvxpy", "casadi")


def summarize(outcome: Outcome, multipliers: Sequence[Multiplier] | None) -> dict[str, Any]:
    """Holds only what strict JSON can: a number that is not finite becomes None."""
    verdict, mission = outcome.verdict, outcome.verdict.mission
    shown = as_flown(verdict)
    values = {check.name: _entry(check) for check in shown.checks if check.kind == "value"}
    summary = {
        "format": FORMAT,
        "name": mission.name,
        "status": outcome.status,
        "message": outcome.message,
        "converged": outcome.converged,
        "stationarity": outcome.stationarity,
        "objective": verdict.objective,
        "final_time": outcome.trajectory.times[-1],
        "semantics": "continuous" if mission.grid.continuous else "nodes",
        "nodes": len(outcome.trajectory.times),
        "unknowns": {name: outcome.trajectory[name][0].tolist() for name in mission.unknowns},
        "phases": _phases(mission, outcome.trajectory),
        "subproblems": len(outcome.history),
        "seconds": outcome.seconds,
        "solver_seconds": outcome.solver_seconds,
        "solver": outcome.solver,
        "strategies": outcome.strategies,
        "conflict": outcome.conflict,
        "fault": verdict.fault,
        "open_loop": shown is not verdict,
        **_requirements(shown),
        **_multipliers(outcome, multipliers),
        "boundary_values": values,
        "tables": {k: v and asdict(v) for k, v in excursions(mission, shown.dense).items()},
        "dynamics_error": verdict.dynamics_error,
        "dynamics": verdict.dynamics and asdict(verdict.dynamics) | {"satisfied": verdict.flies},
        "drift": verdict.drift and asdict(verdict.drift),
        "states": [asdict(variable) for variable in mission.model.states],
        "controls": [asdict(variable) for variable in mission.model.controls],
        "discrete": mission.model.discrete,
        "versions": _versions(outcome.solver),
        "history": [asdict(iteration) for iteration in outcome.history],
    }
    return {key: _plain(value) for key, value in summary.items()}


def _phases(mission: Mission, nodes: Trajectory) -> dict[str, dict[str, float]]:
    times = nodes.times[spans_of(mission, nodes)].tolist()
    return {
        phase.name: {"start": start, "end": end, "duration": end - start}
        for phase, (start, end) in zip(mission.grid.phases, times, strict=True)
    }


def _requirements(verdict: Verdict) -> dict[str, dict[str, Any]]:
    mission = verdict.mission
    at_nodes = {(check.kind, check.name): check for check in verdict.checks}
    between = {(check.kind, check.name): check for check in verdict.enforced + verdict.reported}
    sections: dict[str, dict[str, Any]] = {"specs": {}, "constraints": {}}
    phases = {phase.name for phase in mission.grid.phases}
    for requirement in mission.requirements:
        name, key = requirement.name, (requirement.kind, requirement.name)
        unjudged = Check(name, requirement.kind, False, math.nan, math.nan)
        dense = requirement.continuous
        entry = _entry((between if dense else at_nodes).get(key, unjudged))
        entry |= {
            "satisfied_at_nodes": None if dense else entry["satisfied"],
            "margin_at_nodes": None if dense else entry["margin"],
            "between_nodes": None,
        }
        if key in between:
            enforced = dense or requirement.enforced
            entry["between_nodes"] = _entry(between[key]) | {"enforced": enforced}
            if enforced and entry["satisfied"] and not between[key].satisfied:
                entry |= _entry(between[key])
        for part in filter(None, (entry, entry["between_nodes"])):
            if part["predicate"].removeprefix("not ") in phases and not part["satisfied"]:
                part["shortfall"] = 1.0  # A phase holds or not, as 1 or 0.
        if requirement.kind == "spec":
            smooth = _smooth(verdict, requirement) if key in at_nodes or key in between else None
            first = {"satisfied": None, "robustness": entry.pop("margin"), "smooth": smooth}
            sections["specs"][name] = first | entry | {"notes": _notes(mission, requirement)}
        else:
            sections["constraints"][name] = entry
    extensions = (check for check in verdict.checks if check.kind == "extension")
    return sections | {"extensions": {check.name: _entry(check) for check in extensions}}


def _multipliers(outcome: Outcome, multipliers: Sequence[Multiplier] | None) -> dict[str, Any]:
    model, objective = outcome.verdict.mission.model, outcome.verdict.mission.objective
    entries = [
        {
            "name": name,
            "predicate": leaf.text,
            "unit": unit_of(model, leaf.margin),
            "saving": saving,
        }
        for name, leaf, saving in multipliers or ()
    ]
    unit = unit_of(model, objective.expression) if objective else ""
    return {"multipliers": None if multipliers is None else entries, "objective_unit": unit}


def _smooth(verdict: Verdict, spec: Requirement) -> float | None:
    """In continuous time it says nothing of the verdict, and is given only if it is in the cost."""
    mission = verdict.mission
    if mission.grid.phases and (spec.continuous or mission.model.phase in names_in(spec.formula)):
        return None
    if not spec.continuous:
        return smooth_robustness(mission, spec.name, verdict.trajectory)
    cost = walk(mission.objective.expression) if mission.objective else ()
    if verdict.flight is None or Call("robustness", (Name(spec.name),)) not in cost:
        return None
    return smooth_robustness(mission, spec.name, even_samples(verdict.flight))


def _notes(mission: Mission, spec: Requirement) -> list[str]:
    """What the user should know about how the formula was read."""
    if not spec.continuous:
        return list(spec.monitor.notes)
    notes = []
    for part in timed.parts(spec.tree):
        own = part.mirror if isinstance(part, timed.Past) else part
        if isinstance(part, timed.Always) and (part.interval or (0, math.inf))[1] == math.inf:
            if ahead := timed.horizon(part.child):
                notes.append(
                    f"an `always` with no end is not checked in the last {ahead:g} s, "
                    "where its operand would look past the end."
                )
        elif isinstance(own, timed.Until | timed.Release) and mission.until is None:
            notes += [UNTIL_NOTE] if own.interval and own.interval[0] else []
    return list(dict.fromkeys(notes))


def _entry(check: Check) -> dict[str, Any]:
    return {key: value for key, value in asdict(check).items() if key not in ("name", "kind")}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


@cache
def _versions(solver: str) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in filter(None, (*_PACKAGES, solver.lower())):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "unknown"
    return versions
