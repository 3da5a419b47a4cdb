"""From a mission to an outcome. Only the verifier's word makes it `solved`."""

from __future__ import annotations

import numpy as np

from dgmsr.errors import suggest
from scvx.conic.solvers import SolverStopped
from scvx.descent.budget import Spent
from scvx.descent.context import Context
from scvx.descent.history import Callback, Interrupted
from scvx.descent.loop import State
from scvx.errors import ProblemError
from scvx.mission.mission import Mission
from scvx.mission.strategies import STRATEGIES, Strategy
from scvx.mission.trajectory import Trajectory
from scvx.search.best import Best, Candidate
from scvx.search.diagnosis import message, why_no_start
from scvx.search.grids import Grids
from scvx.search.multipliers import multipliers
from scvx.search.outcome import Outcome, Status
from scvx.search.starts import at
from scvx.transcription.compiled import Compiled


@np.errstate(all="ignore")
def optimize(
    mission: Mission,
    start: Trajectory | None = None,
    callback: Callback | None = None,
    compiled: Compiled | None = None,
) -> Outcome:
    compiled = compiled or Compiled()
    stopped, builds = "", compiled.builds
    for name in sorted(mission.settings.without - set(STRATEGIES)):
        hint = suggest(name, STRATEGIES) or f" There are {', '.join(STRATEGIES)}."
        raise ProblemError(f"solver.without: unknown strategy '{name}'.{hint}")
    grids = Grids(mission, start, callback, compiled)
    context = grids.context
    standing: dict[Strategy, bool] = {
        "convex_predicates": context.structure.program.lifts_predicates,
        "concave_robustness": bool(context.structure.layout.reciprocals),
        "fitted_proximal": True,
        "damping": True,
    }
    context.history.strategies = {s: None for s in standing if standing[s] and context.uses(s)}
    interrupted, spent = False, ""
    try:
        grids.solve()
    except Spent as limit:
        spent = str(limit)
    except SolverStopped as error:
        spent = stopped = f"{error}\nThis is the best trajectory so far."
    except (Interrupted, KeyboardInterrupt):
        interrupted = True
    context = grids.best.context
    best = grids.best.solution or _closest(
        context, grids.best, cut_short=interrupted or bool(spent)
    )
    status: Status = "solver_failed" if stopped else "unsatisfied"
    if interrupted:
        status = "interrupted"
    elif best.verdict.satisfied:
        status = "solved"
    elif grids.conflict or grids.refuted:
        status = "infeasible"
    elif not spent and (not context.history or best.verdict.flight is None):
        # The input is at fault only if the first guess was no better.
        first = grids.best.judged(at(context, context.transcription.guess)).verdict
        if not context.history or first.flight is None:
            raise ProblemError(why_no_start(context, first))
    elif grids.failing:
        status = "solver_failed"
    if status == "solved" and not (spent or best.state.converged) and context.closing:
        spent = context.budget.reason
    optimal = status == "solved" and best.state.converged and mission.has_cost and not spent
    costs = multipliers(context, best.closed) if optimal else None
    return Outcome(
        status=status,
        message=stopped or message(context, status, best, spent),
        converged=best.state.converged,
        stationarity=best.state.stationarity,
        trajectory=best.verdict.trajectory,
        verdict=best.verdict,
        history=tuple(context.history.iterations),
        strategies=tuple(context.history.strategies),
        conflict=grids.conflict,
        solver=context.solver.name,
        seconds=context.budget.seconds,
        solver_seconds=context.budget.solver_seconds,
        compiled=compiled.builds > builds,
        multipliers=costs,
    )


def _closest(context: Context, found: Best, cut_short: bool) -> Candidate:
    best = found.closest or at(context, context.transcription.guess)
    if (
        cut_short
        and context.latest
        and not best.iterate.infeasibility < context.latest.infeasibility
    ):
        best = State(context.latest, best.weights)
    return found.judged(best)
