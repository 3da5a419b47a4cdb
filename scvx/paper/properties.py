"""The paper's Table 1, by a seeded search for a counterexample to each property of each measure.

A counterexample settles a cell. Finding none is evidence, and no proof.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from typing import Literal

import numpy as np

import dgmsr
from dgmsr import Formula, Measure
from scvx.mission.mission import Array

Mark = Literal["yes", "no", "in the limit"]

MEASURES = dgmsr.Exact(), dgmsr.LSE(), dgmsr.SSR(), dgmsr.AGM(), dgmsr.GMSR()
PRINTED: dict[str, tuple[Mark, ...]] = {
    "smoothness": ("no", "yes", "yes", "no", "yes"),
    "soundness": ("yes", "in the limit", "yes", "yes", "yes"),
    "completeness": ("yes", "in the limit", "in the limit", "yes", "yes"),
    "no locality or masking": ("no", "no", "no", "yes", "yes"),
}
"""What the paper claims, to print beside what is found."""

SHARP = 25_000.0
"""A kappa so large that a counterexample which vanishes in the limit has vanished."""
JUMP, SHARE = 1e-3, 1e-6
"""The least change that counts as a jump, and the least share of the gradient that counts."""
_DRAWS = 60
_FLAT = ("always (x >= 0)", "eventually (x >= 0)", "x >= 0 and y >= 0", "x >= 0 or y >= 0")
_NESTED = (
    "always[0,1] (x >= 0 implies eventually[0,1] (y >= 0))",
    "(x >= 0) until[0,1] (y >= 0)",
    "not ((x >= 0) until[0,2] (x >= 0 and y >= 0))",
)
Case = tuple[Formula, dict[str, Array]]
Trial = Callable[[Measure], str | None]
"""Returns a counterexample in words, or None."""


@dataclass(frozen=True)
class Evidence:
    mark: Mark
    trials: int
    counterexample: str | None
    printed: Mark
    """The paper's mark."""


def examine_all() -> dict[str, list[Evidence]]:
    """For each property, a finding for each of `MEASURES`."""
    return {name: list(map(partial(examine, name), MEASURES, PRINTED[name])) for name in PRINTED}


def examine(name: str, measure: Measure, printed: Mark) -> Evidence:
    trials = _trials()[name]

    def search(measure: Measure) -> str | None:
        return next(filter(None, (trial(measure) for trial in trials)), None)

    if (found := search(measure)) is None:
        return Evidence("yes", len(trials), None, printed)
    vanishes = isinstance(measure, dgmsr.LSE) and not search(replace(measure, kappa=SHARP))
    return Evidence("in the limit" if vanishes else "no", len(trials), found, printed)


@cache
def _trials() -> dict[str, list[Trial]]:
    random = np.random.default_rng(0)
    cases = list(_cases(random, _FLAT + _NESTED))
    lines = product((2, 3), range(_DRAWS // 3), ("conjunction", "disjunction"))
    failing = [
        (formula, trace)
        for formula, trace in _cases(random, _FLAT)
        if formula.robustness(trace) < 0
    ]
    return {
        "smoothness": [partial(_jump, kind, _draw(random, size - 1)) for size, _, kind in lines],
        "soundness": [partial(_wrong_sign, 1, case) for case in cases],
        "completeness": [partial(_wrong_sign, -1, case) for case in cases],
        "no locality or masking": [partial(_ignored, case) for case in failing],
    }


def _draw(random: np.random.Generator, count: int) -> Array:
    """Of either sign and of size 0.001 to 1, AGM's range, with one digit so as to print in full."""
    values = random.choice([-1, 1], count) * 10 ** random.uniform(-3, 0, count)
    return np.array([float(f"{value:.1g}") for value in values])


def _cases(random: np.random.Generator, texts: tuple[str, ...]) -> Iterator[Case]:
    for text in texts:
        formula, signals = dgmsr.parse(text), "xy" if "y >=" in text else "x"
        for _ in range(_DRAWS):
            yield formula, {name: _draw(random, 3 if formula.temporal else 1) for name in signals}


def _jump(kind: str, others: Array, measure: Measure) -> str | None:
    """Moves one input from -1 to 1, and keeps halving the stretch that changes the most."""

    def at(first: float) -> Array:
        value, gradient = getattr(measure, kind)(np.r_[first, others])
        return np.array([value, *gradient])

    (low, below), (high, above) = ((end, at(end)) for end in (-1.01, 1.02))
    while (change := np.abs(above - below)).max() > JUMP:
        middle = (low + high) / 2
        if not low < middle < high or high - low < 1e-30:
            part = 0 if change[0] > JUMP else int(change.argmax())
            return (
                f"the {kind} of {_vector([round(middle, 9), *others])}: as its first input passes "
                f"that value, {'a derivative' if part else 'its value'} jumps "
                f"from {round(below[part], 3) + 0:g} to {round(above[part], 3) + 0:g}"
            )
        between = at(middle)
        if np.abs(between - below).max() > np.abs(above - between).max():
            high, above = middle, between
        else:
            low, below = middle, between
    return None


def _wrong_sign(sign: int, case: Case, measure: Measure) -> str | None:
    """With sign 1, a violation that scores well; with -1, a satisfying trace that scores badly."""
    formula, trace = case
    if formula.holds(trace) == (sign > 0):
        return None
    if ((score := formula.robustness(trace, measure)) >= 0) != (sign > 0):
        return None
    return f"{_words(case)} {'fails' if sign > 0 else 'holds'}, and scores {score:.3g}"


def _ignored(case: Case, measure: Measure) -> str | None:
    """While a formula fails, each sample that fails must have a share of its gradient."""
    formula, trace = case
    gradient = formula.gradient(trace, measure)
    most = max(np.abs(part).max() for part in gradient.values())
    for name, samples in trace.items():
        for step in np.flatnonzero((samples < 0) & (np.abs(gradient[name]) < SHARE * most)):
            return (
                f"{_words(case)} fails, and the derivative by {name} = {samples[step]:g} is "
                f"{gradient[name][step]:.2g}, beside a largest of {most:.2g}"
            )
    return None


def _vector(values: Array | list[float]) -> str:
    return f"({', '.join(f'{value + 0.0:g}' for value in values)})"


def _words(case: Case) -> str:
    signals = ", ".join(f"{name} = {_vector(samples)}" for name, samples in case[1].items())
    return f"`{case[0]}` on {signals}"
