import casadi as ca
import numpy as np
import pytest

from benchmarks import growth, release, targets
from benchmarks.floor import BareSteps, Program
from benchmarks.referee.judge import constraints
from benchmarks.referee.statement import Statement
from benchmarks.versions import Solve
from benchmarks.yardstick import Run


def solved(name, seconds, cost, status="solved", converged=True, **more):
    file = {"name": name, "objective": {"minimize": "final(t)"}}
    return Solve(Run(file, status, seconds, cost=cost, feasible=True, **more), converged)


def test_time_and_cost_are_compared_where_both_versions_solve():
    pairs = [
        release.Pair(solved("a", 8, 9), solved("a", 1, 10)),
        release.Pair(solved("b", 2, 5), solved("b", 1, 5, converged=False)),
        release.Pair(solved("c", 1, 5), solved("c", 50, 1, faults={"dynamics": 1.0})),
        release.Pair(solved("d", 60, 5, "unsatisfied"), solved("d", 1, 7)),
        release.Pair(solved("e", 1, 5), solved("e", 1, None, "infeasible")),
    ]
    assert release.totals(pairs) == (5, "4.00", "+5.00%", "4, 3", "5, 4", "0, 2", "c, e", "d")


def test_a_choice_selects_problems_by_seed_and_by_name():
    def names(suite, *only):
        return [case.file["name"] for case in release.Choice((), range(3, 5), only).cases(suite)]

    assert names("paper") == ["quadrotor", "rocket"]
    assert names("published", "goddard", "rocket") == ["goddard"]
    assert [name.rpartition("-")[2] for name in names("tours")] == ["3", "4"]


def test_a_pair_that_comes_near_only_between_nodes_counts():
    positions = np.array([[-10, 0], [0, 1.9], [0, -2.1]])
    velocities = np.array([[20, 0], [0, 0], [0, 0]])
    values = [np.r_[(positions + t * velocities).flat, velocities.flat, [0] * 6] for t in (0, 1)]
    assert release.near_pairs(growth.ring(3), np.array([0.0, 1.0]), np.array(values)) == 1


def test_bare_steps_reach_a_closed_form_from_each_start():
    """The highest point of the unit disc above x = start, with z = x^2."""
    point, start = ca.SX.sym("point", 3), ca.SX.sym("start")
    x, y, z = ca.vertsplit(point)
    program = Program(point, start, np.zeros(3), np.full(3, 1e-3), z - y)
    program.equalities.append(z - x**2)
    program.inequalities.append(x - start)
    program.cones.append(ca.vertcat(1, x, y))
    steps = BareSteps(program, np.zeros(1))
    for least, cost in ((0.6, 0.36 - 0.8), (0.8, 0.64 - 0.6)):
        assert steps.solve(np.array([least])) == pytest.approx((cost, 0), abs=1e-6)


def test_the_referee_reads_a_plain_list_of_constraints():
    file = targets.problem("planning", "noise_zone")
    assert list(constraints(Statement(file)).values()) == file["constraints"]
