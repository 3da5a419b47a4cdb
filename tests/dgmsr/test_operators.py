"""The table of operators is all that the parser, the printer and the monitor know of them."""

import pytest

import dgmsr
from dgmsr.operators import OPERATORS


@pytest.mark.parametrize("word", OPERATORS)
def test_every_spelling_reads_as_its_operator_and_prints_as_its_word(word):
    operator = OPERATORS[word]
    template = "{} (x > 0)" if operator.kind in ("NOT", "SHIFT", "WINDOW") else "(x > 0) {} (y > 0)"
    for spelling in [word, word.upper(), *operator.aliases.split(), *operator.short.split()]:
        assert str(dgmsr.parse(template.format(spelling))) == template.format(word)


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize(
    "text, meaning",
    [
        ("rise > fall", "`rise` > `fall`"),
        ("H[0] - Y * R >= S[0:2] + W - O", "`H`[0] - `Y` * `R` >= `S`[0:2] + `W` - `O`"),
        ("H - sum(O - i for i in range(2)) > 0", "`H` - sum(`O` - i for i in range(2)) > 0"),
        ("once release", "once (`release`)"),
        ("rise since fall", "(`rise`) since (`fall`)"),
        ("once release since once", "(once (`release`)) since (`once`)"),
        ("release release release", "(`release`) release (`release`)"),
        ("always R until S xor H", "((always `R`) until `S`) xor `H`"),
        ("rise(rise > 0)", "rise (`rise` > 0)"),
        ("once `U`", "once (`U`)"),
    ],
)
def test_a_signal_may_have_the_name_of_an_operator_that_is_not_reserved(text, meaning, declared):
    names = [*"HYRSWOU", "rise", "fall", "once", "release"] if declared else None
    formula = dgmsr.parse(text, names)
    assert formula == dgmsr.parse(meaning) == dgmsr.parse(str(formula), names)
