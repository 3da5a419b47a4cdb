"""The convexity analysis and its cones, against CVXPY's own."""

import cvxpy as cp
import numpy as np
import pytest

from dgmsr.expansion import components
from dgmsr.functions import CONCAVE, CONVEX
from dgmsr.numeric import evaluate
from dgmsr.parser import parse_expression
from scvx.conic.cones import function_value
from scvx.conic.modelling import cone_constraints
from scvx.transcription.atoms import Lifter
from scvx.transcription.rows import Cone, Rows

CONES = frozenset({"linear", "second_order", "exponential"})


def scalar(text):
    return components(parse_expression(text), {"x": 1, "y": 1})[0]


@pytest.mark.parametrize(
    ("text", "build"),
    [
        ("1 - max(x, y^2)", lambda x, y: 1 - cp.maximum(x, y**2)),
        ("1 - max(x, sqrt(y))", lambda x, y: 1 - cp.maximum(x, cp.sqrt(y))),
        ("max(x, y)", lambda x, y: cp.maximum(x, y)),
        ("1 - max(x, y)^2", lambda x, y: 1 - cp.maximum(x, y) ** 2),
        ("1 - max(x, 0)^2", lambda x, y: 1 - cp.maximum(x, 0) ** 2),
        ("1 - abs(max(x, -1))", lambda x, y: 1 - cp.abs(cp.maximum(x, -1))),
        ("min([x, log(y), 1])", lambda x, y: cp.minimum(x, cp.log(y), 1)),
        ("min([x, exp(y)])", lambda x, y: cp.minimum(x, cp.exp(y))),
        ("1 - min([x, y])^2", lambda x, y: 1 - cp.minimum(x, y) ** 2),
        ("1 - min([x, -1])^2", lambda x, y: 1 - cp.minimum(x, -1) ** 2),
        ("1 - norm([x, y], 1)", lambda x, y: 1 - cp.norm1(cp.hstack([x, y]))),
        ("1 - norm([x, y], inf)", lambda x, y: 1 - cp.norm_inf(cp.hstack([x, y]))),
        ("norm([x, y], inf) - 1", lambda x, y: cp.norm_inf(cp.hstack([x, y])) - 1),
        ("1 - clip(x, 0, 2)", lambda x, y: 1 - cp.minimum(cp.maximum(x, 0), 2)),
        ("sum(solve([[2, 1], [1, 3]], [x, y]))", lambda x, y: x + y),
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
        *("abs(x)", "norm([x, y])", "sumsq([x, y])", "x * x", "x^4", "y^1.5", "y^0.25", "exp(x)"),
        *("sqrt(y)", "log(y)"),
    ],
)
def test_a_cone_bounds_its_variable_by_the_functions_value(text):
    lifter, call = Lifter({}, CONES), scalar(text)
    lifter.lift(call, CONVEX), lifter.lift(call, CONCAVE)
    (atom,) = lifter.atoms
    values = {"x": [[-2.0], [0.5], [1.0]], "y": [[0.3], [2.0], [1.5]]}
    bound, arguments = cp.Variable(3), evaluate(atom.arguments, values)
    rows = Rows(np.append(np.zeros(3), arguments), np.ones(3), np.arange(3), np.arange(3))
    ties = cone_constraints(Cone(atom.shape, rows, 3, True), bound)
    assert function_value(atom.shape, arguments) == pytest.approx(evaluate([call], values)[0])
    cp.Problem(cp.Maximize(atom.shape.curvature * cp.sum(bound)), ties).solve("CLARABEL")
    assert bound.value == pytest.approx(evaluate([call], values)[0], abs=1e-5)


def test_a_branch_that_may_not_be_taken_gets_no_cone_with_a_domain():
    lifter = Lifter({}, CONES)
    lifter.lift(scalar("where(x > 0, sqrt(x), -abs(y))"), CONCAVE)
    assert [atom.shape.function for atom in lifter.atoms] == ["abs"]
