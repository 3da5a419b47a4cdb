"""The model of a mission about an iterate, against the mission itself."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import dgmsr
import scvx
from benchmarks.suites import shipped
from dgmsr.expansion import components
from dgmsr.parser import parse_expression
from dynamics.shooting import Resolution
from scvx.conic.subproblem import Weights
from scvx.descent.context import Context
from scvx.search.solve import optimize
from scvx.transcription.atoms import Lifter
from scvx.transcription.compiled import Compiled
from scvx.transcription.concave import concave_model
from scvx.transcription.layout import Layout
from scvx.transcription.program import lower
from scvx.transcription.rows import Rows
from scvx.transcription.transcription import Transcription

SCALAR = {"states": {"x": 1}, "controls": {"y": 1}, "step": {"x": "x + y"}}


EVERY_BLOCK = {
    "vehicle": {"model": "unicycle"},
    "time": {"final": {"min": 2, "max": 9}, "nodes": 6, "between_nodes": ["clear"]},
    "initial": {"p": 0},
    "constraints": {
        "tied": "speed == 2 + turn + t",
        "disc": "norm(p) <= 9",
        "clear": "norm(p - [1, 2]) >= 1",
        "spent": "integral(exp(turn) + t * sin(heading)) <= 40",
        "ends": "final(p[0] * p[1]) >= initial(cos(heading))",
    },
    "specs": {"s": "eventually (abs(p[0] * heading - 3) <= 1)"},
    "objective": {"minimize": "integral(speed^2 * p[0]) * final(t) - robustness(s)"},
}


@pytest.mark.parametrize("method", ["auto", "prox_linear"])
@pytest.mark.parametrize("name", ["rocket", "car", "between_nodes", "locality", "every block"])
def test_every_block_matches_finite_differences(name, method):
    file = EVERY_BLOCK if name == "every block" else shipped(name)
    mission = scvx.Problem(**file | {"solver": {"method": method}}).mission
    for cones in (frozenset(), frozenset({"linear", "second_order", "exponential"})):
        checked = compare_with_differences(mission, cones)
        assert {"cost", "equal", "defects"} <= checked
    assert name != "every block" or {"nonneg", "margins", "cones"} <= checked


def compare_with_differences(mission, cones):
    """Gives the names of the blocks that changed along a random step.

    Atoms and totals are entries of the step too, so each is moved by its own difference.
    """
    transcription = Transcription(Compiled().structure(mission, cones), mission)
    layout, steps = transcription.structure.layout, 1 if mission.model.discrete else 16
    shake, step = np.random.default_rng(0).standard_normal((2, layout.size))
    line = transcription.linearize(transcription.guess, Resolution(steps))
    iterate = transcription.moved(line, 0.05 * shake)
    up, down = (transcription.moved(iterate, by * step) for by in (1e-7, -1e-7))

    def atoms_of(at):
        return [cone for cone in at.cones if not cone.barrier]

    def blocks(at):
        arguments = [("cones", c.parts[1]) for c in atoms_of(at) if c.shape.cone != "exponential"]
        return [("cost", at.cost), *at.rows._asdict().items(), *arguments]

    def slope(ahead, behind):
        return (ahead.value - behind.value) / 2e-7

    for cone, ahead, behind in zip(*map(atoms_of, (iterate, up, down)), strict=True):
        atoms = cone.parts[0]
        step[atoms.column] = slope(ahead.parts[0], behind.parts[0])[atoms.row]
        if cone.shape.function == "exp":  # Its scale follows the iterate: the rows above check it.
            exponent = cone.parts[1]
            step[atoms.column] = (atoms.value * (exponent.at(step) - exponent.value))[atoms.row]
    for cone in (cone for cone in iterate.cones if cone.barrier):  # a ratio's reciprocal
        step[cone.parts[0].column] = 1 - cone.parts[1].at(step)
    step[layout.totals] = 0.0
    step[layout.totals] = iterate.rows.equal.at(step)[
        len(iterate.rows.equal) - len(layout.totals) :
    ]
    checked = set()
    for (name, rows), (_, ahead), (_, behind) in zip(
        *map(blocks, (iterate, up, down)), strict=True
    ):
        expected = slope(ahead, behind)
        assert rows.at(step) - rows.value == pytest.approx(expected, abs=1e-5, rel=1e-5), name
        checked |= {name} if np.abs(expected).max(initial=0) > 1e-6 else set()
    return checked


def test_multipliers_have_the_sign_and_the_name_of_their_rows():
    """They are compared with the derivatives of the optimal cost."""
    keys = {
        "vehicle": {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}},
        "time": {"final": 1, "nodes": 3, "hold": "zero_order"},
        "parameters": {"goal": 3, "limit": 2},
        "initial": {"x": 0},
        "final": {"x": "goal"},
        "constraints": {"slow": "u <= limit + 100 * t"},
        "objective": {"minimize": "integral(u^2)"},
    }
    problem = scvx.Problem(**keys)
    result, context = problem.solve(), Context(problem.mission)
    points = np.column_stack([result.trajectory.values, result["t"]])
    iterate, scales = context.transcription.linearize(points), context.transcription.scales
    weights = Weights(1.0, 1.0, 1.0, 1e-6, context.transcription.metric)
    multipliers = context.subproblem.solve(iterate, np.zeros(0), 0.0, weights).multipliers
    names = context.structure.names
    assert [*map(len, names)] == [*map(len, multipliers)]
    # The cost is limit² / 2 + 2 (goal - limit / 2)², and the row of the goal is x - goal.
    by_goal = multipliers.equal[names.equal == "final.x"].sum() / scales.variables[0]
    by_limit = -multipliers.nonneg[names.nonneg == "slow"].sum() / scales.nodes.rows[0]
    assert np.array([by_goal, by_limit]) * scales.cost == pytest.approx([8, -2], rel=1e-3)


def test_a_shared_column_has_one_entry_for_all_nodes():
    program = lower(scvx.Problem(**shipped("minimum_effort")).mission, frozenset())
    own, shared = Layout(program, 3), Layout(program, 3, shared=[0])
    assert len(set(shared.points[:, 0])) == 1
    assert own.variables - shared.variables == program.grid.nodes - 1


@pytest.mark.parametrize("final", [2, {"min": 1, "max": 2}])
def test_uneven_nodes_reach_the_closed_form(final):
    problem = scvx.Problem(
        vehicle={"model": "double_integrator", "dimensions": 1},
        time={"final": final, "nodes": 4},
        initial={"p": 0, "v": 0},
        final={"p": 1, "v": 0},
        objective={"minimize": "integral(a^2)"},
    )
    grid = replace(problem.mission.grid, fractions=(0, 0.1, 0.7, 1))
    outcome = optimize(problem.mission.on(grid))
    assert outcome.trajectory.times == pytest.approx([0, 0.2, 1.4, 2], abs=1e-5)
    assert (outcome.status, outcome.verdict.objective) == ("solved", pytest.approx(1.5, rel=1e-4))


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
    context = Context(scvx.Problem(**keys, robustness={"until": until}).mission)
    transcription, random = context.transcription, np.random.default_rng(1)
    for _ in range(20):
        x, y = random.normal(random.uniform(-1, 2), 1, (2, 50))
        margins = transcription.linearize(np.column_stack([x, y, np.arange(50.0)])).margins
        holds = dgmsr.parse(text).holds({"x": x, "y": y}, until=until)
        assert (context.structure.circuit.robustness(margins) > 0) == holds
        pursued = context.structure.circuit.shares(margins, np.inf) > 0
        assert (margins[pursued] > 0).all() == holds
        assert context.structure.circuit.robustness(np.where(pursued, 1.0, -1.0)) == 1


def test_a_failing_disjunction_is_shared_out_as_gmsr_does():
    keys = {"vehicle": SCALAR, "time": {"final": 3, "nodes": 4}, "specs": ["eventually x >= 0"]}
    margins = np.array([-4.0, -1.0, -2.0, -8.0])
    slopes = dgmsr.GMSR().disjunction(margins)[1]
    shares = Context(scvx.Problem(**keys).mission).structure.circuit.shares(margins, 1.0)
    assert shares == pytest.approx(slopes / slopes.sum())


def test_the_concave_model_never_promises_more_than_gmsr_gives():
    formula, random = dgmsr.parse("eventually (always[0,2] y > 0)"), np.random.default_rng(2)
    for _ in range(50):
        y, after = random.uniform(0.01, 1, (2, 6))
        value, gradient = formula.value_and_gradient({"y": y})
        model, _ = concave_model(Rows.unit(y, np.arange(6)), value, gradient["y"], np.arange(6, 12))
        promised = model.at(np.concatenate([after - y, y / after - 1]))[0]
        assert promised <= formula.robustness({"y": after}, dgmsr.GMSR()) + 1e-9
