"""Which values each run of a sweep gets."""

import math
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgmsr.errors import Error
from dgmsr.expansion import components
from dgmsr.expression import names
from dgmsr.numeric import evaluate
from dgmsr.parser import parse_expression
from scvx.errors import ProblemError
from scvx.input.overrides import parse_key
from scvx.input.reader import read
from scvx.input.source import Fault, spell

DEFAULT_DRAWS = 100
MAX_RUNS = 1_000_000
_FORMS = "write uniform(lo,hi), normal(mean,sd) or a list such as [1,2,3]"


@dataclass(frozen=True)
class Variation:
    """One `--vary`."""

    key: str
    kind: str
    """`uniform`, `normal` or `list`."""
    values: list[Any]
    """The distribution's two arguments, or the list's items; in SI."""

    def draw(self, seed: int, number: int) -> Any:
        """Each key has its own stream, so that varying one more leaves the others as they were."""
        random = np.random.default_rng([seed, number, zlib.crc32(self.key.encode())])
        distribution = random.uniform if self.kind == "uniform" else random.normal
        return np.asarray(distribution(*self.values)).tolist()


@dataclass(frozen=True)
class Plan:
    """The lists span a grid, and the same `draws` random samples are run at each of its points."""

    variations: tuple[Variation, ...]
    draws: int
    seed: int

    @property
    def grid(self) -> tuple[int, ...]:
        return tuple(len(each.values) for each in self.variations if each.kind == "list")

    @property
    def runs(self) -> int:
        return self.draws * math.prod(self.grid)

    def changes(self, sample: int) -> dict[str, Any]:
        """The value of each varied key. It depends on nothing but the seed and the sample."""
        number, *point = map(int, np.unravel_index(sample, (self.draws, *self.grid)))
        return {
            each.key: each.values[point.pop(0)]
            if each.kind == "list"
            else each.draw(self.seed, number)
            for each in self.variations
        }


def make_plan(varied: Sequence[str], samples: int | None, seed: int) -> Plan:
    """From the texts `key.path=SPEC`. A grid with nothing random in it is run once."""
    variations = tuple(map(_variation, varied))
    keys = [variation.key for variation in variations]
    for key in keys:
        if keys.count(key) > 1:
            raise ProblemError(f"--vary {key}: this key is varied twice")
    random = any(variation.kind != "list" for variation in variations)
    plan = Plan(variations, (samples or DEFAULT_DRAWS) if random else 1, seed)
    if plan.runs > MAX_RUNS:
        raise ProblemError(f"the sweep has {plan.runs:,} runs, and the limit is {MAX_RUNS:,}")
    return plan


def _variation(text: str) -> Variation:
    key, _, spec = (part.strip() for part in text.partition("="))
    try:
        return Variation(spell(parse_key(key)), *_spec(spec))
    except (Fault, ValueError) as error:
        raise ProblemError(f"--vary {text:.200}: {error}") from None


def _spec(text: str) -> tuple[str, list[Any]]:
    call = re.fullmatch(r"(\w+)\s*\((.*)\)", text, re.DOTALL)
    if not call:
        items = _items(text)
        if not text.startswith("[") and len(items) < 2:
            raise ValueError(_FORMS)
        items = items[0] if len(items) == 1 else items
        if not (isinstance(items, list) and items):
            raise ValueError(_FORMS)
        return "list", items
    kind, arguments = call[1].lower(), _items(call[2])
    if kind not in ("uniform", "normal") or len(arguments) != 2:
        raise ValueError(_FORMS)
    try:
        first, second = np.broadcast_arrays(*(np.array(each, dtype=float) for each in arguments))
    except (ValueError, TypeError):
        raise ValueError(f"{kind} takes two numbers, or two vectors of one size") from None
    with np.errstate(all="ignore"):
        if not np.isfinite(second - first).all():
            raise ValueError(f"the arguments of {kind} must be finite")
    if kind == "uniform" and (first > second).any():
        raise ValueError("lo is above hi")
    if kind == "normal" and (second < 0).any():
        raise ValueError("the standard deviation is negative")
    return kind, [first.tolist(), second.tolist()]


def _items(text: str) -> list[Any]:
    try:
        return list(map(_numeric, read(f"[{text}]", {})))
    except (Fault, TypeError):
        raise ValueError(_FORMS) from None


def _numeric(value: Any) -> Any:
    """Works out `5 deg` and `pi/2`. Other text, such as a solver's name, stays as it is."""
    if isinstance(value, list):
        return [_numeric(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("its numbers must be finite")
    if not isinstance(value, str):
        return value
    try:
        expression = parse_expression(value)
        return value if names(expression) else evaluate(components(expression, {}), {}).item()
    except (Error, ValueError):
        return value
