"""Text to formulas and back, the errors on the way, and the limits."""

import math
import pickle
import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dgmsr
from dgmsr import parse
from dgmsr.expression import substitute
from dgmsr.node import MAX_DEPTH
from dgmsr.parser import parse_any, parse_expression
from tests.dgmsr.reference import random_formula

TRACE = {"t": [0, 1, 2.5, 3], "x": [1, -2, 0, 3], "y": [0.5] * 4, "r": np.eye(4)[:, :3]}


@pytest.mark.parametrize(
    "text, plain",
    [
        ("G[0:2] !(x>0) && F y>0", "(always[0,2] (not (x > 0))) and (eventually (y > 0))"),
        ("alw_[0, 2] (x[t] > 0 => ev_[1,2] y[t] < 1)", "always[0,2] (x>0 implies F[1,2] y<1)"),
        ("(x>0) until_[0,2] (y>0)", "x > 0 U[0,2] y > 0"),
        ("X x>0 | y>0 <-> ~ y>1", "((next x > 0) or y > 0) iff (not y > 1)"),
        ("x>0 || y>0 & x>1 -> y>1", "(x > 0 or (y > 0 and x > 1)) implies y > 1"),
        ("x>0 and y>0 until x>1", "x > 0 and (y > 0 until x > 1)"),
        ("ALWAYS (x>0 AND True)", "always (x > 0 and true)"),
        ("□ (x² ≤ −1 ∨ ¬ y ≥ 2×x)", "always (x^2 <= -1 or not y >= 2*x)"),
        ("“always x > 0”", "always x > 0"),
        ("x != 1", "not x == 1"),
        ("-x^2^3 < 2**-1", "-(x^(2^3)) < 2^(-1)"),
        ("x - y - 1 < x / y / 2", "(x - y) - 1 < (x / y) / 2"),
        ("x < 180 deg", "x < pi"),
        ("always[0, 500ms] x>0", "always[0s,0.5s] x>0"),
        ("always[9ms, 1.1 min] x>0", "always[0.009s,66s] x>0"),
        ("always [0,1] <= r[:2]", "always ([0,1] <= r[0:2])"),
        ("F > 0 and G[0] < U", "`F` > 0 and `G`[0] < `U`"),
    ],
)
def test_spellings_and_precedence(text, plain):
    assert parse(text) == parse(plain)


def test_a_chain_of_ands_is_one_conjunction():
    a, b, c = (dgmsr.variable("x") > level for level in range(3))
    assert parse("x>0 and x>1 and x>2") == a & b & c == dgmsr.all_of(a, b, c)
    assert parse("x>0 and (x>1 and x>2)") == a & (b & c) != a & b & c


def test_a_declared_name_wins_over_an_operator():
    assert parse("always F - 1 > 0", ["F"]).robustness({"F": [3, 4]}) == 2
    assert parse("F -x > 0", ["x"]).robustness({"x": [3, 4]}) == -3
    with pytest.raises(dgmsr.FormulaError, match="write the operator as 'eventually'"):
        parse("F (x > 0)", ["F", "x"])


def test_a_formula_prints_as_text_that_parses_back():
    rng = random.Random(0)
    for _ in range(200):
        formula = random_formula(rng, 3, seconds=True, tuned=True, constants=True)
        assert parse(str(formula)) == formula == pickle.loads(pickle.dumps(formula))


@pytest.mark.parametrize(
    "text, rest, message",
    [
        ("always (x > 0", "(x > 0", "never closed"),
        ("x > 0 and", "", "something must follow 'and'"),
        ("x > 0)", ")", "unexpected"),
        ("x = 1", "= 1", "Comparisons are written"),
        ("x => 1", "=> 1", "write >="),
        ("x > 1 $", "$", "unexpected character"),
        ("alwys[0,2] (x > 0)", "alwys[0,2] (x > 0)", "Did you mean 'always'"),
        ("eventualy (x > 0)", "eventualy (x > 0)", "Did you mean 'eventually'"),
        ("eventualy x > 0", "eventualy x > 0", "Did you mean 'eventually'"),
        ("nrm(r) < 1", "nrm(r) < 1", "Did you mean 'norm'"),
        ("always x + 1", "x + 1", "a number where a formula is needed"),
        ("(x > 0) + 1 > 0", "(x > 0) + 1 > 0", "a formula where a number is needed"),
        ("always[3,1] x > 0", "[3,1] x > 0", "start <= end"),
        ("always[0,2.5] x > 0", "[0,2.5] x > 0", "For time, write [0s,2.5s]"),
        ("always[1,2s] x > 0", "1,2s] x > 0", "both ends"),
        ("always[5] x > 0", "] x > 0", "two ends"),
        ("x < 3 yd", "yd", "SI units"),
        ("x < 1e999", "1e999", "finite"),
        ("always{q=1} x > 0", "q=1} x > 0", "unknown option"),
        ("always[0,2]{weights=[1,2]} x>0", "always[0,2]{weights=[1,2]} x>0", "needs 3 weights"),
        ("final(x) > 0", "final(x) > 0", "belongs in a problem"),
        ("a -> b -> c", "-> c", "tools group"),
        ("a <-> b <-> c", "<-> c", "tools group"),
        ("a until b until c", "until c", "tools group"),
        ("a or b => c", "=> c", "tools group"),
        ("s_prev(x>0)", "s_prev(x>0)", "'s_prev' is not supported"),
        ("prev[0,2] (x>0)", "[0,2] (x>0)", "'prev' takes no interval"),
        ("a until b since c", "since c", "chain of 'until' and 'since'"),
        ("a xor b implies c", "xor b implies c", "group 'xor' and 'implies'"),
    ],
)
def test_an_error_names_the_cause_and_points_at_the_place(text, rest, message):
    with pytest.raises(dgmsr.FormulaError, match=re.escape(message)) as error:
        parse(text)
    *_, line, caret = str(error.value).splitlines()
    assert line[caret.index("^") :] == rest


@pytest.mark.parametrize(
    "text, message",
    [
        ("r > [1, 2]", "sizes 3 and 2 do not match"),
        ("r[3] > 0", "out of range"),
        ("cross(r, x) > 0", "two vectors"),
        ("always x", "Compare it"),
    ],
)
def test_sizes_are_checked_against_the_trace(text, message):
    with pytest.raises(dgmsr.FormulaError, match=message):
        parse(text).robustness(TRACE)


def exercise(text):
    """Everything that can be done with a text. Only our own errors may come out."""
    try:
        formula = parse(text)
        assert parse(str(formula)) == formula
        formula.explain(TRACE, until="strict", end="truncate")
        value, gradient = formula.value_and_gradient(TRACE, until="paper")
    except dgmsr.Error as error:
        assert str(error)
        return False
    assert not math.isnan(value) and gradient.keys() == TRACE.keys()
    return True


SEEDS = [
    "always[0,2]{eps=0.1, p=2, weights=[1,2,3]} (x > 0 -> eventually[0s,0.5s] norm(r[0:2]) <= 2)",
    "not (x^2 / y >= -1e-3) until[1:2] next ([0,0,0] <= r - 1 < 10 deg) iff true",
    "G (atan2(y, x[t]) != pi || F[0,inf] dot(r, cross(r, [1,x,2])) == sqrt(abs(x)))",
    "x > 0 and{p=2} y < 1 and sum(r) >= log(y)",
]
PIECES = sorted(
    {piece for seed in SEEDS for piece in re.findall(r"[\w.]+|[<>=!|-]+|\S", seed)}
    | {"U", "X", "since", "`", "`a b`", "²", "°", "∞", "1e308", "1e-320", "9" * 30, "0.5", "ms"}
    | {"\0", "\n", "'", "final", "w", "*", "+", "=>", "<->", "false", "\ud800", "٣"}
)


def mutated(rng):
    pieces = re.findall(r"[\w.]+|[<>=!|-]+|\S", rng.choice(SEEDS))
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        alike = [piece for piece in PIECES if piece[0].isalnum() == pieces[at][0].isalnum()]
        pieces[at : at + rng.choice([0, 1, 1, 2])] = rng.choices(alike, k=rng.choice([0, 1, 1, 1]))
    return " ".join(pieces)


def test_fuzzing_with_damaged_formulas():
    rng = random.Random(8)
    assert all(map(exercise, SEEDS))
    assert sum(exercise(mutated(rng)) for _ in range(4000)) > 40


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=8).map(" ".join))
def test_fuzzing_with_any_text(text):
    exercise(text)


@pytest.mark.parametrize(
    "grow",
    [
        lambda n: "not " * n + "x > 0",
        lambda n: "always[0,0] " * n + "x > 0",
        lambda n: "(y > 0 and " * n + "x > 0" + ")" * n,
        lambda n: "(y > 0 until[0,0] " * n + "x > 0" + ")" * n,
        lambda n: "abs(" * n + "x" + ")" * n + " > 0",
        lambda n: "x" + " + y" * n + " > 0",
        lambda n: "x" + "^1" * n + " > 0",
        lambda n: "x" + "[0]" * n + " > 0",
    ],
)
def test_depth_works_up_to_the_limit_and_is_refused_past_it(grow):
    deepest = grow(MAX_DEPTH - 2)
    assert exercise(deepest)
    assert pickle.loads(pickle.dumps(parse(deepest))) == parse(deepest)
    for depth in (MAX_DEPTH - 1, 3000):
        with pytest.raises(dgmsr.LimitError, match="nested"):
            parse(grow(depth))


def test_parentheses_alone_add_no_depth():
    assert parse("(" * 5000 + "x > 0" + ")" * 5000) == parse("x > 0")


def test_size_is_limited_however_it_comes_about():
    with pytest.raises(dgmsr.LimitError, match="characters"):
        parse("x > 0 and " * 20_000)
    with pytest.raises(dgmsr.LimitError, match="terms"):
        parse("(x > 0 iff " * 40 + "x > 0" + ")" * 40)
    with pytest.raises(dgmsr.LimitError, match="terms"):
        parse("norm(" + "cross(r, " * 40 + "r" + ")" * 41 + " > 0").robustness(TRACE)
    with pytest.raises(dgmsr.LimitError, match="terms"):
        node = parse_expression("x")
        for _ in range(40):
            node = substitute(parse_any("a * a"), {"a": node})


def test_a_large_formula_on_a_long_trace_is_refused_before_it_fills_the_memory():
    formula = dgmsr.all_of(*(dgmsr.variable("x") > level for level in range(2000))).always()
    with pytest.raises(dgmsr.LimitError, match="samples"):
        formula.robustness({"x": np.zeros(10**6)})


def test_a_huge_interval_is_just_too_long():
    with pytest.raises(dgmsr.TraceError, match="the trace has 4"):
        parse("always[0,1e300] x > 0").robustness(TRACE)
