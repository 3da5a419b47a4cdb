"""The command `scvx check`."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import dgmsr
from scvx.cli.main import main

CASES = (Path(__file__).parents[2] / "dgmsr/cases/formulas.jsonl").read_text().splitlines()
LOG = "t,x,mode\n0,3,climb\n0.5,-1,hold\n2,2,land\n"
PROBLEM = """
vehicle:
  states: {r: 2}
  controls: {u: 2}
  dynamics: {r: u}
parameters: {goal: [4, 0]}
time: {final: 4, nodes: 3}
define:
  there: norm(r - goal) <= 1
specs:
  arrive: eventually[0,2] there
  wait: next not there
  lane: r[0] >= 0.5 until[1,2] there
robustness: {until: closed, p: 2}
"""


def path_to(speed, count):
    rows = "".join(f"{t},{speed * t},0\n" for t in np.linspace(0, 4, count))
    return f"t,r[0],r[1]\n{rows}"


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("plan.yaml").write_text(PROBLEM)

    def check(formula, content, *options):
        Path("log.csv").write_text(content, encoding="utf-8")
        status = main(["check", formula, "log.csv", *options])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in options and out else out, err

    return check


@pytest.mark.parametrize("case", [*map(json.loads, CASES)], ids=lambda case: case["formula"])
def test_worked_cases(check, case):
    rows = [case["trace"], *zip(*case["trace"].values(), strict=True)]
    content = "".join(",".join("" if v is None else str(v) for v in row) + "\n" for row in rows)
    options = [f"--{key}={case[key]}" for key in ("until", "end") if key in case]
    status, out, err = check(case["formula"], content, "--json", *options)
    if isinstance(case["robustness"], str):
        assert status == 2 and case["robustness"].removeprefix("error: ") in err
    else:
        assert out["robustness"] == pytest.approx(case["robustness"])
        assert out["satisfied"] == (status == 0) == (out["smooth"] > 0) == (out["robustness"] > 0)


def test_the_verdict_names_the_deciding_predicate_and_time(check):
    status, out, _ = check("always (x < 5 and x > 0)", LOG)
    assert status == 1
    assert out.splitlines()[:2] == ["violated", "  robustness  -1"]
    assert "x > 0 at t = 0.5 s (row 3)" in out
    assert "x > 0 at sample 1 (row 3)" in check("always x > 0", "x\n1\n-1\n")[1]


@pytest.mark.parametrize(
    "options, measure",
    [
        ([], dgmsr.GMSR()),
        (["--p", "3"], dgmsr.GMSR(p=3)),
        (["--measure", "D-SSR", "--kappa", "2"], dgmsr.SSR(2)),
        (["--measure", "exact"], dgmsr.Exact()),
    ],
)
def test_the_smooth_measure_can_be_chosen(check, options, measure):
    out = check("always x > 0", LOG, "--json", *options)[1]
    assert out["smooth"] == pytest.approx(measure.conjunction([3, -1, 2])[0])


def test_an_infinite_robustness_is_null_in_json(check):
    status, out, _ = check("always[5,6] x > 0", LOG, "--end", "truncate", "--json")
    assert (status, out["satisfied"], out["robustness"], out["predicate"]) == (0, True, None, None)
    assert check("false", LOG)[0] == 1


def test_past_the_smooth_limit_the_exact_verdict_is_still_given(check):
    status, out, err = check(
        "G (x > 0 until x > 1)", "x\n" + "3\n" * 5000, "--json", "--plot=a.png"
    )
    assert (status, out["robustness"], out["smooth"]) == (0, 2, None)
    assert "limit is 20,000,000" in err


ROS = "%time,field.v\n" + "".join(
    f"{1_700_000_000_000 + ms}000000,{v}\n" for ms, v in [(0, 0), (480, 9), (1030, 0), (2100, 0)]
)
PX4 = "timestamp,vz\n2000000,0\n2480000,9\n3030000,0\n4100000,0\n"


@pytest.mark.parametrize(
    "name, content, options",
    [
        ("field.v", ROS, []),
        ("field.v", ROS[1:], []),
        ("field.v", ROS, ["--time", "%time", "--time-unit", "ns"]),
        ("vz", PX4, ["--time", "timestamp", "--time-unit", "us"]),
        ("vz", PX4, ["--time-unit", "µs"]),
    ],
)
def test_a_log_is_judged_on_its_own_clock(check, name, content, options):
    status, out, _ = check(f"always[0s,2s] ({name} < 1)", content, "--json", *options)
    assert (status, out["robustness"], out["row"]) == (1, -8, 3)
    assert ["nanoseconds" in note for note in out["notes"]] == [True] * (not options)


def test_a_clock_of_unknown_unit_is_asked_about(check):
    status, _, err = check("always[0s,2s] (vz < 1)", PX4)
    assert status == 2 and "--time-unit" in err


def test_a_column_of_true_and_false_is_a_formula(check):
    log = "t,armed,done\n0,True,False\n1,TRUE,false\n3,True,True\n"
    assert check("armed until[0s,3s] done", log)[0] == 0
    status, out, _ = check("always (armed implies not done)", log)
    assert status == 1 and "at t = 3 s (row 4)" in out


def test_on_a_finer_trace_prev_and_rise_look_one_node_back(check):
    specs = "specs:\n  a: next prev r[0] <= 0.25\n  b: next rise(r[0] >= 0.5)\n"
    Path("plan.yaml").write_text(PROBLEM.partition("specs:")[0] + specs)
    out = check("plan.yaml", path_to(1, 41), "--json")[1]
    assert [spec["robustness"] for spec in out["specs"].values()] == [0.25, 0.5]


def test_a_stamp_may_repeat(check):
    log = "time,h\n0,0\n0.1,40\n0.1,41\n0.3,90\n0.3,120\n0.4,500\n"
    assert check("eventually[0s,0.3s] h > 100", log, "--json")[1]["robustness"] == 20
    assert check("always[0.1s,0.1s] h < 41", log, "--json")[1]["row"] == 4


@pytest.mark.parametrize(
    "formula, noted",
    [
        ("always[0s,0.4s] x > 0", True),
        ("always[0s,1s] x > 0", False),
        ("always[0.5s,0.5s] x > 0", False),
        ("always eventually[0s,1s] x > 0", True),
        ("next (x > 0 until[0s,1s] x > 1)", True),
        ("always once[0s,1s] x > 0", True),
        ("always[0s,1s] once[0s,1s] x > 0", False),
        ("always eventually[0s,1.5s] x > 0", False),
    ],
)
def test_a_window_that_holds_one_sample_is_noted(check, formula, noted):
    assert ("holds one sample only" in check(formula, LOG)[2]) == noted


def test_an_interval_that_counts_rows_beside_times_is_noted(check):
    assert (
        "counts rows, although the file has times. For seconds, write [0s,2s]"
        in (check("alw_[0,2] (x[t] < 5)", LOG)[2])
    )
    assert "write [0s,9s]" in check("alw_[0,9] (x[t] < 5)", LOG)[2]
    assert check("always x < 5", LOG)[2] == check("always[0,1] x < 5", "x\n1\n2\n")[2] == ""
    assert "counts rows" not in check("plan.yaml", path_to(1, 3))[2]
    assert "counts rows" in check("plan.yaml", path_to(1, 3).replace("4.0,4", "9.0,4"))[2]


@pytest.mark.parametrize(
    "formula, status, row",
    [
        ("always (mode == 2 implies b >= 0)", 1, 3),
        ("always (b + 1 > 0 and mode >= 2)", 1, 3),
        ("eventually (mode > 2 or b <= -1)", 0, 3),
        ("mode >= 2 until (b > 0 or b == -1)", 0, 3),
    ],
)
def test_a_tie_at_zero_is_decided_where_the_verdict_is(check, formula, status, row):
    found, out, _ = check(formula, "t,mode,b\n0,2,0\n1,2,-1\n", "--json")
    assert (found, out["robustness"], out["row"]) == (status, 0, row)


def test_the_default_until_is_named_once(check):
    formula = "(x > -5 until[1,1] x > -5) and (x > -6 until[1,2] x > -6)"
    assert check(formula, LOG)[2].count("convention") == 1
    assert "convention" not in check(formula, LOG, "--until", "paper")[2]


@pytest.mark.parametrize(
    "formula, options, message",
    [
        ("always (x > 0", [], "^"),
        ("always x", [], "'x' is not a formula"),
        ("always[0,5] x > 0", [], "--end truncate"),
        ("always log(x) > 0", [], "row 3: 'log(x) > 0' is undefined"),
        ("mode > 0", [], "row 2, column 3"),
        ("x > 0", ["--kappa", "3"], "--kappa is not a setting of D-GMSR"),
        ("x > 0", ["--plot", "log.csv"], "must end in"),
        ("other.csv", [], "the formula comes first"),
        ("absent.yaml", [], "absent.yaml"),
        ("plan.yaml", [], "there is no column 'r'"),
    ],
)
def test_bad_input_exits_with_2(check, formula, options, message):
    status, _, err = check(formula, LOG, *options)
    assert status == 2 and message in err
    assert Path("log.csv").read_text() == LOG


def test_specs_keep_their_parameters_and_conventions(check):
    status, out, _ = check("plan.yaml", path_to(1, 3), "--json")
    assert {name: spec["robustness"] for name, spec in out["specs"].items()} == {
        "arrive": 1,
        "wait": 1,
        "lane": -0.5,
    }
    assert (status, out["robustness"], out["predicate"]) == (1, -0.5, "r[0] >= 0.5")
    assert out["specs"]["arrive"]["predicate"] == "norm(r - goal) <= 1"
    expected = dgmsr.GMSR(p=2).disjunction([-3, -1, 1])[0]
    assert out["specs"]["arrive"]["smooth"] == pytest.approx(expected)
    assert check("plan.yaml", path_to(1, 3), "--until", "paper")[0] == 0


def test_on_a_finer_trace_a_specs_steps_keep_their_length_in_time(check):
    _, out, err = check("plan.yaml", path_to(1, 41), "--json")
    assert (out["specs"]["arrive"]["robustness"], out["specs"]["arrive"]["time"]) == (1, 4)
    assert (out["specs"]["wait"]["robustness"], out["specs"]["wait"]["time"]) == (1, 2)
    assert "a step of a spec is taken as 2 s" in err


def test_in_continuous_time_a_step_is_never_a_row(check):
    """The trace has as many rows as the problem has nodes, but they have moved."""
    specs = "specs: {soon: 'eventually[0,1] there'}"
    plan = PROBLEM.partition("specs:")[0].replace("nodes: 3", "nodes: 3, semantics: continuous")
    Path("plan.yaml").write_text(plan + specs)
    assert check("plan.yaml", "t,r[0],r[1]\n0,0,0\n1.9,4,0\n4,4,0\n")[0] == 0
    assert check("plan.yaml", "t,r[0],r[1]\n0,0,0\n2.1,4,0\n4,4,0\n")[0] == 1


def test_a_vector_of_another_size_than_the_problems_is_refused(check):
    status, _, err = check("plan.yaml", "t,r\n0,0\n2,2\n4,4\n")
    assert status == 2 and "'r' has size 1 here, and 2 in the problem" in err


def test_a_plot_draws_the_signal_and_keeps_names_as_text(check, monkeypatch):
    from matplotlib.figure import Figure

    drawn, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: drawn.append(f) or save(f, *a, **k))
    check(r"eventually[0,1] `$\x$` > 0", LOG.replace("x", r"$\x$"), "--plot", "figures/a.png")
    assert Path("figures/a.png").read_bytes().startswith(b"\x89PNG")
    assert drawn[0].axes[0].lines[1].get_xydata().tolist() == [[0, 3], [0.5, 2]]
    check("plan.yaml", path_to(1, 3), "--plot", "a.svg")
    assert len(drawn[1].axes) == 3
    check("on or x > 1", "on,x\nTrue,0\nFalse,6\n", "--plot", "a.svg")
    assert drawn[2].axes[0].lines[1].get_ydata().tolist() == [6, 5]


def test_it_loads_no_solver(check):
    check("plan.yaml", path_to(1, 3))
    program = (
        "import sys; from scvx.cli.main import main; main(['check', 'plan.yaml', 'log.csv']);"
        "sys.exit(len({'cvxpy', 'casadi', 'matplotlib'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("violated")
