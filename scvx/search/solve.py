"""From a mission to an outcome. Only the verifier's word makes it `solved`."""

from __future__ import annotations

import numpy as np

from dgmsr.errors import suggest
from scvx.descent.loop import State
from scvx.descent.phases import failure
from scvx.descent.run import Run, Spent
from scvx.errors import ProblemError
from scvx.mission.mission import Mission
from scvx.mission.strategies import STRATEGIES
from scvx.mission.trajectory import Trajectory
from scvx.search.attempts import Attempts, Candidate
from scvx.search.outcome import Callback, Outcome, Status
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
    run = Run(mission, callback)
    attempts, interrupted, spent = Attempts(run), False, ""
    try:
        attempts.make(None if start is None else resample(mission, start))
    except Spent as limit:
        spent = str(limit)
    except KeyboardInterrupt:
        interrupted = True
    best = attempts.solution or _closest(run, attempts, cut_short=interrupted or bool(spent))
    status: Status = "unsatisfied"
    if interrupted:
        status = "interrupted"
    elif best.verdict.satisfied:
        status = "solved"
    elif attempts.conflict or attempts.refuted:
        status = "infeasible"
    elif not spent and (not run.history or best.verdict.flight is None):
        raise ProblemError(_undefined(best.verdict))
    elif run.history and not run.steps_found:
        status = "solver_failed"
    unsettled = status == "solved" and mission.has_cost and not best.state.done
    return Outcome(
        status=status,
        message=spent or (_UNSETTLED if unsettled else _ADVICE[status]),
        converged=best.state.done,
        trajectory=best.verdict.trajectory,
        verdict=best.verdict,
        history=tuple(run.history),
        strategies=tuple(run.strategies),
        conflict=attempts.conflict,
        solver=run.solver.name,
        seconds=run.seconds,
        solver_seconds=run.solver_seconds,
        compiled=run.compiles,
    )


def _closest(run: Run, attempts: Attempts, cut_short: bool) -> Candidate:
    best = attempts.closest or at(run, run.transcription.guess)
    if cut_short and run.latest and not failure(run, best.model) < failure(run, run.latest):
        best = State(run.latest, best.weights)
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
