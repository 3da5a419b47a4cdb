"""Results of trajectories known in closed form: their summary, their files and their words."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import scvx
from scvx.api import Result
from scvx.descent.history import Iteration
from scvx.mission.trajectory import Trajectory
from scvx.search.outcome import Outcome
from scvx.verification.verify import verify

FORMAT_1 = Path(__file__).parents[2] / "data" / "format_1"
FILES = {"summary.json", "trajectory.csv", "dense.csv", "problem.yaml"}
LINE = {
    "name": "line",
    "vehicle": {"states": {"p": 2}, "controls": {"u": 2}, "dynamics": {"p": "u"}},
    "time": {"final": 5, "nodes": 6},
    "constraints": {"keep_out": "norm(p) >= 0.5"},
    "objective": {"minimize": "integral(sumsq(u))"},
}


def straight(spoil=0.0, status=None, **keys):
    """From (-5, 0) to (5, 0) at 2 m/s."""
    problem = scvx.Problem(**LINE | keys)
    values = np.array([[2 * t - 5, 1e-9 / 3, 2, 0] for t in range(6)])
    values[3, 0] += spoil
    nodes = Trajectory(problem.mission.model, np.arange(6.0), values)
    verdict = verify(problem.mission, nodes)
    status = status or ("solved" if verdict.satisfied else "unsatisfied")
    history = (Iteration(1, "descent", np.True_, np.float64(20), 0.0, np.inf, 0.1, 1.0, 0.01),)
    conflict = ("keep_out", "final.p") if status == "infeasible" else ()
    about = ("descent",), conflict, "ECOS", 0.02, 0.01, True
    return Result.of(problem, Outcome(status, "", True, 0.0, nodes, verdict, history, *about))


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_summary_has_the_contracts_fields():
    summary = strict(straight(specs={"arrive": "eventually (p[0] >= 4)"}).to_json())
    expected = {"format": 1, "status": "solved", "converged": True, "final_time": 5}
    expected |= {"subproblems": 1, "seconds": 0.02, "solver": "ECOS", "strategies": ["descent"]}
    assert summary.items() >= expected.items()
    assert summary["objective"] == pytest.approx(20)
    assert summary["dynamics_error"] < 1e-12
    assert summary["versions"]["numpy"] == np.__version__
    arrive, keep_out = summary["specs"]["arrive"], summary["constraints"]["keep_out"]
    assert (arrive["satisfied"], arrive["robustness"], arrive["time"]) == (True, 1, 5)
    assert 0 < arrive["smooth"] < 1
    assert (keep_out["margin"], keep_out["between_nodes"]["margin"]) == pytest.approx((0.5, -0.5))


def test_solved_is_the_verifiers_word():
    with pytest.raises(ValueError, match="verifier"):
        straight(spoil=0.1, status="solved")


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ({}, "constraint keep_out: norm(p) >= 0.5 fails by 0.5 at t = 2.5 s"),
        (
            {"time": {"final": 5, "nodes": 6, "between_nodes": "enforce"}},
            "constraint keep_out, between nodes: norm(p) >= 0.5 fails by 0.5 at t = 2.5 s",
        ),
        ({"specs": {"far": "eventually (p[0] >= 9)"}}, "spec far: p[0] >= 9 fails by 4 at t = 5 s"),
        ({}, "line: solved at the nodes, but the flight fails between them. To prevent that, set"),
        (
            {"specs": {"s": "(norm(p) >= 0.5) until (p[0] >= 4)"}},
            "spec s: norm(p) >= 0.5 fails by 0.5 at t = 2.5 s, and first at t = 2.25 s",
        ),
        (
            {"time": {"final": 5, "nodes": 6, "semantics": "continuous"}},
            "What fails:\n  constraint keep_out: norm(p) >= 0.5 fails by 0.5 at t = 2.5 s",
        ),
        ({"specs": {"s": "always (eventually[0,2] (u[0] >= 0))"}}, "Note on s: "),
        ({"specs": {"s": "always (sqrt(p[0]) >= 0)"}}, "sqrt(p[0]) >= 0 is undefined at t = 0 s"),
        ({"specs": {"s": "false"}}, "spec s: cannot hold"),
        ({"final": {"p": [5, 1]}}, "value final.p: p[1] == 1 fails by 1 at t = 5 s"),
        ({"spoil": 0.1}, "dynamics: p[0] is off by 0.1 at t = "),
        ({"spoil": np.nan}, "p[0] is nan at t = 3 s"),
        ({"status": "infeasible"}, "cannot hold together: keep_out, final.p"),
        ({"name": "[bold]x[/] $a_b$ é"}, "[bold]x[/] $a_b$ é: solved"),
    ],
)
def test_the_verdict_says_what_fails_and_survives_saving(keys, line, tmp_path):
    result = straight(**keys)
    assert line in str(result)
    result.save(tmp_path)
    assert strict((tmp_path / "summary.json").read_text()) == result.summary
    assert str(Result.load(tmp_path)) == str(result)


def test_in_continuous_time_the_smooth_robustness_is_given_only_if_it_is_in_the_cost():
    time = {"final": 5, "nodes": 6, "semantics": "continuous"}
    specs = {"a": "eventually (p[0] >= 4)", "b": "eventually (p[0] >= 3)"}
    result = straight(time=time, specs=specs, objective={"maximize": "robustness(a)"})
    assert [spec["smooth"] for spec in result.summary["specs"].values()] == [result.objective, None]


def row(result, name):
    return " ".join(next(x for x in str(result).splitlines() if x.startswith(name)).split())


def test_a_met_check_with_a_negative_margin_gives_its_tolerance():
    result = straight(
        constraints={"near": "p[0] <= 5 - 1e-8"},
        specs={"there": "eventually (1000 * p[0] >= 5000.00001)"},
        final={"p": [5 + 1e-8, None]},
    )
    assert row(result, "near") == "near met -1e-08 (tolerance 1.5e-08) -1e-08 (tolerance 3.5e-08)"
    assert row(result, "there").startswith("there met -1e-05 (tolerance 1.5e-05)")
    assert result.summary["boundary_values"]["final.p"]["tolerance"] == pytest.approx(1.5e-8)


def test_a_spec_that_fails_between_nodes_shows_that_failure():
    time = LINE["time"] | {"between_nodes": ["clear"]}
    result = straight(time=time, specs={"clear": "always (norm(p) >= 0.75)"})
    spec = result.summary["specs"]["clear"]
    assert row(result, "clear") == "clear UNMET -0.75 - norm(p) >= 0.75 at t = 2.5 s"
    figures = spec["shortfall"], spec["since"], spec["margin_at_nodes"]
    assert figures == pytest.approx((0.75, 2.125, 0.25), rel=1e-3)


def test_nodes_that_cannot_be_flown_are_not_what_is_judged():
    result = straight(spoil=1, specs={"jump": "always[3,3] (p[0] >= 1.5)"})
    assert result.summary["open_loop"]
    assert row(result, "jump").startswith("jump UNMET -0.5")


def test_nothing_is_called_met_without_a_flight():
    vehicle = LINE["vehicle"] | {"dynamics": {"p": "sqrt(p) + u"}}
    assert row(straight(vehicle=vehicle), "keep_out") == "keep_out unknown 0.5 -"


def test_control_characters_are_spelled_out():
    result = straight()
    result.summary["name"] = "a\x1b[2J\nb"
    assert str(result).startswith(r"a\x1b[2J\nb: solved")


def test_saving_and_loading_lose_no_digit(tmp_path):
    result = straight()
    assert result.save(tmp_path / "first") == []
    loaded = Result.load(tmp_path / "first")
    assert np.array_equal(loaded["p"], result["p"])
    assert np.array_equal(loaded.dense.values, result.dense.values)
    assert loaded.problem.to_yaml() == result.problem.to_yaml()
    assert loaded.history[0].objective == 20
    loaded.save(tmp_path / "second")
    for name in FILES:
        assert (tmp_path / "second" / name).read_bytes() == (tmp_path / "first" / name).read_bytes()
    assert (tmp_path / "first" / "trajectory.csv").read_text().startswith("t,p[0],p[1],u[0],u[1]\n")


def test_a_result_pickles_and_cannot_be_changed_through_its_arrays():
    result = straight()
    result["p"][:] = 0
    assert pickle.loads(pickle.dumps(result))["p"][0, 0] == -5
    with pytest.raises(KeyError, match="there are t, p, u"):
        result["q"]


def test_figures_go_with_their_result_and_cannot_lose_it(tmp_path, monkeypatch):
    def draw(view, folder, animate):
        (folder / "path.png").write_text("half a figure")
        if view.summary["status"] != "solved":
            raise OSError("No space left on device")
        return []

    monkeypatch.setattr("scvx.report.figures.draw.draw", draw)
    assert straight().save(tmp_path, figures=True) == []
    assert (tmp_path / "path.png").exists()
    (warning,) = straight(spoil=1).save(tmp_path, figures=True)
    assert "No space left" in warning
    assert {path.name for path in tmp_path.glob("[!.]*")} == FILES
    assert Result.load(tmp_path).status == "unsatisfied"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("summary.json", None, "holds no saved result"),
        ("summary.json", "{", "not valid JSON"),
        ("summary.json", "[]", "not the summary"),
        ("summary.json", '{"format": 2}', "upgrade"),
        ("summary.json", '{"format": 1}', "damaged"),
        ("trajectory.csv", "t,x\n0,0\n1,1\n", r"header t,p\[0\]"),
        ("dense.csv", "t,p[0],p[1],u[0],u[1]\n0,0,0,0,0\n1,0,0\n", "line 3"),
        ("dense.csv", "t,p[0],p[1],u[0],u[1]\n0,0,0,0,0\n1,0,0,0,0\n", "to the final time, 5"),
        ("problem.yaml", "", r"problem\.yaml"),
        ("problem.yaml", "time: [", r"problem\.yaml"),
    ],
)
def test_a_damaged_result_is_refused_with_the_cause(tmp_path, name, text, cause):
    straight().save(tmp_path)
    (tmp_path / name).unlink()
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(scvx.ProblemError, match=cause):
        _ = Result.load(tmp_path).problem


@pytest.mark.parametrize("change", [{"objective": np.nan}, {"seconds": "n/a"}, {"specs": []}])
def test_a_damaged_field_shows_on_loading(tmp_path, change):
    straight().save(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps(straight().summary | change))
    with pytest.raises(scvx.ProblemError, match="damaged"):
        Result.load(tmp_path)


@pytest.mark.parametrize(("separator", "point"), [(",", "."), (";", ","), ("\t", ".")])
def test_a_trajectory_that_went_through_a_spreadsheet_loads(tmp_path, separator, point):
    straight().save(tmp_path)
    rows = [line.split(",") for line in (tmp_path / "trajectory.csv").read_text().splitlines()]
    lines = [separator.join(["note", *reversed(row), ""]).replace(".", point) for row in rows]
    (tmp_path / "trajectory.csv").write_text("\r\n".join([*lines, separator * 6]), "utf-8-sig")
    assert np.array_equal(Result.load(tmp_path).trajectory.values, straight().trajectory.values)


def test_a_format_1_result_always_loads(tmp_path):
    """The folder is as version 1.0 wrote it. Never write it again."""
    saved = Result.load(shutil.copytree(FORMAT_1, tmp_path / "saved"))
    assert (saved.status, saved["p"].shape) == ("solved", (6, 2))
    assert saved["p"][-1] == pytest.approx([5, 0], abs=1e-6)
    assert "keep_out: norm(p) >= 0.5 fails by" in str(saved)
    assert verify(saved.problem.mission, saved.trajectory).satisfied
    again = scvx.load(FORMAT_1 / "problem.yaml").solve(warm_start=saved)
    assert again.status == "solved"
    assert again.objective == pytest.approx(saved.objective, rel=1e-3)


def test_no_field_of_format_1_is_dropped():
    def fields(value, path=""):
        entries = value[0] if isinstance(value, list) and value else value
        for key, item in entries.items() if isinstance(entries, dict) else ():
            yield f"{path}.{key}"
            yield from fields(item, f"{path}.{key}")

    saved = Result.load(FORMAT_1)
    assert set(fields(saved.summary)) <= set(fields(saved.problem.solve().summary))


def test_a_problem_file_with_every_key_of_version_1_always_loads():
    mission = scvx.load(FORMAT_1.with_name("every_key.yaml")).mission
    assert mission.parameters["bank"] == pytest.approx(np.pi / 6)
    assert (mission.grid.shortest, mission.grid.hold) == (2, "zero_order")
    assert [part.name for part in mission.requirements if part.enforced] == ["keep_out"]
    assert mission.settings.name == ("MOSEK", "CLARABEL")


@pytest.mark.parametrize("time", [{"nodes": 5}, {}])
def test_a_result_can_be_sent_to_another_process(time):
    keys = {"time": {"final": 1} | time, "initial": {"p": 0}, "specs": ["eventually p[0] >= 1"]}
    result = scvx.Problem(vehicle={"model": "single_integrator"}, **keys).solve()
    summary = result.summary
    assert pickle.loads(pickle.dumps(result)).summary == summary
