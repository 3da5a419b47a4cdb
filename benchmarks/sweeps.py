"""`scvx sweep`: the gain from a second worker, and memory over many runs.

python -m benchmarks.sweeps
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.speed import SCVX
from benchmarks.suites import ROOT
from benchmarks.tables import MEASURES, measured

QUADROTOR = "quadrotor", "parameters.station=normal([1.25,2,2],0.05)"
CART = "minimum_effort", "final.x=uniform(1,4)"


class Sweep(NamedTuple):
    seconds: float
    megabytes: dict[int, float]
    """The resident size of the command and its workers, by the number of runs done."""


def sweep(name: str, varied: str, runs: int, jobs: int) -> Sweep:
    """The whole command but its plots, start-up included."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        command = [*SCVX, "sweep", f"configs/{name}.yaml", "--vary", varied, "--no-plots"]
        command += ["--samples", str(runs), "--jobs", str(jobs), "--out", folder]
        lines, sizes, start = Path(folder, "runs.csv"), {}, time.perf_counter()
        with psutil.Popen(command, cwd=ROOT, stdout=log, stderr=subprocess.STDOUT) as process:
            while process.poll() is None:
                with suppress(psutil.Error, FileNotFoundError):
                    family = [process, *process.children(recursive=True)]
                    size = sum(member.memory_info().rss for member in family) / 1e6
                    done = lines.read_bytes().count(b"\n") - 1
                    sizes[done] = max(size, sizes.get(done, 0))
                with suppress(psutil.TimeoutExpired):
                    process.wait(0.2)
        seconds = time.perf_counter() - start
        if not lines.exists() or lines.read_bytes().count(b",solved,") < runs:
            log.seek(0)
            raise RuntimeError(f"the sweep of {name} did not solve every run:\n{log.read()}")
    return Sweep(seconds, sizes)


def measures(timed: int, long: int) -> Iterator[str]:
    yield MEASURES
    one, two = (sweep(*QUADROTOR, timed, jobs).seconds for jobs in (1, 2))
    what = f"quadrotor, {timed} runs: two workers / one"
    yield measured(what, one / two, f"{one:.1f} s, {two:.1f} s")
    seconds, sizes = sweep(*CART, long, 2)
    first = max(size for done, size in sizes.items() if done <= long // 5)
    peak = max(sizes.values())
    what = f"minimum_effort: peak memory over {long} runs / over the first {long // 5}"
    yield measured(what, peak / first, f"{peak:.0f} MB, {first:.0f} MB; {seconds:.1f} s")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.sweeps", description=__doc__)
    parser.add_argument("--timed", type=int, default=80, help="runs behind each time (default: 80)")
    parser.add_argument("--long", type=int, default=1000, help="runs for memory (default: 1000)")
    args = parser.parse_args(argv)
    for line in measures(args.timed, args.long):
        print(line, flush=True)


if __name__ == "__main__":
    main()
