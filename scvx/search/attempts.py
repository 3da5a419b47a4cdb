"""The order in which starts are tried, and the best trajectory that they have led to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State
from scvx.descent.phases import close, polish, search
from scvx.mission.mission import Array
from scvx.search import neighbours, starts
from scvx.search.conflict import find_conflict
from scvx.search.detours import detour
from scvx.search.mixed_integer import solve_relaxation
from scvx.search.proofs import accurate
from scvx.search.settings import SEARCH
from scvx.transcription.points import trajectory_of
from scvx.verification.verdict import Verdict
from scvx.verification.verify import verify


@dataclass(frozen=True, eq=False)
class Candidate:
    state: State
    verdict: Verdict


class Attempts:
    """Wherever a solve is cut short, what it has found so far is here."""

    def __init__(self, context: Context) -> None:
        self.context, self._rng = context, np.random.default_rng(context.mission.settings.seed)
        self.solution: Candidate | None = None
        self.closest: State | None = None
        """The attempt that failed by least."""
        self.conflict: tuple[str, ...] = ()
        self.refuted = False
        """Whether the mixed-integer program has proved that there is no solution."""

    def make(self, warm: Array | None) -> None:
        context = self.context
        if context.mission.settings.method == "prox_linear":
            start = starts.guessed(context, self._rng) if warm is None else starts.at(context, warm)
            self._finish(
                start,
                "prox_linear",
                limit=context.mission.settings.max_iterations or SEARCH.prox_linear_limit,
            )
        elif warm is not None and self._resume(warm):
            return
        else:
            self._explore(starts.guessed(context, self._rng), "search")
        if not self.solution and self.closest:
            self.conflict = find_conflict(context, *accurate(context, self.closest.iterate))
        if self.conflict or (context.history and not context.compiled.answered):
            return
        if not self.solution or "detours" in context.history.strategies:
            self._restart()
        if self.solution:
            self._improve(self.solution.state)
        elif self.closest:
            self._make_flyable(self.closest)

    def judged(self, state: State) -> Candidate:
        transcription = self.context.transcription
        trajectory = trajectory_of(self.context.mission, transcription.settle(state.iterate.points))
        return Candidate(state, verify(self.context.mission, trajectory))

    def _resume(self, warm: Array) -> bool:
        """From an earlier result: on its own branches, and then free to leave them."""
        self._finish(
            starts.near_a_solution(self.context, warm),
            "warm_start",
            tolerance=SEARCH.warm_tolerance,
        )
        if not self.solution:
            self._explore(starts.at(self.context, warm), "search")
        return self.solution is not None

    def _restart(self) -> None:
        """Restarts go on for a while after a solution, since it is seldom the cheapest."""
        context, end = self.context, np.inf
        for count in range(SEARCH.restarts):
            if count == SEARCH.restarts_first and not self.solution:
                self._mixed_integer()
            if self.solution:
                end = min(
                    end, len(context.history) + SEARCH.restarts_after * context.mission.has_cost
                )
            late = (
                context.budget.seconds > SEARCH.restart_time * context.mission.settings.time_limit
            )
            if context.uses("restarts") and not (
                late or self.refuted or len(context.history) >= end
            ):
                context.history.note("restarts")
                wild = not self.solution and count > 0 and (count + 1) % SEARCH.tame_every > 0
                bias = np.exp(
                    (1 + wild) * self._rng.standard_normal(context.structure.circuit.size)
                )
                self._explore(starts.scattered(context, self._rng, wild), "restarts", bias)

    def _mixed_integer(self) -> None:
        context = self.context
        applies = context.uses("mixed_integer") and context.structure.program.linear
        if applies and self.closest and context.structure.circuit.size:
            context.history.note("mixed_integer")
            iterate, sure = accurate(context, self.closest.iterate)
            answer = solve_relaxation(context, iterate)
            self.refuted = sure and answer.infeasible
            if answer.points is not None:
                self._finish(starts.near_a_solution(context, answer.points))

    def _explore(self, state: State, name: str, bias: Array | None = None) -> None:
        context = self.context
        if (
            state.iterate.finite
            and context.structure.circuit.has_choices
            and context.uses("search")
        ):
            state = search(context, state, name, bias)
            state = detour(context, self._rng, state) if context.uses("detours") else state
            self._remember(state)
            if not state.done and state.iterate.infeasibility > SEARCH.worth_polishing:
                return
        self._finish(state)

    def _finish(self, state: State, name: str = "polish", **limits: Any) -> None:
        if state.iterate.finite:
            state = polish(self.context, state, name, **limits)
            self._remember(state)
            if (
                state.step
                and state.step.feasible
                and state.iterate.infeasibility < SEARCH.worth_closing
            ):
                self._submit(state)

    def _improve(self, state: State) -> None:
        context = self.context
        if (
            context.mission.has_cost
            and context.structure.circuit.has_choices
            and context.uses("neighbours")
        ):
            better = neighbours.improve(context, state)
            if better is not state:
                self._submit(polish(context, better, limit=SEARCH.short_polish))

    def _submit(self, state: State) -> None:
        """Closes the iterate, and keeps it if it is the cheapest that the verifier accepts."""
        if self.solution and state.iterate.objective >= self.solution.state.iterate.objective:
            return
        context, closed = self.context, state
        for tightness in SEARCH.tightness:
            closed = close(context, closed, tightness)
            if closed.iterate.infeasibility > SEARCH.worth_verifying:
                return
            verdict = self.judged(closed).verdict
            if verdict.satisfied:
                self.solution = Candidate(state, verdict)
            if verdict.satisfied or verdict.fault:
                return
            if not context.mission.model.discrete:
                finer = context.transcription.linearize(
                    closed.iterate.points, 2 * closed.iterate.steps
                )
                closed = replace(closed, iterate=finer)

    def _remember(self, state: State) -> None:
        def badness(state: State) -> float:
            return state.iterate.infeasibility + SEARCH.defect_badness * state.iterate.defect

        self.closest = min(filter(None, (self.closest, state)), key=badness)

    def _make_flyable(self, state: State) -> None:
        """Of the closest attempt, makes one that fails by as little as it can, and can be flown."""
        context = self.context
        if context.mission.settings.method == "auto":
            specs = max(state.weights.specs, SEARCH.binding_specs)
            dynamics = max(state.weights.dynamics, SEARCH.flyable * specs)
            weights = replace(state.weights, dynamics=dynamics, specs=specs)
            state = replace(
                polish(context, replace(state, weights=weights), limit=SEARCH.short_polish),
                done=False,
            )
        self.closest = close(context, state)
