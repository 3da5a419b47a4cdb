"""`vehicle.count`: from one vehicle to its copies, whose variables are `p[0]`, `p[1]` and so on."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from dgmsr.expression import Expression, Name, row_names, substitute
from dynamics.model import Model


@lru_cache(32)
def copies(model: Model, count: int) -> Model:
    """Each variable's copies lie side by side among the columns."""
    names = [
        {v.name: Name(row_names(v.name, count)[i]) for v in model.variables} for i in range(count)
    ]

    def copied(rows: tuple[Expression, ...]) -> tuple[Expression, ...]:
        states = (rows[model.slices[state.name]] for state in model.states)
        return tuple(substitute(row, member) for own in states for member in names for row in own)

    states, controls = (
        tuple(replace(v, name=name) for v in variables for name in row_names(v.name, count))
        for variables in (model.states, model.controls)
    )
    return Model(
        states, controls, copied(model.equations), model.discrete, jumps=copied(model.jumps)
    )


def positions(entries: Sequence[str], model: Model) -> list[str]:
    """`plot.position` in the names of the copies. Without a vehicle's index, it is about all."""
    team = model.teams
    parts = [re.fullmatch(r"(\w+)(\[[0-9]+\])?(.*)", entry) for entry in entries]
    if not team or not all(part and part[1] in team for part in parts):
        return list(entries)
    if all(entry in team for entry in entries):
        if all(team[entry][0] in model.columns for entry in entries):  # scalars, such as x and y
            bodies = zip(*(team[entry] for entry in entries), strict=True)
            return [f"[`{'`, `'.join(body)}`]" for body in bodies]
        return [f"`{member}`" for entry in entries for member in team[entry]]
    return [f"`{part[1]}{part[2] or ''}`{part[3]}" for part in parts if part]
