"""The prox-linear method."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scvx.optimize.acceptance import judge
from scvx.optimize.run import Run
from scvx.problem.mission import Array
from scvx.subproblem.circuit import HELD
from scvx.subproblem.convex import CLEARANCE, Solution, Weights
from scvx.subproblem.transcription import Linearization


def P(name, default):
    return float(os.environ.get(name, default))


CLOSED = 1e-7
"""A scaled defect below this counts as none."""


@dataclass(frozen=True, eq=False)
class State:
    model: Linearization
    weights: Weights
    prices: Array | None = None
    converged: bool = False


@dataclass(frozen=True)
class Phase:
    name: str
    emphasis: Callable[[Array], Array]
    limit: int
    tolerance: float
    search: bool = False
    bar: float = np.inf


def merit(cost, defects, margins, emphasis, weights) -> float:
    shortfall = emphasis @ np.maximum(CLEARANCE - margins, 0)
    return float(
        weights.objective * cost
        + weights.dynamics * np.abs(defects).sum()
        + weights.specs * shortfall
    )


def descend(run: Run, state: State, phase: Phase) -> State:
    model, weights, prices = state.model, state.weights, state.prices
    tr = run.transcription
    stalls = failures = 0
    for it in range(phase.limit):
        emphasis = phase.emphasis(model.margins.value)
        before = merit(model.objective, model.defects.value, model.margins.value, emphasis, weights)
        asked = model
        for attempt in range(2):
            solution = run.solve(asked, emphasis, weights)
            if solution is None:
                break
            step = solution.step
            trial = tr.linearize(tr.move(model.points, step), model.steps, model.samples)
            if attempt == 0:
                lin = (
                    model.cost.at(step)[0] + trial.added_cost,
                    model.defects.at(step),
                    model.margins.at(step),
                )
                predicted = before - merit(*lin, emphasis, weights)
                first = solution
            actual = (
                before
                - merit(
                    trial.objective, trial.defects.value, trial.margins.value, emphasis, weights
                )
                if trial.finite
                else np.nan
            )
            size = np.abs(step[: tr.structure.primary]).max()
            cost_error = weights.objective * (trial.objective - lin[0])
            if (
                attempt
                or not P("SOC", 1)
                or not run.uses("correction")
                or model.breach > 1e-6
                or not (actual < P("SOCR", 0.25) * predicted)
                or predicted < 1e-9
                or cost_error > 0.5 * predicted
                or size > P("SOCS", 0.5)
            ):
                break
            run.record(phase.name, model, False, size, weights.proximal)
            asked = replace(
                model,
                defects=replace(
                    model.defects, value=model.defects.value + trial.defects.value - lin[1]
                ),
                margins=replace(
                    model.margins,
                    value=model.margins.value + np.minimum(trial.margins.value - lin[2], 0),
                ),
            )
        if solution is None:
            run.record(phase.name, model, False, 0.0, weights.proximal)
            failures += 1
            if failures > 3:
                break
            weights = replace(weights, proximal=weights.proximal * 4)
            continue
        failures = 0
        accepted, proximal = judge(actual, predicted, weights.proximal)
        if not accepted:
            proximal *= P("UP", 2)
        elif actual > 0.9 * predicted:
            proximal /= P("DOWN", 1)
        elif actual > P("GOOD", 0.9) * predicted:
            proximal /= 2
        outside = (
            model.breach > 1e-6
            or (not run.history and bool(run.mission.extensions))
            or (run.exact_dynamics and model.defect > 1e-6)
        )
        if outside and trial.finite:
            accepted, proximal = True, weights.proximal
        gain = weights.objective * (model.objective - lin[0])
        if accepted:
            model = trial if trial.samples is None else tr.linearize(trial.points, trial.steps)
            prices = solution.margin_prices
        run.record(phase.name, model, accepted, size, weights.proximal)
        violation = run.violation(model)
        if P("V", 0):
            h = run.history[-1]
            print(
                f"{h.number:3} {phase.name:8} {'+' if accepted else '-'}{'s' if attempt else ' '} obj={h.objective or 0:.7g} def={model.defect:.1e} viol={violation:.1e} step={size:.1e} pred={predicted:.1e} rho={actual / predicted if predicted else 0:.2f} prox={weights.proximal:.1e} wd={weights.dynamics:.1e} ws={weights.specs:.1e} S={model.steps}"
            )
        feasible = model.defect < CLOSED and violation < HELD / 10
        reference = weights.objective * np.clip(abs(model.objective), 1e-4, 1)
        pursued = np.max(-lin[2] * (emphasis > 0), initial=0)
        slack = np.abs(lin[1]).max()
        penalty = before - weights.objective * model.objective
        if not run.mission.has_cost and feasible:
            return State(model, weights, prices, True)
        if phase.search and violation < 1e-2 and model.defect < 1e-2 and pursued < HELD:
            break
        small = not outside and predicted < phase.tolerance * reference + 1e-9 * weights.dynamics
        if (small or size < 1e-8) and feasible:
            return State(model, weights, prices, True)
        if not outside and merit(*lin, emphasis, weights) > phase.bar:
            break
        dynamics, specs = weights.dynamics, weights.specs
        if not run.exact_dynamics:
            price = first.defect_price
            dynamics = float(np.clip(max(P("WD", 1.5) * price, (dynamics + price) / 2), 1e-3, 1e5))
        if pursued > HELD:
            specs = min(specs * P("GROW", 1.5), 1e3)
            if not outside and predicted < P("STALL", 0.01) * penalty:
                stalls += 1
                specs = min(specs * 2, 1e3)
            elif accepted:
                stalls = 0
        elif slack > CLOSED and dynamics >= 1e5 and predicted < 0.01 * penalty:
            stalls += 1
        if stalls >= P("STALLS", 5):
            break
        proximal *= (specs / weights.specs) ** P("COUPLE", 0)
        weights = replace(
            weights, proximal=float(np.clip(proximal, 1e-7, 1e8)), dynamics=dynamics, specs=specs
        )
    return State(model, weights, prices, False)
