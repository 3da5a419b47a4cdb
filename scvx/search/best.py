"""The best of what the attempts have led to. Wherever a solve is cut short, it is here."""

from __future__ import annotations

from dataclasses import dataclass, replace

from scvx.descent.closing import close
from scvx.descent.context import Context
from scvx.descent.loop import State, unbounded
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size
from scvx.search.settings import SEARCH
from scvx.transcription.guess import through
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.transcription.settings import TRANSCRIPTION
from scvx.verification.flight import fly
from scvx.verification.integrator import FlightError
from scvx.verification.verdict import Verdict
from scvx.verification.verify import verify


@dataclass(frozen=True, eq=False)
class Candidate:
    state: State
    verdict: Verdict
    closed: Iterate
    """The state's iterate as it was verified."""

    @property
    def value(self) -> float:
        """The verified objective, to be minimized."""
        objective = self.verdict.mission.objective
        return (self.verdict.objective or 0.0) * (-1 if objective and objective.maximize else 1)


class Best:
    def __init__(self, context: Context, ceiling: float = float("inf")) -> None:
        """A solution must cost less than `ceiling`, which one on another grid sets."""
        self.context, self._ceiling = context, ceiling
        self.solution: Candidate | None = None
        self.records: list[State] = []
        """Each attempt that failed by less than all before it."""
        self._attempts, self._ran_away = 0, False

    @property
    def closest(self) -> State | None:
        return self.records[-1] if self.records else None

    @staticmethod
    def badness(state: State) -> float:
        return state.iterate.infeasibility + SEARCH.defect_badness * state.iterate.defect

    def remember(self, state: State) -> None:
        self._attempts += 1
        if state.iterate.infeasibility < SEARCH.worth_closing and self.context.mission.has_cost:
            self._ran_away |= unbounded(self.context, state.iterate)
        if self.closest is None or self.badness(state) < self.badness(self.closest):
            self.records.append(state)

    @property
    def futile(self) -> bool:
        """Whether the objective has no bound, or the closest of several attempts overflows."""
        if self._ran_away or self.solution:
            return self._ran_away
        if self._attempts < SEARCH.explosive_attempts or not self.closest:
            return False
        mission, iterate = self.context.mission, self.closest.iterate
        try:
            if iterate.defect > DESCENT.near:
                fly(mission, trajectory_of(mission, iterate.points))
        except FlightError:
            return True
        return False

    def bar(self, converged: bool) -> float:
        """What a new solution's objective must be below. In a near tie, a converged one wins."""
        if self.solution is None:
            return self._ceiling
        held = self.solution.state
        slack = DESCENT.tolerance * cost_size(held.iterate) * held.iterate.scales.cost
        return self.solution.value + slack * (converged - held.converged or -converged)

    def submit(self, state: State) -> None:
        """Closes the iterate, and keeps it if it is the cheapest that the verifier accepts."""
        if state.iterate.value >= self.bar(state.converged):
            return
        context, closed = self.context, state
        for tightness in SEARCH.tightness:
            closed = close(context, closed, tightness)
            if closed.iterate.infeasibility > SEARCH.worth_verifying:
                return
            found = replace(self.judged(closed), state=state)
            if found.verdict.satisfied and found.value < self.bar(state.converged):
                self.solution = found
            if found.verdict.satisfied or found.verdict.fault:
                return
            if not context.mission.model.discrete:
                iterate = closed.iterate
                finer = iterate.points, iterate.resolution.times(2), iterate.scales
                closed = replace(closed, iterate=context.transcription.linearize(*finer))

    def judged(self, state: State) -> Candidate:
        """The verdict on the iterate without its noise, or as it is where that is better."""
        mission, first = self.context.mission, None
        for noise in TRANSCRIPTION.noise:
            points = self.context.transcription.settle(state.iterate, noise)
            if self.context.mission.grid.moving:
                mission = mission.on(through(mission.grid, points[:, -1]))
            found = Candidate(state, verify(mission, trajectory_of(mission, points)), state.iterate)
            first = first or found
            if found.verdict.satisfied or state.iterate.infeasibility > SEARCH.worth_verifying:
                return found
        assert first
        return first
