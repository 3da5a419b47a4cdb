"""One solve's shared state: the compiled subproblem, the budget and the history."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass

import numpy as np

from scvx.conic.solvers import choose
from scvx.conic.subproblem import Solution, Subproblem, Weights
from scvx.mission.mission import Array, Mission
from scvx.mission.strategies import Strategy, uses
from scvx.mission.trajectory import Trajectory
from scvx.search.outcome import Callback, Iteration
from scvx.transcription.program import lower
from scvx.transcription.structure import Structure
from scvx.transcription.transcription import Linearization, Transcription

_KEPT = 4
"""Compiled subproblems that a thread remembers."""
_local = threading.local()


class Spent(Exception):
    """The solve's time or its count of subproblems has run out."""


@dataclass
class _Compiled:
    structure: Structure
    subproblem: Subproblem | None = None


class Run:
    def __init__(self, mission: Mission, callback: Callback | None) -> None:
        self.began = time.perf_counter()
        self.mission, self.settings, self._callback = mission, mission.settings, callback
        self.solver = choose(self.settings.name, self.settings.options)
        program = lower(mission, self.solver.cones)
        cache = _local.__dict__.setdefault("compiled", {})
        key = (
            program,
            self.solver.name,
            mission.extensions and (mission.extensions, mission.grid),
        )
        self._compiled = cache[key] = cache.pop(key, None) or _Compiled(Structure(program, mission))
        if len(cache) > _KEPT:
            del cache[next(iter(cache))]
        self.compiles = self._compiled.subproblem is None
        self.transcription = Transcription(self._compiled.structure, mission)
        structure = self._compiled.structure
        self.circuit, self.metric = structure.circuit, structure.metric
        self.objective_weight = self.settings.weights.get("objective", 1.0) * mission.has_cost
        self.rng = np.random.default_rng(self.settings.seed)
        self.history: list[Iteration] = []
        standing: dict[Strategy, bool] = {
            "convex_predicates": program.lifts_predicates,
            "concave_robustness": bool(structure.reciprocals),
            "fitted_proximal": True,
            "damping": True,
        }
        self.strategies: list[str] = [
            name for name in standing if standing[name] and self.uses(name)
        ]
        self.solver_seconds = 0.0
        self.latest: Linearization | None = None
        self.steps_found = 0
        """Subproblems that the conic solver answered."""

    def uses(self, strategy: Strategy) -> bool:
        return uses(self.settings, strategy)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    @property
    def seconds_left(self) -> float:
        return self.settings.time_limit - self.seconds

    @property
    def closing(self) -> bool:
        """Whether what is left of the budget is needed to make the iterate feasible."""
        left = (self.settings.max_iterations or np.inf) - len(self.history)
        recent = self.history[-6:]
        pace = recent[-1].seconds - recent[0].seconds if recent else 0.0
        return self.seconds_left < pace or (left <= 3 and not self.transcription.program.linear)

    def trajectory(self, points: Array) -> Trajectory:
        return Trajectory(self.mission.model, points[:, -1].copy(), points[:, :-1].copy())

    def solve(
        self, model: Linearization, emphasis: Array, aim: float, weights: Weights
    ) -> Solution | None:
        """One subproblem, if the budget allows it."""
        self.latest = model
        if self.seconds_left <= 0:
            raise Spent(f"The time limit of {self.settings.time_limit:g} s was reached.")
        if len(self.history) >= (self.settings.max_iterations or np.inf):
            raise Spent(f"The limit of {self.settings.max_iterations} subproblems was reached.")
        compiled, transcription = self._compiled, self.transcription
        if compiled.subproblem is None:
            compiled.subproblem = Subproblem(transcription, model)
        subproblem = compiled.subproblem
        subproblem.extensions.centre(model.points, transcription.scales, transcription.cost_scale)
        before = subproblem.seconds
        solution = subproblem.solve(model, emphasis, aim, weights, self.solver)
        self.solver_seconds += subproblem.seconds - before
        self.steps_found += solution is not None
        return solution

    def violation(self, model: Linearization) -> float:
        return max(0.0, -self.circuit.robustness(model.margins.value))

    def note(self, strategy: str) -> None:
        if strategy not in self.strategies:
            self.strategies.append(strategy)

    def record(
        self, strategy: str, model: Linearization, accepted: bool, step: float, proximal: float
    ) -> None:
        """Adds the subproblem just solved to the history, and tells the caller of it."""
        self.latest, objective = model, self.mission.objective
        self.note(strategy)
        sense = -1 if objective and objective.maximize else 1
        value = sense * model.objective * self.transcription.cost_scale
        iteration = Iteration(
            number=len(self.history) + 1,
            strategy=strategy,
            accepted=accepted,
            objective=value if self.mission.has_cost else None,
            defect=model.defect,
            violation=self.violation(model),
            step=step,
            proximal_weight=proximal,
            seconds=self.seconds,
        )
        self.history.append(iteration)
        if self._callback and self._callback(iteration, self.trajectory(model.points)):
            raise KeyboardInterrupt
