"""Find the references of the model-written suites: the best result of IPOPT from good guesses.

It starts from each guess in problems/SUITE_guesses.yaml, and from shaken copies of them. A result
counts if IPOPT converged and the referee passes it. The best is solved once more on a grid twice as
fine. That objective is written to expected.json, and its trajectory to trajectories.json.

IPOPT may be given a changed problem: many even nodes in place of continuous time, or one branch of
each choice, or phases side by side. The referee must then pass its result on the problem as it is
written, too.

python -m benchmarks.references              all of them
python -m benchmarks.references NAME ...     suites or problems
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks import targets
from benchmarks.peers.collocation import WARM, Collocation, Curve, Outcome, Scales, limits, optimize
from benchmarks.peers.side_by_side import one_after_another, side_by_side
from benchmarks.referee.arithmetic import Array
from benchmarks.referee.judge import judge
from benchmarks.referee.statement import File, Statement, load
from benchmarks.yardstick import changed

TOLERANCE = 1e-3
"""Of the reference: the most common share in the suite `published`."""
DRIFT = 0.2
"""Of the tolerance: the most that the finer grid may change the objective."""
SHAKEN = 4
"""Further starts for each problem."""
SHAKE = 0.15
"""The standard deviation of a shake, as a share of each control's size and of the final time."""
SHAKE_WAYPOINTS = 8
SECONDS = 40
"""Of CPU time, for each start."""
OPTIONS = {
    "max_iter": 500,
    "mu_init": 1e-3,
    "nlp_scaling_min_value": 1e-40,
    # This one is in the file's units. The scaled tolerance and the referee decide instead.
    "constr_viol_tol": 1e30,
    "acceptable_constr_viol_tol": 1e30,
}


def curve(problem: Statement, guess: Mapping[str, Any]) -> Curve:
    """The guess at the nodes. A single value of a state is where its simulation starts."""
    shares = np.linspace(0, 1, problem.nodes)
    duration = problem.constant(guess.get("t", problem.longest)).item()
    values = np.tile(problem.boundary("initial")[:, None], problem.nodes)
    drawn = np.arange(problem.columns) >= problem.states
    for name in guess.keys() - {"t"}:
        given, rows = guess[name], problem.slices[name]
        waypoints = np.hstack(
            [problem.constant(p) for p in (given if type(given) is list else [given])]
        )
        count = waypoints.shape[1]
        values[rows] = Curve(duration, np.linspace(0, 1, count), waypoints).at(shares)
        drawn[rows] |= count > 1
    if not drawn.all():
        values[~drawn] = simulate(problem, Curve(duration, shares, values))[
            ~drawn[: problem.states]
        ]
    return Curve(duration, shares, values)


def simulate(problem: Statement, guess: Curve) -> Array:
    def rates(time: float, state: Array) -> Array:
        point = guess.at(np.array([time / guess.duration]))
        point[: problem.states, 0] = state
        return problem.rates(np.array([time]), point)[:, 0]

    times, start = guess.shares * guess.duration, guess.values[: problem.states, 0]
    flight = solve_ivp(rates, times[[0, -1]], start, "LSODA", times, rtol=1e-5, atol=1e-10)
    if not flight.success:
        raise ValueError(f"the guess cannot be simulated: {flight.message}")
    return np.asarray(flight.y)


def scales(problem: Statement, guess: Curve, notes: Mapping[str, Any]) -> Scales:
    """Each variable's range in the guess, or else between its bounds, or else its size."""
    lower, upper, _ = limits(problem)
    sizes = np.empty(problem.columns)
    for name, rows in problem.slices.items():
        spans = np.ptp(guess.values[rows], axis=1), (upper - lower)[rows], abs(guess.values[rows])
        usable = (span.max() for span in spans if 0 < span.max() < np.inf)
        sizes[rows] = float(notes.get("sizes", {}).get(name) or next(usable, 1))
    objective = judge(problem.file, guess.shares * guess.duration, guess.values.T).objective
    return Scales(guess.values.mean(axis=1), sizes, guess.duration, abs(objective or 1))


def outcomes(file: File, notes: Mapping[str, Any]) -> Iterator[Outcome]:
    problem, random = Statement(file), np.random.default_rng(0)
    guesses = [curve(problem, guess) for guess in notes["guesses"]]
    starts = [(guess, scales(problem, guess, notes)) for guess in guesses]
    for guess, scale in list(islice(cycle(starts), notes.get("shaken", SHAKEN))):
        noise = SHAKE * random.standard_normal((problem.columns, SHAKE_WAYPOINTS))
        noise[: problem.states] = 0
        shake = Curve(1, np.linspace(0, 1, SHAKE_WAYPOINTS), noise * scale.sizes[:, None])
        duration = guess.duration * np.exp(SHAKE * random.standard_normal())
        starts.append((Curve(duration, guess.shares, guess.values + shake.at(guess.shares)), scale))
    for guess, scale in starts:
        yield optimize(file, guess, scale, SECONDS, OPTIONS)


def counts(name: str, outcome: Outcome) -> bool:
    faults = outcome.ruling.faults()
    print(name, outcome.status, outcome.ruling.objective, *faults, flush=True)
    return outcome.converged and not faults


def read_notes(suite: str) -> File:
    return load(targets.PROBLEMS / f"{suite}_guesses.yaml")


def find(suite: str, name: str, notes: Mapping[str, Any]) -> None:
    original = targets.problem(suite, name)
    file = changed(original, notes.get("changes", {}))
    if "phases" in original:
        file = side_by_side(file)
    found = [outcome for outcome in outcomes(file, notes) if counts(name, outcome)]
    if not found:
        raise SystemExit(f"{name}: no start led to a solution that the referee passes")
    choose = max if "maximize" in file["objective"] else min
    best = choose(found, key=lambda outcome: outcome.estimate)
    problem = Statement(file)
    scale = scales(problem, curve(problem, notes["guesses"][0]), notes)
    finer = best
    if notes.get("refine", True):
        finer = Collocation(file, 2 * best.elements, scale).solve(best.path, OPTIONS | WARM)
    optimum = float(finer.ruling.objective or np.nan)
    atol = notes.get("tolerance", TOLERANCE) * abs(optimum)
    if not (counts(f"{name}, finer:", finer) and abs(optimum - best.estimate) <= DRIFT * atol):
        raise SystemExit(f"{name}: a finer grid does not confirm {best.estimate}")
    times, values = finer.times, finer.values
    clock = {"duration": times[-1]}
    if "phases" in original:
        times, values = one_after_another(original, values)
        clock = {"times": [digits(time, 9) for time in times]}
    if faults := judge(original, times, values).faults():
        raise SystemExit(f"{name}: the best result breaks {min(faults)} of the unchanged problem")
    expected = {"optimum": digits(optimum, 7), "atol": digits(atol, 2)}
    targets.write_record(suite, "expected", name, expected)
    rows = [[digits(value, 9) for value in row] for row in values]
    targets.write_record(suite, "trajectories", name, clock | {"values": rows})


def digits(number: float, count: int) -> float:
    return float(f"{number:.{count}g}")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.references",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    chosen = set(parser.parse_args(argv).names or targets.FROM_GUESSES)
    notes = {suite: read_notes(suite) for suite in targets.FROM_GUESSES}
    if unknown := chosen.difference(notes, *notes.values()):
        parser.error(f"there is no guess for {min(unknown)}")
    for suite, problems in notes.items():
        for name in problems:
            if chosen & {suite, name}:
                find(suite, name, problems[name])


if __name__ == "__main__":
    main()
