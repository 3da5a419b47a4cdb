"""The prox-linear method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from scvx.conic.subproblem import Weights
from scvx.descent.acceptance import fitted_weight, judge
from scvx.descent.damping import damped
from scvx.descent.penalties import grown, stalled
from scvx.descent.run import Run
from scvx.descent.step import Step, take
from scvx.mission.mission import Array
from scvx.transcription.transcription import Linearization

CLEARANCE = 3e-7
"""Margins are penalized below this, so that rounding leaves them on the right side of zero."""
_PATIENCE = 3
"""Failed or stalled subproblems in a row that end a descent."""


@dataclass(frozen=True, eq=False)
class State:
    model: Linearization
    weights: Weights
    step: Step | None = None
    """The last accepted step. Before the first, the iterate may break the convex constraints."""
    done: bool = False
    """Whether the last descent met its stopping test."""


@dataclass(frozen=True)
class Phase:
    """What one descent pursues, and when it ends."""

    name: str
    emphasis: Callable[[Array, int], Array]
    """Each margin's share of the penalty, given the margins and the count of steps so far."""
    done: Callable[[Linearization, Step], bool]
    limit: int
    """Of subproblems."""
    aim: float = CLEARANCE
    futile: Callable[[Step], bool] = lambda step: False
    damping: bool = False


def descend(run: Run, state: State, phase: Phase) -> State:
    model, weights, last, setbacks = state.model, state.weights, state.step, 0
    for count in range(phase.limit):
        if setbacks >= _PATIENCE:
            break
        step = take(run, model, phase.emphasis(model.margins.value, count), phase.aim, weights)
        if step is None:
            run.record(phase.name, model, False, 0.0, weights.proximal)
            weights, setbacks = replace(weights, proximal=10 * weights.proximal), setbacks + 1
            continue
        accepted, proximal = _judged(run, step, weights.proximal, first=last is None)
        if accepted and phase.damping and last and last is not state.step:
            weights = replace(weights, metric=damped(weights.metric, step.change, last.change))
        if accepted:
            model, last = run.transcription.resampled(step.trial), step
        run.record(phase.name, model, accepted, step.size, weights.proximal)
        if last and phase.done(model, step):
            return State(model, weights, last, done=True)
        if phase.futile(step):
            break
        setbacks = setbacks + 1 if stalled(step, weights) else 0 if accepted else setbacks
        weights = replace(weights, proximal=min(max(proximal, 1e-7), 1e8))
        weights = grown(weights, step) if accepted or step.stuck else weights
    return State(model, weights, last)


def _judged(run: Run, step: Step, weight: float, first: bool) -> tuple[bool, float]:
    accepted, next_weight = judge(step.actual, step.predicted, weight)
    if not accepted and step.beyond_judgement(first):
        return True, weight
    if run.uses("fitted_proximal"):
        next_weight = fitted_weight(step.actual, step.predicted, weight, step.squared_length)
    return accepted, next_weight
