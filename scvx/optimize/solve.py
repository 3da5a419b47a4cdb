from __future__ import annotations
from dataclasses import replace
from functools import partial
import numpy as np
from scvx.optimize.loop import *
from scvx.optimize.run import Run, Spent
from scvx.optimize.outcome import Outcome
from scvx.verification.verify import verify
from scvx.subproblem.guess import resample, pin

STRATEGIES = ()


def refine(run, model, tolerance):
    tr = run.transcription
    if run.mission.model.discrete:
        return model
    steps = tr.structure.shooting.steps_for(
        model.points,
        tr.constants,
        model.steps,
        tolerance * tr.scales[: run.mission.model.state_size],
    )
    return model if steps == model.steps else tr.linearize(model.points, steps)


def optimize(mission, start=None, callback=None):
    run = Run(mission, callback)
    tr = run.transcription
    points = tr.guess if start is None else resample(mission, start)
    noise = np.append(tr.scales[:-1], 0) * run.rng.standard_normal(points.shape)
    points = pin(mission, tr.clip(points + P("NOISE", 1e-2) * noise))
    steps = 1 if mission.model.discrete else 16 if tr.program.between.rows else 2
    model = refine(run, tr.linearize(points, steps), 1e-4)
    if P("V", 0):
        print(dict(zip(mission.model.columns, tr.scales.round(4).tolist())), tr.cost_scale)
    state = State(model, Weights(1, P("WD0", 10), P("WS0", 0.3), P("PROX0", 0.1)))
    try:
        if run.circuit.has_choices:
            state = descend(
                run,
                state,
                Phase(
                    "search", partial(run.circuit.emphasis, sharpness=P("SHARP", 1)), 60, 1e-3, True
                ),
            )
        state = replace(state, model=refine(run, state.model, 1e-7))
        state = descend(
            run,
            state,
            Phase("polish", partial(run.circuit.emphasis, sharpness=np.inf), 100, P("TOL", 1e-5)),
        )
    except Spent:
        state = replace(state, model=run.latest)
    trajectory = run.trajectory(tr.settle(state.model.points))
    verdict = verify(mission, trajectory, tr.natural_scales)
    return Outcome(
        "solved" if verdict.satisfied else "unsatisfied",
        "",
        state.converged,
        trajectory,
        verdict,
        tuple(run.history),
        tuple(run.strategies),
        (),
        run.solver.name,
        run.seconds,
        run.solver_seconds,
        run.compiles,
    )
