"""The figures of flights known in closed form, and of some of the examples."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from PIL import Image

import scvx
from scvx.api import Result, view_of
from scvx.cli.main import main
from scvx.descent.history import Iteration
from scvx.input import examples
from scvx.mission.trajectory import Trajectory
from scvx.report.figures import draw as drawing
from scvx.report.figures import style, vehicles
from scvx.search.outcome import Outcome
from scvx.verification.verify import verify

ALL = {"states.png", "path.png", "robustness.png", "convergence.png"}
LINE = {
    "vehicle": {
        "states": {"p": 2},
        "controls": {"u": 2},
        "dynamics": {"p": "u"},
        "units": {"p": "km", "u": "km/s"},
    },
    "time": {"final": 5, "nodes": 6},
    "constraints": {"speed": "norm(u) <= 3"},
    "specs": {"arrive": "eventually (p[0] >= 4)"},
}


def straight(scale=1.0, times=(0, 1, 2, 3, 4, 5), **keys):
    """From (-5, 0) to (5, 0) at a steady speed."""
    problem = scvx.Problem(**LINE | keys)
    values = scale * np.array([[2 * t - 5, 0, 2, 0] for t in times], float)
    nodes = Trajectory(problem.mission.model, np.array(times, float), values)
    verdict = verify(problem.mission, nodes)
    history = (Iteration(1, "search", False, None, 0.0, np.inf, 0.1, 1.0, 0.01),)
    about = ("search",), (), "ECOS", 0.02, 0.01, True
    status = "solved" if verdict.satisfied else "unsatisfied"
    return Result.of(problem, Outcome(status, "", True, 0.0, nodes, verdict, history, *about))


def draw(result, folder):
    return drawing.draw(view_of(result), folder)


def marks(picture, marker):
    lines = (line for axes in picture.figure.axes for line in axes.lines)
    red = [line for line in lines if (line.get_color(), line.get_marker()) == (style.RED, marker)]
    points = np.vstack([np.empty((0, 2)), *(line.get_xydata() for line in red)])
    return points[np.isfinite(points).all(axis=1)]


@pytest.mark.parametrize("name", ["rocket", "quadrotor", "either_or", "moving_target", "too_far"])
def test_no_text_overlaps_another_or_is_cut_off(name, tmp_path, pictures, solve_once):
    result = solve_once(scvx.load(examples.path(name)))
    assert draw(result, tmp_path) == []
    assert {file.name for file in tmp_path.iterdir()} == (ALL | {"report.html"}) - {
        "path.png" * (name == "too_far")
    }
    assert {stem: p.collisions() for stem, p in pictures.items() if p.collisions()} == {}


def test_continuous_time_is_drawn_from_a_saved_result_with_uneven_nodes(tmp_path, pictures):
    specs = {
        "stay": "eventually always[0s, 0.75s] (abs(p[0]) <= 0.5)",
        "lane": "always[1.2s, 3.3s] (p[1] <= 0.1)",
        "long": "always[0s, 8s] (p[1] <= 1) and eventually (p[0] >= 0)",
    }
    time = {"final": {"min": 1, "max": 9}, "hold": {"u": "zero_order"}}
    straight(times=(0, 0.1, 1, 5), time=time, specs=specs).save(tmp_path)
    assert draw(Result.load(tmp_path), tmp_path) == []
    assert {"eventually: \N{MINUS SIGN}0.25, unmet", "always: 0.1"} <= set(
        pictures["robustness"].texts
    )
    assert np.isclose(marks(pictures["robustness"], "x")[:, 0], 2.125, atol=5e-3).any()
    limit = next(line for line in pictures["states"].figure.axes[0].lines if line.zorder == 1.8)
    assert limit.get_xdata()[[0, -1]] == pytest.approx([1.2, 3.3], abs=0.04)


def test_limits_and_units_are_shown(tmp_path, pictures):
    draw(straight(constraints={"speed": "norm(u) <= 3", "lane": "abs(p[1]) <= 0.5"}), tmp_path)
    states = pictures["states"]
    assert {"p (km)", "u (km/s)", "norm(u) (km/s)", "t (s)"} <= set(states.texts)
    dashed = [
        sorted(line.get_ydata()[0] for line in axes.lines if line.is_dashed())
        for axes in states.figure.axes
    ]
    assert dashed == [[-0.5, 0.5], [], [3]]
    assert not len(marks(states, "x"))


def test_violations_are_marked_where_they_happen(tmp_path, pictures):
    specs = {"early": "always[1,5] (p[0] <= 2)", "clear": "always (norm(p) >= 0.5)"}
    assert draw(straight(specs=specs), tmp_path) == []
    np.testing.assert_allclose(marks(pictures["states"], "x"), [[4, 3], [5, 5]])
    np.testing.assert_allclose(marks(pictures["path"], "x"), [[5, 0]])
    np.testing.assert_allclose(marks(pictures["path"], "o"), [[0, 0]], atol=1e-4)
    # In the spec's strip, and then in its predicate's.
    np.testing.assert_allclose(marks(pictures["robustness"], "x")[:, 0], [4, 5, 5])
    np.testing.assert_allclose(marks(pictures["robustness"], "o")[:, 0], [2.5, 2.5], atol=1e-4)
    assert "always: −3, unmet" in pictures["robustness"].texts


def test_names_are_drawn_as_typed_whatever_the_users_settings(tmp_path, pictures):
    name = r"_coût $\frac{a$"
    with matplotlib.rc_context({"text.usetex": True}):
        result = straight(name=name, specs={name: "eventually (norm(p - [3, 0]) <= 1)"})
        assert draw(result, tmp_path) == []
        assert matplotlib.rcParams["text.usetex"]
    assert name in pictures["path"].texts
    assert name in pictures["robustness"].texts
    assert not any(text.get_parse_math() for text in pictures["path"].boxes)


def test_a_missing_letter_is_one_warning(tmp_path):
    (warning,) = draw(straight(name="軌道"), tmp_path)
    assert "font lacks" in warning


@pytest.mark.parametrize("scale", [0.0, 1e-12, 1e12, np.nan])
def test_any_numbers_can_be_drawn(scale, tmp_path):
    specs = {"sure": "true", "odd": "always (log(p[0]) <= 1)", "then": "next (p[0] == 1)"}
    assert draw(straight(scale, specs=specs), tmp_path) == []


def test_a_long_list_of_specs_keeps_those_that_fail(tmp_path, pictures):
    specs = {f"s{n}": f"eventually (u[0] >= {n / 19})" for n in range(40)}
    assert draw(straight(specs=specs), tmp_path) == []
    assert {"s39", "Robustness of the specs (30 of 40)"} <= set(pictures["robustness"].texts)


def test_the_regions_of_a_point_that_is_no_state(tmp_path, pictures):
    define = {"tip": "[p[0], cos(p[0])]", "peg": "norm(tip - [1, 0.5]) <= 0.2"}
    draw(straight(define=define, specs={"touch": "eventually peg"}), tmp_path)
    assert {"tip[0]", "tip[1]", "peg"} <= set(pictures["path"].texts)


def test_a_figure_that_fails_costs_only_itself(tmp_path, monkeypatch):
    def fail(view, file):
        file.write_text("half a figure")
        raise MemoryError

    monkeypatch.setitem(drawing.FIGURES, "states.png", fail)
    assert straight().save(tmp_path, figures=True) == ["states.png was not drawn: MemoryError"]
    assert {file.name for file in tmp_path.glob("*.png")} == ALL - {"states.png"}
    assert Result.load(tmp_path).status == "solved"


def test_plot_redraws_without_the_solver_or_pyplot(tmp_path):
    straight(specs={"calm": "always (u[0] <= 3)"}).save(tmp_path)
    summary = (tmp_path / "summary.json").read_bytes()
    script = (
        "import sys; from scvx.cli.main import main; assert not main(sys.argv[1:]);"
        "assert not {'cvxpy', 'casadi', 'matplotlib.pyplot'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script, "plot", tmp_path, "--animate"], check=True)
    assert {file.name for file in tmp_path.glob("*.png")} == ALL
    assert (tmp_path / "summary.json").read_bytes() == summary
    with Image.open(tmp_path / "flight.gif") as gif:
        reached = []
        for frame in (10, 40, 70):
            gif.seek(frame)
            red, _, blue = np.asarray(gif.convert("RGB"), int).T
            reached.append(np.nonzero((red < 30) & (blue > 150))[0].max())
    assert reached[2] - reached[1] == pytest.approx(reached[1] - reached[0], abs=3)
    assert reached[1] - reached[0] > 100


def test_plot_refuses_a_folder_without_a_result(tmp_path, capsys):
    assert main(["plot", str(tmp_path)]) == 2
    assert "holds no saved result" in capsys.readouterr().err


def test_the_rockets_plumes_point_against_its_thrust():
    mission = scvx.load(examples.path("rocket")).mission
    theta, delta = 0.6, 0.15
    values = np.array([[1, 300, 20, 0, 0, theta, 0, delta, 2, 1, 0, 0]])
    flight = Trajectory(mission.model, np.zeros(1), values)
    centre, half, off, body = (part.corners[0] for part in vehicles.pictured(mission, flight))
    # In (downrange, altitude), from the equations of motion.
    axis, thrust = (np.array([-np.sin(angle), np.cos(angle)]) for angle in (theta, theta + delta))
    np.testing.assert_allclose(body[4], [20, 300] + 50 * axis)
    np.testing.assert_allclose(centre[2], [20, 300] - 40 * thrust)
    np.testing.assert_allclose(half[2] - (half[0] + half[-1]) / 2, -20 * thrust)
    assert not np.ptp(off, axis=0).any()
