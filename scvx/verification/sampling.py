"""A mission's expressions at the samples of a trajectory."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from dgmsr.expression import Expression
from dgmsr.monitor import Leaf
from dgmsr.numeric import Evaluator
from scvx.mission.mission import Array, Mission
from scvx.mission.requirement import names_in
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import table_function

compiled: Callable[[tuple[Expression, ...]], Evaluator] = lru_cache(maxsize=1024)(Evaluator)
"""Scalar expressions as a function of the names' values, built once."""


def named(mission: Mission, samples: Trajectory) -> dict[str, Array]:
    """The value of every name: (samples, size) for variables and `t`, (size,) for parameters."""
    variables = {name: samples.values[:, part] for name, part in mission.model.slices.items()}
    return {**mission.parameters, **variables, "t": samples.times[:, None]}


def along(mission: Mission, scalars: tuple[Expression, ...], samples: Trajectory) -> Array:
    """The scalars at each sample, with shape (len(scalars), samples)."""
    function = table_function(mission.model, scalars).given(mission.parameters)
    return function([*samples.values.T, samples.times])


def margins(mission: Mission, leaves: tuple[Leaf, ...], samples: Trajectory) -> Array:
    """Each predicate's margin at each sample, with shape (leaves, samples).

    That of a phase is infinite: no change of the flight's values makes it another phase.
    """
    found = defined(along(mission, tuple([leaf.margin for leaf in leaves]), samples))
    for row, leaf in enumerate(leaves if mission.model.phase else ()):
        if truths := mission.truth_by_phase(leaf):
            phases = np.rint(np.nan_to_num(samples.values[:, -1]).clip(0, len(truths) - 1))
            found[row] = np.where(truths, np.inf, -np.inf)[phases.astype(np.intp)]
    return found


def given(mission: Mission, leaves: tuple[Leaf, ...]) -> list[int]:
    """Which predicates read no variable. That `t < 5` or `mode != 1` fails is no flight's fault."""
    variables = mission.model.slices.keys()
    return [index for index, leaf in enumerate(leaves) if not names_in(leaf.margin) & variables]


def defined(margins: Array) -> Array:
    """A predicate whose margin is NaN or infinite does not hold, and nor does its negation."""
    return np.where(np.isfinite(margins), margins, -np.inf)
