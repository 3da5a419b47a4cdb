"""The prox-linear method."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scvx.conic.subproblem import Weights
from scvx.descent.acceptance import fitted_weight, judge
from scvx.descent.context import Context
from scvx.descent.penalties import grown, stalled
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step, take
from scvx.mission.mission import Array
from scvx.transcription.iterate import Iterate

Branches = Callable[[Array, int], Array]
"""Each margin's share of the penalty, given the margins and the count of steps so far."""


@dataclass(frozen=True, eq=False)
class State:
    iterate: Iterate
    weights: Weights
    step: Step | None = None
    """The last accepted step. Before the first, the iterate may break the convex constraints."""
    done: bool = False
    """Whether the last descent met its stopping test."""
    stationarity: float = np.inf

    @property
    def converged(self) -> bool:
        return self.done and self.stationarity <= DESCENT.stationary


@dataclass(frozen=True)
class Phase:
    """What one descent pursues, and when it ends."""

    name: str
    shares: Branches
    done: Callable[[Iterate, Step], bool]
    limit: float
    """Of subproblems."""
    clearance: float = DESCENT.clearance
    futile: Callable[[Step], bool] = lambda step: False


def descend(context: Context, state: State, phase: Phase) -> State:
    iterate, weights, last, setbacks = state.iterate, state.weights, state.step, 0
    for count in itertools.count():
        if count >= phase.limit or setbacks >= DESCENT.patience:
            break
        step = take(context, iterate, phase.shares(iterate.appeal, count), phase.clearance, weights)
        if step is None:
            context.record(phase.name, iterate, False, 0.0, weights.proximal)
            weights, setbacks = (
                _after_failure(weights, first=not last and state.weights.zoom == 1),
                setbacks + 1,
            )
            continue
        if weights.zoom > 1:
            weights = state.weights
        accepted, proximal = _judged(context, step, weights.proximal, first=last is None)
        if accepted:
            iterate, last = rescaled(context, step.trial), step
        context.record(phase.name, iterate, accepted, step.size, weights.proximal)
        if last and phase.done(iterate, step):
            return State(iterate, weights, last, True, step.stationarity)
        if phase.futile(step):
            break
        setbacks = setbacks + 1 if stalled(step, weights) else 0 if accepted else setbacks
        weights = replace(weights, proximal=float(np.clip(proximal, *DESCENT.proximal_range)))
        weights = grown(weights, step) if accepted or step.stuck else weights
    return State(iterate, weights, last, False, last.stationarity if last else np.inf)


def rescaled(context: Context, iterate: Iterate, shrink: bool = False) -> Iterate:
    """The same iterate in scales that follow it. They `shrink` only between descents."""
    transcription, points = context.transcription, iterate.points
    scales = context.uses("rescaling") and transcription.followed(points, iterate.scales, shrink)
    return transcription.linearize(points, iterate.resolution, scales) if scales else iterate


def unbounded(context: Context, iterate: Iterate) -> bool:
    """Whether the iterate is so far from any start that the objective seems to have no bound."""
    moves = np.ptp(iterate.points, axis=0) + np.abs(
        iterate.points - context.transcription.guess
    ).max(axis=0)
    return bool((moves > DESCENT.runaway * context.transcription.scales.variables).any())


def _after_failure(weights: Weights, first: bool) -> Weights:
    """A first subproblem may fail because the convex constraints are met only far away."""
    if weights.zoom < 1:  # Close up, a cone is nearly flat, which not every solver can take.
        return replace(weights, zoom=min(DESCENT.zoom_back * weights.zoom, 1.0))
    if first:
        zoom = DESCENT.zoom_out * weights.zoom
        return replace(weights, zoom=zoom, proximal=weights.proximal / DESCENT.zoom_out)
    return replace(weights, proximal=DESCENT.after_failure * weights.proximal)


def _judged(context: Context, step: Step, weight: float, first: bool) -> tuple[bool, float]:
    accepted, next_weight = judge(step.actual, step.predicted, weight)
    if not accepted and step.beyond_judgement(first):
        return True, weight
    if context.uses("fitted_proximal"):
        next_weight = fitted_weight(step.actual, step.predicted, weight, step.squared_length)
    return accepted, next_weight
