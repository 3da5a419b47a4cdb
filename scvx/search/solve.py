"""From a mission to an outcome. Only the verifier's word makes it `solved`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dgmsr.errors import suggest
from scvx.conic.solvers import SolverStopped
from scvx.descent.budget import Spent
from scvx.descent.context import Context
from scvx.descent.history import Callback, Interrupted
from scvx.descent.loop import State
from scvx.errors import ProblemError
from scvx.mission.mission import Mission
from scvx.mission.strategies import RETIRED, STRATEGIES, Strategy
from scvx.search import queue
from scvx.search.diagnosis import message, why_no_start
from scvx.search.outcome import Outcome, Setup, Status, WarmStart
from scvx.search.solution import Solution, judged
from scvx.search.standings import Standings
from scvx.search.starts import at
from scvx.transcription.compiled import Compiled
from scvx.transcription.guess import along
from scvx.transcription.program import reads_the_nodes


@np.errstate(all="ignore")
def optimize(
    mission: Mission,
    warm: WarmStart | None = None,
    callback: Callback | None = None,
    compiled: Compiled | None = None,
) -> Outcome:
    compiled = compiled or Compiled()
    stopped, builds = "", compiled.builds
    for name in sorted(mission.settings.without - {*STRATEGIES, *RETIRED}):
        hint = suggest(name, STRATEGIES) or f" There are {', '.join(STRATEGIES)}."
        raise ProblemError(f"solver.without: unknown strategy '{name}'.{hint}")
    standings = _standings(mission, warm, callback, compiled)
    context = standings.context
    standing: dict[Strategy, bool] = {
        "convex_predicates": context.structure.program.lifts_predicates,
        "concave_robustness": bool(context.structure.layout.reciprocals),
        "fitted_proximal": True,
    }
    context.history.strategies = {s: None for s in standing if standing[s] and context.uses(s)}
    interrupted, spent = False, ""
    try:
        queue.run(standings)
    except Spent as limit:
        spent = str(limit)
    except SolverStopped as error:
        spent = stopped = f"{error}\nThis is the best trajectory so far."
    except (Interrupted, KeyboardInterrupt):
        interrupted = True
    best = standings.best or _closest(standings, cut_short=interrupted or bool(spent))
    context, proof = best.context, standings.proof
    status: Status = "solver_failed" if stopped else "unsatisfied"
    if interrupted:
        status = "interrupted"
    elif best.verdict.satisfied:
        status = "solved"
    elif proof:
        status = "infeasible"
    elif not spent and (not context.history or best.verdict.flight is None):
        # The input is at fault only if the first guess was no better.
        first = judged(context, at(context, context.transcription.guess).iterate)
        if not context.history or first.flight is None:
            raise ProblemError(why_no_start(context, first))
    elif context.failing and not standings.proofs:
        status = "solver_failed"
    if status == "solved" and not (spent or best.state.converged) and context.closing:
        spent = context.budget.reason
    optimal = status == "solved" and best.state.converged and mission.has_cost and not spent
    end = best.closed
    setup = Setup(
        context.mission.grid, end.scales.variables, end.resolution, end.points if optimal else None
    )
    return Outcome(
        status=status,
        message=stopped or message(context, status, best, spent),
        converged=best.state.converged,
        stationarity=best.state.stationarity,
        trajectory=best.verdict.trajectory,
        verdict=best.verdict,
        history=tuple(context.history.iterations),
        strategies=tuple(context.history.strategies),
        conflict=proof.conflict if proof else (),
        solver=context.solver.name,
        seconds=context.budget.seconds,
        solver_seconds=context.budget.solver_seconds,
        compiled=compiled.builds > builds,
        setup=setup if status == "solved" else None,
    )


def _standings(
    mission: Mission, warm: WarmStart | None, callback: Callback | None, compiled: Compiled
) -> Standings:
    """A warm start keeps its nodes if they may move, and its setup if that is for the same grid."""
    if warm is None:
        return Standings(Context(mission, callback, compiled))
    grid, setup = mission.grid, warm.setup
    if grid.moving and not reads_the_nodes(mission):
        grid = along(grid, warm.trajectory)
        if setup and (setup.grid.nodes, setup.grid.phase_at) == (grid.nodes, grid.phase_at):
            grid = replace(grid, fractions=setup.grid.fractions, moving=setup.grid.moving)
        else:
            grid, setup = replace(grid, moving=False), None
    else:
        grid = replace(grid, moving=False)
        setup = setup if setup and setup.grid.nodes == grid.nodes else None
    context = Context(mission, callback, compiled, grid, setup.scales if setup else None)
    return Standings(context, warm._replace(setup=setup))


def _closest(standings: Standings, cut_short: bool) -> Solution:
    """What is returned in place of a solution."""
    closest = standings.closest
    context = closest.candidate.context if closest else standings.context
    state = closest.state if closest else at(context, context.transcription.guess)
    latest = context.latest
    if cut_short and latest and not state.iterate.infeasibility < latest.infeasibility:
        state = State(latest, state.weights)
    return Solution(
        context, replace(state, done=False), state.iterate, judged(context, state.iterate)
    )
