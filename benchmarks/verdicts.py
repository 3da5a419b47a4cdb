"""Tiny problems that are feasible or infeasible by construction, to catch a false verdict.

Each vehicle has two axes that do not interact, and limits on its controls. Full control moves an
axis by its *reach* and no control moves it further, so the truth follows from comparing numbers.
Axis 1 has a reach of one *unit*, and every margin is a tenth of that or more. Axis 0 has up to a
million units, and flies half of them to its end.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy.special import erf

from benchmarks.referee.arithmetic import Array
from benchmarks.referee.statement import File

T = TypeVar("T")
NODES = 5
HOPELESS_BUDGET = 15
"""Subproblems for an infeasible problem, on which restarts would take most of the suite's time."""
SPELLINGS = (
    "{a} >= {b}",
    "{b} <= {a}",
    "{a} - {b} >= 0",
    "1000 * ({b} - {a}) <= 0",
    "({a} - {b}) / {size} + 1 >= 1",
    "not ({a} < {b})",
)


@dataclass(frozen=True)
class Vehicle:
    equations: dict[str, str]
    """They may use `span`, the longest final time, and `limit`, that of the controls."""
    order: int
    travel: Callable[[Array], Array]
    """Under a constant control of 1 and a `span` of 1, against time."""
    section: str = "dynamics"


VEHICLES = {
    "single": Vehicle({"p": "u"}, 1, lambda s: s),
    "double": Vehicle({"p": "v", "v": "u"}, 2, lambda s: s**2 / 2),
    "drag": Vehicle({"p": "v", "v": "u - v / span"}, 2, lambda s: s + np.expm1(-s)),
    "stepped": Vehicle({"p": f"p + u * span / {NODES - 1}"}, 1, lambda s: s, "step"),
    "cubic": Vehicle({"p": "u * (1 + (u / limit)^2) / 2"}, 1, lambda s: s),
    "burn": Vehicle(
        {"p": "u * exp(-((t / span - 0.37) / 0.001)^2) / (0.001 * sqrt(pi))"},
        1,
        lambda s: (1 + erf((s - 0.37) / 0.001)) / 2,
    ),
}
COMMON = ("single", "double", "stepped") * 3 + ("drag", "cubic") * 2
"""Drawn more often than the burn, which takes ten times as long to solve."""


class Known:
    """One seed's problem `file`, whether it is `feasible`, and then the values of a `witness`."""

    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng([seed, 13])
        self.feasible = seed % 2 == 0
        self.model = self.pick([*VEHICLES, *COMMON])
        vehicle, self.span = VEHICLES[self.model], self.pick([0.1, 1.0, 10.0, 1000.0])
        ratio, offset = self.pick([1, 1, 1e3, 1e6]), self.pick([0, 0, 1e3, 1e6])
        self.unit = unit = float(10 ** random.uniform(-6, 11 - np.log10(max(ratio, offset))))
        self.reach, self.origin = unit * np.array([ratio, 1]), offset * unit
        self.limit = self.reach / self.span**vehicle.order / vehicle.travel(np.array(1.0))
        self.start = self.origin - self.reach * [0.5, 0]
        self.end = np.full(2, self.origin)
        """Where the witness ends."""
        self.held = vehicle.section == "step" or random.random() < 0.5
        sizes = dict.fromkeys(vehicle.equations, 2)
        limits = self.pick(["abs(u) <= limit", "-limit <= u <= limit", "abs(u / limit) - 1 <= 0"])
        self.file: File = {
            "vehicle": {"states": sizes, "controls": {"u": 2}, vehicle.section: vehicle.equations},
            "parameters": {"span": self.span, "limit": self.limit.tolist(), "unit": unit},
            "time": {"final": self.span, "nodes": NODES},
            "initial": dict.fromkeys(sizes, 0) | {"p": self.start.tolist()},
            "final": {"p": [self.origin, None]},
            "constraints": {"limits": limits},
            "specs": {},
        }
        self.file["time"]["hold"] = "zero_order" if self.held else "first_order"
        if self.model in ("single", "double", "drag") and random.random() < 0.2:
            self.file["time"]["final"] = {"min": self.span / 2, "max": self.span}
        cost = self.pick(["", "integral(sumsq(u / limit))", "final(p[1]) / unit", "final(u[1])"])
        self.file |= {"objective": {"minimize": cost}} if cost else {}
        self.file |= {} if self.feasible else {"solver": {"max_iterations": HOPELESS_BUDGET}}
        tasks = [reach, window, keep_out, floor] * 3 + [budget] * 2
        tasks += [wall] * (self.model != "stepped") + [rest] * 3 * (
            self.held and self.model != "burn"
        )
        task = self.pick(tasks)
        task(self)
        self.file["name"] = f"{task.__name__}-{self.model}-{seed}"

    def pick(self, choices: Sequence[T]) -> T:
        return choices[int(self.random.integers(len(choices)))]

    def share(self) -> float:
        """Clearly below 1 if the problem is feasible, and else clearly above."""
        return float(self.random.uniform(*((0.3, 0.8) if self.feasible else (1.2, 1.7))))

    def at_least(self, a: Any, b: Any, size: float | None = None) -> str:
        return self.pick(SPELLINGS).format(a=f"({a})", b=f"({b})", size=size or self.unit)

    def everywhere(self, condition: str) -> None:
        section, text = self.pick(
            [("constraints", "{}"), ("specs", "always ({})"), ("specs", "not eventually not ({})")]
        )
        self.file[section]["everywhere"] = text.format(condition)

    def sometime(self, condition: str) -> None:
        forms = [
            "eventually ({})",
            "(t >= 0) until ({})",
            f"always[{NODES - 1},{NODES - 1}] ({{}})",
        ]
        self.file["specs"]["sometime"] = self.pick(forms).format(condition)

    @property
    def witness(self) -> Array:
        """The states and controls of a flight to `end` under a constant control."""
        s, shares = np.linspace(0, 1, NODES)[:, None], (self.end - self.start) / self.reach
        travel = VEHICLES[self.model].travel
        columns = [self.start + (self.end - self.start) * travel(s) / travel(np.array(1.0))]
        if self.model == "cubic":  # Cardano's formula for u + u^3 = 2 shares
            root = np.sqrt(shares**2 + 1 / 27)
            shares = (np.cbrt(shares + root) + np.cbrt(shares - root)) * (shares != 0)
        if "v" in VEHICLES[self.model].equations:
            speed = s if self.model == "double" else -np.expm1(-s)
            columns.append(shares * self.limit * self.span * speed)
        return np.hstack([*columns, np.tile(shares * self.limit, (NODES, 1))])


def reach(known: Known) -> None:
    """The small axis must go somewhere within its reach, or beyond it."""
    goal = known.end[1] = known.origin + known.share() * known.unit
    match known.pick(["spec", "spec", "constraint", "value"]):
        case "spec":
            known.sometime(known.at_least("p[1]", goal))
        case "constraint":
            known.file["constraints"]["goal"] = known.at_least("final(p[1])", goal)
        case "value":
            known.file["final"]["p"][1] = goal


def window(known: Known) -> None:
    """The large axis must pass one mark and stay below another, a fraction of a unit away."""
    known.file["final"] = {}
    known.sometime(known.at_least("p[0]", known.origin + (known.share() - 1) * known.unit))
    known.everywhere(known.at_least(known.origin, "p[0]"))


def keep_out(known: Known) -> None:
    """The flight ends outside a disc that lies ahead of it, or inside."""
    radius, angle = known.unit / 2, known.random.uniform(-1, 1)
    centre = known.end + radius * (2 - known.share()) * np.array([np.cos(angle), np.sin(angle)])
    known.file["final"]["p"], known.file["parameters"]["c"] = known.end.tolist(), centre.tolist()
    forms = [
        known.at_least("norm(p - c)", radius),
        known.at_least("sumsq(p - c)", radius**2, radius**2),
        f"log(norm(c - p) / {radius}) >= 0",
    ]
    known.everywhere(known.pick(forms))


def floor(known: Known) -> None:
    """The small axis starts on a floor, and the large one flies to one. One ends beyond it."""
    axis, gap = known.pick([0, 1]), (1 - known.share()) * known.unit / 2
    known.end[axis] += gap if axis else -gap
    known.file["final"]["p"] = known.end.tolist()
    sides = ("p[1]", known.origin) if axis else (known.origin, "p[0]")
    known.everywhere(known.at_least(*sides))


def budget(known: Known) -> None:
    """The small axis's control must add up to a share of the most that it can."""
    most = float(known.limit[1]) * known.span
    known.end[1] += 0.9 * known.unit
    known.file["constraints"]["spent"] = known.at_least(
        "integral(u[1])", known.share() * most, most
    )


def wall(known: Known) -> None:
    """A thin wall is enforced between the nodes. It stands past the end, or in the way."""
    half, way = known.unit / 10, float(known.reach[0]) / 2
    middle = known.origin + (2 * half if known.feasible else -known.random.uniform(0.3, 0.7) * way)
    sides = known.at_least("p[0]", middle + half), known.at_least(middle - half, "p[0]")
    known.everywhere(
        known.pick([known.at_least(f"abs(p[0] - ({middle}))", half), " or ".join(sides)])
    )
    known.file["time"]["between_nodes"] = ["everywhere"]


def rest(known: Known) -> None:
    """The small axis stays still, and a held control must be used: the other axis's, or its own."""
    axis = 0 if known.feasible else 1
    known.everywhere(known.pick(["p[1] == {}", "p[1] - {} == 0"]).format(known.origin))
    limit = float(known.limit[axis])
    known.sometime(known.at_least(f"u[{axis}]", 0.3 * limit, limit))
