"""The model of a mission about an iterate, against the mission itself."""

import cvxpy as cp
import numpy as np
import pytest

import dgmsr
import scvx
from benchmarks.suites import shipped
from dgmsr.expression import components
from dgmsr.parser import parse_expression
from scvx.descent.run import Run
from scvx.transcription.atoms import Lifter
from scvx.transcription.concave import concave_model
from scvx.transcription.rows import Rows

SCALAR = {"states": {"x": 1}, "controls": {"y": 1}, "step": {"x": "x + y"}}


@pytest.mark.parametrize("name", ["rocket", "car", "between_nodes", "moving_target", "locality"])
def test_rows_match_finite_differences(name):
    """With `prox_linear`, the margins are whole D-GMSR values."""
    file = shipped(name)
    file["solver"] = file.get("solver", {}) | {"without": ["convex_predicates"]}
    if name == "moving_target":
        file["solver"]["method"] = "prox_linear"
    transcription, random = (
        Run(scvx.Problem(**file).mission, None).transcription,
        np.random.default_rng(0),
    )
    structure, steps = transcription.structure, 1 if name == "locality" else 16
    shake, step = random.standard_normal((2, structure.size))
    points = transcription.move(transcription.guess, 0.01 * shake)
    step[structure.primary :] = 0.0
    model = transcription.linearize(points, steps)
    up, down = (
        transcription.linearize(transcription.move(points, by * step), steps, model.samples)
        for by in (1e-7, -1e-7)
    )
    own = np.ones(len(model.margins), dtype=bool)
    own[model.margins.row[model.margins.column >= structure.primary]] = False
    for group, keep in (("defects", ...), ("margins", own)):
        rows, ahead, behind = (getattr(at, group) for at in (model, up, down))
        differences = (ahead.value - behind.value) / 2e-7
        assert (rows.at(step) - rows.value)[keep] == pytest.approx(differences[keep], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "build"),
    [
        ("1 - norm([x, y])", lambda x, y: 1 - cp.norm(cp.hstack([x, y]))),
        ("norm([x, y]) - 1", lambda x, y: cp.norm(cp.hstack([x, y])) - 1),
        ("sqrt(x) - y^2", lambda x, y: cp.sqrt(x) - y**2),
        ("log(x) - exp(abs(y))", lambda x, y: cp.log(x) - cp.exp(cp.abs(y))),
        ("1 - (abs(x) - 1)^2", lambda x, y: 1 - (cp.abs(x) - 1) ** 2),
        ("1 - (abs(x) + 1)^2", lambda x, y: 1 - (cp.abs(x) + 1) ** 2),
        ("abs(x) / (-2)", lambda x, y: cp.abs(x) / -2),
        ("x * y", lambda x, y: x * y),
        ("1 - sqrt(x^2)", lambda x, y: 1 - cp.sqrt(x**2)),
    ],
)
def test_a_constraint_is_convex_just_when_cvxpy_says_so(text, build):
    (margin,) = components(parse_expression(text), {"x": 1, "y": 1})
    lifter = Lifter({}, frozenset({"linear", "second_order", "exponential"}))
    assert lifter.convex(margin) == build(cp.Variable(), cp.Variable()).is_concave()


@pytest.mark.parametrize("until", ["paper", "closed", "strict"])
@pytest.mark.parametrize(
    "text",
    [
        "always (x > 1 implies always y > -1)",
        "(x > -1) until[2,45] (always[0,3] y > 0)",
        "not ((x > -1) until (y > 1 and next x < 0))",
    ],
)
def test_the_circuit_has_the_formulas_robustness(text, until):
    keys = {"vehicle": SCALAR, "time": {"final": 49, "nodes": 50}, "specs": {"s": text}}
    run = Run(scvx.Problem(**keys, robustness={"until": until}).mission, None)
    transcription, random = run.transcription, np.random.default_rng(1)
    for _ in range(20):
        x, y = random.normal(random.uniform(-1, 2), 1, (2, 50))
        model = transcription.linearize(np.column_stack([x, y, np.arange(50.0)]), 1)
        margins = model.margins.value
        holds = dgmsr.parse(text).holds({"x": x, "y": y}, until=until)
        assert (run.circuit.robustness(margins) > 0) == holds
        pursued = run.circuit.emphasis(margins, np.inf) > 0
        assert (margins[pursued] > 0).all() == holds
        assert run.circuit.robustness(np.where(pursued, 1.0, -1.0)) == 1


def test_a_failing_disjunction_is_shared_out_as_gmsr_does():
    keys = {"vehicle": SCALAR, "time": {"final": 3, "nodes": 4}, "specs": ["eventually x >= 0"]}
    margins = np.array([-4.0, -1.0, -2.0, -8.0])
    slopes = dgmsr.GMSR().disjunction(margins)[1]
    emphasis = Run(scvx.Problem(**keys).mission, None).circuit.emphasis(margins, 1.0)
    assert emphasis == pytest.approx(slopes / slopes.sum())


def test_the_concave_model_never_promises_more_than_gmsr_gives():
    formula, random = dgmsr.parse("eventually (always[0,2] y > 0)"), np.random.default_rng(2)
    for _ in range(50):
        y, after = random.uniform(0.01, 1, (2, 6))
        value, gradient = formula.value_and_gradient({"y": y})
        model, _ = concave_model(Rows.unit(y, np.arange(6)), value, gradient["y"], np.arange(6, 12))
        promised = model.at(np.concatenate([after - y, y / after - 1]))[0]
        assert promised <= formula.robustness({"y": after}, dgmsr.GMSR()) + 1e-9
