"""Writes a set of files into a folder, all or nothing, and touches no file of the user's.

New files are first written whole into a hidden staging folder. Then the old files are all moved
out before any new one is moved in, so the two never stand side by side. A plan of these moves is
on disk before the first. They are made under a lock, so whoever holds that and finds a plan knows
that its process died, and undoes it.

The folder itself is never replaced: it may be the working directory, or hold the user's files.
A hidden list of checksums tells which files are ours.
"""

import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import count
from pathlib import Path

from scvx.errors import SetupError
from scvx.results.files import SUMMARY
from scvx.results.lock import locked

_MANIFEST, _STAGING, _COMMIT = ".scvx-files.json", ".scvx-staging-", ".scvx-commit"
_LOCK = ".scvx-lock"
_LOCK_TIMEOUT = 60.0
"""Seconds to wait for another process's moves, which take a millisecond unless it is suspended."""
_ABANDONED = 3600.0
"""Seconds after which a staging folder is taken for that of a dead process."""


class InUse(SetupError):
    """One file cannot be replaced, as on Windows while a spreadsheet has it open."""


def check_writable(folder: str | os.PathLike[str]) -> None:
    """Raises SetupError unless files can be written into the folder. Leaves nothing behind."""
    folder = Path(folder)
    with writing(folder):
        missing = [path for path in (folder, *folder.parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(bytes(4096))
        finally:
            for path in missing:
                with suppress(OSError):
                    path.rmdir()


def replace_files(folder: str | os.PathLike[str], write: Callable[[Path], object]) -> list[str]:
    """Puts what `write` leaves in an empty folder in the place of all our files. Gives warnings."""
    return _transact(Path(folder), write, keep=False)


def add_files(folder: str | os.PathLike[str], write: Callable[[Path], object]) -> list[str]:
    """As `replace_files`, but our files of other names stay."""
    return _transact(Path(folder), write, keep=True)


def recover(folder: Path) -> None:
    """Waits for another process's moves to end, or undoes them if it was killed."""
    if (folder / _COMMIT).exists():
        with writing(folder), _turn(folder):
            _finish(folder)


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turns the system's refusals into an error that names the folder."""
    try:
        yield
    except OSError as error:
        named = (
            Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)
        )
        files = [path for path in named if path.parent == folder and os.path.isfile(path)]
        if isinstance(error, PermissionError) and files:
            raise InUse(
                f"cannot write to {files[-1]}: it is protected, or open in another program, "
                "such as a spreadsheet. Close it there"
            ) from error
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file stands in the place of a folder" if in_the_way else error.strerror or error
        raise SetupError(f"cannot write to {folder}: {cause}") from error


def _transact(folder: Path, write: Callable[[Path], object], keep: bool) -> list[str]:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(folder)
        # Not mkdtemp: on Windows its files would stay private to this user once moved.
        stage = folder / f"{_STAGING}{os.urandom(6).hex()}"
        try:
            (stage / "new").mkdir(parents=True)
            (stage / "old").mkdir()
            write(stage / "new")
            written = {path.name: _flush(path) for path in sorted((stage / "new").iterdir())}
            with _turn(folder):
                _finish(folder)
                try:
                    stage.rename(folder / _COMMIT)
                    return _commit(folder, written, keep)
                finally:
                    _finish(folder)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def _turn(folder: Path) -> AbstractContextManager[None]:
    refusal = f"another process has been writing to {folder} for {_LOCK_TIMEOUT:g} s"
    return locked(folder / _LOCK, _LOCK_TIMEOUT, refusal)


def _commit(folder: Path, written: dict[str, str], keep: bool) -> list[str]:
    work, ours = folder / _COMMIT, _unchanged_files(folder)
    kept = {name: ours[name] for name in ours if keep and name not in written}
    (work / "new" / _MANIFEST).write_text(json.dumps(kept | written, indent=1), "utf-8")
    _flush(work / "new" / _MANIFEST)

    foreign = [name for name in written if name not in ours and os.path.lexists(folder / name)]
    aside = {name: spare_name(folder, name) for name in foreign}
    old = [name for name in [*ours, _MANIFEST] if name not in kept and (folder / name).exists()]
    leaving = {name: f"{_COMMIT}/old/{name}" for name in old} | aside
    # The summary leaves first and arrives last, so the files beside it are always complete.
    arriving = sorted([_MANIFEST, *written], key=lambda name: name == SUMMARY)
    moves = [
        *sorted(leaving.items(), key=lambda move: move[0] != SUMMARY),
        *((f"{_COMMIT}/new/{name}", name) for name in arriving),
    ]
    (work / "plan.json").write_text(json.dumps(moves), "utf-8")
    _flush(work / "plan.json")
    for source, target in moves:
        os.replace(folder / source, folder / target)
    return [
        f"{folder / name} was not written by scvx, or was changed since; it is kept as {spare}"
        for name, spare in aside.items()
    ]


def _finish(folder: Path) -> None:
    """Undoes the planned moves unless all were made, and clears the plan away."""
    work = folder / _COMMIT
    try:
        moves = [(folder / a, folder / b) for a, b in json.loads((work / "plan.json").read_bytes())]
    except (FileNotFoundError, ValueError, TypeError):
        moves = []
    places = {folder, work / "old", work / "new"}
    local = all(path.parent in places and path.name != ".." for move in moves for path in move)
    if moves and local and moves[-1][0].exists():
        for source, target in reversed(moves):
            if not os.path.lexists(source) and os.path.lexists(target):
                os.replace(target, source)
    # Renamed first, so that a kill while deleting leaves no plan without its files.
    spent = work.with_name(f"{_STAGING}{os.urandom(6).hex()}")
    with suppress(FileNotFoundError):
        work.rename(spent)
    shutil.rmtree(spent, ignore_errors=True)


def _unchanged_files(folder: Path) -> dict[str, str]:
    """The files that we wrote and that nobody has changed since, with their checksums."""
    try:
        listed = dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    present = (path for path in folder.iterdir() if path.name in listed and path.is_file())
    return {path.name: listed[path.name] for path in present if _digest(path) == listed[path.name]}


def spare_name(folder: Path, name: str) -> str:
    path = Path(name)
    names = (f"{path.stem}.kept-{number}{path.suffix}" for number in count(1))
    return next(spare for spare in names if not os.path.lexists(folder / spare))


def _clear_abandoned(folder: Path) -> None:
    for stage in folder.glob(f"{_STAGING}*"):
        with suppress(OSError):
            if time.time() - stage.stat().st_mtime > _ABANDONED:
                shutil.rmtree(stage)


def _flush(path: Path) -> str:
    """Forces a file onto the disk, where a lack of space may only now show. Gives its checksum."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    return _digest(path)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
