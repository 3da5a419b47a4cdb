"""What the report holds, read without a browser."""

import base64
import json
import re

import numpy as np
import plotly.graph_objects
import plotly.offline
import pytest

import scvx
from scvx.api import Result, view_of
from scvx.report.figures import vehicles
from scvx.report.figures.scene import scene_of
from scvx.report.page import document, run
from scvx.report.page.series import thinned
from tests.scvx.report.flights import flown, line


def data_of(page):
    def unpacked(value):
        if "bdata" in value:
            return np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"])
        return value

    return json.loads(re.search('id="data">(.*?)</script>', page)[1], object_hook=unpacked)


def test_the_script_is_plotlys_own():
    assert document.plotly_script() == plotly.offline.get_plotlyjs()


@pytest.mark.parametrize("size", [2, 3])
def test_plotly_knows_every_key_of_the_charts(size):
    specs = {
        "round": "eventually (norm(p - 1) <= 1) and always (norm(p - t) >= 1)",
        "other": "always (norm(p - 3, 1) >= 1) and eventually (norm(p - t, 1) <= 1)",
        "box": "eventually (1 <= p <= 2)",
    }
    result = line(specs, size=size, objective={"minimize": "integral(sumsq(u))"})
    charts = data_of(run.report(view_of(result)))["charts"]
    kinds = {trace.type for chart in charts for trace in plotly.graph_objects.Figure(chart).data}
    assert kinds == ({"scatter"} if size == 2 else {"scatter", "scatter3d", "mesh3d"})


def test_a_long_flight_is_thinned_and_keeps_its_spikes():
    times, values = np.arange(100_001.0), np.zeros(100_001)
    values[[777, 54_321]] = 5, -3
    kept = thinned(times, values, 1000)
    assert len(kept) <= 1002
    assert {(0, 0), (777, 5), (54_321, -3), (100_000, 0)} <= set(map(tuple, kept))


def test_twenty_vehicles_on_ten_thousand_nodes_can_be_mailed():
    vehicle = {"states": {"p": 2}, "controls": {"u": 2}, "step": {"p": "p + u"}, "count": 20}
    specs = {"apart": "always all(norm(p[i] - p[i + 1]) >= 0.1 for i in range(19))"}
    problem = scvx.Problem(vehicle=vehicle, time={"final": 10, "nodes": 10_000}, specs=specs)
    steps = np.random.default_rng(0).normal(size=(10_000, 40))
    values = np.hstack([steps.cumsum(axis=0) - steps, steps])
    page = run.report(view_of(flown(problem, np.linspace(0, 10, 10_000), values)))
    assert len(page.encode()) < 15e6
    assert len(data_of(page)["charts"][0]["data"][-1]["x"]) == 20


def test_a_small_path_far_from_the_origin_keeps_its_digits():
    path = 5e6 + np.array([0, 0.001, 0.002])
    assert data_of(document.page("", [], {"x": path}, "run.js"))["x"].tolist() == path.tolist()


def test_a_report_that_fails_costs_only_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "trees", lambda *_: 1 / 0)
    result = line({"far": "eventually (p[0] < 9)"})
    assert result.save(tmp_path, figures=True) == ["report.html was not drawn: division by zero"]
    assert (tmp_path / "path.png").exists() and not (tmp_path / "report.html").exists()
    assert Result.load(tmp_path).status == "solved"
    assert "p[0] &lt; 9" in result._repr_html_()


def still(vehicle, **values):
    """A vehicle that stands where the values say, whatever its equations do."""
    problem = scvx.Problem(vehicle=vehicle, time={"final": 1, "nodes": 2})
    row = [values.get(re.sub(r"\W", "", column), 0) for column in problem.mission.model.columns]
    return view_of(flown(problem, [0, 1], [row, row]))


def test_an_arrow_shows_the_attitude():
    cars = still({"model": "unicycle", "count": 2}, p10=5, heading1=np.pi / 2)
    (arrow,) = vehicles.arrow(cars.mission, cars.nodes, 1, 2.0)
    np.testing.assert_allclose(arrow.corners[0, 0], [5, 2], atol=1e-12)
    rolled = still({"model": "quadrotor_6dof"}, q0=0.5**0.5, q1=0.5**0.5)  # a quarter turn about x
    deck, mast = vehicles.arrow(rolled.mission, rolled.nodes, 0, 1.0)
    tips = [deck.corners[0, 0], mast.corners[0, 1]]
    np.testing.assert_allclose(tips, [[1, 0, 0], [0, -1.2, 0]], atol=1e-12)
    point = view_of(line({}))
    assert vehicles.arrow(point.mission, point.nodes, 0, 1.0) == []


def test_each_rocket_of_a_team_has_its_picture():
    view = still({"model": "rocket", "count": 2}, m0=1e5, m1=1e5, r00=100, r10=200, r11=70)
    noses = [body.parts[-1].corners[0, 4] for body in scene_of(view).bodies]
    np.testing.assert_allclose(noses, [[0, 150], [70, 250]])
