"""Units, origins and limits that bind nothing leave the optimum where it is."""

import json
from pathlib import Path

import numpy as np
import pytest

import scvx

SCALING = Path(__file__).parents[3] / "benchmarks" / "problems" / "scaling"
EXPECTED = json.loads((SCALING / "expected.json").read_text("utf-8"))
SLOW = ["coarse_integral"]
"""Left to the benchmark suite `scaling`."""

# Each has the one control u. A variable stands in braces, to be replaced by its value in new units.
CART = {"rates": {"x": "{v}", "v": "{u}"}, "initial": {"x": 0, "v": 0}, "final": {"x": 1, "v": 0}}
PROBLEMS = {
    "least effort": CART | {"running": "{u}^2", "optimum": 12},
    "a visit": CART
    | {"final": {"x": 0, "v": 0}, "specs": ["eventually {x} >= 1"]}
    | {"running": "{u}^2", "optimum": 192},
    "least time": CART
    | {"time": (0.1, 10), "hold": "zero_order", "constraints": ["abs({u}) <= 1"]}
    | {"running": "1", "optimum": 2},
    "brachistochrone": {
        "rates": {"x": "{v} * sin({u})", "y": "{v} * cos({u})", "v": "9.81 * cos({u})"},
        "initial": {"x": 0, "y": 0, "v": 0},
        "final": {"x": np.pi, "y": 2},
        "time": (0.1, 10),
        "running": "1",
        "optimum": np.pi / np.sqrt(9.81),
    },
}


def disguised(problem, rng):
    """The problem in random units, origins and loose limits; and the way back for its cost."""
    names = [*problem["rates"], "u"]
    unit = {name: 10 ** rng.uniform(-5, 7) for name in [*names, "cost"]}
    origin = {name: rng.choice([-1, 0, 1]) * 10 ** rng.uniform(0, 3) for name in unit}
    plain = {name: f"({name} / {unit[name]} - ({origin[name]}))" for name in names}
    second, (shortest, longest) = 10 ** rng.uniform(-3, 4), problem.get("time", (1, 1))
    rates = {x: f"{unit[x] / second} * ({f.format(**plain)})" for x, f in problem["rates"].items()}
    loose = [f"abs({plain[x]}) <= {10 ** rng.uniform(2, 10)}" for x in names if rng.random() < 0.5]
    cost = f"integral({problem['running'].format(**plain)}) / {second} + ({origin['cost']})"
    keys = {
        "vehicle": {"states": dict.fromkeys(rates, 1), "controls": {"u": 1}, "dynamics": rates},
        "time": {
            "final": {"min": shortest * second, "max": longest * second},
            "nodes": 11,
            "hold": problem.get("hold", "first_order"),
        },
        "objective": {"minimize": f"{unit['cost']} * ({cost})"},
    }
    for end in ("initial", "final"):
        keys[end] = {x: unit[x] * (value + origin[x]) for x, value in problem[end].items()}
    for section in ("constraints", "specs"):
        keys[section] = [text.format(**plain) for text in problem.get(section, [])]
    keys["constraints"] += loose
    return scvx.Problem(**keys), lambda value: value / unit["cost"] - origin["cost"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_optimum_stays(name, seed):
    problem, plain = disguised(PROBLEMS[name], np.random.default_rng([seed, *name.encode()]))
    result = problem.solve()
    assert (result.status, result.converged) == ("solved", True)
    assert plain(result.objective) == pytest.approx(PROBLEMS[name]["optimum"], rel=1e-4)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in SLOW])
def test_a_badly_scaled_problem(name):
    result = scvx.load(SCALING / f"{name}.yaml").solve()
    assert result.status == "solved"
    if expected := EXPECTED[name]:
        assert result.objective == pytest.approx(expected["optimum"], abs=expected["atol"])


def test_a_loose_control_with_a_far_origin_leaves_the_optimum():
    def oscillator(u, limit):
        equations = {"x": f"(1 - y^2) * x - y + {u}", "y": "x"}
        return scvx.Problem(
            vehicle={"states": {"x": 1, "y": 1}, "controls": {"u": 1}, "dynamics": equations},
            time={"final": 5, "nodes": 11},
            initial={"x": 0, "y": 1},
            constraints=["x >= -0.25", f"abs({u}) <= {limit}"],
            objective={"minimize": f"integral(x^2 + y^2 + {u}^2)"},
        ).solve()

    plain, moved = oscillator("u", 10), oscillator("(u + 43)", 5e9)
    assert moved.objective == pytest.approx(plain.objective, rel=1e-4)
