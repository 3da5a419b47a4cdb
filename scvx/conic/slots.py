"""A choice of rows, and the form of the cone programs that have a slot for each of them.

Building the form takes about as long as a solve. So it serves every later subproblem whose rows
have slots in it: a slot that is not wanted holds the row `1 >= 0`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import groupby
from typing import get_args

import numpy as np

from scvx.conic.cones import Kind, Membership, memberships
from scvx.conic.form import ConeProgram, Cones, Form, Sparsity
from scvx.conic.presolve import Cost, Presolve
from scvx.conic.settings import CONIC
from scvx.mission.mission import Array
from scvx.transcription.arrangement import Arrangement
from scvx.transcription.rows import Indices, Mask, Rows


@dataclass(frozen=True, eq=False)
class Choice:
    """What a subproblem needs. The masks are over the rows of an iterate."""

    rows: Mask
    """Of the blocks."""
    elastic: Mask
    """Those that have a slack."""
    tangent: Mask
    """Marks the first row of each cone that is replaced by its tangent."""
    priced: bool
    """Whether the cost counts."""

    @property
    def size(self) -> int:
        """About what a solve costs: a slack brings a variable and a row of its own."""
        return int(np.count_nonzero(self.rows) + 2 * np.count_nonzero(self.elastic))

    @property
    def key(self) -> bytes:
        return np.packbits(np.r_[self.rows, self.elastic, self.tangent, self.priced]).tobytes()


class Slots:
    """The variables are the entries of the step that are `solved` for, and then the slacks."""

    def __init__(
        self, arrangement: Arrangement, presolve: Presolve, variables: int, choice: Choice
    ) -> None:
        self.choice, self._presolve = choice, presolve
        rows, equal = np.flatnonzero(choice.rows), arrangement.equalities
        self.rows = rows = np.append(rows[equal[rows]], rows[~equal[rows]])
        """Those of the blocks that have a slot, in the order of the program's first rows."""
        self.solved = presolve.priced & choice.priced
        self.solved[:variables] = self.solved[arrangement.column[presolve.entries(rows)[1]]] = True
        self._cones = np.zeros(arrangement.height, dtype=bool)
        short = np.flatnonzero(choice.elastic[rows])
        over = short[equal[rows[short]]]
        self._slackened, slacks = rows[np.append(short, over)], np.arange(len(short) + len(over))

        # Each row of the program is a sum of rows of the iterate, which stand in for columns here.
        members = [
            Membership("zero", _picked(rows[equal[rows]])),
            Membership("nonneg", _picked(rows[~equal[rows]])),
            Membership("nonneg", _picked(slacks).constant()),
            *self._memberships(arrangement),
        ]
        members.sort(key=lambda m: (get_args(Kind).index(m.kind), m.size, m.exponent))
        self._sums = sums = Rows.stack([member.rows for member in members])
        counts = [len(member.rows) for member in members]
        self._curved = np.repeat([not member.homogeneous for member in members], counts)
        self._linear = np.repeat([member.kind == "nonneg" for member in members], counts)
        term, self._entries = presolve.entries(sums.column)
        self._weights = -sums.data[term]
        self._signs = np.repeat([-1.0, 1.0, -1.0], [len(short), len(over), len(slacks)])
        self._place, count = self.solved.cumsum() - 1, int(self.solved.sum())
        matrix, self._places = Sparsity.of(
            np.concatenate([sums.row[term], short, over, len(rows) + slacks]),
            np.r_[self._place[arrangement.column[self._entries]], count + slacks, count + slacks],
            len(sums),
            count + len(slacks),
        )
        runs = groupby(members, lambda member: (member.kind, member.size, member.exponent))
        cones = [Cones(*kind, sum(len(member.rows) for member in run)) for kind, run in runs]
        self.form = Form(self._hessian(count + len(slacks)), matrix, cones)

    def _memberships(self, arrangement: Arrangement) -> list[Membership]:
        """Of the cones whose variable is read. What they read in turn is then `solved` for too."""
        found, presolve = [], self._presolve
        cones = zip(arrangement.cones, arrangement.cone_runs, presolve.squared, strict=True)
        for cone, run, squared in reversed(list(cones)):  # A cone may read those before it.
            # One that holds its argument to a domain is needed at every site.
            needed = self.solved[cone.parts[0].column] | (
                cone.shape.restricted and not cone.barrier
            )
            if squared or not needed.any():
                continue
            rows = np.arange(run.rows.start, run.rows.stop).reshape(-1, cone.sites)[:, needed]
            self.solved[arrangement.column[presolve.entries(rows.ravel())[1]]] = True
            self._cones[rows[0]], flat = True, self.choice.tangent[rows[0]]
            if flat.any():
                terms, count = _picked(rows[:, flat].ravel()), int(flat.sum())
                sums = replace(terms, value=np.zeros(count), row=terms.row % count)
                found.append(Membership("nonneg", sums))
            if not flat.all():
                curved = _picked(rows[:, ~flat].ravel())
                found += memberships(replace(cone, rows=curved, sites=int((~flat).sum())))
        return found

    def _hessian(self, size: int) -> Sparsity:
        whole = self._presolve.sparsity
        column = np.repeat(np.arange(whole.height), np.diff(whole.starts))
        self._curvatures = np.flatnonzero(
            self.solved[column] & ((whole.row == column) | self.choice.priced)
        )
        row, column = (self._place[side[self._curvatures]] for side in (whole.row, column))
        return Sparsity.of(row, column, size, size)[0]

    def holds(self, wanted: Choice) -> bool:
        own = self.choice
        if own.priced != wanted.priced or (wanted.rows > own.rows).any():
            return False
        misfit = (wanted.elastic > own.elastic) | ((wanted.tangent != own.tangent) & self._cones)
        return not misfit.any()

    def program(
        self, every: Rows, prices: Array, cost: Cost, curvatures: Array, zoom: float
    ) -> ConeProgram:
        """For a step in units of `zoom`. A row of `every` may fail at its price.

        The cost gains `curvatures · step²`.
        """
        idle = np.flatnonzero(prices[self.rows] == 0)
        # A cone is the same at any magnification, but its constant terms must stay near 1.
        factors = np.where(self._curved, zoom, 1.0)
        offsets = self._sums.at(every.value) * factors / zoom
        offsets[idle], factors[idle] = 1.0, 0.0
        np.minimum(offsets, CONIC.far, out=offsets, where=self._linear)
        terms = np.append(every.data[self._entries] * self._weights, self._signs)
        matrix = factors[self.form.matrix.row] * np.bincount(self._places, terms).astype(float)
        charges = prices[self._slackened]
        slopes = np.append(cost.slopes[self.solved], np.where(charges > 0, charges, 1.0))
        hessian = zoom * self._presolve.hessian(cost, curvatures)[self._curvatures]

        def roots() -> Rows:
            own = _picked(np.flatnonzero(self.solved)).times(np.sqrt(curvatures[self.solved]))
            both = Rows.stack([own, *[cost.squares] * self.choice.priced]).times(zoom**0.5)
            return replace(both, column=self._place[both.column]).pruned()

        return ConeProgram(self.form, hessian, slopes, matrix, offsets, roots)


def _picked(items: Indices) -> Rows:
    return Rows.unit(np.zeros(len(items)), items)
