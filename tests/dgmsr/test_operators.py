"""The table of operators is all that the parser, the printer and the monitor know of them."""

import random

import numpy as np
import pytest

import dgmsr
from dgmsr.formula import Interval, Operation
from dgmsr.operators import OPERATORS, UNTILS, Operator
from tests.dgmsr.reference import random_formula, random_trace


@pytest.mark.parametrize("word", OPERATORS)
def test_every_spelling_reads_as_its_operator_and_prints_as_its_word(word):
    operator = OPERATORS[word]
    template = "{} (x > 0)" if operator.kind in ("NOT", "SHIFT", "WINDOW") else "(x > 0) {} (y > 0)"
    for spelling in [word, word.upper(), *operator.aliases.split(), *operator.short.split()]:
        assert str(dgmsr.parse(template.format(spelling))) == template.format(word)


@pytest.mark.parametrize("until", UNTILS)
def test_one_more_row_is_one_more_operator(monkeypatch, until):
    monkeypatch.setitem(OPERATORS, "release", Operator("UNTIL", "", conjunctive=True))
    rng = random.Random(0)
    for _ in range(40):
        f, g = (random_formula(rng, 1, constants=True) for _ in range(2))
        start, trace = rng.randint(0, 2), random_trace(rng, 14)
        release = Operation("release", (f, g), Interval(start, 3))
        dual = ~(~f).until(~g, start, 3)
        for measure in (dgmsr.Exact(), dgmsr.GMSR()):
            ours, theirs = (h.signal(trace, measure, until=until) for h in (release, dual))
            np.testing.assert_array_equal(ours, theirs)
