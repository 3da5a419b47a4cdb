"""Constraints, specs and the objective: what each may hold, and where each is judged."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

from dgmsr import formula as stl
from dgmsr.expression import Call, Name, names
from dgmsr.functions import BOUNDARY, BOUNDS
from dgmsr.node import Node, walk
from scvx.input import phases
from scvx.input.schema import ProblemFile
from scvx.input.scope import Scope
from scvx.input.source import Fault, Key, unknown
from scvx.input.unknowns import Unknowns, at_the_start
from scvx.mission.binding import bind
from scvx.mission.grid import Grid
from scvx.mission.mission import Objective
from scvx.mission.requirement import BindingError, Requirement, Statement, boundary_calls

MAX_REQUIREMENTS = 2_000
MAX_SAMPLES = 20_000_000
"""Nodes times the operators and scalar comparisons of all formulas."""


def statements(
    file: ProblemFile, scope: Scope, grid: Grid, discrete: bool, unknowns: Unknowns
) -> tuple[tuple[Statement, ...], frozenset[str]]:
    """The constraints and specs, and the names of those to enforce between nodes.

    Each is tried on the file's grid as it is read, to refuse a problem before it grows too large.
    """
    unbound: list[Statement] = []
    found: dict[str, Requirement] = {}
    samples = 0
    for key, name, formula in _formulas(file, scope):
        if name in found:
            raise Fault(key, "a constraint has this name too; rename one of them")
        if not name or not name.isprintable():
            raise Fault(key[:-1], f"{name!r:.80} cannot be printed, so it cannot be a name")
        if len(found) >= MAX_REQUIREMENTS:
            raise Fault(key, f"at most {MAX_REQUIREMENTS:,} constraints and specs are allowed")
        samples = _counted(samples + _operators(formula) * grid.nodes, key)
        if grid.given_nodes is None and not grid.continuous and _counts_steps(formula):
            raise Fault(
                key, "an interval in steps, `next`, `prev`, `rise` and `fall` need `time.nodes`"
            )
        unbound.append(_statement(key, name, formula, scope, tuple(file.unknowns)))
        try:
            found[name] = bind(unbound[-1], scope.sizes, grid, file.robustness.until, discrete)
        except BindingError as error:
            raise Fault(key, error.cause) from None
        leaves = found[name].monitor.leaves
        scope.spend(sum(leaf.margin.weight for leaf in leaves), key)
        samples = _counted(samples + len(leaves) * grid.nodes, key)
    for statement, place in unknowns.statements.items():
        try:
            found[statement.name] = bind(
                statement, scope.sizes, grid, file.robustness.until, discrete
            )
        except BindingError as error:
            raise Fault(place, error.cause) from None
        unbound.append(statement)
    enforced = _enforced(file.time.between_nodes, found, discrete, grid.continuous)
    return tuple(unbound), frozenset(enforced)


def _formulas(file: ProblemFile, scope: Scope) -> Iterator[tuple[Key, str, stl.Formula]]:
    """The place, the name and the formula of each constraint, and then of each spec."""

    def read(section: str) -> Iterator[tuple[Key, str, stl.Formula]]:
        for name, text in getattr(file, section).items():
            yield (section, name), name, scope.formula(text, (section, name))

    return chain(read("constraints"), phases.constraints(file, scope), read("specs"))


def refuse_boundary_calls(nodes: Iterable[Node], key: Key) -> None:
    if calls := frozenset().union(*map(boundary_calls, nodes)):
        raise Fault(key, f"{min(calls)}(...) belongs under `constraints` or `objective`")


def objective(file: ProblemFile, scope: Scope, unknowns: Unknowns) -> Objective | None:
    """Adds to `unknowns` one for each peak, margin and first time."""
    given = {sense: value for sense, value in file.objective if value is not None}
    if not given:
        return None
    if len(given) > 1:
        raise Fault(("objective",), "give minimize or maximize, not both")
    ((sense, value),) = given.items()
    key = ("objective", sense)
    cost = unknowns.with_bounds(scope.expression(value, key), key)
    scalars = scope.components(at_the_start(cost, tuple(unknowns.names)), key)
    if len(scalars) != 1:
        raise Fault(key, f"this has size {len(scalars)}, not 1; use sum, sumsq or norm")
    _check_whole_flight(scalars[0], key, scope, scope.specs)
    unknowns.check_pressed(scalars[0], key)
    return Objective(scalars[0], maximize=sense == "maximize")


def check_measured(
    cost: Objective, file: ProblemFile, scope: Scope, grid: Grid, unbound: Iterable[Statement]
) -> None:
    """Each spec in a `robustness(...)` must fit the even grid."""
    key = ("objective", "maximize" if cost.maximize else "minimize")
    calls = (n for n in walk(cost.expression) if isinstance(n, Call) and n.function == "robustness")
    measured = {name for call in calls for name in names(call)}
    if measured and grid.given_nodes is None:
        raise Fault(key, "robustness(...) is measured on an even grid, so it needs `time.nodes`")
    if measured and grid.phases and grid.continuous:
        raise Fault(key, "robustness(...) needs an even grid, which phases lack; use margin(...)")
    for spec in unbound:
        if (
            spec.name in measured
            and scope.by_phase
            and scope.by_phase.column in names(spec.formula)
        ):
            raise Fault(key, f"'{spec.name}' depends on the phase, which is not smooth; use margin")
        if grid.continuous and spec.name in measured:  # Raises if it does not fit that grid.
            bind(spec, scope.sizes, grid.as_written(), file.robustness.until, False)


def _counted(samples: int, key: Key) -> int:
    if samples > MAX_SAMPLES:
        raise Fault(key, f"nodes times operators and comparisons is more than {MAX_SAMPLES:,}")
    return samples


@lru_cache(4096)
def _operators(formula: stl.Formula) -> int:
    return sum(isinstance(node, stl.Formula) for node in walk(formula))


def _counts_steps(formula: stl.Formula) -> bool:
    operations = (node for node in walk(formula) if isinstance(node, stl.Operation))
    return any(
        n.operator.kind == "SHIFT" or (n.interval and not n.interval.seconds) for n in operations
    )


def _statement(
    key: Key, name: str, formula: stl.Formula, scope: Scope, unknowns: tuple[str, ...]
) -> Statement:
    if key[0] == "specs":
        refuse_boundary_calls([formula], key)
        return Statement(name, "spec", formula)
    if formula.temporal:
        raise Fault(key, "a formula with a temporal operator goes under `specs`")
    if not (calls := boundary_calls(formula)):
        return Statement(name, "constraint", formula)
    if misplaced := calls & {"robustness", *BOUNDS}:
        raise Fault(key, f"{min(misplaced)}(...) can stand only in the objective")
    formula = at_the_start(formula, unknowns)
    _check_whole_flight(formula, key, scope, frozenset())
    return Statement(name, "boundary", formula)


def _check_whole_flight(node: Any, key: Key, scope: Scope, specs: frozenset[str]) -> None:
    variables = frozenset(scope.variables)
    column = {scope.by_phase.column} if scope.by_phase else set()
    _check_boundary(node, key, variables - column, specs)
    try:
        _check_boundary(node, key, variables, specs)
    except Fault:
        raise Fault(
            key,
            "a phase's name, or a parameter that a phase changes, must stand inside "
            "initial(...), final(...) or integral(...) here",
        ) from None


@lru_cache(4096)
def _check_boundary(node: Any, key: Key, variables: frozenset[str], specs: frozenset[str]) -> None:
    """Every variable stands inside exactly one of initial, final and integral."""
    if isinstance(node, Name) and node.name in ("t", *variables):
        raise Fault(
            key,
            f"'{node}' changes with time, so here it must stand inside "
            "initial(...), final(...) or integral(...)",
        )
    if not (isinstance(node, Call) and node.function in BOUNDARY):
        for child in node.children:
            _check_boundary(child, key, variables, specs)
    elif inner := boundary_calls(node.args[0]):
        raise Fault(key, f"{min(inner)}(...) cannot stand inside {node.function}(...)")
    elif node.function == "robustness" and (strange := names(node) - specs):
        raise Fault(key, unknown("spec", min(strange), specs))


def _enforced(
    choice: Any, found: dict[str, Requirement], discrete: bool, continuous: bool
) -> set[str]:
    """In continuous time everything holds between nodes, and the choice adds nothing."""
    key = ("time", "between_nodes")
    word = choice.strip().lower() if isinstance(choice, str) else None
    if word == "report" or choice == [] or (continuous and word == "enforce"):
        return set()
    if discrete:
        raise Fault(key, "a vehicle with `step` has no path between nodes; give it `dynamics`")
    if word == "enforce":
        return {name for name, requirement in found.items() if requirement.pointwise is not None}
    chosen = [str(name) for name in (choice if isinstance(choice, list) else [choice])]
    for name in chosen:
        if name not in found:
            words = [] if isinstance(choice, list) else ["report", "enforce"]
            raise Fault(key, unknown("choice" if words else "name", name, [*words, *found]))
        if found[name].kind == "boundary":
            raise Fault(key, f"'{name}' is a boundary constraint, which has no value between nodes")
        if found[name].pointwise is None and not continuous:
            raise Fault(
                key,
                f"'{name}' is judged at the nodes only. Between them, a spec can be enforced if "
                "it is `always` over a formula without temporal operators. "
                "`time.semantics: continuous` enforces any spec",
            )
    return set() if continuous else set(chosen)
