"""Missions in continuous time: thin walls, and windows in seconds that end between the nodes."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from benchmarks.author import TASKS, Author
from benchmarks.referee.arithmetic import Array, parse
from benchmarks.referee.judge import in_order
from benchmarks.referee.statement import Statement
from benchmarks.vehicles import Vehicle

SAMPLES = 32
"""Of the flight, in each interval."""
THICKNESS = (0.01, 0.025)
"""Of a wall, as a share of the flight's extent. A node's step is several times as long."""


class ContinuousAuthor(Author):
    """Targets hold nodes of the flight, so that it solves the mission at those nodes too."""

    tasks = (*TASKS, "door", "slow_until")
    measures_robustness = False

    def __init__(
        self, random: Generator, vehicle: Vehicle, problem: Statement, times: Array, flight: Array
    ) -> None:
        super().__init__(random, vehicle, problem, times, flight)
        self.clock, values = in_order(*problem.fly(times, flight, SAMPLES))
        self.path = problem.evaluate(parse(vehicle.place), self.clock, values).T
        self.pace = problem.evaluate(parse(vehicle.speed), self.clock, values)[0]

    def deadline(self) -> str:
        k = self.visit(0.25, 0.7)
        opens = self.seconds(k - 3, k - 1) if self.random.random() < 0.5 else "0s"
        return f"eventually[{opens}, {self.seconds(k, k + 2)}] {self.target(k)}"

    def dwell(self) -> str:
        k, length = self.slow_stretch()
        stay = self.seconds(length - 1, length)
        return f"eventually (always[0s, {stay}] {self.target(k, k + length)})"

    def response(self) -> str:
        call, answer, delay = self.call_and_answer()
        reply = (
            f"always ({call} implies (eventually[0s, {self.seconds(delay, delay + 1)}] {answer}))"
        )
        latest = self.seconds(self.last - delay - 2, self.last - delay - 1)
        return f"(eventually[0s, {latest}] {call}) and ({reply})"

    def door(self) -> str:
        """A thin door across the path, which opens once the key is fetched."""
        k, j = self.visit(0.25, 0.55), self.visit(0.8, 1)
        before = self.path[self.clock <= self.times[k]]
        nodes = [self.node(0.6, 0.8) for _ in range(4)]
        at = max(nodes, key=lambda at: np.linalg.norm(before - self.places[at], axis=1).min())
        door = self.slab("door", self.places[at], self.places[at + 1] - self.places[at], before)
        return f"((not {door}) until {self.target(k)}) and (eventually {self.target(j)})"

    def slow_until(self) -> str:
        """A speed limit that ends at a target."""
        k = self.visit(0.25, 0.6)
        limit = self.pace[self.clock <= self.times[k]].max() * self.random.uniform(1.03, 1.2)
        return f"({self.vehicle.speed} <= {limit:.3g}) until {self.target(k)}"

    def avoid(self) -> dict[str, str]:
        """Besides the obstacles, thin walls across the straight lines between the targets."""
        specs, stops = super().avoid(), self.places[sorted(self.visits)]
        if self.places.shape[1] == 1:
            return specs
        walls = []
        for _ in range(self.random.integers(1, 4)):
            legs = self.random.integers(len(stops) - 1, size=6)
            ways = np.diff(stops, axis=0)[legs]
            centres = stops[legs] + self.random.uniform(0.2, 0.8, (6, 1)) * ways
            best = np.argmax([self.clearance(centre) for centre in centres])
            walls.append(self.slab("wall", centres[best], ways[best], self.path))
        return specs | {"walls": f"always (not ({' or '.join(walls)}))"}

    def closure(self) -> dict[str, str]:
        """A thin gate on the line, which is closed for a while."""
        first = self.node(0.2, 0.7)
        last = first + self.last // 5
        passed = self.path[
            (self.times[first - 1] <= self.clock) & (self.clock <= self.times[last + 1])
        ]
        centre = max(self.places, key=lambda place: np.abs(passed - place).min())
        window = f"{self.seconds(first - 1, first)}, {self.seconds(last, last + 1)}"
        return {"avoid": f"always[{window}] (not {self.slab('gate', centre, np.ones(1), passed)})"}

    def slab(self, kind: str, centre: Array, way: Array, avoided: Array) -> str:
        """A box that is thin along the way's main axis, and about as wide as `avoided` allows."""
        axis, offsets = np.abs(way).argmax(), np.abs(avoided - centre)
        # The referee's tolerance grows with the distance from the origin, and must hide no wall.
        size = max(self.extent, np.abs(self.places).max() / 2)
        thickness = size * self.random.uniform(*THICKNESS)
        level = offsets[offsets[:, axis] <= 2 * thickness]
        room = np.delete(level, axis, axis=1).max(axis=1, initial=0).min(initial=0.5 * self.extent)
        half = np.full(len(centre), max(room * self.random.uniform(0.7, 0.9), thickness))
        half[axis] = thickness / 2
        return self.name(kind, self.box(centre - half, centre + half))

    def seconds(self, earlier: int, later: int) -> str:
        """A time between those of two nodes."""
        return f"{self.times[1] * self.random.uniform(earlier + 0.15, later - 0.15):.4g}s"
