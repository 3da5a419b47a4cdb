"""A file as people type it reads like a clean one, or is refused with its line and the cause."""

import codecs
import json

import pytest
import yaml
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import scvx
from scvx.input import examples, reader

CLEAN = """\
name: cart
vehicle:
  model: double_integrator
parameters:
  goal: [3, -0.5]
time:
  final: 2
  nodes: 11
initial: {p: 0, v: 0}
constraints:
  speed: norm(v) <= 2
specs:
  arrive: eventually (norm(p - goal) <= 0.1)
robustness: {measure: gmsr, eps: 0.00000001}
solver:
  name: CLARABEL
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "cart.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return scvx.load(path)

    return load


def meaning(problem):
    mission = problem.mission
    numbers = {name: value.tolist() for name, value in mission.parameters.items()}
    formulas = [(part.name, str(part.formula)) for part in mission.requirements]
    rest = mission.grid, mission.measure, mission.settings, str(mission.initial)
    return mission.name, mission.model.columns, numbers, formulas, rest


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n  ", "\n\t"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("\n", "  # 10°\n"),
        CLEAN.replace("-", "−"),
        CLEAN.replace("<=", "≤"),
        CLEAN.replace("norm(v) <= 2", "“norm(v) <= 2”").replace("CLARABEL", "‘CLARABEL’"),
        CLEAN.replace("0.00000001", "1e-8").replace("-0.5", "-.5"),
        CLEAN.replace("11", "011"),
        CLEAN.replace("11", '"11"'),
        CLEAN.replace("CLARABEL", "clarabel").replace("gmsr", "D-GMSR"),
        CLEAN.replace("double_integrator", "Double Integrator"),
        CLEAN.replace("double_integrator", "Double\xa0Integrator"),
        CLEAN.replace("\n  nodes", "\n\xa0\xa0nodes"),
        CLEAN.replace("v: 0", "v:\xa00"),
        CLEAN.replace("final: 2", "final: 2\xa0# s"),
        CLEAN.replace("time:\n", "\t\n\t# why\ntime:\n"),
        CLEAN + "```",
        CLEAN.replace("vehicle:\n  model:", "vehicle:"),
        CLEAN.replace("name: cart", "name:"),
        CLEAN.replace("name: cart", 'name: ""'),
        CLEAN.replace("  speed: ", "  - speed: "),
        CLEAN.replace("eventually (", ">\n    eventually\n    ("),
        CLEAN.replace("{p: 0, v: 0}", "{<<: {p: 1, v: &zero 0}, p: *zero}"),
        f"---\n{CLEAN}...\n",
        f"```yaml\n{CLEAN}```\n",
        json.dumps(reader.read(CLEAN, {})),
        json.dumps(reader.read(CLEAN, {}), indent="\t"),
    ],
    ids=lambda _: "",
)
def test_the_same_problem_however_it_is_typed(load, content):
    assert meaning(load(content)) == meaning(load(CLEAN))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a: 1e-8", {"a": 1e-8}),
        ("a: -.5", {"a": -0.5}),
        ("a: [1:10]", {"a": ["1:10"]}),
        ("a: 010", {"a": 10}),
        ("on: no", {"on": "no"}),
        ("a: 2024-01-02", {"a": "2024-01-02"}),
        ("a: ! (x>0)", {"a": "! (x>0)"}),
        ("a: !x  # why", {"a": "!x"}),
        ("a: [7, 8] <= p <= [8, 9]", {"a": "[7, 8] <= p <= [8, 9]"}),
        ("name: 1.10", {"name": "1.10"}),
        ("solver: {options: {verbose: off}}", {"solver": {"options": {"verbose": False}}}),
        (json.dumps({"name": "🚀"}), {"name": "🚀"}),
    ],
)
def test_no_trap_of_yaml_1_1_is_sprung(text, value):
    assert reader.read(text, {}) == value


FORMULA = "eventually norm(p - [1, 1]) <= 0.1"
BOX = "[1, 1] <= p <= [2, 2]"
# Each of these makes the whole file go through the mending.
FLAWS = ["", "```\n", "z: !x\n", "z:\xa01\n"]


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("eventually norm(p\n    - [1, 1]) <= 0.1", FORMULA),
        ("'eventually norm(p\n    - [1, 1]) <= 0.1'", FORMULA),
        ('"eventually norm(p\n    - [1, 1]) <= 0.1"', FORMULA),
        (">-\n    eventually norm(p\n    - [1, 1]) <= 0.1", FORMULA),
        ("|-\n    norm(p\n    - [1, 1])\n    \tb: !c", "norm(p\n- [1, 1])\n\tb: !c"),
        ("\n    [1, 1] <= p <= [2, 2]", BOX),
        ("# why\n\n    [1, 1] <= p <= [2, 2] # so", BOX),
        ("[1, 1] <= p\n    <= [2, 2]", BOX),
        ("[1, 1]\n    <= p <= [2,\n    2]", BOX),
        ("[1,\n    1] <= p <= [2, 2]", BOX),
        ("&box [1, 1] <= p <= [2, 2]", BOX),
        ("\n  - [1, 1] <= p\n    <= [2, 2]\n  - !a\n  - b: !c or d", [BOX, "!a", {"b": "!c or d"}]),
        ("[1, 1]\n    - p >= 0", "[1, 1] - p >= 0"),
        ("!always[0 : 5]\n    x > 0", "!always[0 : 5] x > 0"),
        ("!a U b", "!a U b"),
        ("!G a", "!G a"),
        ("!a -> b", "!a -> b"),
        ("{\n    b: !c\n  }", {"b": "!c"}),
        ('["b] c", 1]', ["b] c", 1]),
        ("[[1, 2],  # b] c\n    [3, 4]]", [[1, 2], [3, 4]]),
        ('"é🚀\tb\xa0c"', "é🚀\tb\xa0c"),
        ("'b\tc'", "b\tc"),
        ("!!str 1", "1"),
    ],
)
def test_a_value_may_wrap_and_quoted_text_stays_as_it_is(text, value, flaw):
    lines, content = {}, f"é🚀: 0\n{flaw}define:\n  a: {text}\n  last: 1\n"
    assert reader.read(content, lines)["define"] == {"a": value, "last": 1}
    assert lines["define", "last"] == content.count("\n")


def test_many_formulas_are_mended_in_one_pass(monkeypatch):
    calls, parse = [], yaml.parse
    monkeypatch.setattr(yaml, "parse", lambda *args: calls.append(args) or parse(*args))
    assert reader.read("- [0] < p\n" * 2000, {}) == ["[0] < p"] * 2000
    assert len(calls) == 2


def test_greek_names_and_joined_emoji(load):
    problem = load(CLEAN.replace("goal", "γ").replace("cart", "👩\u200d🚀"))
    assert problem.mission.parameters["γ"].tolist() == [3, -0.5]
    assert problem.name == "👩\u200d🚀"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  nodes: 11", "  nodes: 11\n  final: 3", "line 9: time.final: .* first on line 7"),
        ("  nodes: 11", "\tnodes: 11", "line 8: .* both tabs and spaces"),
        ("  nodes: 11", "   nodes: 11", "line 8: not valid YAML"),
        ("{p: 0,", "{p: atan2(1, 2),", "line 9: initial.p: YAML splits 'atan2.1' at the comma"),
        ("\n  speed: norm(v) <= 2", " {a: ! (p[0]>0)}", "line 10: .*(tag|quotes)"),
        ("norm(v) <= 2", "|v| <= 2", "line 11: .* double quotes"),
        ("[3, -0.5]", "[3 -0.5]", r"line 5: parameters.goal\[0\]: .* put commas between"),
        ("[3, -0.5]", "*far", "line 5: .* no anchor &far"),
        ("[3, -0.5]", "&loop [*loop]", "line 5: .* no anchor &loop"),
        ("[3, -0.5]", "!!python/name:os.sep", "line 5: .* tag"),
        ("cart", "!ENV RUN", "line 1: name: .* tag"),
        ("cart", "!ENV RELEASE", "line 1: name: .* tag"),
        ("cart", "!ENV ${RUN}", "line 1: name: .* tag"),
        ("cart", "!ENV [RUN, cart]", "line 1: name: .* tag"),
        ("[3, -0.5]", "!include ../goal.yaml", "line 5: .* tag"),
        ("final: 2", "final: !!int 2.5", "line 7: .* does not fit its tag"),
        ("[3, -0.5]", "\n    - [1, 2]\n      - [3, 4]", "line 7: not valid YAML"),
        ("final: 2", "final: 2,5", "line 7: time.final: "),
        ("final: 2", "final: 1:30", "line 7: time.final: "),
        ("solver:", "---\nsolver:", "line 16: a file holds one problem"),
        ("cart", "\x07", "line 1: this is not text"),
        (CLEAN, "", "the file is empty"),
        (CLEAN, "- 1", "holds no keys"),
    ],
)
def test_what_would_be_misread_is_refused(load, old, new, message):
    with pytest.raises(scvx.ProblemError, match=f"(?s)cart.yaml.*{message}"):
        load(CLEAN.replace(old, new))


def test_a_code_page_is_not_guessed(load):
    with pytest.raises(scvx.ProblemError, match=r"line 7: .* Save the file as UTF-8"):
        load(CLEAN.replace("final: 2", "final: 2  # é").encode("cp1252"))


KEYS = st.text(max_size=6).filter(lambda key: key not in ("<<", "name"))
SCALARS = st.none() | st.booleans() | st.integers(-(10**20), 10**20) | st.floats(allow_nan=False)
TEXTS = st.text(max_size=12) | st.text("!&*[]{}:#,-.01e <=“”`'\"\\\t\xa0", max_size=12)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.dictionaries(KEYS, SCALARS | TEXTS | st.lists(SCALARS | TEXTS, max_size=3), max_size=4))
def test_what_is_written_reads_back(data):
    assert reader.read(reader.write({"define": data}), {}) == {"define": data}


PROBLEMS = [reader.read_file(path, {}) for path in examples.catalogue().values()]
PIECES = ["p", "-", "[1, 1]", "<=", "!a", "b:", "#", "(", "\t", "\n", "```", "é", "'", '"', "🚀"]
WORDS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=12).map(" ".join)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    problem=st.sampled_from(PROBLEMS),
    name=WORDS,
    spec=WORDS,
    dumper=st.sampled_from([yaml.SafeDumper, getattr(yaml, "CSafeDumper", yaml.SafeDumper)]),
    style=st.fixed_dictionaries(
        {
            "width": st.integers(5, 120),
            "indent": st.integers(2, 6),
            "default_style": st.sampled_from([None, None, "'", '"', "|", ">"]),
            "default_flow_style": st.sampled_from([False, None, True]),
            "allow_unicode": st.booleans(),
            "canonical": st.sampled_from([False, False, False, True]),
        }
    ),
)
def test_any_problem_reads_back_from_any_dump(problem, name, spec, dumper, style):
    problem = problem | {"name": name, "specs": {"it": f"({spec}{')' * spec.count('(')})"}}
    text = yaml.dump(problem, Dumper=dumper, **style)
    # At the narrowest widths, PyYAML's own dumper can double a backslash.
    assume(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)) == problem)
    assert reader.read(text, {}) == problem
    assert reader.read(f"```yaml\n{text}```\n", {}) == problem
