"""From an iterate that is nearly feasible to a solution that the verifier accepts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from scvx.descent.closing import close
from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size
from scvx.transcription.guess import through
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.transcription.rows import Mask
from scvx.verification.verdict import Verdict
from scvx.verification.verify import verify

_WORTH_VERIFYING = 1e-5
"""The greatest infeasibility of a closed iterate that goes to the verifier."""
_TIGHTNESS = (1.0, 0.1, 0.01)
"""The factors on the closing tolerance that are tried in turn."""
_NOISE = 1e-9
"""A scaled value that ends this near to a bound or to zero is put on it."""
_WORTH_CONVERGENCE = 1e-4
"""The share of the cost that a solution must save to replace a converged one, if it is not."""


@dataclass(frozen=True, eq=False)
class Solution:
    context: Context
    state: State
    closed: Iterate
    """The state's iterate as it was verified."""
    verdict: Verdict

    @property
    def value(self) -> float:
        """The verified objective, to be minimized."""
        objective = self.verdict.mission.objective
        return (self.verdict.objective or 0.0) * (-1 if objective and objective.maximize else 1)

    @property
    def size(self) -> float:
        """What a change of that is measured against."""
        return cost_size(self.closed) * self.closed.scales.cost

    @cached_property
    def costly(self) -> Mask:
        return self.context.costly(self.closed)

    def bar(self, converged: bool) -> float:
        """What another solution's value must be below. In a near tie, a converged one wins."""
        if self.state.converged:
            return self.value - (DESCENT.tolerance if converged else _WORTH_CONVERGENCE) * self.size
        return self.value + (DESCENT.tolerance * self.size if converged else 0.0)


def verified(context: Context, state: State, rival: Solution | None) -> Solution | None:
    """Closes the iterate. None unless the verifier accepts it, and it beats the `rival`."""
    bar, closed = rival.bar(state.converged) if rival else float("inf"), state
    if not (state.iterate.value < bar and state.iterate.infeasibility < DESCENT.worth_closing):
        return None
    for tightness in _TIGHTNESS:
        closed = close(context, closed, tightness)
        iterate = closed.iterate
        if iterate.infeasibility > _WORTH_VERIFYING:
            break
        found = Solution(context, state, iterate, judged(context, iterate))
        if found.verdict.satisfied or found.verdict.fault:
            return found if found.verdict.satisfied and found.value < bar else None
        if not context.mission.model.discrete:
            finer = iterate.points, iterate.resolution.times(2), iterate.scales
            closed = replace(closed, iterate=context.transcription.linearize(*finer))
    return None


def judged(context: Context, iterate: Iterate) -> Verdict:
    """The verdict on the iterate without its noise, or as it is where only that passes."""

    def verdict(noise: float) -> Verdict:
        mission, points = context.mission, context.transcription.settle(iterate, noise)
        if mission.grid.moving:
            mission = mission.on(through(mission.grid, points[:, -1]))
        return verify(mission, trajectory_of(mission, points))

    clean = verdict(_NOISE)
    if clean.satisfied or iterate.infeasibility > _WORTH_VERIFYING:
        return clean
    return noisy if (noisy := verdict(0.0)).satisfied else clean
