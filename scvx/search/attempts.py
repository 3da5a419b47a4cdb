"""The order in which starts are tried, and the best trajectory that they have led to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scvx.descent.loop import State
from scvx.descent.phases import AIM, NEAR, close, failure, polish, search
from scvx.descent.run import Run
from scvx.mission.mission import Array
from scvx.search import neighbours, starts
from scvx.search.conflict import find_conflict
from scvx.search.detours import detour
from scvx.search.mixed_integer import solve_relaxation
from scvx.search.proofs import accurate
from scvx.verification.verdict import Verdict
from scvx.verification.verify import verify

_RESTARTS = 40
_RESTARTS_FIRST = 2
"""These come before the mixed-integer program, which ignores the cost."""
_SECOND_THOUGHTS = 60
"""Subproblems after the first solution in which further restarts may begin, for a cheaper one."""
_RESTART_TIME = 1 / 3
"""The share of the time limit after which no restart begins."""
_PROX_LINEAR = 300
"""Subproblems for the paper's algorithm alone, unless `max_iterations` says otherwise."""


@dataclass(frozen=True, eq=False)
class Candidate:
    state: State
    verdict: Verdict


class Attempts:
    """Wherever a solve is cut short, what it has found so far is here."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.solution: Candidate | None = None
        self.closest: State | None = None
        """The attempt that failed by least."""
        self.conflict: tuple[str, ...] = ()
        self.refuted = False
        """Whether the mixed-integer program has proved that there is no solution."""

    def make(self, warm: Array | None) -> None:
        run = self.run
        if run.settings.method == "prox_linear":
            start = starts.guessed(run) if warm is None else starts.at(run, warm)
            self._finish(start, "prox_linear", limit=run.settings.max_iterations or _PROX_LINEAR)
        elif warm is not None and self._resume(warm):
            return
        else:
            self._explore(starts.guessed(run), "search")
        if not self.solution and self.closest:
            self.conflict = find_conflict(run, *accurate(run, self.closest.model))
        if self.conflict or (run.history and not run.steps_found):
            return
        if not self.solution or "detours" in run.strategies:
            self._restart()
        if self.solution:
            self._improve(self.solution.state)
        elif self.closest:
            self._make_flyable(self.closest)

    def judged(self, state: State) -> Candidate:
        transcription = self.run.transcription
        trajectory = self.run.trajectory(transcription.settle(state.model.points))
        return Candidate(state, verify(self.run.mission, trajectory, transcription.natural_scales))

    def _resume(self, warm: Array) -> bool:
        """From an earlier result: on its own branches, and then free to leave them."""
        self._finish(starts.near_a_solution(self.run, warm), "warm_start", tolerance=3e-4)
        if not self.solution:
            self._explore(starts.at(self.run, warm), "search")
        return self.solution is not None

    def _restart(self) -> None:
        """A mission that defeats its guess has many local minima, so the first will seldom do."""
        run, end = self.run, np.inf
        for count in range(_RESTARTS):
            if count == _RESTARTS_FIRST and not self.solution:
                self._mixed_integer()
            if self.solution:
                end = min(end, len(run.history) + _SECOND_THOUGHTS * run.mission.has_cost)
            late = run.seconds > _RESTART_TIME * run.settings.time_limit
            if run.uses("restarts") and not (late or self.refuted or len(run.history) >= end):
                run.note("restarts")
                wild = not self.solution and count > 0 and count % 4 != 3
                bias = np.exp((1 + wild) * run.rng.standard_normal(run.circuit.size))
                self._explore(starts.scattered(run, wild), "restarts", bias)

    def _mixed_integer(self) -> None:
        run = self.run
        applies = run.uses("mixed_integer") and run.transcription.program.linear
        if applies and self.closest and run.circuit.size:
            run.note("mixed_integer")
            model, sure = accurate(run, self.closest.model)
            answer = solve_relaxation(run, model)
            self.refuted = sure and answer.infeasible
            if answer.points is not None:
                self._finish(starts.near_a_solution(run, answer.points))

    def _explore(self, state: State, name: str, bias: Array | None = None) -> None:
        run = self.run
        if state.model.finite and run.circuit.has_choices and run.uses("search"):
            state = search(run, state, name, bias)
            state = detour(run, state) if run.uses("detours") else state
            self._remember(state)
            # The search may have failed only by the margin that it asked for.
            if not state.done and failure(run, state.model) > 3 * AIM:
                return
        self._finish(state)

    def _finish(self, state: State, name: str = "polish", **limits: Any) -> None:
        if state.model.finite:
            state = polish(self.run, state, name, **limits)
            self._remember(state)
            if state.step and state.step.feasible and failure(self.run, state.model) < 5 * NEAR:
                self._submit(state)

    def _improve(self, state: State) -> None:
        run = self.run
        if run.mission.has_cost and run.circuit.has_choices and run.uses("neighbours"):
            better = neighbours.improve(run, state)
            if better is not state:
                self._submit(polish(run, better, limit=20))

    def _submit(self, state: State) -> None:
        """Closes the iterate, and keeps it if it is the cheapest that the verifier accepts."""
        if self.solution and state.model.objective >= self.solution.state.model.objective:
            return
        run, closed = self.run, state
        for tightness in (1.0, 0.1, 0.01):
            closed = close(run, closed, tightness)
            if failure(run, closed.model) > 1e-5:
                return
            verdict = self.judged(closed).verdict
            if verdict.satisfied:
                self.solution = Candidate(state, verdict)
            if verdict.satisfied or verdict.fault:
                return
            if not run.mission.model.discrete:
                finer = run.transcription.linearize(closed.model.points, 2 * closed.model.steps)
                closed = replace(closed, model=finer)

    def _remember(self, state: State) -> None:
        def badness(state: State) -> float:
            # A trajectory that cannot be flown is of less use than one that misses its goal.
            return failure(self.run, state.model) + 10 * state.model.defect

        self.closest = min(filter(None, (self.closest, state)), key=badness)

    def _make_flyable(self, state: State) -> None:
        """Of the closest attempt, makes one that fails by as little as it can, and can be flown."""
        run = self.run
        if run.settings.method == "auto":
            specs = max(state.weights.specs, 30.0)
            dynamics = max(state.weights.dynamics, 100 * specs)
            weights = replace(state.weights, dynamics=dynamics, specs=specs)
            state = replace(polish(run, replace(state, weights=weights), limit=20), done=False)
        self.closest = close(run, state)
