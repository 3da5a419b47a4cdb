"""From a mission to an outcome. Only the verifier's word makes it `solved`."""

from __future__ import annotations

import numpy as np

from dgmsr.errors import suggest
from scvx.descent.budget import Spent
from scvx.descent.context import Context
from scvx.descent.history import Callback, Interrupted
from scvx.descent.loop import State
from scvx.errors import ProblemError
from scvx.mission.mission import Mission
from scvx.mission.strategies import STRATEGIES, Strategy
from scvx.mission.trajectory import Trajectory
from scvx.search.attempts import Attempts, Candidate
from scvx.search.outcome import Outcome, Status
from scvx.search.starts import at
from scvx.transcription.guess import resample
from scvx.verification.verdict import Verdict

_ADVICE: dict[Status, str] = {
    "solved": "",
    "unsatisfied": "No start led to a trajectory that meets the mission, and this is the closest. "
    "That is no proof:\ntry more time or nodes, a `guess`, or another solver.seed.",
    "infeasible": "It is proved that no trajectory on these nodes meets the mission.",
    "interrupted": "The solve was stopped, and this is the best trajectory so far.",
    "solver_failed": "The conic solver answered no subproblem. Try another, with --solver.",
}
_UNSETTLED = (
    "The mission is met, but the objective had not settled. Go on with --warm-start, "
    "and check that it has a bound."
)


@np.errstate(all="ignore")
def optimize(
    mission: Mission, start: Trajectory | None = None, callback: Callback | None = None
) -> Outcome:
    for name in sorted(mission.settings.without - set(STRATEGIES)):
        hint = suggest(name, STRATEGIES) or f" There are {', '.join(STRATEGIES)}."
        raise ProblemError(f"solver.without: unknown strategy '{name}'.{hint}")
    context = Context(mission, callback)
    standing: dict[Strategy, bool] = {
        "convex_predicates": context.structure.program.lifts_predicates,
        "concave_robustness": bool(context.structure.layout.reciprocals),
        "fitted_proximal": True,
        "damping": True,
    }
    context.history.strategies = {s: None for s in standing if standing[s] and context.uses(s)}
    attempts, interrupted, spent = Attempts(context), False, ""
    try:
        attempts.make(None if start is None else resample(mission, start))
    except Spent as limit:
        spent = str(limit)
    except (Interrupted, KeyboardInterrupt):
        interrupted = True
    best = attempts.solution or _closest(context, attempts, cut_short=interrupted or bool(spent))
    status: Status = "unsatisfied"
    if interrupted:
        status = "interrupted"
    elif best.verdict.satisfied:
        status = "solved"
    elif attempts.conflict or attempts.refuted:
        status = "infeasible"
    elif not spent and (not context.history or best.verdict.flight is None):
        raise ProblemError(_undefined(best.verdict))
    elif context.history and not context.compiled.answered:
        status = "solver_failed"
    unsettled = status == "solved" and mission.has_cost and not best.state.done
    return Outcome(
        status=status,
        message=spent or (_UNSETTLED if unsettled else _ADVICE[status]),
        converged=best.state.done,
        trajectory=best.verdict.trajectory,
        verdict=best.verdict,
        history=tuple(context.history.iterations),
        strategies=tuple(context.history.strategies),
        conflict=attempts.conflict,
        solver=context.compiled.solver.name,
        seconds=context.budget.seconds,
        solver_seconds=context.compiled.seconds,
        compiled=context.compiled.fresh,
    )


def _closest(context: Context, attempts: Attempts, cut_short: bool) -> Candidate:
    best = attempts.closest or at(context, context.transcription.guess)
    if (
        cut_short
        and context.latest
        and not best.iterate.infeasibility < context.latest.infeasibility
    ):
        best = State(context.latest, best.weights)
    return attempts.judged(best)


def _undefined(verdict: Verdict) -> str:
    """Why no start could be linearized, or the closest attempt cannot be flown."""
    advice = "Bound the variables to where it is defined, or give a `guess` there"
    if verdict.fault:
        return f"{'vehicle' if verdict.flight is None else 'objective'}: {verdict.fault}. {advice}"
    for check in verdict.checks:
        if not np.isfinite(check.margin) and check.predicate:
            when = "" if check.time is None else f" at t = {check.time:g} s"
            return f"{check.kind} {check.name}: {check.predicate} is undefined{when}. {advice}"
    return f"an expression, or a step of the dynamics, is not finite at the first guess. {advice}"
