"""Runs on this machine's cores.

The standard library's pools will not do: when a worker dies, one fails every pending task and
the other waits for ever. Here each worker holds one sample, and a dead one is replaced.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

from scvx.errors import SetupError
from scvx.sweep.runs import Job, SampleRun

_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_MOST_HANDLES = 60
"""In one wait. Windows takes 63 on Python 3.11."""
_POLL_SECONDS = 0.005


@dataclass
class _Worker:
    process: BaseProcess
    sample: int | None = None
    """None until it has started up."""


def cores() -> int:
    """The number of cores that this process may use, or all of them where that is not known."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(count: int, job: Job, samples: Iterable[int]) -> Iterator[SampleRun]:
    """Does the job in `count` processes. A SetupError in one of them ends it all."""
    waiting, failed_starts = iter(samples), 0
    workers: dict[Any, _Worker] = {}
    try:
        workers.update(_start(job) for _ in range(count))
        while workers:
            for pipe in _ready(list(workers)):
                worker = workers[pipe]
                try:
                    reply = pipe.recv()
                except (EOFError, OSError):
                    death = _stop(pipe, workers.pop(pipe))
                    if worker.sample is not None:
                        yield SampleRun(worker.sample, "crashed", f"its worker {death}")
                    elif (failed_starts := failed_starts + 1) > 2 * count:
                        raise SetupError(f"the workers cannot start: the last {death}") from None
                    workers.update([_start(job)])
                    continue
                if isinstance(reply, SetupError):
                    raise reply
                worker.sample, failed_starts = next(waiting, None), 0
                if worker.sample is None:
                    _stop(pipe, workers.pop(pipe))
                else:
                    try:
                        pipe.send(worker.sample)
                    except OSError:
                        waiting, worker.sample = chain([worker.sample], waiting), None
                if reply is not None:
                    yield reply
    finally:
        for pipe, worker in workers.items():
            _stop(pipe, worker)


def _ready(pipes: list[Any]) -> list[Any]:
    """Waits until some of the pipes can be read. Too many for one wait are polled in groups."""
    groups = [pipes[at : at + _MOST_HANDLES] for at in range(0, len(pipes), _MOST_HANDLES)]
    timeout = _POLL_SECONDS if len(groups) > 1 else None
    while True:
        if ready := [pipe for group in groups for pipe in wait(group, timeout)]:
            return ready


def _start(job: Job) -> tuple[Any, _Worker]:
    # Spawned on every system: a fork would copy the BLAS threads' locks.
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, job), daemon=True)
    with _inherited_settings():
        process.start()
    theirs.close()
    return ours, _Worker(process)


def _stop(pipe: Any, worker: _Worker) -> str:
    """Ends a worker, and says how it ended."""
    worker.process.kill()
    worker.process.join()
    pipe.close()
    code = worker.process.exitcode or 0
    return f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"


@contextmanager
def _inherited_settings() -> Iterator[None]:
    """What must be set before a worker's first import: one BLAS thread, and Ctrl-C ignored."""
    before = {name: os.environ[name] for name in _ONE_THREAD if name in os.environ}
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
    main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if main else None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)
        for name in _ONE_THREAD:
            del os.environ[name]
        os.environ.update(before)


def _serve(pipe: Any, job: Job) -> None:
    """A worker's loop. It ends when the pipe closes, so it cannot outlive a killed sweep."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # A verbose solver must not write into the sweep's JSON.
    reply: SampleRun | SetupError | None = None
    with suppress(EOFError, OSError):
        while True:
            pipe.send(reply)
            try:
                reply = job(pipe.recv())
            except SetupError as error:
                reply = error
