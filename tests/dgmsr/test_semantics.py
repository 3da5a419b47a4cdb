"""What formulas mean: against worked cases, the definitions, and RTAMT."""

import copy
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

import dgmsr
from dgmsr import tree
from tests.dgmsr import reference
from tests.dgmsr.reference import random_formula, random_trace

CASES = (Path(__file__).parent / "cases/formulas.jsonl").read_text().splitlines()
UNTILS = ("paper", "closed", "strict")


@pytest.mark.parametrize("case", [*map(json.loads, CASES)], ids=lambda case: case["formula"])
def test_worked_cases(case):
    formula, trace = dgmsr.parse(case["formula"]), copy.deepcopy(case["trace"])
    options = {key: case[key] for key in ("until", "end") if key in case}
    if isinstance(case["robustness"], str):
        with pytest.raises(dgmsr.TraceError) as error:
            formula.robustness(trace, **options)
        assert f"error: {error.value}" == case["robustness"]
    else:
        assert formula.robustness(trace, **options) == pytest.approx(case["robustness"], rel=1e-12)
    assert trace == case["trace"]


@pytest.mark.parametrize("end", ["error", "truncate"])
@pytest.mark.parametrize("until", UNTILS)
def test_exact_robustness_follows_the_definitions_on_uneven_times(until, end):
    rng, compared = random.Random(f"{until} {end}"), 0
    for _ in range(250):
        formula = random_formula(rng, 3, seconds=True, constants=True)
        trace = random_trace(rng, rng.randint(8, 30), uneven=True)
        expected = reference.signal(formula, trace, until=until, end=end)
        try:
            signal = formula.signal(trace, until=until, end=end)
        except dgmsr.TraceError as error:
            assert not expected or "no sample falls" in str(error), formula
            continue
        assert signal.tolist() == expected, formula
        step = rng.randrange(len(expected))  # At step 0, a past operator has little to choose from.
        why = formula.eventually(step, step).explain(trace, until=until, end=end)
        assert (why.robustness, why.satisfied) == (expected[step], expected[step] > 0)
        if math.isfinite(why.robustness):
            assert dgmsr.parse(why.predicate).signal(trace)[why.step] == why.robustness
        compared += 1
    assert compared > 180


@pytest.mark.parametrize(
    "measure, reduction",
    [
        (dgmsr.GMSR(eps=0.01, p=2), reference.gmsr(0.01, 2)),
        (dgmsr.LSE(3), reference.softened(3, weighted_mean=False)),
        (dgmsr.SSR(3), reference.softened(3, weighted_mean=True)),
        (dgmsr.AGM(), reference.agm),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_smooth_robustness_follows_the_definitions(measure, reduction):
    rng = random.Random(1)
    for _ in range(150):
        formula = random_formula(rng, 3, tuned=measure.name == "D-GMSR")
        trace = random_trace(rng, 18)
        options = {"until": rng.choice(UNTILS), "end": rng.choice(["error", "truncate"])}
        expected = reference.signal(formula, trace, reduction, **options)
        signal = formula.signal(trace, measure, **options)
        assert signal == pytest.approx(expected, rel=1e-9, abs=1e-11), formula
        assert formula.robustness(trace, measure, **options) == pytest.approx(signal[0], abs=1e-11)


def rtamt_text(rng, depth):
    """A formula in RTAMT's spellings.

    It has no `next`, which RTAMT gets wrong at the end, and no `iff` or `xor`, which it takes for
    comparisons of robustness.
    """
    if depth == 0 or rng.random() < 0.1:
        side = rng.choice(["x", "y", "z", "x + y", "y - z", "abs(x)", "2 * z"])
        return f"{side} {rng.choice(['<', '<=', '>', '>=', '=='])} {rng.uniform(0, 1):.2f}"
    start = rng.randint(0, 4)
    interval = rng.choice(["", *(f"[{start}{c}{start + rng.randint(0, 6)}]" for c in ",,:")])
    a, b = (f"({rtamt_text(rng, depth - 1)})" for _ in range(2))
    return rng.choice(
        [
            f"{rng.choice(['not', '!'])} {a}",
            f"{a} {rng.choice(['and', '&', 'or', '|', 'implies', '->'])} {b}",
            f"{rng.choice(['always', 'G'])}{interval} {a}",
            f"{rng.choice(['eventually', 'F'])}{interval} {a}",
            f"{a} {rng.choice(['until', 'U'])}{interval} {b}",
            f"{rng.choice(['historically', 'H', 'once', 'O'])}{interval} {a}",
            f"{rng.choice(['prev', 'Y', 'rise', 'fall'])} {a}",
            f"{a} {rng.choice(['since', 'S'])}{interval} {b}",
            f"{a} {rng.choice(['unless', 'W'])}{interval or '[0,3]'} {b}",
        ]
    )


def by_rtamt(text, trace):
    spec = pytest.importorskip("rtamt").StlDiscreteTimeOfflineSpecification()
    for name in reference.NAMES:
        spec.declare_var(name, "float")
    spec.spec = text
    spec.parse()
    data = copy.deepcopy(trace)  # RTAMT appends to the lists
    return [value for _, value in spec.evaluate({"time": data.pop("t")} | data)]


def test_a_thousand_random_formulas_agree_with_rtamt():
    rng = random.Random(2024)
    for _ in range(1000):
        text, trace = rtamt_text(rng, rng.randint(1, 3)), random_trace(rng, rng.randint(12, 25))
        signal = dgmsr.parse(text).signal(trace, until="strict", end="truncate")
        assert signal == pytest.approx(by_rtamt(text, trace), abs=1e-12), text


@pytest.mark.parametrize(
    "text",
    [
        "always[0,2] (x > 0) and (y > 0)",
        "not (x > 0) until[0,2] (y > 0)",
        "eventually[0,1] (x > 0) until[0,2] (y > 0)",
        "(x > 0) and (y > 0) until[0,2] (z > 0)",
        "once (x > 0) since[0,2] (y > 0) and (z > 0)",
        "(x > 0) or prev (y > 0) unless[1,2] (z > 0)",
        "(x > 0) or (y > 0) and (z > 0)",
        "(x > 0) or (y > 0) -> (z > 0)",
        "(x > 0) -> (y > 0) and (z > 0)",
    ],
)
def test_precedence_agrees_with_rtamt(text):
    trace = random_trace(random.Random(0), 40)
    signal = dgmsr.parse(text).signal(trace, until="strict", end="truncate")
    assert signal.tolist() == by_rtamt(text, trace)


@pytest.mark.parametrize("seconds", [False, True])
@pytest.mark.parametrize("width", [7, 64, 333])
def test_long_windows_give_what_each_gives_alone(width, seconds):
    rng = np.random.default_rng(width)
    trace = {"t": np.cumsum(rng.exponential(1, 1200)), "x": rng.normal(2.5, 1, 1200)}
    clock = trace["t"] if seconds else np.arange(1200)
    formula = dgmsr.parse("x > 0").always(0, width, seconds=seconds)
    for measure in (dgmsr.Exact(), dgmsr.GMSR()):
        signal = formula.signal(trace, measure)
        for k in range(0, len(signal), 13):
            window = trace["x"][(clock >= clock[k]) & (clock <= clock[k] + width)]
            assert signal[k] == pytest.approx(measure.conjunction(window)[0], rel=1e-10)


@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_an_interval_reaches_a_stamp_that_rounding_moved(origin):
    trace = {"t": origin + np.arange(11) * 0.1, "x": np.arange(11)}
    assert dgmsr.parse("eventually[300ms,300ms] x > 0").signal(trace).tolist() == [*range(3, 11)]


@pytest.mark.parametrize(
    "text, holds",
    [("x >= 1", True), ("x > 1", False), ("not x > 1", True), ("x == 1", True), ("x != 1", False)],
)
def test_strictness_decides_at_zero_robustness(text, holds):
    formula = dgmsr.parse(f"always ({text})")
    assert (formula.robustness({"x": [1, 1]}), formula.holds({"x": [1, 1]})) == (0, holds)


@pytest.mark.parametrize(
    "text, signal",
    [
        ("armed", [-1, 1, 1, -1]),
        ("rise armed", [-1, 1, -1, -1]),
        ("fall(armed)", [1, -1, -1, 1]),
        ("armed xor done", [-1, 1, -1, 1]),
        ("armed release not done", [1, 1, 1, -1]),
        ("not done unless armed", [1, 1, -1, -1]),
        ("done since rise armed", [-1, -1, -1, -1]),
        ("once[2s,3s] armed", [-1, -1, -1, 1]),
    ],
)
def test_a_signal_of_true_and_false_is_a_formula(text, signal):
    trace = {"t": [0, 1, 2, 3], "armed": [False, True, True, False], "done": [0, 0, 1, 1]}
    found = dgmsr.parse(text).signal(trace, until="closed")
    assert found.tolist() == [math.inf * sign for sign in signal]


def test_beside_true_and_false_the_numbers_give_the_robustness_and_its_gradient():
    formula = dgmsr.parse("always (armed implies x < 1)")
    trace = {"armed": np.array([False, True, True]), "x": [50, 9, 0]}
    why = formula.explain(trace)
    assert (why.robustness, why.predicate, why.step) == (-8, "x < 1", 1)
    gradient = formula.gradient(trace)
    assert (np.sign(gradient["x"]).tolist(), gradient["armed"].tolist()) == ([0, -1, 0], [0] * 3)
    with pytest.raises(dgmsr.FormulaError, match="'x' is not a formula"):
        dgmsr.parse("always x").holds(trace)


def test_unchecked_steps_and_cut_windows_are_noted():
    formula, trace = dgmsr.parse("always eventually[0,2] x > 0"), {"x": [1, 2, 3, 4]}
    assert "not checked at the last 2 steps" in formula.explain(trace).notes[0]
    assert "cut short" in formula.explain(trace, end="truncate").notes[0]


def test_the_default_until_is_named_only_where_it_was_not_chosen(recwarn):
    formula, trace = dgmsr.parse("x > 0 until[1,2] x > 1"), {"x": [1, 2, 3]}
    formula.robustness(trace, until="paper")
    dgmsr.parse("x > 0 until[0,2] x > 1").robustness(trace)
    assert not recwarn
    with pytest.warns(UserWarning, match="convention 'paper'"):
        formula.robustness(trace)


def test_past_the_limit_of_a_smooth_until_the_exact_verdict_remains():
    formula, trace = dgmsr.parse("always (x > 0 until x > 1)"), {"x": np.full(5000, 3.0)}
    with pytest.raises(dgmsr.LimitError, match="20,000,000"):
        formula.robustness(trace, dgmsr.GMSR())
    assert formula.robustness(trace) == 2


def test_a_smooth_until_in_chunks_equals_one_in_a_piece(monkeypatch):
    formula = dgmsr.parse("always ((x > -1) until[0,5] (y > 0))")
    trace = random_trace(random.Random(3), 60)
    value, gradient = formula.value_and_gradient(trace)
    monkeypatch.setattr(tree, "_CHUNK", 40)
    chunked, pieces = formula.value_and_gradient(trace)
    assert chunked == pytest.approx(value)
    assert all(pieces[name] == pytest.approx(gradient[name]) for name in "xy")
