"""Tables: their values in SciPy and in CasADi, their files, and the verdict on them."""

import pickle
from pathlib import Path

import casadi
import numpy as np
import pytest
from scipy.interpolate import CubicSpline, RegularGridInterpolator

import dgmsr
import scvx
from dgmsr.numeric import Evaluator
from dynamics import tables
from dynamics.steps import Steps
from dynamics.symbolic import declare, translate
from dynamics.tables import Coefficients, without_table_values
from scvx.transcription.compiled import Compiled
from scvx.transcription.points import constant_names, constants_of
from scvx.transcription.program import lower


def random_table(counts, interpolation):
    random = np.random.default_rng(sum(counts))
    axes = [10.0**i * random.uniform(0.2, 1, n).cumsum() for i, n in enumerate(counts)]
    table = dgmsr.Table("f", axes, random.normal(size=counts), interpolation)
    # Half of each argument's values lie outside.
    points = [axis[0] + np.ptp(axis) * random.uniform(-0.5, 1.5, 60) for axis in axes]
    return table, np.array(points)


@pytest.mark.parametrize("interpolation", ["cubic", "linear"])
@pytest.mark.parametrize("counts", [(2,), (3,), (7,), (5, 4), (4, 2, 6), (40, 30)])
def test_casadi_and_scipy_agree_inside_and_outside(counts, interpolation):
    table, points = random_table(counts, interpolation)
    names = dgmsr.variables("x y z")[: len(counts)]
    column, symbols = declare(names)
    fixed, more = declare([Coefficients(table)])
    value = translate([table(*names)], symbols | more)
    function = casadi.Function("f", [column, fixed], [value, *casadi.hessian(value, column)])
    numbers = Coefficients(table).numbers
    theirs, hessians, slopes = function(points, numbers)
    values = {name.name: row[:, None] for name, row in zip(names, points, strict=True)}
    ours = Evaluator([table(*names)])
    np.testing.assert_allclose(ours(values), theirs, rtol=1e-8, atol=1e-9)
    partials = np.hstack(list(ours.pull_back(values, np.ones((1, 60))).values()))
    np.testing.assert_allclose(partials.T, slopes, rtol=1e-7, atol=1e-8)
    orders = np.eye(len(counts), dtype=int)
    second = np.array([[table.at(*points, order=i + j) for i in orders] for j in orders])
    second = second.transpose(0, 2, 1).reshape(hessians.shape)
    np.testing.assert_allclose(second, hessians, rtol=1e-6, atol=1e-7)
    for mode in ("allow_forward", "allow_reverse"):
        square = casadi.jacobian(value * value, column, {mode: False}).T
        square = casadi.Function("f", [column, fixed], [square])(points, numbers)
        np.testing.assert_allclose(square, 2 * theirs.full() * slopes.full(), rtol=1e-9, atol=1e-9)
    grid = np.meshgrid(*table.axes, indexing="ij")
    np.testing.assert_allclose(table.at(*grid), table.values, atol=1e-9)
    at_knots = function(np.reshape(grid, (len(counts), -1)), numbers)[0]
    np.testing.assert_allclose(at_knots.full().ravel(), table.values.ravel(), atol=1e-9)


def test_a_step_through_a_table_is_the_same_whether_its_values_are_data_or_compiled(monkeypatch):
    found, inputs = [], np.array([5000, 200, 0.1, 19000, 0.05, 0, 0.01, 1])
    for most in (tables.MOST_VALUES, 0):
        monkeypatch.setattr(tables, "MOST_VALUES", most)
        mission = scvx.load(Path(__file__).parents[3] / "configs" / "climb.yaml").mission
        step = Steps(mission.model, constant_names(mission)).explicit
        found.append(np.column_stack(step(inputs, constants_of(mission))))
    np.testing.assert_allclose(*found, rtol=1e-9)


def test_linear_is_multilinear_and_cubic_goes_on_straight():
    table, points = random_table((4, 2, 6), "linear")
    linear = RegularGridInterpolator(table.axes, table.values, bounds_error=False, fill_value=None)
    np.testing.assert_allclose(table.at(*points), linear(points.T), rtol=1e-8)
    table, (x,) = random_table((7,), "cubic")
    spline, edge = CubicSpline(*table.axes, table.values), np.clip(x, *table.axes[0][[0, -1]])
    np.testing.assert_allclose(table.at(x), spline(edge) + spline(edge, 1) * (x - edge), rtol=1e-8)
    assert np.isnan(table.at(np.nan))


FILE = """\
vehicle:
  states: {x: 1}
  controls: {u: 1}
  dynamics: {x: "u + f(t, 5)"}
tables:
  f:
    axes: [[0, 1.5, 4], [0, 0.01 km]]
    values: [[0, 0], [1, 5], [0, 0]]
    interpolation: linear
time: {final: 4, nodes: 5}
initial: {x: 0}
final: {x: 10}
objective: {minimize: integral(u^2)}
"""
NUMBERS = "    axes: [[0, 1.5, 4], [0, 0.01 km]]\n    values: [[0, 0], [1, 5], [0, 0]]"
LIST = "t,y,f\n0,0,0\n0,10,0\n1.5,0,1\n1.5,10,5\n4,10,0\n4,0,0\n"


@pytest.fixture
def load(tmp_path):
    def load(old="", new="", csv=None, **changes):
        if csv is not None:
            (tmp_path / "f.csv").write_bytes(csv if isinstance(csv, bytes) else csv.encode())
            old, new = NUMBERS, "    file: f.csv"
        assert old in FILE
        (tmp_path / "gust.yaml").write_text(FILE.replace(old, new))
        return scvx.load(tmp_path / "gust.yaml", changes)

    return load


def test_a_result_stands_alone_and_says_when_it_leaves_the_table(load, tmp_path):
    result = load(csv=LIST).solve()  # The gust carries the vehicle 6 m.
    assert (result.status, result.objective) == ("solved", pytest.approx(4, rel=1e-6))
    assert result.summary["tables"] == {"f": None} and "leaves" not in str(result)
    result.save(tmp_path / "out")
    (tmp_path / "f.csv").unlink()
    saved = scvx.load(tmp_path / "out" / "problem.yaml")
    assert pickle.loads(pickle.dumps(saved)).mission.model == load().mission.model
    longer = saved.override({"time.final": 5}).solve()
    assert longer.summary["tables"]["f"] == {"axis": 0, "value": 5, "time": 5, "low": 0, "high": 4}
    assert "leaves the table f" in str(longer)


@pytest.mark.parametrize("semantics", ["nodes", "continuous"])
def test_new_values_on_the_same_axes_need_no_new_kernel(load, semantics):
    common = {"time.semantics": semantics, "specs.low": "always[0, 2 s] (x <= 20 + f(t, u))"}
    changes = {}, {"tables.f.values[1][1]": 7}, {"tables.f.axes[0][1]": 2}
    missions = [load(**common, **change).mission for change in changes]
    programs = [lower(mission, frozenset({"linear"})) for mission in missions]
    first, new_values, new_axis = map(without_table_values, programs)
    assert len({first, new_values}) == 1 and first != new_axis
    compiled = Compiled()
    kernels = [compiled.structure(mission, frozenset({"linear"})).kernels for mission in missions]
    assert kernels[0] is kernels[1] is not kernels[2]
    rates = kernels[0].shooting.steps.rates
    gusts = [rates.value(np.array([0, 0, 1.5]), constants_of(m))[0] for m in missions[:2]]
    assert gusts == pytest.approx([3, 4])


def test_a_key_keeps_tables_apart_and_keeps_the_values_that_are_compiled():
    x, y = dgmsr.variables("x y")
    f, g = (dgmsr.Table("f", [[0, 1]], [0, top]) for top in (1, 2))
    assert without_table_values((f(x), g(y))) == without_table_values((g(x), f(y)))
    assert without_table_values((f(x), g(y))) != without_table_values((f(x), f(y)))
    f, g = (dgmsr.Table("f", [range(2000)], np.full(2000, level)) for level in (1, 2))
    assert without_table_values((f(x),)) != without_table_values((g(x),))


@pytest.mark.parametrize(
    "csv",
    [
        LIST.partition("\n")[2],
        "Wind tunnel, run 7\n# by hand\n\n" + LIST.replace("\n", ",\r\n"),
        LIST.replace(",", ";").replace(".", ",").replace("y", "höhe").encode("cp1252"),
        LIST.replace(",", "\t").encode("utf-16"),
        LIST.replace(",", "   "),
        't \\ y,0,10\n0,0,0\n"1.5",1,5\n4,0,0',
        ",10,0\n4,0,0\n1.5,5,1\n0,0,0",
        "f, by wind tunnel, by hand\n" + LIST,
        "f (m/s),t (s),y\n0,0,0\n0,0,10\n1,1.5,0\n5,1.5,10\n0,4,10\n0,4,0",
    ],
)
def test_files_as_people_save_them(load, csv):
    assert load(csv=csv).mission.model == load().mission.model


@pytest.mark.parametrize(
    ("csv", "error"),
    [
        (LIST.replace("10,5", "10,"), "row 5, column 3: the cell is missing"),
        (LIST.replace("10,5", "10,five"), "row 5, column 3: the cell is 'five'"),
        (LIST.replace("0,0,0", "0,0,x", 1), "row 2, column 3: the cell is 'x'"),
        ("t,f\n,1\n2,3\n4,5", "row 2, column 1: the cell is missing"),
        ("t,0,?,10\n0,1,1,1\n4,1,1,1", r"row 1, column 3: the cell is '\?'"),
        (LIST.replace("10,5", "10,5,6"), "row 5: it has 4 cells"),
        (LIST + "4,0,1", r"row 8: the point \[4.0, 0.0\] has a second value"),
        (LIST[:-6], "3 x 2 points each need a row. There are 5"),
        (LIST.replace("y", "y (deg)"), "row 1: a column is in degrees"),
        ("t,f\n0,\n2,3\n4,5", "row 2, column 2: the cell is missing"),
        ("t f\n0\n2 3\n4 5", "row 2, column 2: the cell is missing"),
        ("t,f\nO,1\n2,3\n4,5", "row 2, column 1: the cell is 'O'"),
        (LIST.replace("0,0,0", ",0,0", 1), "row 2, column 1: the cell is missing"),
        (LIST.replace("0,0,0", "0,0,", 1), "row 2, column 3: the cell is missing"),
        (LIST.replace("0,0,0", ",,0", 1), "row 2, column 1: the cell is missing"),
        (LIST.replace("t,y", "y,t (s)"), r"row 1: .* y, t, f, but t is argument 1 of f\(t, 5\)"),
        (LIST.replace("t,y,f", "# gust,y,t\nm/s,m,s"), "row 1: .* but t is argument 1"),
        ("y \\ t,0,10\n0,0,0\n4,0,0", "row 1: .* y, t, but t is argument 1"),
        ("t,y,f\n0,0,\n0,10,\n4,0,\n4,10,", "needs a column for each argument .* only 2 hold"),
        (LIST.replace("t,y,f", "f,a,b"), "row 1: column 1 is titled f. Put the values last"),
        ("t,f\n", "expected rows of numbers"),
    ],
)
def test_errors_in_a_file(load, csv, error):
    with pytest.raises(scvx.ProblemError, match=f"line 7: tables.f.file: .*f.csv.*{error}"):
        load(csv=csv)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("1.5, 4", "4, 1.5", r"7: tables.f.axes\[0\]: an axis must increase, and 1.5 follows 4"),
        ("[1, 5]", "[1, 5, 6]", r"8: tables.f.values\[1\]: this needs size 2, .* not 3"),
        ("[1, 5], ", "", "8: tables.f.values: this needs size 3x2, .* not 2x2"),
        ("[1, 5]", "[1, x]", "8: .* must be a constant"),
        ("[1, 5]", '[1, "f(0, 0)"]', "6: tables.f: circular definition"),
        ("[1, 5]", "[1, 1e308]", "6: tables.f: .* too large"),
        ("values:", "value:", "8: .* did you mean 'values'"),
        (": linear", ": akima", "9: .* expected 'cubic' or 'linear'"),
        ("f(t, 5)", "f(t)", "4: .* f takes 2 arguments, not 1"),
        (NUMBERS, "    file: none.csv", "7: .*none.csv: cannot be read"),
    ],
)
def test_errors(load, old, new, error):
    with pytest.raises(scvx.ProblemError, match=f"gust.yaml, line {error}"):
        load(old, new)


def test_overrides_and_python_give_the_same_table(load, tmp_path):
    table = dgmsr.Table("f", [[0, 1.5, 4], [0, 10]], [[0, 0], [1, 5], [0, 0]], "linear")

    class Blown(scvx.Vehicle):
        states, controls = {"x": 1}, {"u": 1}

        def dynamics(self, x):
            return {"x": x.u + table(x.t, 5)}

    model, time = load().mission.model, {"final": 4, "nodes": 5}
    section = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": model.equations[0]}}
    for vehicle in (Blown, section):
        assert scvx.Problem(vehicle=vehicle, time=time).mission.model == model
    changed = load(**{"tables.f.values[1][1]": 7})
    assert changed.mission.model != model
    (tmp_path / "g.csv").write_text(LIST)
    assert changed.override({"tables.f.file": "g.csv"}).mission.model == model
