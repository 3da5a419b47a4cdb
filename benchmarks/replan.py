"""A warm solve after a small move of the start, against bare prox-linear steps to the same cost."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from statistics import median
from typing import NamedTuple

import casadi as ca
import numpy as np

from benchmarks.floor import BareSteps, Program
from benchmarks.peers.nonlinear_program import CASADI, entries
from benchmarks.referee.arithmetic import Array
from benchmarks.referee.judge import judge
from benchmarks.referee.statement import File, Statement
from benchmarks.suites import ROOT, shipped
from benchmarks.tables import MEASURES, measured
from benchmarks.versions import workers
from benchmarks.yardstick import changed

MOVES = 7
"""The moves of the start behind each median."""
AGREEMENT = 2e-3
"""The share by which the warm solve's cost may differ from that of the bare steps."""
DOCK: File = {
    "name": "dock",
    "vehicle": {"model": "double_integrator"},
    "time": {"final": 15},
    "initial": {"p": [0, 0], "v": [0, 0]},
    "final": {"p": [10, 0], "v": [0, 0]},
    "constraints": {"push": "norm(a) <= 1.5"},
    "define": {"docked": "norm(p - [3, 4]) <= 0.3"},
    "specs": {
        "charge": "(norm(v) <= 1.2) until (always[0s, 2s] docked)",
        "clear": "always (norm(p - [7, 2]) >= 1.5)",
    },
    "objective": {"minimize": "integral(sumsq(a))"},
}
"""The README's example, which is in continuous time."""
ROCKET = changed(shipped("rocket"), {"solver.name": "CLARABEL"})


def dock_program(times: Array, values: Array) -> Program:
    """The nodes move in time. The stay at the dock keeps the nodes that it has in the solution.

    A limit has rows at 16 instants of each interval in which the solution comes close to it.
    """
    dock, obstacle, count = np.array([3, 4]), np.array([7, 2]), len(times)
    docked = np.flatnonzero(np.linalg.norm(values[:, :2] - dock, axis=1) <= 0.3 + 1e-5)
    arrival, departure = docked[0], docked[-1]
    close = np.linalg.norm(values[:, :2] - obstacle, axis=1) < 2.5
    fast = np.linalg.norm(values[:, 2:4], axis=1) > 0.9

    nodes, start = ca.SX.sym("nodes", 7, count), ca.SX.sym("start", 2)
    p, v, a, t = ca.vertsplit(nodes, [0, 2, 4, 6, 7])
    guess = np.column_stack([values, times]).ravel()
    program = Program(ca.vec(nodes), start, guess, np.tile([1.0] * 6 + [10.0], count))
    program.equalities += [p[:, 0] - start, v[:, 0], t[0]]
    program.equalities += [p[:, -1] - [10, 0], v[:, -1], t[-1] - 15]
    program.inequalities.append(t[departure] - t[arrival] - 2)
    program.inequalities.append(0.3**2 - ca.sumsqr(p[:, arrival] - dock))
    program.cones += [ca.vertcat(1.5, push) for push in ca.horzsplit(a)]
    for k in range(count - 1):
        length, ramp = t[k + 1] - t[k], a[:, k + 1] - a[:, k]
        program.cost += length * (ca.dot(a[:, k], a[:, k + 1]) + ca.sumsqr(ramp) / 3)
        program.inequalities.append(length - 1e-3)
        for share in np.linspace(0, 1, 17)[1:]:
            elapsed = share * length
            velocity = v[:, k] + elapsed * (a[:, k] + share / 2 * ramp)
            position = p[:, k] + elapsed * (v[:, k] + elapsed * (a[:, k] / 2 + share / 6 * ramp))
            if close[k] or close[k + 1]:
                program.inequalities.append(ca.norm_2(position - obstacle) - 1.5)
            if k < arrival and (fast[k] or fast[k + 1]):
                program.inequalities.append(1.2**2 - ca.sumsqr(velocity))
            if arrival <= k < departure:
                program.inequalities.append(0.3**2 - ca.sumsqr(position - dock))
        program.equalities += [position - p[:, k + 1], velocity - v[:, k + 1]]
    return program


def rocket_program(times: Array, values: Array) -> Program:
    """Each node keeps the engines that it has in the solution, and its side of 100 m.

    The equations are the referee's, flown by four Runge-Kutta steps. The cost is the final mass in
    units of 10 t, negated.
    """
    problem, degree = Statement(ROCKET, CASADI), np.radians(1)
    sizes = np.array([1e4, 500, 100, 80, 20, 1, 0.5, 0.2, 2e6, 2e6, 2e6, 0.3])
    nodes, start = ca.SX.sym("nodes", *values.T.shape), ca.SX.sym("start", 2)
    physical, guess = ca.diag(sizes) @ nodes, (values / sizes).ravel()
    program = Program(ca.vec(nodes), start, guess, np.full(guess.size, 0.05), -nodes[0, -1])

    states = slice(problem.states)
    first = ca.SX(problem.boundary("initial")[states])
    first[problem.slices["r"]] = start
    _, path = problem.fly(times, entries(physical), steps=4)
    reached = ca.horzcat(first, *(ca.vertcat(*end) for end in path[-1, states].T))
    defects = ca.diag(1 / sizes[states]) @ reached - nodes[states, :]
    program.equalities += [ca.vec(defects), nodes[1:7, -1]]

    for node, solution in zip(ca.horzsplit(physical), values, strict=True):
        now = {name: node[rows] for name, rows in problem.slices.items()}
        altitude, thrust = now["r"][0], now["T"] / 2e6
        limits = [(7, 10 * degree), (11, 15 * degree)]  # Each is a column and its largest size.
        program.inequalities += [altitude / 500, thrust[0] - 0.44, 1.1 - thrust]
        if solution[problem.slices["T"]][1] > 440e3:
            program.inequalities += [thrust[1:] - 0.44, (ca.norm_2(now["v"]) - 35) / 80]
        else:
            program.equalities.append(thrust[1:])
            program.cones.append(ca.vertcat(34.99, now["v"]) / 80)
        if solution[problem.slices["r"]][0] < 100 - 1e-3:
            limits += [(2, altitude * np.tan(5 * degree)), (5, 5 * degree)]
            limits += [(6, 2.5 * degree), (7, degree)]
            program.cones.append(ca.vertcat(20, now["v"]) / 80)
        else:
            program.inequalities.append((altitude - 100) / 500)
        for column, most in limits:
            program.inequalities.append((most + node[column] * ca.DM([1, -1])) / sizes[column])
    return program


class Case(NamedTuple):
    file: File
    program: Callable[[Array, Array], Program]
    position: str
    """The state whose initial value moves."""
    move: tuple[float, float]
    """The first move, in metres. Each later one is longer by a tenth of it."""
    cost_unit: float
    """The file's objective over the program's cost."""


CASES = {
    "dock": Case(DOCK, dock_program, "p", (0.02, -0.01), 1),
    "rocket": Case(ROCKET, rocket_program, "r", (1, -1), -1e4),
}


def warm_over_floor(name: str) -> str:
    """The warm solve's time includes the change of the problem, and the verdict."""
    import scvx

    case = CASES[name]
    problem, origin = scvx.Problem(**case.file), np.array(case.file["initial"][case.position])
    cold = problem.solve()
    steps = BareSteps(case.program(cold.trajectory.times, cold.trajectory.values), origin)
    ours, floors, faults = [], [], set[str]()
    for index in range(MOVES):
        start = origin + np.multiply(case.move, 1 + index / 10)
        began = time.process_time()
        warm = problem.override(initial={case.position: start}).solve(warm_start=cold)
        between = time.process_time()
        cost, violation = steps.solve(start)
        floors.append(time.process_time() - between)
        ours.append(between - began)

        moved = changed(case.file, {f"initial.{case.position}": start.tolist()})
        ruling = judge(moved, warm.trajectory.times, warm.trajectory.values)
        faults |= {f"breaks {fault}" for fault in ruling.faults()}
        cost *= case.cost_unit
        if warm.status != "solved":
            faults.add(warm.status)
        elif abs(warm.objective - cost) > AGREEMENT * abs(cost):
            faults.add("the costs differ")
    basis = (
        f"{1e3 * median(ours):.1f} ms, {1e3 * median(floors):.1f} ms; {warm.status} at "
        f"{warm.objective:.6g}, against {cost:.6g} with a violation of {violation:.0e}"
    )
    basis += "".join(f"; **{fault}**" for fault in sorted(faults))
    return measured(f"{name}: warm solve / bare steps", median(ours) / median(floors), basis)


def measures() -> Iterator[str]:
    yield MEASURES
    with workers(ROOT) as worker:
        yield from worker.map(warm_over_floor, CASES)
