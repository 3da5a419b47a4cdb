"""Files are replaced all or nothing, whatever stops the writer, and the user's stay."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from scvx.errors import SetupError
from scvx.results import folder
from scvx.results.folder import add_files, check_writable, recover, replace_files

OLD = {"summary.json": "old", "trajectory.csv": "old", "path.png": "old"}
NEW = {"summary.json": "new", "trajectory.csv": "new"}
MOVES = len(OLD) + len(NEW) + 2
KILLED_WRITER = """
import os, sys
from scvx.results.folder import replace_files
left, replace = int(sys.argv[2]), os.replace
def dying(*paths):
    global left
    left -= 1
    return replace(*paths) if left >= 0 else os._exit(9)
os.replace = dying
names = ("summary.json", "trajectory.csv")
replace_files(sys.argv[1], lambda staging: [(staging / n).write_text("new") for n in names])
os._exit(9)
"""


def writer(files):
    return lambda staging: [(staging / name).write_text(text) for name, text in files.items()]


def visible(path):
    return {file.name: file.read_text() for file in path.iterdir() if file.name[0] != "."}


def hidden(path):
    return [file.name for file in path.glob(".*")]


@pytest.fixture
def out(tmp_path):
    replace_files(tmp_path, writer(OLD))
    return tmp_path


def test_stale_files_go_and_the_users_stay(out):
    add_files(out, writer({"flight.gif": "old"}))
    assert visible(out) == OLD | {"flight.gif": "old"}
    (out / "notes.png").write_text("mine")
    assert replace_files(out, writer(NEW)) == []
    assert visible(out) == NEW | {"notes.png": "mine"}
    assert hidden(out) == [".scvx-files.json"]


def test_a_file_that_the_user_changed_is_theirs(out):
    (out / "path.png").write_text("annotated")
    (out / "trajectory.csv").write_text("edited")
    (out / "trajectory.kept-1.csv").write_text("earlier")
    (warning,) = replace_files(out, writer(NEW))
    assert "trajectory.kept-2.csv" in warning
    kept = {"trajectory.kept-1.csv": "earlier", "trajectory.kept-2.csv": "edited"}
    assert visible(out) == NEW | kept | {"path.png": "annotated"}


@pytest.mark.parametrize("manifest", ["", "[1]", '{"../outside.txt": ""}'])
def test_a_damaged_list_of_our_files_deletes_nothing(out, manifest):
    (out / ".scvx-files.json").write_text(manifest)
    replace_files(out, writer(NEW))
    assert sorted(visible(out).values()) == ["new"] * 2 + ["old"] * 3


def test_a_full_disk_leaves_the_previous_files(out, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SetupError, match="No space left"):
        replace_files(out, writer(NEW))
    assert visible(out) == OLD
    assert hidden(out) == [".scvx-files.json"]


@pytest.mark.parametrize("error", [PermissionError("in use"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing", range(MOVES))
def test_a_failure_at_any_move_leaves_the_previous_files(out, monkeypatch, failing, error):
    calls, replace = iter(range(99)), os.replace

    def flaky(*paths):
        if next(calls) == failing:
            raise error
        replace(*paths)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises((SetupError, KeyboardInterrupt)):
        replace_files(out, writer(NEW))
    assert visible(out) == OLD
    assert hidden(out) == [".scvx-files.json"]


@pytest.mark.parametrize("moves", range(MOVES + 1))
def test_a_kill_at_any_move_mixes_nothing_and_is_undone(out, moves):
    killed = subprocess.run([sys.executable, "-c", KILLED_WRITER, out, str(moves)])
    assert killed.returncode == 9
    left = visible(out)
    assert len(set(left.values())) <= 1
    assert "summary.json" not in left or left in (OLD, NEW)
    recover(out)
    assert visible(out) == (NEW if moves == MOVES else OLD)
    assert replace_files(out, writer(NEW)) == []


def test_a_slow_writer_is_not_taken_for_dead(out, monkeypatch):
    replace, refusals = os.replace, []

    def slow(*paths):
        with pytest.raises(SetupError, match="another process") as refusal:
            recover(out)
        refusals.append(refusal)
        replace(*paths)

    monkeypatch.setattr(folder, "_LOCK_TIMEOUT", 0)
    monkeypatch.setattr(os, "replace", slow)
    replace_files(out, writer(NEW))
    assert (visible(out), len(refusals)) == (NEW, MOVES)


def test_writers_at_once_take_turns(out):
    def save(number):
        return replace_files(out, writer(dict.fromkeys(NEW, str(number))))

    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(save, range(20)))
    assert visible(out).keys() == NEW.keys()
    assert len(set(visible(out).values())) == 1


def test_the_working_directory_can_be_the_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    replace_files(".", writer(OLD))
    replace_files(".", writer(NEW))
    assert visible(Path()) == NEW


def test_checking_a_folder_leaves_nothing(tmp_path):
    check_writable(tmp_path / "a" / "b")
    check_writable(tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("place", ["file", "file/below", "x" * 300])
def test_an_unwritable_folder_is_named(tmp_path, place):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(SetupError, match=f"cannot write to .*{place[-4:]}: "):
        check_writable(tmp_path / place)
    assert visible(tmp_path) == {"file": "mine"}
