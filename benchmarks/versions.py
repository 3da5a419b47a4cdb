"""Worker processes that solve problem files with one version of the product. Needs Linux or macOS.

A worker takes the product from the folder that it is given, and the referee from the working tree.
It uses only the product's public names, which every version has.
"""

from __future__ import annotations

import io
import multiprocessing
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from benchmarks.referee.arithmetic import Array
from benchmarks.referee.judge import judge
from benchmarks.referee.statement import File
from benchmarks.suites import ROOT
from benchmarks.targets import Target
from benchmarks.yardstick import Run

PACKAGES = ("scvx", "dgmsr", "dynamics")
LIBRARIES = ("casadi", "clarabel", "cvxpy", "scipy.integrate", "scipy.optimize", "scipy.spatial")
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
WARM_UP = {
    "name": "warm_up",
    "vehicle": {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u - sin(x)"}},
    "time": {"final": 1, "nodes": 4},
    "initial": {"x": 0},
    "specs": {"reach": "eventually (x >= 1)"},
    "objective": {"minimize": "integral(u^2)"},
}
"""Solved before any clock starts, so that the product has imported what it imports on first use."""


@dataclass(frozen=True)
class Solve:
    run: Run
    """Its seconds are of CPU time."""
    converged: bool = False
    megabytes: float = 0.0
    """By how much the solve raised the peak memory of its process."""
    trajectory: tuple[Array, Array] | None = None
    """The times, and a row of values for each."""


@contextmanager
def unpacked(commit: str) -> Iterator[Path]:
    """A temporary folder with the files of that commit."""
    command = ["git", "archive", "--end-of-options", commit]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"git cannot unpack {commit}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
        yield Path(folder)


def workers(root: Path, count: int = 1) -> ProcessPoolExecutor:
    """Single-threaded processes that have imported the product from `root`."""
    os.environ.update(dict.fromkeys(THREADS, "1"))
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), prepare, (root,))


def prepare(root: Path) -> None:
    sys.path.insert(0, str(root))
    for package in PACKAGES:
        if not Path(str(import_module(package).__file__)).is_relative_to(root):
            raise ImportError(f"{package} was not imported from {root}")
    for library in LIBRARIES:
        import_module(library)
    import_module("casadi").has_nlpsol("ipopt")  # This loads IPOPT's shared library.
    solve(WARM_UP)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def solve(file: File, target: Target | None = None) -> Solve:
    """Solve a problem that is known to be feasible, from its keys to the verified result."""
    import scvx

    memory, start = peak_megabytes(), time.process_time()
    try:
        result = scvx.Problem(**file).solve()
    except Exception as error:  # One crash is a failed run, not the end of the comparison.
        return Solve(Run(file, f"crashed: {error!r}", time.process_time() - start))
    seconds, megabytes = time.process_time() - start, peak_megabytes() - memory
    trajectory = result.trajectory.times, result.trajectory.values
    ruling = judge(file, *trajectory)
    run = Run(
        file,
        str(result.status),
        seconds,
        result.summary["subproblems"],
        ruling.objective,
        faults=ruling.faults(),
        target=target,
        feasible=True,
    )
    return Solve(run, bool(result.converged), megabytes, trajectory)
