"""One process at a time in a folder. The system frees the lock when its holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scvx.errors import SetupError


@contextmanager
def locked(path: Path, seconds: float, refusal: str) -> Iterator[None]:
    """Holds the lock file `path`. Raises SetupError with `refusal` after waiting `seconds`."""
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        lock.acquire(seconds, poll_interval=0.01)
    except Timeout:
        raise SetupError(refusal) from None
    try:
        yield
    finally:
        # Whoever waits on the deleted file sees that, and makes a new one. Windows refuses to
        # delete an open file, so there the library does it on release.
        with suppress(OSError):
            path.unlink()
        lock.release()
