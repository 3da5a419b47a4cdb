"""The functions of one point that the nonlinear program is made of, with second derivatives.

A convex kink, `abs` or `norm`, stays lifted as in the subproblem, and other atoms are put back.
Any other kink in the dynamics or an integrand is rounded off to a hyperbola. That gets a variable
too, tied by an equation: on the hyperbola itself, Newton's method would swing from side to side.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import casadi
import numpy as np

from dgmsr.expression import Call, Expression, Name, Vector, names
from dynamics.symbolic import Kernel, declare, translate
from scvx.transcription.atoms import EXTREMES, through_abs
from scvx.transcription.program import Program, Row, Stage
from scvx.transcription.rows import Mask

_KINKS = ("abs", "norm")
_SHARED = {"cse": True}
"""CasADi's option to evaluate common subexpressions once."""


def _pattern(value: Any, inputs: Any) -> Mask:
    return np.array(casadi.DM(casadi.jacobian_sparsity(value, inputs), 1).full() != 0)


def _defined(derivatives: Any) -> Any:
    """Where a derivative does not exist, zero is as good as any."""
    entries = derivatives.nz[:]
    entries = casadi.if_else(casadi.fabs(entries) < np.inf, entries, 0)
    return casadi.SX(derivatives.sparsity(), entries)


class SmoothStage:
    """A stage's rows, after any `rates`, and then the ties of its lifted kinks.

    The inputs are the stage's own, the lifted kinks, the rounded ones and, given `rates`, a length
    of time that multiplies the rates and the rows. The constants are the program's, and then the
    radius of each rounded kink.
    """

    def __init__(
        self,
        program: Program,
        stage: Stage,
        inputs: Sequence[Expression],
        rates: Sequence[Expression] = (),
    ) -> None:
        self.lifted = [i for i, a in enumerate(stage.atoms) if a.shape.function in _KINKS]
        """Which of the stage's atoms stay lifted."""
        kinks = {stage.atoms[i].name: stage.atoms[i].arguments for i in self.lifted}
        rows = [row.difference or row.expression for row in stage.rows]
        rounded: dict[Expression, Name] = {}
        if rates:
            moving = {*program.model.slices, *(atom.name.name for atom in stage.atoms)}
            controls = {control.name for control in program.model.controls}
            rates, rows = (
                _rounded(part, moving, controls, rounded, kinks) for part in (rates, rows)
            )
        point, symbols = declare([*inputs, *kinks])
        fixed, more = declare([*program.constants, *map(_radius, rounded.values())])
        symbols |= more
        for atom in stage.atoms:
            if atom.name not in symbols:
                symbols[atom.name] = translate([atom.call], symbols, mirrored=True)
        slopes, value = translate(rates, symbols, mirrored=True), translate(rows, symbols)
        if rates:
            length = casadi.SX.sym("length")
            point, value = casadi.vertcat(point, length), value * length
            slopes *= 1 if program.model.discrete else length
        ties: list[Any] = []
        self.tied: list[int] = []
        """For each tie, which kink it belongs to."""
        for i, (name, arguments) in enumerate(kinks.items()):
            bound, x = symbols[name], translate(arguments, symbols, mirrored=True)
            # In this form the cone is smooth and convex (Vanderbei and Shanno).
            own = [bound - x, bound + x] if x.numel() == 1 else [bound - casadi.sumsqr(x) / bound]
            ties, self.tied = ties + own, self.tied + [i] * len(own)
        self.positive = np.array([len(arguments) > 1 for arguments in kinks.values()], dtype=bool)
        """Which kinks divide their tie."""
        self.own, value = len(rates) + len(rows), casadi.vertcat(slopes, value, *ties)

        self.reads = _pattern(value, point)
        """Which inputs each row depends on, directly or through kinks."""
        for tie, i in reversed(list(enumerate(self.tied, self.own))):
            self.reads[self.reads[:, len(inputs) + i]] |= self.reads[tie]
        self.curved = np.array(casadi.which_depends(value, point, 2, False), dtype=bool)
        """For each input, whether some row is not linear in it."""
        weights = casadi.SX.sym("weights", value.numel())
        jacobian = _defined(casadi.jacobian(value, point))
        hessian = _defined(casadi.hessian(casadi.dot(weights, value), point)[0])
        self._symbols, self.part = ([point, fixed], value, jacobian), cache(self._part)
        self.value, self.jacobian = self.part(tuple(range(value.numel())))
        self.hessian = casadi.Function("hessian", [point, fixed, weights], [hessian], _SHARED)
        derived: dict[Expression, Expression] = {atom.name: atom.call for atom in stage.atoms}
        self.kinks = Kernel.of(list(rounded), inputs, program.constants, derived)
        """The value of each kink that is rounded off."""

    def _part(self, rows: tuple[int, ...]) -> tuple[Any, Any]:
        """The value and the Jacobian of some rows."""
        inputs, value, jacobian = self._symbols
        return (
            casadi.Function("value", inputs, [value[list(rows), :]], _SHARED),
            casadi.Function("jacobian", inputs, [jacobian[list(rows), :]], _SHARED),
        )


class SmoothStages:
    def __init__(
        self, program: Program, point: Sequence[Expression], ends: Sequence[Expression]
    ) -> None:
        self.flow = SmoothStage(program, program.integrands, point, program.model.equations)
        self.nodes = SmoothStage(program, program.nodes, point)
        self.between = SmoothStage(program, program.between, point)
        self.boundary = SmoothStage(program, program.boundary, ends)
        jumps = tuple(Row(jump, "term") for jump in program.model.jumps)
        self.jump = SmoothStage(program, Stage(jumps, ()), point) if jumps else None


def _radius(kink: Name) -> Name:
    return Name(f"radius:{kink.name}")


def _rounded(
    rows: Sequence[Expression],
    moving: set[str],
    controls: set[str],
    rounded: dict[Expression, Name],
    kinks: dict[Name, tuple[Expression, ...]],
) -> list[Expression]:
    """`rows` with a name for each kink in the `moving` names.

    A minimum or a maximum counts only if it reads `controls`. An optimum may rest on that kink,
    while states pass through theirs, and rounding those makes a poor start fail.
    `rounded` gains that name, and `kinks` the vector whose norm it stands for.
    """

    @cache
    def visit(node: Expression) -> Expression:
        if isinstance(node, Call) and node.function in EXTREMES and names(node) & controls:
            a, b = node.args
            return through_abs(node.function, visit(a), visit(b), visit(abs(a - b)))
        if not (isinstance(node, Call) and node.function in _KINKS and names(node) & moving):
            return node.map(visit)
        inner = visit(node.args[0])
        name = rounded.setdefault(node, Name(f"kink:{len(rounded)}"))
        kinks[name] = (*(inner.items if isinstance(inner, Vector) else (inner,)), _radius(name))
        return name

    return list(map(visit, rows))
