"""The rules of .ci/imports.py catch what they are there for."""

import runpy
from pathlib import Path

import pytest

faults = runpy.run_path(str(Path(__file__).parents[1] / ".ci" / "imports.py"))["faults"]


@pytest.mark.parametrize(
    ("source", "allowed", "refused"),
    [
        ("def f():\n    from scvx.api import Problem", "scvx.cli.run", "scvx.results.saved"),
        ("if TYPE_CHECKING:\n    from scvx import api", "scvx.sweep.runs", "scvx.report.view"),
        ("from scvx import Problem", "scvx.cli.run", "scvx.api"),
        ("import scvx.errors", "scvx.mission.grid", "dynamics.model"),
        ("import dynamics.shooting", "scvx.descent.loop", "scvx.verification.flight"),
        ("import casadi", "scvx.descent.loop", "scvx.search.solve"),
        ("import cvxpy", "scvx.search.solve", "scvx.descent.loop"),
        ("from cvxpy import reductions", "scvx.conic.solvers", "scvx.search.solve"),
        ("import difflib", "dgmsr.errors", "scvx.input.source"),
        ("import math", "scvx.input.source", "scvx.stray"),
    ],
)
def test_an_import_is_refused_only_where_it_does_not_belong(source, allowed, refused):
    assert not list(faults(allowed, source))
    assert [line for line, _ in faults(refused, source)] == [source.count("\n") + 1]
