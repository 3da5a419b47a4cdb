"""A problem file as the referee understands it, and the flight of its vehicle."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.referee.arithmetic import (
    BOUNDS,
    NUMPY,
    UNFOLDED,
    Array,
    Scope,
    compute,
    parse,
    source,
    stack,
)
from benchmarks.referee.functions import flat, table

File = dict[str, Any]
"""The keys of a problem file."""
DEFAULT_NODES = 21
PHASE = "the_phase_"
"""The name of the last column, where it counts the phases."""


def load(path: Path) -> File:
    return dict(yaml.safe_load(path.read_text(encoding="utf-8")))


@cache
def builtin(model: str, dimensions: int = 2) -> File:
    vehicle = dict(load(Path(__file__).with_name("builtin.yaml"))[model])
    for key in ("states", "controls"):
        sizes = vehicle[key].items()
        vehicle[key] = {name: dimensions if size == "dimensions" else size for name, size in sizes}
    return vehicle


class Statement:
    """Arrays of variables have shape (columns, samples): the states, then the controls."""

    def __init__(self, file: File, functions: Scope = NUMPY) -> None:
        given = file["vehicle"]
        vehicle = builtin(given["model"], given.get("dimensions", 2)) if "model" in given else given
        constants = vehicle.get("parameters", {}) | given.get("parameters", {})
        if unknown := set(constants) - set(vehicle.get("parameters", {})):
            raise ValueError(f"the referee's {given['model']} lacks {sorted(unknown)}")
        self.file = file
        self.names: dict[str, Any] = {**functions, "nan": np.full((1, 1), np.nan), UNFOLDED: {}}
        self.phases = list(self.section("phases").values())
        constants |= self.section("parameters")
        for phase in self.phases[:1]:
            constants = phase.get("parameters", {}) | constants
        for group in (constants, vehicle.get("define", {}), self.section("define")):
            for name, entry in group.items():
                head, *arguments = re.findall(r"\w+", name)
                body = parse(source(entry))
                self.names[head] = (arguments, body) if arguments else body
        for name, entry in self.section("tables").items():
            axes = [self.constant(axis)[:, 0] for axis in entry["axes"]]
            degree = {"cubic": 3, "linear": 1}[entry.get("interpolation", "cubic")]
            self.names[name] = table(axes, np.array(entry["values"], dtype=float), degree)
        self.by_phase: dict[str, Array] = {}
        """Each parameter, with the phases along its last axis."""
        self.names_by_phase = [self._names_in(phase, constants) for phase in self.phases]
        for name in constants:
            self.names[name] = self.constant(name)
            if self.phases:
                self.by_phase[name] = np.concatenate([n[name] for n in self.names_by_phase], -1)
        for index, name in enumerate(self.section("phases")):  # by a margin that decides nothing
            for names in (self.names, *self.names_by_phase):
                names[name] = parse(f"1e12 * (0.5 - abs({PHASE} - {index})) >= 0")

        self.count: int | None = given.get("count")
        self.team = vehicle["states"] | vehicle.get("controls", {}) if self.count else {}
        """The size of one vehicle's part of each variable, if there are copies."""
        still = {name: entry.get("size", 1) for name, entry in self.section("unknowns").items()}
        # A trajectory has a column for each of these terms too, which the referee does not read.
        costs = (parse(source(text)) for text in self.section("objective").values())
        calls = (node for cost in costs for node in ast.walk(cost) if isinstance(node, ast.Call))
        still |= {ast.unparse(call): 1 for call in calls if ast.unparse(call.func) in BOUNDS}
        self.slices, self.columns = dict[str, slice](), 0
        counter = {PHASE: 1} if self.phases else {}
        for name, size in (
            vehicle["states"] | still | vehicle.get("controls", {}) | counter
        ).items():
            size *= self.count if self.count and name in self.team else 1
            self.slices[name] = slice(self.columns, self.columns + size)
            self.columns += size
        self.moving: int = sum(vehicle["states"].values()) * (self.count or 1)
        self.states: int = self.moving + sum(still.values())
        self.discrete = "step" in vehicle
        equations = vehicle.get("step" if self.discrete else "dynamics", {})
        self.sizes: dict[str, int] = vehicle["states"]
        self.flows = [equations | phase.get("dynamics", {}) for phase in self.phases or [{}]]
        self.jumps = [{name: name for name in self.sizes} | p.get("jump", {}) for p in self.phases]
        for name, size in self.team.items():  # A `for` over a team must know its length.
            self.names[name] = np.full((self.count or 1, size, 1), np.nan)

        time = self.section("time")
        self.shortest, self.longest = self.limits(time["final"]) if "final" in time else (0, np.inf)
        self.nodes: int = time.get("nodes", DEFAULT_NODES)
        default = "nodes" if "nodes" in time else "continuous"
        self.continuous = time.get("semantics", default) == "continuous"
        self.even = not self.continuous or time.get("grid") == "even"
        self.any_count = self.continuous and not (self.even and "nodes" in time)
        hold = "zero_order" if self.discrete else time.get("hold", {})
        holds = [
            hold.get(name) if isinstance(hold, dict) else hold
            for name, size in vehicle.get("controls", {}).items()
            for _ in range(size * (self.count or 1))
        ]
        self.held = np.array(
            [kind == "zero_order" for kind in holds] + [True] * len(counter), dtype=bool
        )
        self.ramped = hold != "zero_order" and not (holds and self.held.all())

    def section(self, key: str) -> Mapping[str, Any]:
        """The entries of a plain list, of constraints or of specs, are named by their text."""
        given = self.file.get(key) or {}
        return {text: text for text in given} if isinstance(given, list) else given

    def _names_in(self, phase: File, constants: File) -> dict[str, Any]:
        trees = {name: parse(source(entry)) for name, entry in phase.get("parameters", {}).items()}
        names = self.names | trees | {UNFOLDED: {}}
        return names | {name: np.asarray(compute(parse(name), names), float) for name in constants}

    def constant(self, entry: object, phase: int | None = None) -> Array:
        names = self.names if phase is None or not self.phases else self.names_by_phase[phase]
        return np.asarray(compute(parse(source(entry)), names), dtype=float)

    def limits(self, entry: Any, phase: int | None = None) -> tuple[float, float]:
        """Of a final time or a duration."""
        ends = [entry["min"], entry["max"]] if isinstance(entry, dict) else [entry, entry]
        shortest, longest = map(float, self.constant(ends, phase)[:, 0])
        return shortest, longest

    def boundary(self, end: str, phase: int | None = None) -> Array:
        """The `initial` or `final` value of each column, or of a phase's; NaN where it is free."""
        values = np.full(self.columns, np.nan)
        given = self.section(end) if phase is None else self.phases[phase].get(end, {})
        phase = -(end == "final") if phase is None else phase
        for name, entry in given.items():
            rows = self.shaped(name, values[self.slices[name], None])  # a view
            rows[...] = self.constant(entry, phase)
        return values

    def shaped(self, name: str, rows: Array) -> Array:
        """A team's vectors as a matrix."""
        size = self.team.get(name, 1)
        return rows.reshape(-1, size, rows.shape[-1]) if size > 1 else rows

    def scope(self, times: Array, values: Array) -> dict[str, Any]:
        variables = {name: self.shaped(name, values[rows]) for name, rows in self.slices.items()}
        if self.phases:
            variables |= {
                name: each[..., self.phase_of(values)] for name, each in self.by_phase.items()
            }
        return self.names | variables | {"t": times[None]}

    def phase_of(self, values: Array) -> Any:
        return np.rint(values[-1]).astype(int)

    def evaluate(self, node: ast.expr, times: Array, values: Array) -> Array:
        return stack([flat(compute(node, self.scope(times, values))), times[None]])[:-1]

    def rates(self, times: Array, values: Array) -> Array:
        """The time derivative of the state, or the next state of a discrete vehicle."""
        return self.states_by(self.flows, times, values, self.discrete)

    def states_by(self, equations: list[File], times: Array, values: Array, keep: bool) -> Array:
        """A row for each state, from each phase's `equations`. Unknowns `keep` theirs, or get 0."""
        if len(equations) > 1:
            found = np.empty((self.states, len(times)))
            for phase in np.unique(self.phase_of(values)):
                at = self.phase_of(values) == phase
                found[:, at] = self.states_by([equations[phase]], times[at], values[:, at], keep)
            return found
        scope = self.scope(times, values)
        members = [
            scope | {name: np.atleast_2d(scope[name][i]) for name in self.team}
            for i in range(self.count or 1)
        ]
        trees = {name: parse(source(equations[0][name])) for name in self.sizes}
        parts = [compute(trees[name], member) for name in trees for member in members]
        sizes = (size for size in self.sizes.values() for _ in members)
        parts = [
            p if len(p) == size else p.repeat(size, 0) for p, size in zip(parts, sizes, strict=True)
        ]
        still = values[self.moving : self.states] * keep
        return stack([*parts, still, times[None]])[:-1]

    def between(
        self, times: Array, values: Array, share: float, state: Array
    ) -> tuple[Array, Array]:
        """The times and the values at a share of each interval, given the states there."""
        first = values[self.states :, :-1]
        last = values[self.states :, 1:] if self.ramped else first
        if self.ramped and self.held.any():
            last = np.where(self.held[:, None], first, last)
        controls = first + share * (last - first)
        return times[:-1] + share * (times[1:] - times[:-1]), np.concatenate([state, controls])

    def fly(self, times: Array, values: Array, steps: int) -> tuple[Array, Array]:
        """Fly each interval from its own first node, by `steps` classical Runge-Kutta steps.

        Gives times of shape (steps + 1, intervals) and values (steps + 1, columns, intervals).
        """
        state, point = values[: self.states, :-1], partial(self.between, times, values)
        path, h = [point(0, state)], (times[1:] - times[:-1]) / steps
        if self.discrete:
            path.append(point(1, self.rates(*path[0])))
        for i in range(0 if self.discrete else steps):
            a = self.rates(*path[-1])
            b = self.rates(*point((i + 0.5) / steps, state + h / 2 * a))
            c = self.rates(*point((i + 0.5) / steps, state + h / 2 * b))
            d = self.rates(*point((i + 1) / steps, state + h * c))
            state = state + h / 6 * (a + 2 * (b + c) + d)
            path.append(point((i + 1) / steps, state))
        return np.array([time for time, _ in path]), np.array([value for _, value in path])

    def integral(self, node: ast.expr, clock: Array, path: Array) -> Array:
        """Along the result of `fly`: Simpson's rule, or the sum over a discrete vehicle's steps."""
        weights = np.array([1] if self.discrete else [1, *[4, 2] * (len(path) // 2 - 1), 4, 1])
        samples = zip(weights / weights.sum(), clock, path, strict=False)
        mean = sum(weight * self.evaluate(node, *sample) for weight, *sample in samples)
        return np.asarray(mean * (clock[-1] - clock[0])).sum(axis=1, keepdims=True)

    def totals(self, times: Array, values: Array, flight: tuple[Array, Array]) -> dict[str, Any]:
        """A scope that also has `initial`, `final` and `integral`."""
        return self.scope(times, values) | {
            "initial": lambda node: self.evaluate(node, times[:1], values[:, :1]),
            "final": lambda node: self.evaluate(node, times[-1:], values[:, -1:]),
            "integral": lambda node: self.integral(node, *flight),
        }
