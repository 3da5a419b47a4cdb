"""How a task reaches an adapter and its answer comes back: as two JSON files."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

TIME_LIMIT = 10
"""Seconds for each planner on each problem, unless --time-limit says otherwise."""

Task = dict[str, Any]
"""`file` has the problem's keys, `limit` the seconds; `guess` and `scales` are the product's."""
Answer = tuple[bool, Any, Any]
"""Whether the planner claims success; the times; an array with a row for each node."""


def serve(solve: Callable[[Task], Answer]) -> None:
    """The time taken covers building and solving the problem, and leaves out the imports."""
    task, answer = map(Path, sys.argv[1:])
    start = time.perf_counter()
    claimed, times, values = solve(json.loads(task.read_text(encoding="utf-8")))
    seconds = time.perf_counter() - start
    found = {"times": times.tolist(), "values": values.tolist()}
    answer.write_text(json.dumps({"claimed": bool(claimed), "seconds": seconds, **found}))
