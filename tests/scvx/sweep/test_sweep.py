"""The command, on a cart whose least effort is 1.5 times the square of the distance."""

import csv
import json
import os
import pickle
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from scvx.api import load
from scvx.cli.main import main
from scvx.search import solve
from scvx.sweep.ledger import only_sweep
from scvx.sweep.plan import make_plan
from scvx.sweep.runs import solve_sample

CART = str(Path(__file__).parents[3] / "configs" / "minimum_effort.yaml")
RANDOM = ("--vary", "final.x=uniform(1,4)")


def sweep(out, *options):
    return main(["sweep", CART, "--out", str(out), "--jobs", "1", "--no-plots", *options])


def rows(out, name="runs.csv"):
    with (out / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_sweep_writes_its_runs_statistics_and_figures(tmp_path, capsys):
    options = ["--samples", "6", "--jobs", "2", "--json", "--out", str(tmp_path)]
    assert main(["sweep", CART, *RANDOM, *options]) == 0
    printed = capsys.readouterr()
    assert "warning" not in printed.err
    figures = json.loads(printed.out)
    assert (figures["solved"], figures["success_rate"]) == (6, 1)
    assert figures["confidence_interval"] == pytest.approx([0.6097, 1], abs=1e-4)
    assert [row["sample"] for row in rows(tmp_path)] == list("012345")
    for row in rows(tmp_path):
        assert float(row["objective"]) == pytest.approx(1.5 * float(row["final.x"]) ** 2, rel=1e-3)
    assert {path.name for path in tmp_path.glob("*.png")} == {"paths.png", "cost.png"}


def test_runs_in_continuous_time_may_end_with_different_nodes(tmp_path, capsys):
    changes = ["--set", "time.semantics=continuous", "--set", "specs.near=always x <= 4"]
    options = ["--vary", "time.nodes=[5, 9]", "--jobs", "1", "--out", str(tmp_path)]
    assert main(["sweep", CART, *changes, *options]) == 0
    assert "warning" not in capsys.readouterr().err
    assert [float(row["robustness(near)"]) for row in rows(tmp_path)] == pytest.approx([1, 1])
    samples = [row["sample"] for row in rows(tmp_path, "paths.csv")]
    assert samples.count("0") != samples.count("1")


def test_a_run_that_fails_costs_only_its_sample(tmp_path, capsys):
    varied = 'constraints.limit=["=1+1", "abs(a) <= 1", "abs(a) <= 9"]'
    assert sweep(tmp_path, "--vary", varied) == 1
    assert "1 of 3 runs solved" in capsys.readouterr().out
    bad, weak, good = rows(tmp_path)
    assert (bad["status"], bad["constraints.limit"], good["status"]) == ("error", "'=1+1", "solved")
    assert "constraints.limit" in bad["message"]
    assert weak["status"] in ("infeasible", "unsatisfied")


def test_a_second_sweep_is_refused_while_the_first_lives(tmp_path, capsys):
    with only_sweep(tmp_path):
        assert sweep(tmp_path, *RANDOM) == 2
    assert "another sweep is running" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_killed_sweep_resumes_and_keeps_what_it_had(tmp_path):
    options = [*RANDOM, "--samples", "12"]
    command = [sys.executable, "-m", "scvx", "sweep", CART, *options, "--jobs", "1"]
    table, deadline = tmp_path / "runs.csv", time.monotonic() + 120
    with subprocess.Popen([*command, "--out", tmp_path]) as process:
        while not (table.exists() and table.read_text().count("\n") > 2):
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.005)
        process.kill()
    before = table.read_text()
    assert before.count("\n") < 13
    for name in ("runs.csv", "paths.csv"):
        with (tmp_path / name).open("a") as file:
            file.write("11,2.5,sol")
    assert sweep(tmp_path, *options) == 0
    assert table.read_text().startswith(before)
    assert [int(row["sample"]) for row in rows(tmp_path)] == list(range(12))
    assert len(rows(tmp_path, "paths.csv")) == 12 * 11


def test_only_the_same_sweep_or_a_longer_one_resumes(tmp_path, capsys):
    assert sweep(tmp_path, *RANDOM, "--samples", "2") == 0
    before = (tmp_path / "runs.csv").read_text()
    for options, cause in [
        ([*RANDOM, "--samples", "2", "--seed", "1"], "--seed 0"),
        ([*RANDOM, "--samples", "1"], "--samples 2"),
        ([*RANDOM, "--samples", "2", "--set", "time.nodes=5"], "another problem"),
        (["--vary", "final.x=uniform(1,5)", "--samples", "2"], "final.x=uniform(1.0, 4.0)"),
    ]:
        assert sweep(tmp_path, *options) == 2
        assert cause in capsys.readouterr().err
        assert (tmp_path / "runs.csv").read_text() == before
    assert sweep(tmp_path, *RANDOM, "--samples", "3") == 0
    assert (tmp_path / "runs.csv").read_text().startswith(before)

    (tmp_path / "runs.csv").write_text(before.replace(",", ";"))
    assert sweep(tmp_path, *RANDOM, "--samples", "3") == 2
    assert "runs.csv, line 1: not as the sweep wrote it" in capsys.readouterr().err


def test_a_users_table_is_not_overwritten(tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    assert sweep(tmp_path, *RANDOM) == 2
    assert (tmp_path / "runs.csv").read_text() == "mine"


def test_a_wrong_key_is_refused_before_anything_is_written(tmp_path, capsys):
    assert sweep(tmp_path / "out", "--vary", "finale.x=[1,2]") == 2
    assert "did you mean 'final'" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_runs_do_not_depend_on_the_workers(tmp_path):
    for jobs in "12":
        assert sweep(tmp_path / jobs, *RANDOM, "--samples", "5", "--jobs", jobs) == 0
    one, two = ([row | {"seconds": 0} for row in rows(tmp_path / jobs)] for jobs in "12")
    assert one == two


def test_a_worker_compiles_once(monkeypatch):
    outcomes, optimize = [], solve.optimize
    monkeypatch.setattr(solve, "optimize", lambda *a: outcomes.append(optimize(*a)) or outcomes[-1])
    problem = load(CART, {"time.nodes": 7, "parameters.most": 9, "constraints.push": "a <= most"})
    plan = make_plan(["final.x=uniform(1,3)", "parameters.most=uniform(8,9)"], 4, 0)
    runs = [solve_sample(pickle.dumps(problem), plan, sample) for sample in range(4)]
    assert {run.status for run in runs} == {"solved"}
    assert [outcome.compiled for outcome in outcomes] == [True, False, False, False]


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C is sent to a POSIX process group")
def test_ctrl_c_reports_the_runs_so_far(tmp_path):
    command = [sys.executable, "-m", "scvx", "sweep", CART, *RANDOM, "--samples", "5000", "--json"]
    table, deadline = tmp_path / "runs.csv", time.monotonic() + 120
    with subprocess.Popen(
        [*command, "--jobs", "1", "--out", tmp_path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (table.exists() and table.read_text().count("\n") > 2):
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 1
    assert "same command resumes" in err and "Traceback" not in err
    assert json.loads(out)["runs"] == len(rows(tmp_path)) >= 2


def test_the_reports_command_repeats_a_run(tmp_path, monkeypatch):
    varied = ["final.x=uniform(1e-5,2e-5)", """name=["it's $HOME </script>"]"""]
    options = ["--set", "time.nodes=5", "--samples", "2", "--jobs", "1", "--out", str(tmp_path)]
    assert main(["sweep", CART, *options, "--vary", *varied]) == 0
    data = re.search('id="data">(.*?)</script>', (tmp_path / "report.html").read_text("utf-8"))
    _, *words = shlex.split(json.loads(data[1])["runs"]["1"]["command"])
    monkeypatch.chdir(tmp_path)
    assert main([*words, "--no-plots"]) == 0
    summary = json.loads(Path("sample-1", "summary.json").read_text("utf-8"))
    assert (summary["name"], summary["nodes"]) == ("it's $HOME </script>", 5)
    assert summary["objective"] == pytest.approx(float(rows(tmp_path)[1]["objective"]), rel=1e-9)
