"""The second-order finish: on fixed branches, Newton's method on the collocation program.

First-order steps crawl along a curved valley. IPOPT has the Hessian of the Lagrangian, and
collocation makes that cheap. The mesh is refined until it agrees with the shooting.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dynamics.shooting import cuts
from scvx.descent import ipopt
from scvx.descent.context import Context
from scvx.descent.loop import Branches, State, unbounded
from scvx.descent.newton_settings import NEWTON
from scvx.descent.phases import nearest
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size, stationarity
from scvx.mission.mission import Array
from scvx.transcription.collocation.assembly import COST
from scvx.transcription.collocation.mesh import Mesh, Scheme
from scvx.transcription.collocation.problem import Collocation, Path
from scvx.transcription.collocation.settings import COLLOCATION
from scvx.transcription.integration import Accuracy, ends, fly, stops_of
from scvx.transcription.iterate import Iterate
from scvx.transcription.scales import Scales
from scvx.transcription.settings import TRANSCRIPTION


def finish(
    context: Context,
    state: State,
    branches: Branches | None = None,
    promising: Callable[[float], bool] = lambda cost: True,
) -> tuple[float | None, State | None]:
    """A local optimum from `state`, which may be far from feasible; None if IPOPT finds none.

    It comes after the cost on the first, coarse mesh. Unless that is `promising`, no more is done.
    """
    iterate, found, solved, coarser = state.iterate, None, 0, np.inf
    pursued, first = (branches or nearest(context))(iterate.appeal, 0) > 0, None
    path, best, least = _path(context, iterate), np.inf, NEWTON.least_cost
    # A high barrier would push the nodes to wherever the margins are widest.
    moving = context.mission.grid.moving
    near = NEWTON.warm_barrier if moving else NEWTON.near_barrier
    barrier = near if iterate.infeasibility < DESCENT.near else NEWTON.cold_barrier
    warm = moving and iterate.infeasibility < DESCENT.near
    answer: ipopt.NewtonRun | None = None
    while solved < NEWTON.rounds:
        context.budget.check()
        # Blunt kinks and bounds between the nodes help only on the way from afar.
        cold, scales = not (solved or warm), iterate.scales
        rounding = NEWTON.first_rounding if cold else NEWTON.rounding
        program = Collocation(context.transcription, scales, path, pursued, rounding, cold)
        # Far from a flight, the cost says nothing of what it will be.
        afar = iterate.infeasibility > DESCENT.worth_closing
        cost = max(cost_size(iterate), least, float(afar)) * scales.cost
        assembly, seconds = program.assembly, NEWTON.time_share * context.budget.seconds_left
        assembly.row_scales[COST] = cost
        assembly.stiffness = COLLOCATION.spring * iterate.magnitude
        functions = context.compiled.nonlinear_program(assembly)
        answer = ipopt.solve(functions, assembly, barrier, seconds, answer)
        context.budget.charge_newton(answer.work)
        first = answer.cost if answer.solved and first is None else first
        # A run that was cut off goes on in fresh scales, for as long as it gains.
        gaining = answer.cut_off and answer.infeasibility < NEWTON.hopeful and answer.cost < best
        if not (gaining or (answer.solved and (solved or promising(answer.cost)))):
            context.record("second_order", iterate, False, 0.0, 0.0)
            break
        path, before = program.path(answer.values), iterate.points
        iterate = _shot(context, path.points, scales)
        size = float(np.abs((path.points - before) / iterate.scales.variables).max())
        context.record("second_order", iterate, True, size, 0.0)
        if not iterate.finite or unbounded(context, iterate):
            break
        residual = (
            stationarity(iterate, answer.gradient / iterate.scales.cost) * context.mission.has_cost
        )
        # On a mesh that is only finer, a run may wander about an optimum that it has.
        wandered = solved > 0 and answer.cut_off and residual <= DESCENT.stationary
        settled = (answer.solved or wandered) and (iterate.scales is scales or moving)
        # IPOPT's tolerance is a share of the cost at its start, which may dwarf the optimum.
        if settled and cost > NEWTON.stale_cost * cost_size(iterate) * iterate.scales.cost:
            settled, least = not context.mission.has_cost, 0.0
        if iterate.infeasibility < DESCENT.near:
            found = replace(state, iterate=iterate, done=settled, stationarity=residual)
        if wandered and settled and found:
            break
        if not answer.solved:
            best = answer.cost - NEWTON.least_gain * cost_size(iterate) * iterate.scales.cost
            barrier = near
            continue
        # Once a finer mesh no longer moves the cost, the closing steps can mend what is left.
        steady = abs(answer.cost - coarser) < NEWTON.least_gain * iterate.magnitude
        if settled and steady and iterate.infeasibility < DESCENT.close_reach:
            break
        coarser, solved, barrier, best = answer.cost, solved + 1, NEWTON.warm_barrier, np.inf
        finer = _finer(context, program, answer, iterate)
        blunted = cold and (program.rounded or program.is_confined(answer.values, DESCENT.short))
        if settled and not (finer or blunted):
            break
        path = path.on(finer) if finer else path
    return first, found


def _shot(context: Context, points: Array, scales: Scales) -> Iterate:
    """The iterate at `points`, in scales that fit it, and flown more finely than the mesh."""
    transcription, error = context.transcription, NEWTON.shooting_error * COLLOCATION.error
    scales = (context.uses("rescaling") and transcription.followed(points, scales, True)) or scales
    accuracy = Accuracy(error, error, NEWTON.shooting_steps)
    return transcription.linearize(
        points, transcription.resolution(points, scales, accuracy), scales
    )


def _finer(
    context: Context, program: Collocation, answer: ipopt.NewtonRun, shot: Iterate
) -> Mesh | None:
    if context.mission.model.discrete:
        return None
    flown = ends(context.structure, context.mission, shot.points, shot.resolution)
    lenient = COLLOCATION.lenient if context.refinable else 1.0
    return program.mesh.refined(
        program.errors(answer.values, flown, shot.scales) / lenient,
        program.sags(shot, answer.multipliers),
    )


def _path(context: Context, iterate: Iterate) -> Path:
    """The iterate on a first mesh: along its shots where they nearly join, and else straight."""
    mission, points = context.mission, iterate.points
    size, nodes = mission.model.state_size, np.arange(len(points), dtype=float)
    if mission.model.discrete:
        return Path(Mesh(Scheme.step(), nodes), points, points[:, :size])
    each = COLLOCATION.between_elements if context.structure.program.between.rows else 1
    each *= -(-COLLOCATION.least_elements // (each * (len(nodes) - 1)))
    edges = np.arange(each * nodes[-1] + 1) / each
    shots = fly(context.structure, mission, points, iterate.resolution)
    mesh = Mesh(Scheme.radau(), np.union1d(edges, cuts(points[:, -1], stops_of(mission))))
    ahead = shots.fractions[:-1, :, None]
    gaps = (points[1:] - shots.points[-1]) / iterate.scales.variables
    joined = np.abs(gaps[:, :size]).max(axis=1, keepdims=True) < TRANSCRIPTION.inset
    straight = points[:-1] + ahead * np.diff(points, axis=0)
    bent = np.where(joined, shots.points[:-1] + ahead * gaps * iterate.scales.variables, straight)
    places = np.append((ahead[..., 0] + nodes[:-1]).T, nodes[-1])
    states = np.vstack([*bent.transpose(1, 0, 2), points[-1]])[:, :size]
    return Path(
        mesh, points, np.column_stack([np.interp(mesh.places, places, x) for x in states.T])
    )
