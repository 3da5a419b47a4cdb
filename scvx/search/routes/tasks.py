"""What a mission asks of the few coordinates that its predicates read.

A comparison that reads anything else counts as met: the descent sees to it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np
from scipy.sparse.csgraph import connected_components, shortest_path

from dgmsr.expression import Call, Expression
from scvx.mission.mission import Array, Mission
from scvx.mission.timed import (
    Always,
    And,
    Eventually,
    Literal,
    Or,
    Past,
    Timed,
    Untimed,
    in_seconds,
    operands,
    parts,
)
from scvx.search.routes.regions import Space, columns_read
from scvx.search.routes.settings import ROUTES

TRUE, FALSE = And(()), Or(())


def pointwise(tree: Timed) -> bool:
    return all(isinstance(part, Literal | And | Or) for part in parts(tree))


def invariant(tree: Timed) -> Timed | None:
    """What the tree asks of every instant, if that is all it asks."""
    whole = isinstance(tree, Always) and tree.interval is None and pointwise(tree.child)
    return operands(tree)[0] if whole else None


def substituted(tree: Timed, rule: Callable[[int], Timed]) -> Timed:
    """The tree with `rule(leaf)` for each literal, flattened, and without what is then decided."""
    if isinstance(tree, Literal):
        return rule(tree.leaf)
    if isinstance(tree, Past):  # A route does not look back.
        return TRUE
    inner = [substituted(part, rule) for part in operands(tree)]
    if isinstance(tree, And | Or):
        kind, decisive = type(tree), FALSE if isinstance(tree, And) else TRUE
        flat = [x for part in inner for x in (operands(part) if type(part) is kind else (part,))]
        return decisive if decisive in flat else flat[0] if len(flat) == 1 else kind(tuple(flat))
    if isinstance(tree, Always | Eventually):
        return inner[0] if inner[0] in (TRUE, FALSE) else replace(tree, child=inner[0])
    return TRUE if inner == [TRUE, TRUE] else replace(tree, left=inner[0], right=inner[1])


def conjuncts(tree: Timed) -> Iterator[Timed]:
    if isinstance(tree, And):
        for child in tree.children:
            yield from conjuncts(child)
    elif isinstance(tree, Always) and isinstance(tree.child, And):
        yield from (replace(tree, child=part) for part in conjuncts(tree.child))
    else:
        yield tree


class Tasks:
    """The mission's conjuncts, over one list of margins, and the coordinates of each vehicle."""

    def __init__(self, mission: Mission, scales: Array) -> None:
        self.mission, self._scales = mission, scales
        known: dict[Expression, int] = {}
        self.trees = [part for tree in _trees(mission, known) for part in conjuncts(tree)]
        self.margins = list(known)
        self._reads = [frozenset(columns_read(mission, margin)) for margin in self.margins]
        self._drives = np.eye(len(mission.model.columns), dtype=bool)
        """Whether the equation of a row's state reads a column."""
        for row, equation in enumerate(mission.model.equations):
            self._drives[row, list(columns_read(mission, equation))] = True
        self.vehicles = self._vehicles()

    def space(self, columns: list[int]) -> Space:
        """In one unit for the whole team, or else for the vehicle, if the scales are alike."""
        units = self._scales[columns]
        for scales in (units, self._scales[np.concatenate(self.vehicles)]):
            if scales.max() < ROUTES.same_unit * scales.min():
                units = np.full(len(columns), scales.max())
        return Space(self.mission, self.margins, columns, units)

    def seen_by(self, columns: Sequence[int], trees: Sequence[Timed]) -> list[Timed]:
        """What the trees ask of these columns."""

        def rule(leaf: int) -> Timed:
            return Literal(leaf) if self._reads[leaf] <= set(columns) else TRUE

        return [part for tree in trees for part in conjuncts(substituted(tree, rule))]

    def drivers(self, columns: Sequence[int]) -> list[int]:
        """The other columns that the equations of these read."""
        read = np.flatnonzero(self._drives[list(columns)].any(axis=0)).tolist()
        return [column for column in read if column not in columns]

    def assignments(self) -> Iterator[list[Timed]]:
        """The trees, with each choice between vehicles made in each way, or in a fair sample."""
        choices = [operands(tree) if self._shared(tree) else (tree,) for tree in self.trees]
        if prod(map(len, choices)) <= ROUTES.assignments:
            yield from map(list, product(*choices))
            return
        rng = np.random.default_rng(self.mission.settings.seed)
        for _ in range(ROUTES.assignments):
            yield [options[rng.integers(len(options))] for options in choices]

    def _shared(self, tree: Timed) -> bool:
        read = self._read_by(tree)
        return isinstance(tree, Or) and sum(bool(read & set(own)) for own in self.vehicles) > 1

    def _read_by(self, tree: Timed) -> frozenset[int]:
        leaves = (part.leaf for part in parts(tree) if isinstance(part, Literal))
        return frozenset[int]().union(*(self._reads[leaf] for leaf in leaves))

    def _vehicles(self) -> list[list[int]]:
        """Of the states that the choices read, those that drive no other, in groups.

        So a position is kept, and a speed is not. States belong together if they are one variable,
        if their equations are coupled, or if a formula reads a few of them together.
        """
        model = self.mission.model
        choices = [tree for tree in self.trees if not isinstance(invariant(tree), Literal)]
        read = frozenset[int]().union(*map(self._read_by, choices))
        follows = np.isfinite(shortest_path(self._drives))
        moved = {j for j in read if j < model.state_size and follows[j, model.state_size :].any()}
        kept = {j for j in moved if not any(follows[i, j] > follows[j, i] for i in moved)}
        coupled = connected_components(self._drives, directed=False)[1]
        ties = [frozenset(range(where.start, where.stop)) for where in model.slices.values()]
        ties += [frozenset(np.flatnonzero(coupled == label).tolist()) for label in set(coupled)]
        together = {self._read_by(part) for tree in self.trees for part in parts(tree)}
        ties += sorted(together, key=lambda tie: (len(tie), sorted(tie)))
        groups = [{j} for j in sorted(kept)]
        for tie in ties:
            joined = set[int]().union(*(group for group in groups if group & tie))
            if 0 < len(joined) <= ROUTES.dimensions:
                groups = [group for group in groups if not group & tie] + [joined]
        return sorted(map(sorted, groups))


def _trees(mission: Mission, known: dict[Expression, int]) -> Iterator[Timed]:
    """Each requirement in seconds, with its margins entered in `known`."""
    step = mission.grid.step or mission.grid.longest / (mission.grid.nodes - 1)
    for each in mission.requirements:
        tree, leaves = each.timed, each.monitor.leaves
        if tree is None and each.kind != "boundary":
            whole = each.formula.always() if each.kind == "constraint" else each.formula
            with suppress(Untimed):
                tree, leaves = in_seconds(whole, mission.sizes, mission.until, step)
        if tree is not None:
            yield substituted(tree, [_sides(leaf.margin, known) for leaf in leaves].__getitem__)


def _sides(margin: Expression, known: dict[Expression, int]) -> Timed:
    """A comparison as a tree. `abs(x) >= c` is two branches, with a wall between them."""
    match margin:
        case Call("sub", (Call("abs", (inner,)), bound)):
            return Or((_sides(inner - bound, known), _sides(-inner - bound, known)))
    return Literal(known.setdefault(margin, len(known)))
