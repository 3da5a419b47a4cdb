"""Two ways to hold a limit between nodes: `enforce`, and an integrated-violation state.

The second is from Elango et al. (arXiv:2404.16826). One more state integrates the square of the
violation, and a boundary constraint keeps its final value under a small allowance. Both ways are
problem files for the same solver, and the referee measures the worst violation on its own grid.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.referee.judge import judge, worst_between_nodes
from benchmarks.referee.statement import File, builtin
from benchmarks.suites import shipped
from benchmarks.tables import row, table
from benchmarks.yardstick import changed


class Limit(NamedTuple):
    condition: str
    excess: str
    """Positive where the condition fails, as a share of the limit."""


LIMITS = {
    "between_nodes": Limit("norm(p) >= 0.5", "1 - norm(p) / 0.5"),
    "quadrotor": Limit("norm(v) <= 2", "norm(v) / 2 - 1"),
    "rocket": Limit("abs(delta) <= 10 deg", "abs(delta) / (10 deg) - 1"),
}
ALLOWANCES = (1e-4, 1e-6, 1e-8)
"""In seconds, since the excess has no unit."""


def with_violation_state(file: File, excess: str, allowance: float) -> File:
    """A built-in vehicle cannot take one more state, so its equations are written out."""
    given = file["vehicle"]
    vehicle = builtin(given["model"]) if "model" in given else given
    changes = {
        "vehicle": {
            "states": vehicle["states"] | {"violation": 1},
            "controls": vehicle["controls"],
            "dynamics": vehicle["dynamics"] | {"violation": "((excess + abs(excess)) / 2)^2"},
        },
        "define": vehicle.get("define", {}) | file.get("define", {}) | {"excess": excess},
        "parameters": vehicle.get("parameters", {})
        | given.get("parameters", {})
        | file.get("parameters", {}),
        "initial.violation": 0,
        "constraints.allowance": f"final(violation) <= {allowance}",
    }
    return changed(file, changes)


def variants(name: str) -> dict[str, File]:
    limit = LIMITS[name]
    file = changed(shipped(name), {"time.between_nodes": "report"})
    enforced = {"constraints.held": limit.condition, "time.between_nodes": ["held"]}
    return {"`report`": file, "`enforce`": changed(file, enforced)} | {
        f"violation state ≤ {allowance:g}": with_violation_state(file, limit.excess, allowance)
        for allowance in ALLOWANCES
    }


def compare() -> Iterator[str]:
    import scvx

    scvx.Problem(**shipped("minimum_effort")).solve()  # Keeps the imports out of the first row.
    yield table(("limit", "method", "status", "cost", "worst excess", "subproblems", "s"), [])
    for name, limit in LIMITS.items():
        for method, file in variants(name).items():
            start = time.perf_counter()
            result = scvx.Problem(**file).solve()
            seconds = time.perf_counter() - start
            flight = file, result.trajectory.times, result.trajectory.values
            excess = max(0, -worst_between_nodes(*flight, f"{limit.excess} <= 0"))
            figures = f"{judge(*flight).objective:.6g}", f"{excess:.3%}", len(result.history)
            label = f"{name}: `{limit.condition}`"
            yield row((label, method, result.status, *figures, f"{seconds:.2f}"))
