"""The measures: reference values, the paper's three lemmas, and gradients."""

import decimal
import json
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dgmsr
from dgmsr import GMSR
from tests.dgmsr.reference import NAMES, key_function, random_formula, random_trace

CASES = (Path(__file__).parent / "cases/key_function.jsonl").read_text().splitlines()
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)
X = dgmsr.variable("x")


def weighted(values):
    pairs = st.lists(st.tuples(values, st.integers(1, 5)), min_size=1, max_size=8)
    return pairs.map(lambda pairs: [list(part) for part in zip(*pairs, strict=True)])


@pytest.mark.parametrize("case", [*map(json.loads, CASES)], ids=lambda case: case["note"])
def test_key_function_matches_400_digit_arithmetic(case):
    y, w, gradient = (case[key] * case.get("repeat", 1) for key in ("y", "w", "gradient"))
    measure = GMSR(case["eps"], case["p"])
    formula = (X >= 0).always(0, len(y) - 1, eps=case["eps"], p=case["p"], weights=w)
    by_formula, by_trace = formula.value_and_gradient({"x": y})
    mirrored, same = measure.disjunction(np.negative(y), w)
    for value, slope in (measure.conjunction(y, w), (by_formula, by_trace["x"]), (-mirrored, same)):
        assert value == pytest.approx(case["conjunction"], rel=1e-9, abs=0)
        assert slope == pytest.approx(gradient, rel=1e-9, abs=0)


@settings(SEEDED, max_examples=60)
@given(weighted(st.floats(1e-6, 1e9) | st.floats(-1e9, -1e-6)), st.integers(1, 6))
def test_key_function_matches_the_printed_equation_in_long_decimals(values, p):
    y, w = values
    with decimal.localcontext(prec=250):
        expected = key_function(list(map(decimal.Decimal, y)), w, decimal.Decimal("1e-8"), p)
    assert GMSR(p=p).conjunction(y, w)[0] == pytest.approx(float(expected), rel=1e-9, abs=0)


@SEEDED
@given(weighted(st.floats(-3, 3)), st.integers(1, 4), st.floats(0.01, 1))
def test_lemma_1_the_gradient_is_continuous_where_an_input_changes_sign(values, p, eps):
    (y, w), measure = values, GMSR(eps, p)

    def jump(step):
        left, right = (measure.conjunction([side, *y], [1, *w])[1] for side in (-step, step))
        return np.abs(left - right).max()

    # The corner is rounded over a width that shrinks as the other inputs grow.
    assert jump(1e-80) < 1e-12
    if max(np.abs(y)) < eps**0.5:
        assert jump(1e-7) < 1e-5


@SEEDED
@given(weighted(st.floats(-1e300, 1e300)), st.integers(1, 60), st.floats(1e-20, 1e3))
def test_lemma_2_the_key_functions_have_the_signs_of_min_and_max(values, p, eps):
    (y, w), measure = values, GMSR(eps, p)
    assert np.sign(measure.conjunction(y, w)[0]) == np.sign(min(y))
    assert np.sign(measure.disjunction(y, w)[0]) == np.sign(max(y))


def test_lemma_2_any_formula_has_the_sign_of_exact_robustness_at_any_scale():
    rng = random.Random(2)
    for _ in range(300):
        formula = random_formula(rng, 4, tuned=True, constants=True)
        trace = random_trace(rng, 25)
        for name in NAMES:  # the levels have two decimals, so some margins are zero or tiny
            scale = 10 ** rng.uniform(-200, 100) if rng.random() < 0.3 else 1
            trace[name] = [scale * round(v, 2) + rng.choice([0, 1e-15]) for v in trace[name]]
        options = {"until": rng.choice(["paper", "closed", "strict"]), "end": "truncate"}
        exact, smooth = (formula.signal(trace, m, **options) for m in (dgmsr.Exact(), GMSR()))
        assert np.array_equal(np.sign(smooth), np.sign(exact)), formula


@SEEDED
@given(weighted(st.floats(-100, 100)), st.floats(0.11, 100))
def test_lemma_3_a_large_power_gives_min_and_max_less_the_root_of_eps(values, depth):
    y, w = [-depth, *values[0]], [1, *values[1]]
    errors = [abs(GMSR(0.01, p).conjunction(y, w)[0] - (min(y) + 0.1)) for p in (1e3, 1e6, 1e9)]
    assert np.all(np.array(errors) <= -min(y) * np.array([2e-3, 2e-6, 2e-9]))
    assert GMSR(0.01, 1e9).disjunction(np.negative(y), w)[0] == pytest.approx(-min(y) - 0.1, 1e-6)


@pytest.mark.parametrize("value", [1e-300, 1e-13, 0.01, 10, 1e300])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_sign_survives_any_depth(value, sign):
    formula = X >= 0
    for _ in range(35):
        formula = ((formula & (X >= 0)).eventually(0, 0) | (X >= 0)).always(0, 1)
    smooth, gradient = formula.value_and_gradient({"x": np.full(40, sign * value)})
    assert np.sign(smooth) == sign
    assert np.isfinite(gradient["x"]).all()


@pytest.mark.parametrize("size", [1e-6, 1e12])
def test_one_tiny_violation_in_a_long_trace_marks_just_its_windows(size):
    x = np.full(200_000, size)
    x[[10, 150_000]] = -1e12, -1e-13
    formula = (X >= 0).always(0, 1000)
    failing = np.flatnonzero(formula.signal({"x": x}, GMSR()) <= 0)
    assert failing.tolist() == [*range(11), *range(149_000, 150_001)]
    assert formula.always().robustness({"x": x[11:]}, GMSR()) < 0
    assert formula.always().robustness({"x": x[11:150_000]}, GMSR()) > 0


def test_ssr_is_precise_beside_a_huge_margin():
    x = [1.0, 1.02, 0.97, 1.0, 1e12]
    signal = (X >= 0).eventually(0, 2).signal({"x": x}, dgmsr.SSR())
    assert signal[0] == pytest.approx(np.average(x[:3], weights=np.exp(25 * np.array(x[:3]))))


def test_ssr_is_never_above_exact_robustness():
    rng = random.Random(4)
    for _ in range(100):
        formula, trace = random_formula(rng, 3), random_trace(rng, 20)
        exact, ssr = (formula.signal(trace, m, until="paper") for m in (dgmsr.Exact(), dgmsr.SSR()))
        assert (ssr <= exact + 1e-12).all()


def assert_gradient(formula, trace, measure, rng, **options):
    """Along a random direction, against a central difference. Returns the slope."""
    gradient = formula.gradient(trace, measure, **options)
    direction = {name: rng.normal(size=np.shape(trace[name])) for name in trace if name != "t"}
    ahead, behind = (
        formula.robustness(
            trace | {name: trace[name] + step * d for name, d in direction.items()},
            measure,
            **options,
        )
        for step in (1e-6, -1e-6)
    )
    slope = sum((gradient[name] * d).sum() for name, d in direction.items())
    expected = (ahead - behind) / 2e-6 if np.isfinite(ahead) else 0
    assert slope == pytest.approx(expected, rel=1e-5, abs=1e-7), formula
    return slope


MEASURES = [GMSR(1e-3), GMSR(0.1, 3), dgmsr.SSR(5), dgmsr.LSE(5), dgmsr.AGM(), dgmsr.Exact()]


@pytest.mark.parametrize("measure", MEASURES, ids=repr)
def test_gradients_of_random_formulas_match_finite_differences(measure):
    rng, slopes = random.Random(5), []
    for seed in range(100):
        formula = random_formula(rng, 3, tuned=True, constants=True)
        formula = formula.eventually(2, 3) if seed % 2 else formula  # so that there is a past
        options = {"until": rng.choice(["paper", "closed", "strict"]), "end": "truncate"}
        trace, directions = random_trace(rng, rng.randint(5, 15)), np.random.default_rng(seed)
        slopes.append(assert_gradient(formula, trace, measure, directions, **options))
    assert np.count_nonzero(slopes) > 50


@pytest.mark.parametrize("measure", MEASURES, ids=repr)
@pytest.mark.parametrize("interval", ["[0,100]", "[3s,40s]", "[0.1s,0.4s]", ""])
def test_gradients_through_long_and_uneven_windows(measure, interval):
    rng = np.random.default_rng(6)
    trace = {"t": np.cumsum(rng.exponential(1, 600)), "x": rng.normal(size=600)}
    texts = [f"always eventually{interval} x > 1", f"eventually always{interval} x > -2"]
    for text in [*texts, f"eventually historically{interval} x > -2"]:
        assert_gradient(dgmsr.parse(text), trace, measure, rng)


@pytest.mark.parametrize(
    "expression",
    [
        "x * y - x / y + x^y + -x",
        "abs(x - y) + sqrt(x) + exp(x) + log(y)",
        "sin(x) + cos(y) + tan(x / 2) + tanh(y) + atan2(y, x)",
        "norm(r - [1, 2, 3]) + sumsq(r[0:2]) + sum(x * r) + norm([1, 2]) * sumsq([3, 4])",
        "dot(r, cross(r * r, [x, y, 1])) + cross(r[0:2], [x, y]) + norm(x) + norm([x, 1])",
    ],
)
def test_gradients_of_every_function(expression):
    rng = np.random.default_rng(7)
    trace = {name: rng.uniform(0.5, 2, (5, 3) if name == "r" else 5) for name in "xyr"}
    assert assert_gradient(dgmsr.parse(f"always {expression} > 1"), trace, dgmsr.LSE(1), rng)


def test_a_norm_at_zero_has_a_finite_gradient():
    gradient = dgmsr.parse("always norm(v) <= 1").gradient({"v": [[0, 0], [0.3, 0.4]]})
    assert gradient["v"][0].tolist() == [0, 0]
    assert (gradient["v"][1] < 0).all()


@pytest.mark.parametrize(
    "build",
    [
        lambda: GMSR(eps=0),
        lambda: GMSR(p=0.5),
        lambda: dgmsr.SSR(kappa=float("nan")),
        lambda: GMSR().conjunction([1, 2], [1]),
        lambda: GMSR().conjunction([1, 2], [1, -1]),
        lambda: GMSR().conjunction([]),
        lambda: dgmsr.Exact().disjunction([1, float("nan")]),
    ],
)
def test_bad_settings_and_values_are_refused(build):
    with pytest.raises(dgmsr.Error):
        build()
