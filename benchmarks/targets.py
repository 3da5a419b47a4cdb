"""Problems with a known optimum, and what it takes to reach it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.referee.statement import File, load

PROBLEMS = Path(__file__).with_name("problems")
"""A folder for each suite, with its problem files and `expected.json`."""
AT_NODES = ("published", "scaling", "hard")
SCORED = (*AT_NODES, "timed", "textbook", "held_out")
FROM_GUESSES = ("hard", "textbook", "held_out")
"""The suites whose references benchmarks/references.py finds."""
TIME_LIMIT = 60.0
"""Seconds: the product's default."""


@dataclass(frozen=True)
class Target:
    optimum: float | None = None
    """The best known objective; None for a problem without one."""
    atol: float = 0.0
    maximized: bool = False

    def miss(self, objective: float | None, faults: Mapping[str, float], seconds: float) -> str:
        """Why a result does not count, from the referee's figures; empty if it does."""
        if faults:
            return f"breaks `{next(iter(faults)).rpartition('.')[2]}`"
        if self.optimum is not None:
            if objective is None:
                return "no result"
            excess = self.optimum - objective if self.maximized else objective - self.optimum
            if not excess <= self.atol:
                return f"{100 * excess / abs(self.optimum):.3g}% worse"
        return "late" if seconds > TIME_LIMIT else ""


def problem(suite: str, name: str) -> File:
    return {"name": name} | load(PROBLEMS / suite / f"{name}.yaml")


def names(suite: str) -> list[str]:
    return sorted(path.stem for path in (PROBLEMS / suite).glob("*.yaml"))


@cache
def target(suite: str, name: str) -> Target:
    maximized = "maximize" in problem(suite, name).get("objective", {})
    return Target(**read_records(suite, "expected")[name], maximized=maximized)


def read_records(suite: str, kind: str) -> dict[str, Any]:
    """The suite's JSON file of that kind, which has a record for each problem."""
    path = PROBLEMS / suite / f"{kind}.json"
    return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}


def write_record(suite: str, kind: str, name: str, record: Mapping[str, Any]) -> None:
    records = sorted((read_records(suite, kind) | {name: record}).items())
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in records)
    (PROBLEMS / suite / f"{kind}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
