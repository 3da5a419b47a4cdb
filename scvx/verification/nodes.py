"""Checks at the nodes: the time grid, initial and final values, constraints and specs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dgmsr.monitor import Leaf, Monitor
from scvx.mission.mission import Array, Mission, Requirement
from scvx.mission.trajectory import Trajectory
from scvx.verification.findings import Check, LazyCheck
from scvx.verification.phases import out_of_phase, spans_of
from scvx.verification.sampling import defined, given, margins
from scvx.verification.terms import Terms
from scvx.verification.tolerances import (
    RELATIVE,
    margin_tolerances,
    node_tolerances,
    predicate_tolerances,
)

_TIME_ROUNDING = 1e-12
"""As a share of the final time."""


def malformed(mission: Mission, nodes: Trajectory) -> str:
    """Why this is no trajectory of the mission at all; empty if it is one."""
    grid, columns = mission.grid, mission.model.columns
    if grid.continuous:  # What counts is what the file allows, not the optimizer's last grid.
        count = max(len(nodes.times), 2) if grid.refinable else grid.as_written().nodes
        grid = replace(grid, nodes=count, fractions=None)
    if nodes.values.shape != (grid.nodes, len(columns)) or nodes.times.shape != (grid.nodes,):
        return f"the trajectory does not have {grid.nodes} nodes of {', '.join(columns)}"
    final = nodes.times[-1]
    slack = RELATIVE if grid.free else _TIME_ROUNDING
    if not (final > 0 and grid.shortest * (1 - slack) <= final <= grid.longest * (1 + slack)):
        allowed = f"{grid.shortest:g}" + (f" to {grid.longest:g}" if grid.free else "")
        return f"the final time is {final:.9g} s, not {allowed} s"
    if grid.phases:
        if fault := out_of_phase(mission, nodes):
            return fault
    elif grid.continuous and not grid.given_even:
        if not (abs(nodes.times[0]) <= _TIME_ROUNDING * final and (nodes.lengths > 0).all()):
            return "the times of the nodes do not rise from 0"
    elif not (np.abs(nodes.times - grid.times(final)) <= _TIME_ROUNDING * final).all():
        return "the nodes are not at the times of the problem's grid"
    for node, column in np.argwhere(~np.isfinite(nodes.values))[:1]:
        return f"{columns[column]} is {nodes.values[node, column]} at t = {nodes.times[node]:g} s"
    return ""


def check_values(mission: Mission, nodes: Trajectory) -> Iterator[Check]:
    """One check for each variable that has an initial or a final value, in a phase too."""
    model = mission.model
    ends = [("initial", mission.initial, 0), ("final", mission.final, -1)]
    names = (f"{phase.name}.final" for phase in mission.grid.phases)
    ends += zip(names, mission.phase_finals, spans_of(mission, nodes)[:, 1].tolist(), strict=True)
    held = model.state_size + np.flatnonzero(mission.held_columns)
    tolerances = node_tolerances(nodes)
    for end, wanted, node in ends:
        values = nodes.values[node].copy()
        values[held] = nodes.values[node - bool(node), held]  # under which the flight gets there
        gaps, allowed = np.abs(values - wanted), tolerances[node]
        shares = np.where(np.isnan(wanted), -1.0, gaps / allowed)
        for name, part in model.slices.items():
            worst = part.start + int(shares[part].argmax())
            if shares[worst] < 0:  # The variable is free.
                continue
            gap = float(gaps[worst])
            satisfied = bool(gap <= allowed[worst])
            yield Check(
                f"{end}.{name}",
                "value",
                satisfied,
                0 - gap,
                0.0 if satisfied else gap,
                f"{model.columns[worst]} == {wanted[worst]:.9g}",
                float(nodes.times[node]),
                float(allowed[worst]) if gap else None,
            )


def judge_nodes(mission: Mission, nodes: Trajectory) -> Iterator[LazyCheck]:
    """Each constraint and spec, with the predicates of them all evaluated together."""
    requirements = [r for r in mission.requirements if r.kind != "boundary"]
    leaves = tuple([leaf for r in requirements for leaf in r.monitor.leaves])
    found, start = margins(mission, leaves, nodes), 0
    allowed = predicate_tolerances(mission, leaves, nodes, node_tolerances(nodes))
    for requirement in requirements:
        own = slice(start, start := start + len(requirement.monitor.leaves))
        raised = found[own] + _allowances(requirement, allowed[own])
        measure = partial(_check_nodes, mission, requirement, nodes, allowed[own])
        yield LazyCheck(requirement.monitor.value(raised) >= 0, measure)


def _check_nodes(
    mission: Mission, requirement: Requirement, nodes: Trajectory, tolerances: Array
) -> Check:
    return _judge(
        requirement,
        lambda leaves: margins(mission, leaves, nodes),
        lambda _: tolerances,
        nodes.times,
        given(mission, requirement.monitor.leaves),
    )


def check_boundary(requirement: Requirement, terms: Terms) -> Check:
    """A constraint on the ends of the flight, or on an integral over it."""
    return _judge(
        requirement,
        lambda leaves: defined(terms.value(tuple(leaf.margin for leaf in leaves))),
        lambda leaves: margin_tolerances(leaves, terms.value, terms.sensitivity),
    )


def _judge(
    requirement: Requirement,
    margins_of: Callable[[tuple[Leaf, ...]], Array],
    tolerances_of: Callable[[tuple[Leaf, ...]], Array],
    times: Array | None = None,
    blameless: Sequence[int] = (),
) -> Check:
    """A formula holds if it does with each predicate's margin raised by its tolerance."""
    monitor = requirement.monitor
    found = margins_of(monitor.leaves)
    allowed = np.zeros(found.shape)
    if (monitor.value(found) < 0 or requirement.opposed) and monitor.leaves:
        allowed = _allowances(requirement, tolerances_of(monitor.leaves))
    check = judged(requirement, monitor, found, allowed, times, blameless)
    if check.satisfied and requirement.written not in (None, monitor):
        monitor = requirement.written or monitor
        return judged(requirement, monitor, margins_of(monitor.leaves), allowed, times)
    return check


def _allowances(requirement: Requirement, tolerances: Array) -> Array:
    """What each margin is raised by."""
    allowed = tolerances.copy()
    # These must clear zero by twice the tolerance, or they and their negations could both hold.
    for leaf in requirement.opposed:
        allowed[leaf] *= -2
    return allowed


def judged(
    requirement: Requirement,
    monitor: Monitor,
    found: Array,
    allowed: Array,
    times: Array | None,
    blameless: Sequence[int] = (),
) -> Check:
    """The check, from each predicate's margins and tolerances.

    A failure is laid on a `blameless` predicate only if no other could mend it.
    """
    margin, holds = monitor.value(found), found + allowed >= 0
    satisfied = monitor.value(found + allowed) >= 0
    # Tolerances differ, so the lowest margin need not be the one that settles the verdict.
    settling = np.where(holds, found, -np.inf) if satisfied else np.where(holds, np.inf, found)
    leaf, step = monitor.decider(found if satisfied and margin >= 0 else settling)
    if blameless and not satisfied:
        other, then = monitor.decider(as_facts(settling, holds, blameless))
        leaf, step = (leaf, step) if other < 0 or other in blameless else (other, then)
    if leaf < 0:
        return Check(requirement.name, requirement.kind, satisfied, margin, max(0.0, -margin))
    own, tolerance = float(found[leaf, step]), float(allowed[leaf, step])
    return Check(
        requirement.name,
        requirement.kind,
        satisfied,
        margin,
        0.0 if satisfied else -min(own, own + tolerance),
        monitor.leaves[leaf].text,
        None if times is None else float(times[step]),
        max(tolerance, 0.0) if margin < 0 else None,
    )


def as_facts(found: Array, holds: NDArray[np.bool_], rows: Sequence[int]) -> Array:
    """The margins with some `rows` made true or false outright, beyond an undefined margin too."""
    facts = np.maximum(found, np.finfo(float).min)
    facts[list(rows)] = np.where(holds[list(rows)], np.inf, -np.inf)
    return facts
