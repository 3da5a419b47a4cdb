"""IPOPT, through CasADi, on the product's D-GMSR problem.

No one setting suits every problem, so it gets a series of attempts, as the product does, and ends
at the first that the referee passes. On D-GMSR it seldom meets its own stopping test, so an attempt
keeps its cheapest feasible iterate and stops once that no longer improves.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import cache
from itertools import chain, repeat
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from benchmarks.peers.exchange import Answer, Task, serve
from benchmarks.peers.nonlinear_program import Program, assemble
from benchmarks.referee.arithmetic import Array
from benchmarks.referee.judge import judge

HARD = 0.0
"""In the place of a price: the rows may not be violated."""


class Attempt(NamedTuple):
    hessian: str = "limited-memory"
    barrier: float | None = 1e-2
    """The first barrier weight; None for IPOPT's adaptive rule."""
    prices: tuple[float, ...] = (HARD,)
    """Of violating a D-GMSR row, in solves that each start where the last one ended."""
    scatter: float = 0.0
    """How far random waypoints lead from the guess, in scales."""


SMOOTH = (Attempt("exact", None),)
"""Tried first where the problem has no D-GMSR in it."""
ATTEMPTS = (Attempt(prices=(1, 10, HARD)), Attempt())
RESTART = Attempt(prices=(10, HARD), scatter=0.3)
SOFT_ITERATIONS = 400
"""The most at each price."""
FEASIBLE = 1e-6
PATIENCE = 200
"""Iterations without a gain of a thousandth in the cost, or a tenth in the violation."""


class Watcher(ca.Callback):  # type: ignore[misc]
    """Sees each iterate, keeps the best, and ends an attempt that stalls or runs out of time."""

    def __init__(self, kinds: Array, unknowns: int, deadline: float) -> None:
        super().__init__()
        self.equal, self.soft, self.deadline = kinds == "zero", kinds == "choice", deadline
        self.unknowns, columns = unknowns, unknowns + int(self.soft.sum())
        self.sizes = {"x": columns, "f": 1, "g": len(kinds), "lam_x": columns, "lam_g": len(kinds)}
        self.construct("watcher", {})

    def reset(self, start: Array, price: float) -> None:
        self.best, self.point, self.price = (np.inf, np.inf), start, price
        self.mark, self.idle = self.best, 0
        self.left = np.inf if price == HARD else SOFT_ITERATIONS

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        size = self.sizes.get(ca.nlpsol_out(index))
        return ca.Sparsity.dense(size) if size else ca.Sparsity(0, 0)

    def eval(self, arguments: list[Any]) -> list[int]:
        x, cost, rows = (argument.full().ravel() for argument in arguments[:3])
        point, slacks = np.split(x, [self.unknowns])
        rows[self.soft] -= slacks
        violation = np.where(self.equal, np.abs(rows), -rows).max()
        merit = max(violation, FEASIBLE), cost[0] - self.price * slacks.sum()
        if merit < self.best:
            self.best, self.point = merit, point
        self.idle, self.left = self.idle + 1, self.left - 1
        cheaper = merit[0] == FEASIBLE and merit[1] < self.mark[1] - 1e-3 * abs(merit[1])
        if cheaper or merit[0] < 0.9 * self.mark[0]:
            self.mark, self.idle = merit, 0
        return [self.idle > PATIENCE or self.left < 0 or time.process_time() > self.deadline]


def solve(task: Task) -> Answer:
    deadline = time.process_time() + task["limit"]
    program, random = Program(task), np.random.default_rng(0)
    x, cost, rows, kinds = assemble(program)
    watcher = Watcher(kinds, x.numel(), deadline)
    count, price = int(watcher.soft.sum()), ca.MX.sym("price")
    slacks, places = ca.MX.sym("slacks", count), ca.DM.eye(len(kinds))[:, np.where(watcher.soft)[0]]
    nlp = {"x": ca.vertcat(x, slacks), "p": price, "f": cost + price * ca.sum1(slacks)}
    nlp["g"] = rows + places @ slacks
    lower, upper = program.bounds()

    @cache
    def solver(hessian: str, barrier: float | None) -> Any:
        ipopt = {"print_level": 0, "sb": "yes", "hessian_approximation": hessian}
        ipopt |= {"mu_init": barrier} if barrier else {"mu_strategy": "adaptive"}
        options = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        return ca.nlpsol(
            "ipopt", "ipopt", nlp, options | {"ipopt": ipopt, "iteration_callback": watcher}
        )

    def descend(attempt: Attempt) -> Iterator[Answer]:
        ipopt = solver(attempt.hessian, attempt.barrier)
        waypoints = attempt.scatter * random.standard_normal((4, program.problem.columns))
        start = np.append(program.scattered(waypoints), np.zeros(count))
        for price in attempt.prices if count else (HARD,):
            watcher.reset(start[: x.numel()], price)
            found = ipopt(
                x0=start,
                p=price,
                lbx=np.append(lower, np.zeros(count)),
                ubx=np.append(upper, np.full(count, 0 if price == HARD else np.inf)),
                lbg=0,
                ubg=np.where(watcher.equal, 0, np.inf),
            )
            start = found["x"].full().ravel()
            times, values = program.unpack(ca.DM(watcher.point))
            claimed = ipopt.stats()["success"] and watcher.best[0] == FEASIBLE
            yield claimed, times.full()[0], values.full().T

    attempts = chain(() if count or program.rewarded else SMOOTH, ATTEMPTS, repeat(RESTART))
    answers = []
    for answer in chain.from_iterable(map(descend, attempts)):
        faults = judge(task["file"], *answer[1:]).faults()
        answers.append((max(faults.values(), default=0), answer))
        if not faults or time.process_time() > deadline:
            break
    return min(answers, key=lambda pair: pair[0])[1]


if __name__ == "__main__":
    serve(solve)
