"""Says why a solve ended as it did, and what to try."""

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import unbounded
from scvx.descent.settings import DESCENT
from scvx.search.outcome import Status
from scvx.search.solution import Solution
from scvx.search.starts import at
from scvx.transcription.points import constants_of, trajectory_of
from scvx.transcription.program import reads_the_nodes
from scvx.verification.sampling import along
from scvx.verification.verdict import Verdict
from scvx.verification.verify import verify

_PLAIN: dict[Status, str] = {
    "interrupted": "The solve was stopped, and this is the best trajectory so far.",
    "solver_failed": "The conic solver answered no subproblem. Try another, with --solver.",
}
_DOMAIN = "Bound the variables to where it is defined"


def message(context: Context, status: Status, best: Solution, spent: str) -> str:
    """`spent` names the limit that ended the solve, if one did."""
    mission, text = context.mission, _ending(context, status, best, spent)
    if mission.grid.continuous and mission.grid.refinable and reads_the_nodes(mission):
        reader = "a CVXPY term" if mission.extensions else "the objective's robustness"
        return f"{text}\nThe nodes were not moved or added to, since {reader} reads them.".strip()
    return text


def _ending(context: Context, status: Status, best: Solution, spent: str) -> str:
    mission, grid, state = context.mission, context.mission.grid, best.state
    if status == "infeasible":
        where = "" if grid.continuous else " on these nodes"
        return f"It is proved that no trajectory{where} meets the mission."
    if status in _PLAIN:
        return _PLAIN[status]
    if mission.has_cost and unbounded(context, state.iterate):
        far = np.abs(state.iterate.points[:, :-1]).max(axis=0)
        ratios = far / context.transcription.scales.variables[:-1]
        worst = int(np.argmax(ratios > DESCENT.near * ratios.max()))  # a state, before its control
        return (
            f"The objective seems to have no bound: {mission.model.columns[worst]} ran away to "
            f"{far[worst]:.3g}. Is a limit missing?"
        )
    if spent:
        return spent
    if status == "solved":
        if state.converged or not mission.has_cost:
            return ""
        return (
            "The mission is met, but the descent stalled short of a stationary point, as it can at "
            "a kink.\nA better objective may be near: go on with --warm-start."
        )
    if cause := _undefined(best.verdict):
        return f"The closest attempt cannot be judged. {cause}.\n{_DOMAIN}, or give a `guess`."
    if cause := _undefined_at_first(context):
        return f"No start led to a trajectory that meets the mission. At the first, {cause}."
    longest = grid.free and np.isclose(state.iterate.points[-1, -1], grid.longest)
    refined = grid.continuous and grid.refinable and not reads_the_nodes(mission)
    return (
        "No start led to a trajectory that meets the mission, and this is the closest. "
        f"That is no proof:\ntry {'a longer time.final.max, ' if longest else ''}"
        f"more time{'' if refined else ' or nodes'}, a `guess`, or another solver.seed."
    )


def _undefined_at_first(context: Context) -> str:
    """The verifier is slow, so it is asked only about a first guess that is not finite."""
    mission, guess = context.mission, context.transcription.guess
    first, formulas = trajectory_of(mission, guess), mission.requirements
    margins = tuple(f.margin for r in formulas if r.kind != "boundary" for f in r.monitor.leaves)
    if np.isfinite(along(mission, margins, first)).all() and at(context, guess).iterate.finite:
        return ""
    return _undefined(verify(mission, first))


def why_no_start(context: Context, verdict: Verdict) -> str:
    """For a mission that is not finite at any start. `verdict` is on the first."""
    mission, points = context.mission, context.transcription.guess
    rates = context.structure.shooting.steps.rates.value(points, constants_of(mission))
    cause = _undefined(verdict) or "vehicle: the dynamics overflow within one interval"
    for node, column in np.argwhere(~np.isfinite(rates))[: not verdict.fault]:
        name, time = mission.model.columns[column], points[node, -1]
        cause = f"vehicle: the dynamics of {name} give {rates[node, column]} at t = {time:g} s"
    guess = "correct your `guess`" if mission.guess else "give a `guess` there"
    return f"{cause}. {_DOMAIN}, or {guess}"


def _undefined(verdict: Verdict) -> str:
    if verdict.fault:
        return f"{'vehicle' if verdict.flight is None else 'objective'}: {verdict.fault}"
    phases = {phase.name for phase in verdict.mission.grid.phases}  # whose margins are infinite
    for check in (c for c in verdict.failures if c.predicate.removeprefix("not ") not in phases):
        if not np.isfinite(check.margin) and check.predicate:
            when = "" if check.time is None else f" at t = {check.time:g} s"
            return f"{check.kind} {check.name}: {check.predicate} is undefined{when}"
    return ""
