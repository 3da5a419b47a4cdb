"""Whatever a file holds, it gives a problem that can be saved and read again, or our own error."""

import random
import re

import pytest

import scvx
from scvx.input import examples, reader, schema

SEEDS = [path.read_text("utf-8") for path in examples.catalogue().values()]
PIECES = [
    *"[]{}(),:-!&*|>#'\"`%@?\t\n\\\0\x85\u2028\ufeffθ²−",
    *("", "null", "true", "1e999", ".nan", "-1", "0", "9" * 400, "[]", "{}", "[[1]]", "<<: "),
    *("t", "deg", "final(", "integral(t)", "robustness(", "always", "until[0,1s]", "!=", "[9]"),
]
VALUES = [
    *(None, True, 0, -1, 0.5, 1e308, 10**400, float("nan"), "", "t", "x", "1/0", "a:b", "true"),
    *([], [None], [[]], [1, "t"], [{"a": 1}], {}, {"": None}, {"min": 1}, {"x": {"y": 1}}),
    *("final(t)", "robustness(t)", "robustness(1)", "always t > 0", "[1, 2]", "t != 1"),
]


def survives(make):
    try:
        problem = make()
    except scvx.ProblemError as error:
        assert str(error)
        return False
    text = problem.to_yaml()
    assert scvx.Problem(**reader.read(text, {})).to_yaml() == text
    return True


def keys(data, path=""):
    for name, value in data.items():
        yield path + name
        if isinstance(value, dict):
            yield from keys(value, f"{path}{name}.")


@pytest.mark.parametrize("seed", range(4))
def test_mangled_text(seed, tmp_path):
    draw, path, read = random.Random(seed), tmp_path / "mangled.yaml", []
    for _ in range(100):
        words = re.findall(r"\w+|\s+|.", re.sub("#.*", "", draw.choice(SEEDS)))
        for _ in range(draw.randint(1, 2)):
            at = draw.randrange(len(words))
            words[at : at + draw.randint(0, 2)] = [draw.choice(draw.choice([PIECES, words]))]
        path.write_text("".join(words), "utf-8")
        read.append(survives(lambda: scvx.load(path)))
    assert any(read)
    assert not all(read)


@pytest.mark.parametrize("seed", range(4))
def test_any_value_at_any_key(seed):
    draw, read = random.Random(seed), []
    fields = schema.ProblemFile.model_fields
    known = [*fields, *(f"{name}.{key}" for name in fields for key in schema._fields((name,)))]
    for _ in range(150):
        document = reader.read(draw.choice(SEEDS), {})
        key = draw.choice(draw.choice([known, [*keys(document)]]))
        change = {key + draw.choice(["", "", "", "[0]", ".x"]): draw.choice(VALUES)}
        read.append(survives(lambda: scvx.Problem(**document).override(change)))  # noqa: B023
    assert any(read)
    assert not all(read)
