"""The rules of .ci/imports.py catch what they are there for, and start-up stays quick."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
RULES = runpy.run_path(str(ROOT / ".ci" / "imports.py"))
faults, circles, namesakes = RULES["faults"], RULES["circles"], RULES["namesakes"]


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
        ("import scvx.traces.header", "scvx.cli.check", "scvx.input.table_file"),
        ("from scvx.cli.common import warn", "scvx.cli.sweep", "scvx.sweep.ledger"),
        ("import math", "scvx.input.source", "scvx.stray"),
    ],
)
def test_an_import_is_refused_only_where_it_does_not_belong(source, allowed, refused):
    assert not list(faults(allowed, source))
    assert [line for line, _ in faults(refused, source)] == [source.count("\n") + 1]


@pytest.mark.parametrize("source", ["from . import grid", "from .math import pi"])
def test_a_relative_import_is_refused(source):
    assert list(faults("scvx.mission.ties", source))


@pytest.mark.parametrize(
    "back",
    [
        "import p.a",
        "from p import a",
        "from p import exported",
        "def f():\n    from p.a import name",
        "if TYPE_CHECKING:\n    from p.a import name",
    ],
)
def test_a_circle_is_found_however_it_is_closed(back):
    sources = {"p.__init__": "from p.a import exported", "p.a": "from p import b", "p.b": ""}
    assert not list(circles(sources))
    (found,) = circles(sources | {"p.b": back})
    assert "p.a imports p.b" in found


def test_two_classes_may_not_share_a_name():
    sources = {"p.a": "class Row: ...", "p.b": "from p.a import Row\nclass Rows: ..."}
    assert not list(namesakes(sources))
    found = namesakes(sources | {"q.c": "class Row: ..."})
    assert list(found) == ["the class name Row is used in p.a and q.c"]


@pytest.mark.parametrize(
    ("script", "unused"),
    [
        ("import scvx", "numpy"),
        ("import scvx; scvx.Result", "pydantic yaml cvxpy casadi matplotlib"),
        ("import scvx; scvx.load('configs/quadrotor.yaml')", "cvxpy casadi matplotlib"),
    ],
)
def test_a_slow_library_is_loaded_only_when_it_is_used(script, unused):
    script += "; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "scvx" in loaded
    assert not set(unused.split()) & set(loaded)
