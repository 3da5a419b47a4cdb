"""The product, with its defaults but for the time limit."""

from __future__ import annotations

import scvx.api

# Imported here so that they are not timed, as the peers' imports are not.
import scvx.search.solve
from benchmarks.peers.exchange import Answer, Task, serve


def solve(task: Task) -> Answer:
    result = scvx.Problem(**task["file"] | {"solver": {"time_limit": task["limit"]}}).solve()
    return result.status == "solved", result.trajectory.times, result.trajectory.values


if __name__ == "__main__":
    serve(solve)
