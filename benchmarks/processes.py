"""The wall time and peak memory of a whole command. Needs Linux or macOS."""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    status: int | None
    """The exit status; None where the command ran out of time."""
    errors: str


def measure(command: Sequence[object], limit: float = 300) -> Usage:
    """Run from the project's root, with standard output thrown away."""
    # A child's peak starts at its parent's size, so a small process stands between us and it.
    launcher = [sys.executable, "-I", __file__, str(limit), *map(str, command)]
    root = Path(__file__).resolve().parents[1]
    return Usage(*json.loads(subprocess.check_output(launcher, cwd=root)))


def typical(usages: Sequence[Usage]) -> Usage:
    seconds = median(usage.seconds for usage in usages)
    return usages[-1]._replace(seconds=seconds, megabytes=max(u.megabytes for u in usages))


def launch(limit: float, command: Sequence[str]) -> Usage:
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, timeout=limit, check=False)
        status, errors = done.returncode, done.stderr.decode(errors="replace")
    except subprocess.TimeoutExpired:
        status, errors = None, ""
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return Usage(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, status, errors)


if __name__ == "__main__":
    print(json.dumps(launch(float(sys.argv[1]), sys.argv[2:])))
