"""Functions, matrices and comprehensions, against NumPy and SciPy."""

import math
import re

import numpy as np
import pytest
from scipy import constants
from scipy.spatial.transform import Rotation

import dgmsr
from dgmsr.expansion import components
from dgmsr.numeric import evaluate
from dgmsr.parser import parse_expression

RANDOM = np.random.default_rng(0)
v, w, q, r = (RANDOM.normal(size=size) for size in (3, 3, 4, 4))
q, r = q / np.linalg.norm(q), r / np.linalg.norm(r)
VALUES = {"v": v, "w": w, "q": q, "r": r, "x": np.array([0.5])}
A = np.array([v, w, [1, 0, 2]])
Q, R = (Rotation.from_quat(each, scalar_first=True) for each in (q, r))


def value(expression):
    if isinstance(expression, str):
        expression = parse_expression(expression.replace("A", "[v, w, [1, 0, 2]]"))
    sizes = {name: len(vector) for name, vector in VALUES.items()}
    assert parse_expression(str(expression)).same(expression)
    return evaluate(components(expression, sizes), VALUES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[min(v), max(v), max(A)]", [v.min(), v.max(), A.max()]),
        ("max(v, w, 0)", np.maximum(np.maximum(v, w), 0)),
        ("clip(v, -0.1, [0.1, 1, 0.2])", np.clip(v, -0.1, [0.1, 1, 0.2])),
        ("[norm(v, 1), norm(v, 2), norm(v, inf)]", [np.linalg.norm(v, p) for p in (1, 2, np.inf)]),
        ("[where(x > 0.5, 1, 2), where(x >= 0.5, 1, 2), where(x < 0.5, 1, 2)]", [2, 1, 2]),
        ("[where(x <= 0.5, 1, 2), where(x == 0.5, 1, 2), where(x != 0.5, 1, 2)]", [1, 1, 2]),
        ("where(0 < x < 1 and not x > 2, v, 0)", v),
        ("[where(x > 1 or false, 1, 2), where(x > 1 implies x > 2, 1, 2)]", [2, 1]),
        ("[where(x > 1 iff x > 0, 1, 2), where([0, 1] <= [x, x] <= 2, 1, 2)]", [2, 2]),
        ("[where(x > 0, x, log(-x)), where(log(-x) > 0, 1, 2)]", [0.5, np.nan]),
        ("[1 km, 1 ft, 1 nmi]", [1000, constants.foot, constants.nautical_mile]),
        ("[1 kt, 1 lbf, 1 lbm, 1 g0]", [constants.knot, constants.lbf, constants.lb, constants.g]),
        ("[x / 2 kN, (2 * x) km]", [0.00025, 1000]),
        ("A @ v", A @ v),
        ("v @ A", v @ A),
        ("v @ A @ w", v @ A @ w),
        ("A @ transpose(A) * 2", A @ A.T * 2),
        ("v @ transpose(w)", np.outer(v, w)),
        ("[[1], [2]] @ x", [0.5, 1]),
        ("A - v", A - v),
        ("[(A[1]), A[2][2], diag(A)]", [*w, 2, *np.diag(A)]),
        ("A[1:3]", A[1:3]),
        ("diag(v) @ w", v * w),
        ("solve(A, w)", np.linalg.solve(A, w)),
        ("solve([[0, 2], [4, 0]], diag([1, 1]))", [0, 0.25, 0.5, 0]),
        ("solve(diag(q) + 1, r)", np.linalg.solve(np.diag(q) + 1, r)),
        ("rotate(q, v)", Q.apply(v)),
        ("quaternion_product(q, r)", (Q * R).as_quat(scalar_first=True)),
        ("sum(row for row in [[1, 2], [3, 4]])", [4, 6]),
        ("sum(a * c for a, c in [[1, 2], [3, 4]])", 14),
        ("[10 * i + j for i, j in pairs(3)]", [1, 2, 12]),
        ("[j for i in range(1, 6, 2) for j in range(i) if j != 1 and i > 1]", [0, 2, 0, 2, 3, 4]),
        ("[v * i for i in range(2)] @ w", [0, v @ w]),
        ("[max(v[i] for i in range(3)), sum(x for x in range(0)), x]", [v.max(), 0, 0.5]),
        ("sum(F for F in [1, 2] if F > 1)", 2),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(value(text), np.ravel(expected), rtol=1e-12, atol=1e-15)


def test_python_builds_the_same():
    a, x = dgmsr.variables("v x")
    np.testing.assert_allclose(value(A @ a), A @ v)
    np.testing.assert_allclose(value(dgmsr.solve([[x, 0], [0, 2]], [1, 1])), [2, 0.5])
    built = dgmsr.where(x > 0, dgmsr.norm(a, math.inf), dgmsr.min(a, 1))
    assert built.same(parse_expression("where(x > 0, norm(v, inf), min(v, 1))"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A @ q", "sizes 3x3 and 4 do not match"),
        ("A + q", "sizes 3x3 and 4 do not match"),
        ("[[1, 2], [3]]", "differ in size: 2 and 1"),
        ("A[3]", "out of range: .* has 3 rows"),
        ("A[0, 1]", re.escape("A[i][j]")),
        ("norm(A)", "needs a vector, not a matrix"),
        ("norm(v, 3)", "1, 2 or inf"),
        ("solve(A[0:2], v)", "square matrix .* 2x3 and 3"),
        ("solve(diag([v, q]), [v, q])", "at most 6 equations"),
        ("rotate(v, q)", "a quaternion of size 4 and a vector of size 3"),
        ("where(v > 0, v, 0)", "element by element, or once for all"),
        ("where(always x > 0, 1, 2)", "cannot have a temporal operator"),
        ("where(x, 1, 2)", "'x' is not a formula"),
        ("clip(x, 1)", "takes 3 arguments, not 2"),
        ("3 ft^2", "would raise the number too"),
        ("sum(v[i] for i in range(4))", r"'v\[3\]' is out of range"),
        ("sum(1 for i in range(1e9))", "10,000 items"),
        ("sum(1 for i, j in pairs(1e9) if false)", "10,000 items"),
        ("sum(1 for i in range(2.5))", "whole numbers"),
        ("sum(1 for i in pairs(3))", "gives two"),
        ("sum(1 for i in range(3) if x > i)", "must be a constant, and 'x' is not"),
        ("sum(e for e in v)", "size of 'v' is not known"),
        ("max(i for i in range(0))", "no items"),
        ("sumsq(i for i in range(2))", re.escape("sumsq([... for ...])")),
        ("sum(i for i range(2))", "a comprehension is written"),
        ("range(3)", "only after `in`"),
    ],
)
def test_errors(text, cause):
    with pytest.raises(dgmsr.FormulaError, match=cause):
        value(text)


def test_quantifiers_are_one_junction_and_may_time_their_items():
    written = dgmsr.parse("all(eventually[2*i, 2*i + 1] x >= i for i in range(3))")
    parts = (f"(eventually[{2 * i},{2 * i + 1}] x >= {i})" for i in range(3))
    assert written == dgmsr.parse(" and ".join(parts))
    assert not dgmsr.parse("any(x > i for i in range(0))").holds({"x": [1]})


@pytest.mark.parametrize(
    "name",
    ["min", "max", "where", "all", "any", "range", "pairs", "for", "in", "if", "inf", "km", "g0"],
)
def test_a_new_word_is_still_a_name(name):
    text = f"G {name} > 0 and always[0,1] {name} + atan2(0, {name}) >= 1"
    for declared in (None, [name]):
        assert dgmsr.parse(text, declared).robustness({name: [3, 4]}) == 2


def test_the_gradient_follows_the_branch_taken():
    formula = dgmsr.parse("always where(x > 0, sqrt(x), 3 + max(x, -2)) >= 0")
    assert formula.gradient({"x": [4.0, -0.5]}, dgmsr.Exact())["x"].tolist() == [0.25, 0]
    assert formula.gradient({"x": [9.0, -0.5]}, dgmsr.Exact())["x"].tolist() == [0, 1]


def test_a_trace_gives_a_matrix_entry_by_entry():
    trace = {"p[0][0]": [1.0, 2], "p[0][1]": [0.0, 0], "p[1][0]": [4.0, 2], "p[1][1]": [4.0, 6]}
    value, gradient = dgmsr.parse("always norm(p[0] - p[1]) >= 1").value_and_gradient(
        trace, dgmsr.Exact()
    )
    assert (value, gradient["p[1][1]"].tolist()) == (4, [0.8, 0])
