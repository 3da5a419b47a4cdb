"""The order in which starts are tried."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from scvx.descent.closing import close
from scvx.descent.context import Context
from scvx.descent.finish import finish
from scvx.descent.loop import State
from scvx.descent.optimum import converge
from scvx.descent.phases import polish, search
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array
from scvx.search import flights, neighbours, starts
from scvx.search.best import Best
from scvx.search.conflict import find_conflict
from scvx.search.detours import detour
from scvx.search.fit import fitted
from scvx.search.mixed_integer import solve_relaxation
from scvx.search.multistart import Multistart
from scvx.search.proofs import accurate
from scvx.search.routes.follow import Routes
from scvx.search.settings import GRIDS, SEARCH


class Attempts:
    def __init__(self, context: Context, brief: bool = False, rough: bool = False) -> None:
        """They are `brief` if a finer grid can follow, and `rough` if the nodes are yet to move."""
        self._restarts, self._rough = GRIDS.brief_restarts if brief else SEARCH.restarts, rough
        self.context, self._rng = context, np.random.default_rng(context.mission.settings.seed)
        self.best = Best(context)
        self._routed: Attempts | None = None
        """Those of the route that has led to the cheapest solution, perhaps on another grid."""
        self.conflict: tuple[str, ...] = ()
        self.refuted = False
        """Whether the mixed-integer program has proved that there is no solution."""

    def make(self, warm: Array | None) -> None:
        context, best = self.context, self.best
        choices = context.structure.circuit.has_choices
        smooth = context.uses("second_order") and not (choices or context.structure.program.convex)
        if context.mission.settings.method == "prox_linear":
            start = starts.guessed(context, self._rng) if warm is None else starts.at(context, warm)
            limit = context.mission.settings.max_iterations or np.inf
            self._settle(start, "prox_linear", limit=limit)
        elif warm is not None and self._resume(warm):
            return self._converge()
        elif smooth:
            return self._smooth()
        else:
            self._explore(self._first(), "search")
        if self._proved_infeasible() or context.subproblem.failing:
            return None
        intricate = False
        if choices and context.uses("routes") and (context.mission.has_cost or not best.solution):
            intricate = self._routes()
        if not intricate and (not best.solution or "detours" in context.history.strategies):
            self._restart()
        if not self.winner.solution:
            self.last_polish()
        return self._leader._improve() if self.winner.solution else None

    @property
    def winner(self) -> Best:
        """`best`, unless a route has led to a cheaper solution."""
        return self._leader.best

    @property
    def _leader(self) -> Attempts:
        ours, routed = self.best.solution, self._routed
        if routed and (theirs := routed.best.solution):
            return self if ours and ours.value <= theirs.value else routed
        return self

    def _routes(self) -> bool:
        """Tells whether a route was flown that has too many turns for a restart to better it."""
        routes = Routes(self.best, uneven=self._rough)
        for context, state in routes.starts():
            other = Attempts(context, rough=self._rough)
            other.best = Best(context, ceiling=routes.best.bar(converged=False))
            other._settle(state)
            if not routes.best.solution:
                other._detour()
            if other.best.solution:
                routes.best, self._routed = other.best, other
        return routes.legs > SEARCH.intricate

    def _detour(self) -> None:
        """From the closest attempt, if its branches nearly hold but there is no solution."""
        context, closest = self.context, self.best.closest
        if closest and not self.best.solution and context.uses("detours"):
            state = detour(context, self._rng, replace(closest, done=False))
            if state.done:
                self._settle(state)

    def _improve(self) -> None:
        context = self.context
        choices = context.structure.circuit.has_choices and not self._rough
        if context.mission.has_cost and choices and context.uses("neighbours"):
            return self._neighbours()
        return self._converge()

    def _neighbours(self) -> None:
        """Changes branches, in rounds that each end at an optimum, for as long as that pays."""
        context, best = self.context, self.best
        newton = context.uses("second_order")
        assert best.solution
        held = best.solution.state
        if newton and held.stationarity > SEARCH.far_from_stationary:
            self._converge()
        while not context.closing:
            start = best.solution.state
            if start is not held:  # A neighbour is chosen by the subproblem's multipliers.
                start = polish(context, start, limit=1)
            found = neighbours.improve(context, start)
            self._converge(
                None if found is start else State(found.iterate, found.weights, found.step)
            )
            # If Newton's method gains much more, the convex steps have underrated other neighbours.
            gain = (found.iterate.value - best.solution.value) / found.iterate.magnitude
            if found is start or not newton or gain < SEARCH.neighbour_gain:
                break

    def mend(self, points: Array) -> None:
        """From an attempt that failed on another grid."""
        context, state = self.context, starts.at(self.context, points)
        newton = context.uses("second_order") and state.iterate.defect < DESCENT.near
        if newton and (found := finish(context, state)):
            self.best.submit(found)
        if not self.best.solution:
            self._explore(state, "moving_nodes")
        if not self.best.solution:
            self.last_polish()

    def _first(self) -> State:
        """The straight line, or the user's guess. A guess that is a solution is kept as one."""
        context = self.context
        if not (context.mission.guess and context.uses("fit")):
            return starts.guessed(context, self._rng)
        given = starts.at(context, context.transcription.guess)
        if given.iterate.infeasibility < SEARCH.worth_fitting:
            self.best.submit(given)
        state = fitted(context, self._rng)
        if not state.iterate.infeasibility < SEARCH.worth_closing:
            return starts.defined(context, state.iterate.points, starts.shake(context, self._rng))
        self.best.submit(state)
        # The guess may be a saddle, where no gradient can choose a side.
        shaken = starts.defined(context, state.iterate.points, starts.shake(context, self._rng))
        return starts.on_its_branches(shaken if shaken.iterate.finite else state)

    def _smooth(self) -> None:
        multistart = Multistart(self.context, self.best, self._rng)
        multistart.descend(self._first(), "polish")
        if not self._proved_infeasible():
            multistart.run(self._restarts)
            if not self.best.solution and self.context.mission.has_cost:
                self._restart()
            if not self.best.solution:
                self.last_polish()
            self._converge(newton=False)

    def _proved_infeasible(self) -> bool:
        if not self.best.solution and self.best.closest:
            self.conflict = find_conflict(
                self.context, *accurate(self.context, self.best.closest.iterate)
            )
        return bool(self.conflict)

    def _resume(self, warm: Array) -> bool:
        """From an earlier result: on its own branches, and then free to leave them."""
        start = starts.near_a_solution(self.context, warm)
        self._settle(start, "warm_start", tolerance=SEARCH.warm_tolerance)
        if not self.best.solution:
            self._explore(starts.at(self.context, warm), "search")
        return self.best.solution is not None

    def _restart(self) -> None:
        """Restarts go on for a while after a solution, since it is seldom the cheapest."""
        context, best, end = self.context, self.best, np.inf
        for count in range(self._restarts):
            if count == SEARCH.restarts_first and not self.winner.solution:
                self._mixed_integer()
            if self.winner.solution:
                end = min(
                    end, len(context.history) + SEARCH.restarts_after * context.mission.has_cost
                )
            if best.futile or (self.winner.solution and context.budget.work > SEARCH.restart_work):
                break
            over = starts.exhausted(context, count) or len(context.history) >= end
            if context.uses("restarts") and not (over or self.refuted):
                context.history.note("restarts")
                wild = not best.solution and count > 0 and (count + 1) % SEARCH.tame_every > 0
                bias = np.exp(
                    (1 + wild) * self._rng.standard_normal(context.structure.circuit.size)
                )
                flown = best.closest and (best.closest.iterate.defect < DESCENT.near or not count)
                if not (best.solution or count) and context.mission.grid.free:
                    self._explore(starts.unhurried(context, self._rng), "restarts")
                elif not (flown or wild) and context.uses("simulation"):
                    context.history.note("simulation")
                    self._explore(flights.simulated(context, self._rng), "restarts", bias)
                else:
                    self._explore(starts.scattered(context, self._rng, wild), "restarts", bias)

    def _mixed_integer(self) -> None:
        context, closest = self.context, self.best.closest
        linear = context.uses("mixed_integer") and context.structure.program.linear
        if linear and closest and context.structure.circuit.size:
            context.history.note("mixed_integer")
            iterate, sure = accurate(context, closest.iterate)
            answer = solve_relaxation(context, iterate)
            self.refuted = sure and answer.infeasible
            if answer.points is not None:
                self._settle(starts.near_a_solution(context, answer.points), frozen=True)

    def _explore(self, state: State, name: str, bias: Array | None = None) -> None:
        context = self.context
        if (
            state.iterate.finite
            and context.structure.circuit.has_choices
            and context.uses("search")
        ):
            state = search(context, state, name, bias)
            if context.uses("detours") and not context.mission.grid.moving:
                state = detour(context, self._rng, state)
            self.best.remember(state)
            if not state.done and state.iterate.infeasibility > SEARCH.worth_polishing:
                return
        self._settle(state)
        if state.done and not self.best.solution:  # The cost drew it off branches that held.
            self._settle(starts.on_its_branches(state), frozen=True)

    def _settle(self, state: State, name: str = "polish", **limits: Any) -> None:
        """Polishes a start on its branches, and submits it if it is nearly a solution."""
        if self._rough and self.context.uses("second_order"):
            limits = {"tolerance": SEARCH.handover_tolerance, "extra": 0} | limits
        if state.iterate.finite:
            context, began = self.context, len(self.context.history)
            if limits or not context.uses("second_order") or context.structure.program.linear:
                state = polish(context, state, name, **limits)
            else:  # If it crawls, the last digits are left to Newton's method.
                state = polish(context, state, name, SEARCH.brisk)
                if not state.done and len(context.history) - began == SEARCH.brisk:
                    state = polish(
                        context, state, name, tolerance=SEARCH.handover_tolerance, extra=0
                    )
            self.best.remember(state)
            near = state.iterate.infeasibility < SEARCH.worth_closing
            if state.step and state.step.feasible and near:
                self.best.submit(state)

    def _converge(self, better: State | None = None, newton: bool = True) -> None:
        """Takes the solution, or a `better` iterate, on to a stationary point."""
        context, best = self.context, self.best
        if self._rough or not (
            best.solution and context.mission.has_cost and context.mission.settings.method == "auto"
        ):
            return
        held = best.solution.state
        start = better or (held if held.step else starts.on_its_branches(held))
        for state in converge(context, start, newton):
            if state is not held:
                best.submit(state)

    def last_polish(self, final: bool = False) -> None:
        """Makes the closest attempts fail by as little as they can, and be flyable.

        Each that was once the closest gets its turn, so that more search never loses a result.
        While nodes are yet to move, only near misses do, until the `final` call.
        """
        context, best = self.context, self.best
        auto, closest = context.mission.settings.method == "auto", best.closest
        for state in best.records[::-1]:
            worth = DESCENT.near if self._rough else SEARCH.worth_closing
            near = state.iterate.infeasibility < worth and not self.refuted
            if best.solution or not (
                (state is closest and (final or not self._rough)) or (near and auto and not final)
            ):
                continue
            first = state is closest
            if auto:
                specs = max(state.weights.specs, SEARCH.binding_specs)
                dynamics = max(state.weights.dynamics, SEARCH.flyable * specs)
                weights = replace(state.weights, dynamics=dynamics, specs=specs)
                state = polish(context, replace(state, weights=weights), limit=SEARCH.short_polish)
            if first:
                best.records.append(replace(state, done=False))
            if state.iterate.infeasibility < SEARCH.worth_closing:
                best.submit(state)
            hopeful = context.uses("second_order") and not (
                best.solution or self.refuted or context.structure.program.convex or self._rough
            )
            if first and hopeful and (found := finish(context, state)):
                best.submit(found)
            if first and not best.solution and (final or not self._rough):
                best.records.append(replace(close(context, state), done=False))
