"""A problem with phases as one without, which the collocation can take.

The phases run side by side, each in its own time scaled to [0, 1]. The variable `x` of the phase
`coast` becomes `x_coast`, and `coast` becomes a constant state, its duration. Constraints join the
end of each phase to the start of the next.

A phase may have its own `duration`, `dynamics` and `constraints`. Other keys, and definitions in
the variables, are not carried over, so the referee must judge the result on the original problem.
"""

from __future__ import annotations

import ast
from itertools import pairwise

import numpy as np

from benchmarks.referee.arithmetic import Array, filled, parse, source
from benchmarks.referee.statement import File, Statement


def side_by_side(file: File) -> File:
    """Each phase gets `time.nodes` nodes."""
    problem, phases = Statement(file), list(file["phases"])
    states, controls = file["vehicle"]["states"], file["vehicle"]["controls"]
    dynamics, constraints = dict.fromkeys(phases, "0"), {}
    for index, (phase, section) in enumerate(file["phases"].items()):
        for name, rate in problem.flows[index].items():
            dynamics[f"{name}_{phase}"] = f"{phase} * ({during(file, phase, rate)})"
        for name, text in (file.get("constraints", {}) | section.get("constraints", {})).items():
            constraints[f"{name}_{phase}"] = during(file, phase, text)
        shortest, longest = problem.limits(section["duration"], index)
        constraints[f"duration_{phase}"] = f"{shortest} <= {phase} <= {longest}"
    for earlier, later in pairwise(phases):
        for name in states:
            constraints[f"join_{name}_{later}"] = (
                f"final({name}_{earlier}) == initial({name}_{later})"
            )
    total = f"final({' + '.join(phases)})"
    if problem.shortest == problem.longest:
        constraints["total"] = f"{total} == {problem.longest}"
    elif problem.longest < np.inf:
        constraints["total"] = f"{problem.shortest} <= {total} <= {problem.longest}"

    def copies(sizes: File) -> File:
        return {f"{name}_{phase}": size for phase in phases for name, size in sizes.items()}

    return {
        "vehicle": {
            "states": copies(states) | dict.fromkeys(phases, 1),
            "controls": copies(controls),
            "parameters": file["vehicle"].get("parameters", {}),
            "dynamics": dynamics,
        },
        "parameters": problem.section("parameters"),
        "time": {"final": 1, "nodes": problem.nodes},
        "initial": {f"{name}_{phases[0]}": v for name, v in problem.section("initial").items()},
        "final": {f"{name}_{phases[-1]}": v for name, v in problem.section("final").items()},
        "constraints": constraints,
        "objective": {sense: cost(file, text) for sense, text in file["objective"].items()},
    }


def during(file: File, phase: str, entry: object) -> str:
    """An expression in that phase's variables and scaled time."""
    phases, vehicle = list(file["phases"]), file["vehicle"]
    names = {name: f"{name}_{phase}" for name in vehicle["states"] | vehicle["controls"]}
    names["t"] = " + ".join([*phases[: phases.index(phase)], f"{phase} * t"])
    return ast.unparse(filled(parse(source(entry)), {old: parse(n) for old, n in names.items()}))


def cost(file: File, text: str) -> str:
    phases = list(file["phases"])

    class Terms(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            term, operand = ast.unparse(node.func), ast.unparse(node.args[0])
            if term == "integral":
                parts = (f"{phase} * ({during(file, phase, operand)})" for phase in phases)
                return parse(f"integral({' + '.join(parts)})")
            if term in ("initial", "final"):
                phase = phases[0] if term == "initial" else phases[-1]
                return parse(f"{term}({during(file, phase, operand)})")
            return self.generic_visit(node)

    # `filled` copies the tree, which `parse` shares among its callers.
    return ast.unparse(Terms().visit(filled(parse(text), {})))


def one_after_another(file: File, values: Array) -> tuple[Array, Array]:
    """The times and values of the problem with phases, from the nodes of `side_by_side(file)`."""
    columns, vehicle = Statement(side_by_side(file)).slices, file["vehicle"]
    start, times, rows = 0.0, [], []
    for index, phase in enumerate(file["phases"]):
        end = start + values[0, columns[phase]].item()
        times.append(np.linspace(start, end, len(values)))
        own = (values[:, columns[f"{n}_{phase}"]] for n in vehicle["states"] | vehicle["controls"])
        rows.append(np.column_stack([*own, np.full(len(values), index)]))
        start = end
    return np.concatenate(times), np.concatenate(rows)
