"""Several starts for a smooth problem that is not convex, which may have poor local optima."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.finish import finish
from scvx.descent.loop import State, rescaled
from scvx.descent.phases import polish
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size
from scvx.search import flights, starts
from scvx.search.best import Best
from scvx.search.bypass import bypassed
from scvx.search.settings import SEARCH


class Multistart:
    def __init__(self, context: Context, best: Best, rng: np.random.Generator) -> None:
        self._context, self._best, self._rng = context, best, rng
        self._optima: list[float] = []
        """The objective that each start led to, on the first mesh."""

    def run(self, most: int) -> None:
        """Goes on until starts agree on the best optimum, or until they are no longer cheap."""
        context, best = self._context, self._best
        for count in range(SEARCH.restarts if context.uses("multistart") else 0):
            if count >= most and not best.solution:
                break
            if best.solution and (
                not context.mission.has_cost
                or count >= SEARCH.most_starts
                or self._repeats(min(self._optima, default=np.nan)) >= SEARCH.agreeing
                or context.budget.work > SEARCH.cheap_work
            ):
                break
            if best.futile or starts.exhausted(context, count):
                break
            context.history.note("multistart")
            if best.solution and best.solution.state.converged:
                context.transcription.centre(best.solution.closed)
            if count % 2 == 0 and context.uses("simulation"):
                context.history.note("simulation")
                self._newton(flights.simulated(context, self._rng))
            else:
                self.descend(starts.scattered(context, self._rng, False, retime=True), "multistart")

    def descend(self, state: State, name: str) -> None:
        """Convex steps find a flight from far away, and Newton's method then finds its optimum."""
        context, best = self._context, self._best
        if not state.iterate.finite:
            return
        if context.uses("bypass") and state.iterate.violation:
            points = bypassed(context, state.iterate.points, self._rng)
            # A penalty may draw the path back into the obstacles, where a barrier does not.
            if points is not state.iterate.points:
                context.history.note("bypass")
                if self._newton(starts.at(context, points)):
                    return
        state = polish(context, state, name, SEARCH.handover, SEARCH.handover_tolerance, extra=0)
        best.remember(state)
        feasible = state.iterate.infeasibility < DESCENT.near
        if feasible and not context.mission.has_cost:
            best.submit(state)
            if best.solution:
                return
        self._newton(State(rescaled(context, state.iterate, feasible), state.weights, state.step))
        if feasible:  # Newton's method may have failed, or left for a poorer optimum.
            clear = state.stationarity <= DESCENT.beyond_doubt
            best.submit(replace(state, done=state.done and clear))

    def _newton(self, state: State | None) -> bool:
        """Tells whether Newton's method found an optimum."""
        before = len(self._optima)
        if state and state.iterate.finite and (found := finish(self._context, state, self._is_new)):
            self._best.remember(found)
            self._best.submit(found)
            self._newton(flights.unwrapped(self._context, found.iterate.points))
        return len(self._optima) > before

    def _is_new(self, value: float) -> bool:
        """Whether an optimum is worth refining: not seen before, and perhaps the best."""
        # The first mesh may be biased, so it is compared with the others on it too.
        least = min(self._optima, default=np.inf)
        promising = not self._repeats(value) and value < max(least, self._best.bar(converged=True))
        self._optima.append(value)
        return promising or not self._best.solution

    def _repeats(self, value: float) -> int:
        if not self._best.solution:
            return 0
        iterate = self._best.solution.state.iterate
        near = SEARCH.same_optimum * cost_size(iterate) * iterate.scales.cost
        return sum(abs(value - optimum) < near for optimum in self._optima)
