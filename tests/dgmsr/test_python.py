"""The library as a program uses it: operators, traces of every kind, and an optimizer."""

import copy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import dgmsr

x, y, r = dgmsr.variables("x y r")


def test_importing_and_using_it_loads_no_heavy_library():
    program = (
        "import sys, dgmsr; dgmsr.parse('always x > 0').gradient({'x': [1, 2]});"
        "print(*{'cvxpy', 'casadi', 'matplotlib', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""


def test_operators_build_what_text_does():
    near = dgmsr.norm(r - np.array([1, 2])) <= 0.5
    built = (~(x > 0) | (2 * y**2 >= abs(x))).always(0, 3, p=2).until(near, 0, 1.5, seconds=True)
    text = "always[0,3]{p=2} (not x > 0 or 2*y^2 >= abs(x)) until[0s,1.5s] norm(r - [1,2]) <= 0.5"
    assert built == dgmsr.parse(text)


@pytest.mark.parametrize(
    "slip",
    [
        lambda: 0 < x < 1,
        lambda: (x > 0) and (y > 0),
        lambda: (x > 0) & y,
        lambda: (x > 0).always(5),
    ],
)
def test_slips_that_python_would_let_through_are_refused(slip):
    with pytest.raises(TypeError):
        slip()


def test_a_vector_comparison_holds_for_every_element():
    assert dgmsr.parse("[7,8] <= p <= [8,9]").signal({"p": [[7.5, 8.25], [9, 8.5]]}).tolist() == [
        0.25,
        -1,
    ]


def test_a_users_predicate_acts_as_the_same_expression_does():
    def margin(r, x):
        return x - (r**2).sum(axis=1)

    own = dgmsr.predicate(margin, "r", "x", gradient=lambda r, x: (-2 * r, np.ones_like(x)))
    trace = {"r": np.arange(8.0).reshape(4, 2), "x": [2, 20, 30, 100]}
    value, gradient = own.always().value_and_gradient(trace)
    expected, slopes = (x >= dgmsr.sumsq(r)).always().value_and_gradient(trace)
    assert value == pytest.approx(expected)
    assert all(gradient[name] == pytest.approx(slopes[name]) for name in trace)


def test_a_predicate_needs_its_gradient_only_for_gradients():
    formula = dgmsr.predicate(np.sin, "x").eventually()
    assert formula.robustness({"x": [0, 1]}) == np.sin(1)
    with pytest.raises(dgmsr.FormulaError, match="no gradient"):
        formula.gradient({"x": [0, 1]})
    with pytest.raises(dgmsr.FormulaError, match="all steps at once"):
        dgmsr.predicate(np.sum, "x").robustness({"x": [0, 1]})


def test_a_data_frame_gives_a_data_frame_of_derivatives():
    columns = {"Time": [0, 1, 3], "r[0]": [3, 0, 9], "r[1]": [4, 1, 9], "mode": ["a", "b", None]}
    frame = pd.DataFrame(columns, index=[5, 6, 7])
    value, gradient = dgmsr.parse("always[0s,2s] norm(r) < 2").value_and_gradient(
        frame, dgmsr.Exact()
    )
    assert value == -3
    assert gradient.loc[5].tolist() == pytest.approx([0, -0.6, -0.8, 0])
    assert gradient.shape == frame.shape and not gradient.loc[6:].any(axis=None)


def test_a_gradient_has_the_shape_of_the_trace():
    trace = {
        "x": [[1], [2]],
        "r": np.ones((2, 3)),
        "limit": 5,
        "unused": [1, 2],
        "z": [[1], [1, 2]],
    }
    gradient = dgmsr.parse("always x + sum(r) < limit").gradient(trace, dgmsr.LSE(1))
    shapes = {"x": (2, 1), "r": (2, 3), "limit": (), "unused": (2,), "z": (2,)}
    assert {name: part.shape for name, part in gradient.items()} == shapes
    assert gradient["limit"] == pytest.approx(1)


def test_inputs_are_never_modified():
    def meddling(x):
        x += 1
        return x

    trace = {"t": [0, 1, 2], "x": np.array([1.0, -2, 3]), "r": np.ones((3, 2))}
    before = copy.deepcopy(trace)
    own = dgmsr.predicate(meddling, "x", gradient=np.ones_like)
    formula = own.until(r > 0, 0, 1, seconds=True) & (x > 0)
    for measure in (dgmsr.Exact(), dgmsr.GMSR(), dgmsr.SSR(), dgmsr.LSE(), dgmsr.AGM()):
        formula.signal(trace, measure)[:] = 0
        formula.gradient(trace, measure)["x"][:] = 0
    assert all(np.array_equal(trace[name], before[name]) for name in before)


@pytest.mark.parametrize(
    "text, trace, message",
    [
        ("speed > 0", {"Speed": [1]}, "no signal 'speed'. Did you mean 'Speed'"),
        ("x > y", {"x": [1, 2], "y": [1]}, "x has 2, y has 1"),
        ("x > 0", {"x": []}, "must have shape"),
        ("x > 0", {"x": ["a"]}, "real numbers"),
        ("x > 0", {"x": [1j]}, "real numbers"),
        ("x > 0", {"x": [10**400]}, "real numbers"),
        ("x > 0", {"x": np.ma.array([1, 2], mask=[0, 1])}, "missing at sample 1"),
        ("x > 0", pd.DataFrame({"x": pd.array([1, None], "Int64")}), "missing at sample 1"),
        ("x > 0", pd.DataFrame([[1, 2]], columns=["x", "x"]), "twice"),
        ("r > 0", {"r[1]": [1], "r[2]": [1]}, r"no 'r\[0\]'"),
        ("r > 0", {"r[0]": [1], "r [0]": [2]}, "twice"),
        ("sqrt(x) > 0", {"x": [1, -1]}, "undefined at sample 1"),
        ("always[0s,1s] x > 0", {"x": [1, 2]}, "need the times"),
        ("always[0s,1s] x > 0", {"t": [0, 0], "x": [1, 2]}, "must increase"),
        ("always[0s,1s] x > 0", {"t": [0, 2, 1], "x": [1, 2, 3]}, "falls at sample 2"),
        ("always[0s,1s] x > 0", {"t": [1.7e18, 1.8e18], "x": [1, 2]}, "must be in seconds"),
        ("always[0s,3s] x > 0", {"t": [0, 2], "x": [1, 2]}, "needs 3 s, the trace has 2 s"),
        ("always[1s,2s] x > 0", {"t": [0, 3], "x": [1, 2]}, "no sample falls"),
    ],
)
def test_a_bad_trace_is_refused_with_the_cause(text, trace, message):
    with pytest.raises(dgmsr.TraceError, match=message):
        dgmsr.parse(text).robustness(trace)


def test_scipy_finds_a_satisfying_trace():
    formula = dgmsr.parse("eventually[0,4] x >= 1 and eventually[5,9] x <= -1 and always x^2 <= 4")

    def cost(values):
        value, gradient = formula.value_and_gradient({"x": values})
        return -value, -gradient["x"]

    assert formula.holds({"x": minimize(cost, np.zeros(10), jac=True).x})


def test_implies_and_iff_are_those_of_the_text():
    a, b = dgmsr.parse("x > 0"), dgmsr.parse("y > 0")
    assert a.implies(b) == dgmsr.parse("x > 0 implies y > 0")
    assert a.iff(b) == dgmsr.parse("x > 0 iff y > 0")
