"""Tasks, obstacles and an objective, written around a flight that meets them at its nodes."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from benchmarks.referee.arithmetic import Array, parse
from benchmarks.referee.statement import File, Statement
from benchmarks.vehicles import Vehicle

TASKS = ("reach", "deadline", "dwell", "order", "key", "either", "slow_zone", "response")


class Author:
    """Writes the parts of a mission around one flight. `generate` confirms that they hold."""

    tasks: tuple[str, ...] = TASKS
    measures_robustness = True
    """Whether the objective may be a robustness, which needs `time.nodes`."""

    def __init__(
        self, random: Generator, vehicle: Vehicle, problem: Statement, times: Array, flight: Array
    ) -> None:
        self.random, self.vehicle, self.times = random, vehicle, times
        self.last = len(times) - 1
        self.places = problem.evaluate(parse(vehicle.place), times, flight).T
        self.speeds = problem.evaluate(parse(vehicle.speed), times, flight)[0]
        dense = zip(*problem.fly(times, flight, 4), strict=True)
        self.path = np.hstack([problem.evaluate(parse(vehicle.place), *at) for at in dense]).T
        self.extent = float(np.linalg.norm(np.ptp(self.places, axis=0)))
        self.digits = 3 - int(np.floor(np.log10(self.extent)))
        self.place = vehicle.place if vehicle.place.isidentifier() else "tip"
        self.define = {} if self.place == vehicle.place else {self.place: vehicle.place}
        self.visits = [0]

    def mission(self) -> File:
        random = self.random
        tasks = random.choice(self.tasks, int(random.integers(1, 5)), replace=False)
        specs = {str(task): getattr(self, task)() for task in tasks}
        constraints, sections = dict(self.vehicle.limits), File()
        if random.random() < 0.25 and self.place != "tip":
            self.visits.append(self.last)
            end = self.places[-1].round(9).tolist()
            sections["final"] = {self.place: end if len(end) > 1 else end[0]}
        specs |= self.avoid()
        if random.random() < 0.6:
            fastest = self.speeds.max() * random.uniform(1.05, 1.5)
            constraints["speed_limit"] = f"{self.vehicle.speed} <= {fastest:.3g}"
        if random.random() < 0.4:
            room = self.extent * random.uniform(0.1, 0.5)
            constraints["arena"] = self.box(self.path.min(0) - room, self.path.max(0) + room)
        sections |= {"constraints": constraints, "define": self.define, "specs": specs}
        return sections | self.objective(str(tasks[0]))

    def objective(self, spec: str) -> File:
        effort = {"minimize": f"integral({self.vehicle.effort})"}
        home = f"final(sumsq({self.place} - {self.text(self.places[0])}))"
        calm = f"integral({self.vehicle.effort} + ({self.vehicle.speed})^2)"
        robust = {"maximize": f"robustness({spec})"} if self.measures_robustness else effort
        others = [{"minimize": home}, {"minimize": calm}, robust, None]
        chosen = [effort, effort, effort, *others][self.random.integers(7)]
        return {"objective": chosen} if chosen else {}

    def reach(self) -> str:
        return f"eventually {self.target(self.visit(0.5, 1))}"

    def deadline(self) -> str:
        k = self.visit(0.25, 0.7)
        due = k + int(self.random.integers(3))
        window = f"0s, {self.times[due] + 1e-3:.3f}s" if self.random.random() < 0.5 else f"0,{due}"
        return f"eventually[{window}] {self.target(k)}"

    def dwell(self) -> str:
        k, length = self.slow_stretch()
        return f"eventually (always[0,{length}] {self.target(k, k + length)})"

    def slow_stretch(self) -> tuple[int, int]:
        """Its first node, and how many intervals it lasts."""
        length = int(self.random.integers(2, self.last // 5 + 1))
        starts = range(self.last // 4, self.last - length + 1)
        k = min(starts, key=lambda k: self.speeds[k : k + length + 1].max())
        while (
            length > 1 and np.ptp(self.places[k : k + length + 1], axis=0).max() > self.extent / 5
        ):
            length -= 1
        self.visits.append(k)
        return k, length

    def order(self) -> str:
        spans = ((0.25, 0.45), (0.5, 0.7), (0.8, 1))[int(self.random.integers(2)) :]
        *earlier, text = (self.target(self.visit(*span)) for span in spans)
        for target in reversed(earlier):
            text = f"({target} and (eventually {text}))"
        return f"eventually {text}"

    def key(self) -> str:
        key, door = self.target(self.visit(0.25, 0.55)), self.target(self.visit(0.7, 1))
        return f"((not {door}) until {key}) and (eventually {door})"

    def either(self) -> str:
        """One of the two targets is anywhere, and may be out of reach."""
        k = self.visit(0.4, 1)
        decoy = self.places[k] + self.extent * self.random.uniform(0.4, 1) * self.direction()
        targets = [self.target(k), self.region("target", decoy, 0.06 * self.extent)]
        return "eventually ({} or {})".format(*self.random.permutation(targets))

    def slow_zone(self) -> str:
        """A speed limit that is triggered near a target."""
        k = min((self.node(0.3, 1) for _ in range(3)), key=lambda k: self.speeds[k])
        self.visits.append(k)
        radius = self.extent * self.random.uniform(0.12, 0.25)
        inside = np.linalg.norm(self.places - self.places[k], axis=1) <= 1.01 * radius
        limit = self.speeds[inside].max() * self.random.uniform(1.03, 1.2)
        zone = self.name("zone", self.ball(self.places[k], radius))
        slow = f"{self.vehicle.speed} <= {limit:.3g}"
        return f"(eventually {self.target(k)}) and (always ({zone} implies {slow}))"

    def response(self) -> str:
        """A visit to one target starts the clock for another."""
        call, answer, delay = self.call_and_answer()
        reply = f"always ({call} implies (eventually[0,{delay}] {answer}))"
        return f"(eventually[0,{self.last - delay}] {call}) and ({reply})"

    def call_and_answer(self) -> tuple[str, str, int]:
        """Two targets, and the steps allowed from one to the other."""
        k = self.visit(0.25, 0.45)
        j = k + int(self.random.integers(self.last // 6 + 1, self.last // 3 + 1))
        self.visits.append(j)
        return self.target(k), self.target(j), j - k + 2

    def avoid(self) -> dict[str, str]:
        """Obstacles go where they hinder most: on the straight lines between the targets."""
        random, stops = self.random, self.places[sorted(self.visits)]
        if self.places.shape[1] == 1:
            return self.closure()
        obstacles = []
        for _ in range(random.integers(1, 6)):
            legs = random.integers(len(stops) - 1, size=6)
            centres = stops[legs] + random.uniform(0.2, 0.8, (6, 1)) * np.diff(stops, axis=0)[legs]
            centres += self.extent * random.normal(0, 0.06, centres.shape)
            centre = max(centres, key=self.clearance)
            room = min(self.clearance(centre) * random.uniform(0.7, 0.95), 0.3 * self.extent)
            obstacles.append(self.region("obstacle", centre, room, inscribed=True))
        return {"avoid": f"always (not ({' or '.join(obstacles)}))"}

    def closure(self) -> dict[str, str]:
        """On a line there is no way around, so a stretch of it is closed only for a while."""
        first = self.node(0.2, 0.7)
        last = first + self.last // 5
        passed = self.places[first : last + 1]
        centre = max(self.places, key=lambda place: np.abs(passed - place).min())
        block = self.region("obstacle", centre, 0.7 * np.abs(passed - centre).min())
        return {"avoid": f"always[{first},{last}] (not {block})"}

    def clearance(self, centre: Array) -> float:
        return float(np.linalg.norm(self.path - centre, axis=1).min())

    def node(self, earliest: float, latest: float) -> int:
        return round(self.last * self.random.uniform(earliest, latest))

    def visit(self, earliest: float, latest: float) -> int:
        """A node in that share of the flight; of two, the one farther from the other targets."""
        known = self.places[self.visits]
        nodes = [self.node(earliest, latest) for _ in range(2)]
        k = max(nodes, key=lambda k: np.linalg.norm(known - self.places[k], axis=1).min())
        self.visits.append(k)
        return k

    def direction(self) -> Array:
        vector = self.random.normal(size=self.places.shape[1])
        return np.asarray(vector / np.linalg.norm(vector))

    def target(self, first: int, last: int | None = None) -> str:
        """A region that holds these nodes, off its centre."""
        held = self.places[first : (last or first) + 1]
        slack = self.extent * self.random.uniform(0.03, 0.09)
        centre = held.mean(axis=0) + slack * self.random.uniform(0, 0.6) * self.direction()
        spread = float(np.linalg.norm(held - held.mean(axis=0), axis=1).max())
        return self.region("target", centre, spread + slack)

    def region(self, kind: str, centre: Array, radius: float, inscribed: bool = False) -> str:
        """A ball, or a box that fits inside it or around it."""
        if self.random.random() < 0.5:
            return self.name(kind, self.ball(centre, radius))
        half = self.random.uniform(1, 2 if inscribed else 1.3, len(centre))
        half *= radius / (np.linalg.norm(half) if inscribed else 1)
        return self.name(kind, self.box(centre - half, centre + half))

    def name(self, kind: str, text: str) -> str:
        name = f"{kind}{1 + sum(known.startswith(kind) for known in self.define)}"
        self.define[name] = text
        return name

    def ball(self, centre: Array, radius: float) -> str:
        distance = "norm" if len(centre) > 1 else "abs"
        return f"{distance}({self.place} - {self.text(centre)}) <= {radius:.3g}"

    def box(self, low: Array, high: Array) -> str:
        return f"{self.text(low)} <= {self.place} <= {self.text(high)}"

    def text(self, vector: Array) -> str:
        numbers = vector.round(self.digits).tolist()
        return str(numbers) if len(numbers) > 1 else f"({numbers[0]})"
