"""Runs on an existing Dask cluster."""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from importlib import import_module
from itertools import islice
from typing import Any

from scvx.console import tell
from scvx.errors import SetupError
from scvx.sweep.runs import Job, SampleRun

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
"""For the first worker. Later ones are awaited without limit, as from a batch queue."""
QUIET_SECONDS = 2.0
"""Without a finished run, before the scheduler is asked whether it still has workers."""
_POLL_SECONDS = 0.005


def run_on_cluster(address: str, job: Job, samples: Iterable[int]) -> Iterator[SampleRun]:
    """Does the job on the workers of the scheduler at `address`."""
    try:
        dask = import_module("distributed")
    except ImportError:
        raise SetupError(
            "--scheduler needs Dask: pip install 'dask[distributed]' (the extra `cluster`)"
        ) from None
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SetupError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            _check_workers(client, address)
            # Dask blames a death on all tasks at that worker, so each is tried once more, alone.
            retry: list[int] = []
            yield from _run(client, job, iter(samples), retry)
            for sample in retry:
                died_again: list[int] = []
                yield from _run(client, job, iter([sample]), died_again)
                if died_again:
                    yield SampleRun(sample, "crashed", "every worker that tried it died")
        except (OSError, CancelledError) as error:
            raise SetupError(
                f"lost the Dask scheduler at {address} ({error}); run the command again to resume"
            ) from None


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        tell(f"{_no_worker(client)} This waits for up to {WORKER_SECONDS:g} s.")
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise SetupError(
            f"the scheduler has no workers; start one: dask worker {address}"
        ) from None

    def probe() -> None:
        """A local function is pickled by value, so it runs on a worker that lacks this module."""
        import scvx.search.solve  # noqa: F401

    try:
        client.run(probe)
    except ImportError as error:
        raise SetupError(f"install dgmsr on every Dask worker: {error}") from None


def _run(client: Any, job: Job, waiting: Iterator[int], died: list[int]) -> Iterator[SampleRun]:
    """Keeps two samples submitted for each thread, so that memory does not grow with the sweep."""
    dask = import_module("distributed")
    samples: dict[Any, int] = {}
    finished = dask.as_completed(loop=client.loop)
    while True:
        room = 2 * max(1, sum(client.nthreads().values())) - len(samples)
        for sample in islice(waiting, max(0, room)):
            future = client.submit(job, sample, pure=False)
            samples[future] = sample
            finished.add(future)
        if not samples:
            return
        future = _next_finished(client, finished)
        sample = samples.pop(future)
        try:
            yield future.result()
        except dask.KilledWorker:
            died.append(sample)


def _next_finished(client: Any, finished: Any) -> Any:
    asked, told = time.monotonic(), False
    while not finished.has_ready():
        time.sleep(_POLL_SECONDS)
        if time.monotonic() > asked + QUIET_SECONDS:
            asked, idle = time.monotonic(), not client.nthreads()
            if idle and not told:
                tell(f"{_no_worker(client)} Ctrl-C stops the sweep, which can be resumed.")
            told = idle
    return next(finished)


def _no_worker(client: Any) -> str:
    return f"The scheduler has no worker; start one with `dask worker {client.scheduler.address}`."
