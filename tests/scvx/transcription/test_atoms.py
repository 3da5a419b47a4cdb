"""The convexity analysis and its cones, against CVXPY's own."""

import cvxpy as cp
import numpy as np
import pytest

from dgmsr.expression import components
from dgmsr.functions import CONCAVE, CONVEX, FUNCTIONS, Function, Shape
from dgmsr.numeric import evaluate
from dgmsr.parser import parse_expression
from scvx.conic.cones import CONSTRAINTS, cone_constraint
from scvx.transcription.atoms import Lifter
from scvx.transcription.rows import Cone

CONES = frozenset({"linear", "second_order", "exponential"})


@pytest.fixture(autouse=True)
def functions_of_either_sign(monkeypatch):
    """`larger(a, b)` and `least(vector)`, each added as a record and a constraint."""
    larger = Function(
        2,
        np.maximum,
        sign=lambda *signs: max(signs),
        monotonicity=lambda a, b: [1, 1],
        shape=Shape("larger", CONVEX, "linear", 1),
    )
    least = Function(
        1,
        np.minimum.reduce,
        kind="reduction",
        sign=lambda *signs: min(signs),
        monotonicity=lambda *signs: [1] * len(signs),
        shape=Shape("least", CONCAVE, "linear", 1),
    )
    monkeypatch.setitem(FUNCTIONS, "larger", larger)
    monkeypatch.setitem(FUNCTIONS, "least", least)
    monkeypatch.setitem(CONSTRAINTS, "larger", lambda bound, x, _: cp.max(x, axis=0) <= bound)
    monkeypatch.setitem(CONSTRAINTS, "least", lambda bound, x, _: cp.min(x, axis=0) >= bound)


def scalar(text):
    return components(parse_expression(text), {"x": 1, "y": 1})[0]


@pytest.mark.parametrize(
    ("text", "build"),
    [
        ("1 - larger(x, y^2)", lambda x, y: 1 - cp.maximum(x, y**2)),
        ("1 - larger(x, sqrt(y))", lambda x, y: 1 - cp.maximum(x, cp.sqrt(y))),
        ("larger(x, y)", lambda x, y: cp.maximum(x, y)),
        ("1 - larger(x, y)^2", lambda x, y: 1 - cp.maximum(x, y) ** 2),
        ("1 - larger(x, 0)^2", lambda x, y: 1 - cp.maximum(x, 0) ** 2),
        ("1 - abs(larger(x, -1))", lambda x, y: 1 - cp.abs(cp.maximum(x, -1))),
        ("least([x, log(y), 1])", lambda x, y: cp.minimum(x, cp.log(y), 1)),
        ("least([x, exp(y)])", lambda x, y: cp.minimum(x, cp.exp(y))),
        ("1 - least([x, y])^2", lambda x, y: 1 - cp.minimum(x, y) ** 2),
        ("1 - least([x, -1])^2", lambda x, y: 1 - cp.minimum(x, -1) ** 2),
        ("1 - abs(log(x))", lambda x, y: 1 - cp.abs(cp.log(x))),
    ],
)
def test_cones_that_have_several_arguments_or_can_be_negative(text, build):
    assert (
        Lifter({}, CONES).convex(scalar(text)) == build(cp.Variable(), cp.Variable()).is_concave()
    )


@pytest.mark.parametrize(
    "text",
    [
        *("abs(x)", "norm([x, y])", "sumsq([x, y])", "x * x", "x^4", "y^1.5", "exp(x)"),
        *("sqrt(y)", "log(y)", "larger(x, -y)", "least([x, y, 2 * x])"),
    ],
)
def test_a_cone_bounds_its_variable_by_the_functions_value(text):
    lifter, call = Lifter({}, CONES), scalar(text)
    lifter.lift(call, CONVEX), lifter.lift(call, CONCAVE)
    (atom,) = lifter.atoms
    values = {"x": [[-2.0], [0.5], [1.0]], "y": [[0.3], [2.0], [1.5]]}
    bound, arguments = cp.Variable(3), cp.Constant(evaluate(atom.arguments, values).ravel())
    tie = cone_constraint(Cone(atom.shape, None, 3, True), bound, arguments)
    cp.Problem(cp.Maximize(atom.shape.curvature * cp.sum(bound)), [tie]).solve("CLARABEL")
    assert bound.value == pytest.approx(evaluate([call], values)[0], abs=1e-5)
