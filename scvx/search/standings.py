"""What the attempts of a solve have led to. Wherever the solve is cut short, the best is here."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State, unbounded
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array, Mission
from scvx.search.candidate import Attempt, Proof
from scvx.search.outcome import WarmStart
from scvx.search.solution import Solution
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.verification.flight import fly
from scvx.verification.integrator import FlightError

LEAST_GAIN = 1e-3
"""As a share of the cost: a solution that saves less is no new one."""
_SAME_OPTIMUM = 1e-4
"""Of the cost, between two runs of Newton's method on one mesh."""
_DEFECT_BADNESS = 10.0
"""A flight that cannot be flown is of less use than one that misses a spec."""
_EXPLOSIVE_STARTS = 8
"""If the closest of so many cannot be integrated, no more follow."""


class Standings:
    def __init__(self, context: Context, warm: WarmStart | None = None) -> None:
        """`context` is on the grid of the first candidate."""
        self.context, self.warm = context, warm
        self.rng = np.random.default_rng(context.mission.settings.seed)
        self.best: Solution | None = None
        self.before: Solution | None = None
        self.gain = 0.0
        """The share of the cost that `best` saved on the solution `before` it."""
        self.closest: Attempt | None = None
        """The one that failed by least."""
        self.records: set[Attempt] = set()
        """Each that was once the closest."""
        self.latest: Attempt | None = None
        self.first: Attempt | None = None
        """The first that descended from a guess."""
        self.optima: list[float] = []
        """Where each start has led, as in `Attempt.optimum`."""
        self.proofs: list[Proof] = []
        self._starts, self._ran_away = 0, False

    @cached_property
    def cold(self) -> Context:
        """On fixed nodes, and in scales that owe nothing to a warm start."""
        grid = replace(self.context.mission.grid, moving=False)
        return self.context.on(grid) if self.warm else self.context

    def add(self, attempt: Attempt) -> None:
        candidate, iterate, closest = attempt.candidate, attempt.state.iterate, self.closest
        self.latest = attempt
        if candidate.kind in ("guess", "flight"):
            self.first, self._starts = self.first or attempt, self._starts + 1
            # A hop that falls back says nothing of how likely that optimum is.
            if (cost := attempt.optimum) is not None and not (
                candidate.name == "hops" and self.repeats(cost)
            ):
                self.optima.append(cost)
        if iterate.infeasibility < DESCENT.worth_closing and candidate.context.mission.has_cost:
            self._ran_away |= unbounded(candidate.context, iterate)
        if found := attempt.solution:
            saved = self.best.value - found.value if self.best else np.inf
            self.before, self.best, self.gain = self.best, found, saved / found.size
        elif iterate.finite and (
            closest is None
            or candidate.name == "closest"
            or _badness(attempt.state) < _badness(closest.state)
        ):
            self.closest = attempt
            self.records.add(attempt)

    def improved(self, attempt: Attempt | None) -> Solution | None:
        """The attempt's solution, while that is the best and there is a cost to lower."""
        leads = attempt and attempt.solution is self.best and self.context.mission.has_cost
        return self.best if leads else None

    def ground(self, attempt: Attempt | None) -> Context | None:
        """The grid on which further starts are due: the first, or a finer one after a failure.

        None after any other attempt, and after a warm start that needed no guess.
        """
        if attempt is None:
            return self.cold if self.first or not self.best else None
        finer = (attempt.candidate.name, attempt.candidate.kind) == ("more_nodes", "guess")
        return attempt.candidate.context if finer else None

    def closest_on(self, context: Context) -> Iterate | None:
        """An iterate on this grid, which is the closest if that is on it."""
        own = (a for a in (self.closest, self.first, self.latest) if a)
        return next((a.state.iterate for a in own if a.candidate.context is context), None)

    def open(self, context: Context) -> bool:
        """Whether another start on this grid can be of use."""
        if self.futile or context.closing or context.failing:
            return False
        if self.best:
            return context.mission.has_cost
        return not any(proof.conclusive or proof.context is context for proof in self.proofs)

    @property
    def proof(self) -> Proof | None:
        return next((proof for proof in self.proofs if proof.conclusive), None)

    @property
    def futile(self) -> bool:
        """Whether the objective has no bound, or neither the guess nor any attempt can be flown."""
        if self._ran_away or self.best or self._starts < _EXPLOSIVE_STARTS or not self.closest:
            return self._ran_away
        context, iterate = self.closest.candidate.context, self.closest.state.iterate
        paths = iterate.points, context.transcription.guess
        return iterate.defect > DESCENT.near and not any(_flies(context.mission, x) for x in paths)

    def repeats(self, optimum: float) -> int:
        """How many starts have led to this optimum."""
        near = _SAME_OPTIMUM * self.best.size if self.best else 0.0
        return sum(abs(optimum - other) < near for other in self.optima)

    @property
    def singletons(self) -> int:
        """The optima that only one start has led to: a sign of unseen ones (Good and Turing)."""
        return sum(self.repeats(optimum) == 1 for optimum in self.optima)

    def is_new(self, optimum: float) -> bool:
        """Whether an optimum is worth refining: not seen before, and perhaps the best."""
        if self.best is None:
            return True
        # The first mesh may be biased, so it is compared with the others on it too.
        bar = max(min(self.optima, default=-np.inf), self.best.bar(converged=True))
        return optimum < bar and not self.repeats(optimum)


def _flies(mission: Mission, points: Array) -> bool:
    try:
        fly(mission, trajectory_of(mission, points))
    except FlightError:
        return False
    return True


def _badness(state: State) -> float:
    return state.iterate.infeasibility + _DEFECT_BADNESS * state.iterate.defect
