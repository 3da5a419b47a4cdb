"""The keys of a problem file. Each is declared once, for checking and for `scvx schema`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from dynamics.built_in import MODELS
from scvx.input.source import Fault, Key, unknown

WEIGHTS = ("proximal", "dynamics", "specs", "objective")
HOLDS = ("first_order", "zero_order")


def _named(value: Any) -> Any:
    """A list of formulas as a mapping: an entry without a name is named by its own text."""
    if not isinstance(value, list | str):
        return value
    named: dict[str, Any] = {}
    for item in value if isinstance(value, list) else [value]:
        entries = item if isinstance(item, dict) else {" ".join(str(item).split()): item}
        for name, text in entries.items():
            if name in named:
                raise ValueError(f"'{name}' is repeated")
            named[name] = text
    return named


def _word(value: Any) -> Any:
    return value.strip().lower().replace("-", "_") if isinstance(value, str) else value


def _hold(value: Any) -> Any:
    """One hold, or a hold for each control that is named."""
    if isinstance(value, dict):
        return {name: _one_hold(hold) for name, hold in value.items() if hold is not None}
    return _one_hold(value)


def _one_hold(value: Any) -> Any:
    if _word(value) not in HOLDS:
        raise ValueError(f"expected 'first_order' or 'zero_order', not {value!r:.60}")
    return _word(value)


def _listed(value: Any) -> Any:
    return [str(item).strip() for item in (value if isinstance(value, list) else [value])]


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


_HOLD = {"enum": [*HOLDS, None]}
_HOLD_BY_CONTROL = {"type": "object", "additionalProperties": _HOLD}
_TEXTS = {"type": "array", "items": {"type": "string"}}
_FORMULA = {"type": ["string", "boolean", "null"]}
_DURATION = {
    "type": ["number", "string", "object"],
    "properties": {key: {"type": ["number", "string"]} for key in ("min", "max")},
    "required": ["min", "max"],
    "additionalProperties": False,
}
_WORD, _NUMBER = BeforeValidator(_word), BeforeValidator(_number)

# Values are checked where they are evaluated, which knows their sizes.
Value = Annotated[Any, WithJsonSchema({"type": ["number", "string", "array", "boolean", "null"]})]
Duration = Annotated[Any, WithJsonSchema(_DURATION)]
Size = Annotated[int, Field(ge=1), _NUMBER]
Positive = Annotated[float, Field(gt=0), _NUMBER]
Names = Annotated[
    list[str], BeforeValidator(_listed), WithJsonSchema({"anyOf": [{"type": "string"}, _TEXTS]})
]
Formulas = Annotated[
    dict[str, Any],
    BeforeValidator(_named),
    WithJsonSchema({"type": ["object", "array", "string"], "additionalProperties": _FORMULA}),
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        """A key with no value is the same as no key."""
        if not isinstance(data, dict):
            return data
        return {k: v for k, v in data.items() if v is not None or k not in cls.model_fields}


class VehicleSection(Section):
    model: str | None = Field(
        default=None, description="A built-in model, or `module:Class`.", examples=list(MODELS)
    )
    dimensions: Size | None = Field(
        default=None, description="Of an integrator's space; 2 by default."
    )
    count: Size | None = Field(
        default=None, description="Of copies. Each state and control gains a first index."
    )
    states: dict[str, Size] = Field(default={}, description="The size of each state.")
    controls: dict[str, Size] = Field(default={}, description="The size of each control.")
    dynamics: dict[str, Value] = Field(default={}, description="The time derivative of each state.")
    step: dict[str, Value] = Field(default={}, description="The next value of each state.")
    parameters: dict[str, Value] = Field(default={}, description="The vehicle's own constants.")
    units: dict[str, str] = Field(
        default={}, description="Of states and controls, for labels only."
    )


class TimeSection(Section):
    final: Duration = Field(
        default=None, description="In seconds, or {min, max} when it is free. Optional with phases."
    )
    semantics: Annotated[Literal["continuous", "nodes"] | None, _WORD] = Field(
        default=None,
        description="Where constraints and specs hold: at every instant, or at the nodes. "
        "The default is `nodes` where `nodes` is given.",
    )
    nodes: Value = Field(
        default=None, description="How many, with both ends; with `continuous`, to start from."
    )
    grid: Annotated[Literal["free", "even"] | None, _WORD] = Field(
        default=None, description="With `continuous`, nodes may move (the default) or stay even."
    )
    hold: Annotated[
        Any, BeforeValidator(_hold), WithJsonSchema({"anyOf": [_HOLD, _HOLD_BY_CONTROL]})
    ] = Field(
        default=None,
        description="Controls between nodes, all or by name: linear (the default) or constant.",
    )
    between_nodes: Value = Field(
        default="report",
        description="`report`, `enforce`, or the constraints and specs to enforce.",
        examples=["report", "enforce"],
    )


class PhaseSection(Section):
    """A stretch of the flight. Its name is a formula that holds during it."""

    duration: Duration = Field(description="In seconds, or {min, max} when it is free.")
    parameters: dict[str, Value] = Field(default={}, description="These replace the problem's.")
    dynamics: dict[str, Value] = Field(default={}, description="These replace the vehicle's.")
    constraints: Formulas = Field(default={}, description="Hold during the phase.")
    final: dict[str, Value] = Field(default={}, description="Values at its end, before any jump.")
    jump: dict[str, Value] = Field(
        default={}, description="States just after its end, from the values just before."
    )


class TableSection(Section):
    """Numbers on a grid, called as name(x, y)."""

    axes: Value = Field(default=None, description="One to three lists of increasing numbers.")
    values: Value = Field(default=None, description="Nested lists, the first axis outermost.")
    file: str | None = Field(default=None, description="A CSV file, in place of axes and values.")
    interpolation: Annotated[Literal["cubic", "linear"], _WORD] = "cubic"


class UnknownSection(Section):
    """A constant that the optimizer chooses."""

    min: Value = None
    max: Value = None
    size: Size = 1


class ObjectiveSection(Section):
    """An expression in integral, initial, final, peak, first_time, margin and robustness."""

    minimize: Value = None
    maximize: Value = None


class RobustnessSection(Section):
    measure: Annotated[str, _WORD] = Field(
        default="gmsr", description="The smooth measure.", examples=["gmsr", "ssr", "lse", "agm"]
    )
    eps: Positive | None = Field(default=None, description="D-GMSR's smoothing.")
    p: Annotated[float, Field(ge=1), _NUMBER] | None = Field(
        default=None, description="D-GMSR's power."
    )
    kappa: Positive | None = Field(
        default=None, description="The sharpness of D-SSR and log-sum-exp."
    )
    until: Annotated[Literal["paper", "closed", "strict"] | None, _WORD] = Field(
        default=None, description="Where the left side of `until` must hold."
    )


class SolverSection(Section):
    name: Names = Field(default=[], description="A conic solver, or the first usable of a list.")
    options: dict[str, Any] = Field(default={}, description="Passed on to the conic solver.")
    method: Annotated[Literal["auto", "prox_linear"], _WORD] = Field(
        default="auto", description="`prox_linear` is the paper's algorithm alone, from one start."
    )
    max_iterations: Annotated[int, Field(ge=1, le=10**9), _NUMBER] | None = Field(
        default=None, description="The most subproblems of the whole solve."
    )
    time_limit: Positive = Field(default=60.0, description="In seconds.")
    seed: Annotated[int, Field(ge=0, lt=2**64), _NUMBER] = Field(
        default=0, description="Of the restarts."
    )
    scales: dict[str, Value] = Field(default={}, description="Overrides a variable's typical size.")
    weights: dict[str, Annotated[float, Field(ge=0), _NUMBER]] = Field(
        default={}, description=f"Overrides a first weight: {', '.join(WEIGHTS)}."
    )
    without: Names = Field(default=[], description="Strategies of `auto` to leave out.")


class PlotSection(Section):
    position: Names = Field(
        default=[], description="The variable or components to draw as the path."
    )


class ProblemFile(Section):
    """A vehicle, and a mission in signal temporal logic."""

    name: str = Field(default="problem", description="Names the results folder; the file's stem.")
    vehicle: VehicleSection
    parameters: dict[str, Value] = Field(
        default={}, description="Named numbers, vectors and matrices."
    )
    unknowns: dict[str, UnknownSection] = Field(default={}, description="Constants to be chosen.")
    tables: dict[str, TableSection] = Field(default={}, description="Functions given by numbers.")
    time: TimeSection = TimeSection()
    phases: dict[str, PhaseSection] = Field(default={}, description="In order, by name.")
    initial: dict[str, Value] = Field(
        default={}, description="First values; absent or null is free."
    )
    final: dict[str, Value] = Field(default={}, description="Last values; absent or null is free.")
    constraints: Formulas = Field(default={}, description="Hold at every node, or at the boundary.")
    define: dict[str, Value] = Field(
        default={}, description="Named expressions and formulas, also with arguments: `near(q, r)`."
    )
    specs: Formulas = Field(default={}, description="STL formulas that hold at the first node.")
    objective: ObjectiveSection = ObjectiveSection()
    guess: dict[str, Value] = Field(
        default={}, description="A value or waypoints for each variable."
    )
    robustness: RobustnessSection = RobustnessSection()
    solver: SolverSection = SolverSection()
    plot: PlotSection = PlotSection()


def json_schema() -> dict[str, Any]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    timed = {"required": ["time"], "properties": {"time": {"required": ["final"]}}}
    return dialect | ProblemFile.model_json_schema() | {"anyOf": [timed, {"required": ["phases"]}]}


def check(document: Mapping[str, Any]) -> ProblemFile:
    try:
        file = ProblemFile.model_validate(document)
    except pydantic.ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the cause.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise Fault(first["loc"], _cause(first)) from None
    if file.time.final is None and not file.phases:
        key = ("time", "final") if "time" in file.model_fields_set else ("time",)
        raise Fault(key, "this key is required")
    return file


def _cause(error: Mapping[str, Any]) -> str:
    key, given = error["loc"], error["input"]
    match error["type"]:
        case "extra_forbidden":
            return _unknown_key(key)
        case "missing":
            return "this key is required"
        case "model_type":
            return f"expected keys such as {', '.join(_fields(key))}, not {given!r:.60}"
        case "dict_type":
            return f"expected entries of the form `name: value`, not {given!r:.60}"
        case "literal_error":
            return f"expected {error['ctx']['expected']}, not {given!r:.60}"
        case "value_error":
            return str(error["ctx"]["error"])
    return f"{error['msg'].replace('Input should be', 'must be')}; got {given!r:.60}"


def _unknown_key(key: Key) -> str:
    name = str(key[-1])
    for section in ((), *((field,) for field in ProblemFile.model_fields)):
        if name in _fields(section):
            place = f"under `{section[0]}`" if section else "at the top level, unindented"
            return f"unknown key '{name}' here; it belongs {place}"
    return unknown("key", name, _fields(key[:-1]))


def _fields(key: Key) -> list[str]:
    """The keys of the section at `key`; none where the user chooses the names."""
    section: Any = ProblemFile.model_fields[str(key[0])].annotation if key else ProblemFile
    if len(key) == 2 and get_args(section):  # a section of named entries
        section = get_args(section)[1]
    return list(getattr(section, "model_fields", ()))
