"""A descent from a solution onto other branches, which is given up once it cannot save enough."""

from __future__ import annotations

from dataclasses import replace

from scvx.descent.context import Context
from scvx.descent.loop import Branches, Phase, State, descend
from scvx.descent.phases import Ending, polishing, reached
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step, cost_size
from scvx.transcription.iterate import Iterate

_SETTLED = Ending(limit=25, tolerance=1e-4)
_DECIDED = 0.3
"""A step that gains less than this share of what has been saved is the last."""
_CROSSING = 5
"""Subproblems in which the new branches must be reached."""
_BLOCKED = 0.1
"""A shorter step that still pays a penalty shows that they cannot be."""
_STEPS_AHEAD, _BARRIER_STEPS_AHEAD = 2.0, 10.0
"""What is still to gain is taken as so many times the last step's gain. Near the zero of a
robustness, which acts as a barrier, the steps are short."""
_CURVED_GAIN = 3e-3
"""Along curved dynamics a step shows little of it, so it is at least this share of the cost."""


def undercut(context: Context, state: State, name: str, branches: Branches, bar: float) -> State:
    """The state has no step unless the mission nearly holds there at a cost below `bar`."""
    phase = polishing(context, name, _SETTLED, branches)
    barrier, failures = bool(context.structure.program.robustness), 0
    weights = replace(state.weights, specs=max(state.weights.specs, DESCENT.binding_specs))
    if barrier:  # The robustness resists leaving its branch, so the move ignores the cost.
        metric = context.transcription.metric
        free = replace(weights, objective=0.0, proximal=DESCENT.search_clearance, metric=metric)
        move = Phase(name, branches, reached, _CROSSING, DESCENT.search_clearance, _pays_a_penalty)
        state = descend(context, State(state.iterate, free), move)
        if not state.done:
            return State(state.iterate, weights)

    def done(iterate: Iterate, step: Step) -> bool:
        saving = (bar - iterate.value) / iterate.scales.cost
        decided = abs(step.predicted) < _DECIDED * saving and not barrier
        return phase.done(iterate, step) or (decided and reached(iterate, step))

    def futile(step: Step) -> bool:
        nonlocal failures
        failures += not step.feasible
        ahead = _BARRIER_STEPS_AHEAD * step.predicted if barrier else _STEPS_AHEAD * step.gain
        blocked, penalty = not step.feasible and step.size < _BLOCKED, step.penalty
        curved = not (barrier or context.structure.program.linear)
        if curved and step.trial.infeasibility < DESCENT.near:
            ahead = max(ahead, _CURVED_GAIN * cost_size(step.trial))
            blocked, penalty = blocked and step.stuck, penalty * step.stuck
        excess = weights.objective * (step.cost - bar / step.trial.scales.cost)
        return context.closing or blocked or failures >= _CROSSING or excess + penalty > ahead

    end = descend(context, State(state.iterate, weights), replace(phase, done=done, futile=futile))
    cheaper = end.step and reached(end.iterate, end.step) and end.iterate.value < bar
    return end if cheaper else State(end.iterate, weights)


def _pays_a_penalty(step: Step) -> bool:
    return not step.feasible
