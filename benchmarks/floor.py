"""Bare prox-linear steps: the least work that a warm solve could be.

The steps are given the branch of every formula. They have no slacks, no test of a step and no
verdict. Each is one call of a CasADi function and one solve of Clarabel, updated in place.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import casadi as ca
import clarabel
import numpy as np
from scipy import sparse

from benchmarks.referee.arithmetic import Array

STEPS = 3


@dataclass
class Program:
    """A nonlinear program in CasADi's symbols, with the start position as its parameter."""

    unknowns: Any
    start: Any
    guess: Array
    proximal: Array
    """The weight of each unknown's squared step."""
    cost: Any = 0
    equalities: list[Any] = field(default_factory=list)
    inequalities: list[Any] = field(default_factory=list)
    """Each is at least zero."""
    cones: list[Any] = field(default_factory=list)
    """Each is affine, and its first entry is at least the norm of the others."""


class BareSteps:
    def __init__(self, program: Program, start: Array) -> None:
        self.guess = program.guess
        zero, nonnegative = ca.vertcat(*program.equalities), ca.vertcat(*program.inequalities)
        self.splits = np.cumsum([zero.numel(), nonnegative.numel()])
        rows = ca.densify(ca.vertcat(zero, nonnegative, *program.cones))
        gradient = ca.densify(ca.gradient(program.cost, program.unknowns))
        # Clarabel asks that b - A x lie in the cones, so A is the negative of the Jacobian.
        matrix = -ca.jacobian(rows, program.unknowns)
        outputs = {"cost": program.cost, "q": gradient, "A": matrix, "b": rows}
        self.function = ca.Function(
            "linearize", [program.unknowns, program.start], list(outputs.values()), {"cse": True}
        )

        # The function reads and writes these arrays directly, which saves converting its results.
        self.point, self.start = program.guess.copy(), np.array(start, dtype=float)
        self.data = {name: np.zeros(output.nnz()) for name, output in outputs.items()}
        self.buffer, self.linearize = self.function.buffer()
        self.buffer.set_arg(0, memoryview(self.point))
        self.buffer.set_arg(1, memoryview(self.start))
        for index, array in enumerate(self.data.values()):
            self.buffer.set_res(index, memoryview(array))
        self.linearize()

        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.presolve_enable = False  # Clarabel refuses new data after a presolve.
        settings.input_sparse_dropzeros = False
        cones = [clarabel.ZeroConeT(zero.numel()), clarabel.NonnegativeConeT(nonnegative.numel())]
        cones += [clarabel.SecondOrderConeT(cone.numel()) for cone in program.cones]
        self.solver = clarabel.DefaultSolver(
            sparse.diags(program.proximal, format="csc"),
            self.data["q"],
            ca.DM(matrix.sparsity(), self.data["A"]).sparse(),
            self.data["b"],
            cones,
            settings,
        )

    def solve(self, start: Array) -> tuple[float, float]:
        """The cost after the steps from the guess, and the largest violation of a row."""
        self.point[:], self.start[:] = self.guess, start
        self.linearize()
        for _ in range(STEPS):
            self.solver.update(q=self.data["q"], A=self.data["A"], b=self.data["b"])
            self.point += self.solver.solve().x
            self.linearize()
        zero, nonnegative, _ = np.split(self.data["b"], self.splits)
        return self.data["cost"].item(), float(max(abs(zero).max(), -nonnegative.min()))
