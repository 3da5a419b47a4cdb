"""The commands as a user runs them: exit statuses, streams and files."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import scvx
from scvx.cli.common import folder_name
from scvx.cli.main import main
from scvx.input import examples
from scvx.report.progress import Progress

EFFORT, TOO_FAR = (str(examples.path(name)) for name in ("minimum_effort", "too_far"))
FILES = {"summary.json", "trajectory.csv", "dense.csv", "problem.yaml"}
ONE_START = ["--set", "solver.without=[multistart, restarts]"]
ROOT = Path(__file__).parents[3]


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def run(file, *sets, flags=()):
        changes = [word for change in sets for word in ("--set", change)]
        return main(["run", file, "--no-plots", *changes, *flags]), *capfd.readouterr()

    return run


def saved(folder):
    return {file.name: file.read_bytes() for file in Path(folder).glob("[!.]*")}


def test_a_solved_run_writes_files_that_give_the_same_result_again(run):
    status, out, err = run(EFFORT, "final.x=6", "time.nodes=5")
    assert (status, out.splitlines()[0]) == (0, "minimum_effort: solved")
    assert not {"\r", "\x1b"} & set(out + err)
    first = saved("results/minimum_effort")
    assert first.keys() == FILES
    assert json.loads(first["summary.json"])["objective"] == pytest.approx(54, abs=1e-3)
    assert run("results/minimum_effort/problem.yaml", flags=["--out", "again"])[0] == 0
    again = saved("again")
    assert again["problem.yaml"] == first["problem.yaml"]
    assert again["trajectory.csv"] == first["trajectory.csv"]


def test_json_stands_alone_whatever_else_prints(tmp_path):
    noisy = "import os; from dynamics import Unicycle; print('noise'); os.write(1, b'noise')"
    (tmp_path / "noisy.py").write_text(noisy)
    (tmp_path / "p.yaml").write_text("vehicle: noisy:Unicycle\ntime: {final: 1, nodes: 3}")
    flags = ["--json", "--no-plots", "--solver", "clarabel", "--out", "."]
    command = [sys.executable, ROOT / "scripts/run.py", "p.yaml", *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("noise")) == (0, 2)
    assert json.loads(done.stdout)["solver"] == "CLARABEL"
    assert done.stdout == (tmp_path / "summary.json").read_text()


def test_a_mission_that_fails_exits_1_and_is_written(run):
    status, out, _ = run(TOO_FAR)
    assert status == 1
    assert "spec arrive: x >= 9 fails by 4 at t = 5 s" in out
    result = scvx.Result.load("results/too_far")
    assert result.summary["specs"]["calm"]["satisfied"]
    assert result["x"][-1] == pytest.approx(5, abs=1e-3)


def test_constraints_in_conflict_are_named(run):
    sets = "constraints.near=x <= 1", "constraints.slow=v <= 9"
    status, out, _ = run(EFFORT, *sets, flags=["--json"])
    summary = json.loads(out)
    assert (status, summary["status"]) == (1, "infeasible")
    assert "near" in summary["conflict"]
    assert "slow" not in summary["conflict"]


@pytest.mark.parametrize(
    ("sets", "flags", "words"),
    [
        (["time.nodes=1"], [], "as overridden: time.nodes: "),
        (
            ["vehicle.dynamics.v=a + sqrt(-1 - x^2)"],
            ONE_START,
            "line 4: vehicle: the dynamics of v",
        ),
        (["vehicle.dynamics.x=1e3 * x^2 + 1e3"], ONE_START, "x was changing fastest, at t = "),
        (["solver.without=restart"], [], "restarts"),
        ([], ["--solver", "clarabell"], "CLARABEL"),
        ([], ["--warm-start", "nowhere"], "holds no saved result"),
        ([], ["--animate"], "cannot go with --no-plots"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_last_result(run, sets, flags, words):
    run(EFFORT)
    before = saved("results/minimum_effort")
    status, out, err = run(EFFORT, *sets, flags=["--json", *flags])
    assert (status, out) == (2, "")
    assert err.splitlines()[-1].startswith("error: ")
    assert words in err
    assert saved("results/minimum_effort") == before


@pytest.mark.parametrize("file", ["absent.yaml", "."])
def test_a_file_that_cannot_be_read_exits_2(run, file):
    status, _, err = run(file)
    assert status == 2
    assert "cannot be read" in err


def test_an_unwritable_folder_is_found_before_solving(run, monkeypatch):
    monkeypatch.setattr(scvx.Problem, "solve", lambda *_, **__: pytest.fail("it solved"))
    Path("taken").touch()
    status, _, err = run(EFFORT, flags=["--out", "taken/out"])
    assert status == 2
    assert "cannot write to" in err


def test_a_full_disk_still_gives_the_verdict(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    status, out, err = run(EFFORT)
    assert (status, out.splitlines()[0]) == (2, "minimum_effort: solved")
    assert "No space left" in err


def test_a_warm_start_of_another_node_count(run):
    run(EFFORT, flags=["--out", "first"])
    assert run(EFFORT, "time.nodes=21", "final.x=1", flags=["--warm-start", "first"])[0] == 0
    result = scvx.Result.load("results/minimum_effort")
    assert (len(result["x"]), result["x"][-1]) == (21, pytest.approx(1))


@pytest.mark.parametrize(
    "name",
    ["../up", "..", "/root", "C:\\x", "a/../../b", "nul.txt", " . ", "é" * 300, "👩\u200d🚀"],
)
def test_a_name_stays_inside_results(name, tmp_path):
    folder = tmp_path / folder_name(name)
    folder.mkdir()
    assert folder.resolve().parent == tmp_path.resolve()
    assert not set('\\:"') & set(folder.name)
    assert not folder.name.startswith("nul")


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_saves_the_best_so_far(tmp_path):
    long = ["--set", "time.nodes=81", "--set", "constraints.fuel=final(m) >= 99000"]
    with subprocess.Popen(
        [sys.executable, ROOT / "scripts/run.py", examples.path("rocket"), "--no-plots", *long],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "#1" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert (process.returncode, out.splitlines()[0]) == (1, "rocket: interrupted")
    assert "Traceback" not in err
    result = scvx.Result.load(tmp_path / "results/rocket")
    assert result.status == "interrupted"
    assert np.isfinite(result.trajectory.values).all()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_one_line_in_a_terminal_and_sparse_in_a_pipe(terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    step = scvx.load(EFFORT).solve().history[0]
    with Progress() as progress:
        for number in range(1, 51):
            progress(type(step)(**vars(step) | {"number": number, "seconds": number / 10}), None)
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), "\r" in err) == ("", 0 if terminal else 3, terminal)
    assert not terminal or err.split("\r")[-2].isspace()


def test_a_terminals_clock_runs_on_between_subproblems(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("scvx.report.progress.TICK", 0.001)
    progress, step = Progress(), scvx.load(EFFORT).solve().history[0]

    def wait_for(words):
        seen, deadline = "", time.monotonic() + 30
        while seen.count(words) < 3:
            assert time.monotonic() < deadline
            time.sleep(0.001)
            seen += capsys.readouterr().err

    with progress.ticking("preparing"):
        wait_for(" s  preparing")
        progress(step, None)
        wait_for(" s  #1 ")
    assert capsys.readouterr().err.split("\r")[-2].isspace()


def test_example_lists_and_prints_and_schema_is_json(capfd):
    assert main(["example"]) == 0
    assert [line.split()[0] for line in capfd.readouterr().out.splitlines()] == [
        *examples.catalogue()
    ]
    assert main(["example", "Quadrotor"]) == 0
    assert capfd.readouterr().out == (ROOT / "configs/quadrotor.yaml").read_text("utf-8")
    assert main(["example", "rockte"]) == 2
    assert "did you mean 'rocket'" in capfd.readouterr().err
    assert main(["schema"]) == 0
    assert json.loads(capfd.readouterr().out)["required"] == ["vehicle"]


def assert_nothing_heavy_is_loaded(*arguments):
    """Runs the command in a new process, and returns what it gave."""
    command = [sys.executable, "-X", "importtime", "-m", "scvx", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    loaded = {line.rpartition("| ")[2].strip() for line in done.stderr.splitlines()}
    assert "scvx.cli.main" in loaded
    solvers = {"casadi", "cvxpy", "clarabel", "ecos", "scipy.optimize", "scipy.integrate"}
    assert not loaded & {*solvers, "matplotlib", "distributed"}
    return done


@pytest.mark.parametrize("arguments", [["--help"], ["example"], ["schema"], ["run", "absent"]])
def test_a_command_that_solves_nothing_loads_no_heavy_library(arguments):
    assert_nothing_heavy_is_loaded(*arguments)


def test_a_file_that_is_refused_loads_no_solver():
    """The fault is in the last section to be read."""
    done = assert_nothing_heavy_is_loaded("run", "configs/rocket.yaml", "--set=solver.scales.m=-1")
    assert done.returncode == 2
    assert "a scale must be positive" in done.stderr


def test_a_file_that_is_open_elsewhere_costs_neither_result(run, monkeypatch):
    run(EFFORT)
    folder, replace = Path("results/minimum_effort"), os.replace
    first = saved(folder)

    def as_on_windows(source, target):
        if Path(source) == folder / "trajectory.csv":
            raise PermissionError(13, "in use", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    status, _, err = run(EFFORT, "final.x=6")
    assert status == 2 and "trajectory.csv: it is protected, or open in another program" in err
    assert {name: (folder / name).read_bytes() for name in FILES} == first
    assert str(spare := folder / "result.kept-1") in err
    assert scvx.Result.load(spare).objective == pytest.approx(54, abs=1e-3)
