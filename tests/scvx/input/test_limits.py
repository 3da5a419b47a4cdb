"""Past each limit the command refuses, in a process whose memory and CPU time are capped."""

import os
import subprocess
import sys

import pytest

import scvx

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from scvx.cli.main import main
sys.exit(main(["run", sys.argv[1]]))
"""


def file(rest="", nodes=11, size=1):
    vehicle = f"vehicle: {{states: {{x: {size}}}, controls: {{u: 1}}, dynamics: {{x: u}}}}"
    return f"{vehicle}\ntime: {{final: 1, nodes: {nodes}}}\n{rest}\n"


def section(name, rows):
    return "\n  ".join([f"{name}:", *rows])


ALIASES = ["a0: &a0 1", *(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]" for i in range(12))]
DOUBLING = ["d0: x", *(f"d{i + 1}: d{i} * d{i}" for i in range(100))]
WIDENING = ["a0: [1, 2]", *(f"a{i + 1}: [a{i}, a{i}]" for i in range(60))]
CASES = {
    "bytes": (file("#" * 1_000_001), "limit of 1 MB"),
    "aliases": (file(section("parameters", ALIASES)), "200,000 values"),
    "nesting": (file("guess: " + "[" * 400_000), "nest"),
    "lists": (file("guess: " + "[" * 21 + "]" * 21), "nest more than 20"),
    "nodes": (file(nodes="1e12"), "from 2 to 10,000"),
    "columns": (file(size=10**12), "1,000 components"),
    "dimensions": (
        "vehicle: {model: double_integrator, dimensions: 999999999999}\ntime: {final: 1, nodes: 2}",
        "1,000 components",
    ),
    "unknowns": (file(nodes=10_000, size=999), "1,000,000 at most"),
    "names": (file(section("parameters", (f"a{i}: 1" for i in range(2001)))), "2,000 names"),
    "requirements": (file(section("specs", (f"s{i}: x > 0" for i in range(2001)))), "2,000"),
    "chain": (
        file(section("define", [*(f"d{i}: d{i + 1}" for i in range(999)), "d999: x"])),
        "more than 40 names",
    ),
    "doubling": (file(section("define", DOUBLING)), "terms|operations|parts"),
    "widening": (file(section("parameters", WIDENING)), "terms|operations|parts"),
    "depth": (file("specs:\n  s: " + "always " * 9000 + "x > 0"), "deep|nest"),
    "length": (file("specs:\n  s: " + "x > 0 and " * 20_000 + "true"), "100,000 characters"),
    "window": (file("specs:\n  s: always[0,1e15] x > 0"), "needs"),
    "samples": (
        file(section("specs", (f"s{i}: x > {i}" for i in range(9))), nodes=1000, size=999)
        + section("constraints", (f"c{i}: x > {i}" for i in range(20))),
        "20,000,000",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize("name", CASES)
def test_the_refusal_is_quick_and_small(name, tmp_path):
    text, cause = CASES[name]
    (tmp_path / "big.yaml").write_text(text)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, tmp_path / "big.yaml"],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2, done.stderr[-1000:]
    assert any(words in done.stderr for words in cause.split("|")), done.stderr[:1000]
    assert len(done.stderr) < 1000


def test_the_limits_are_well_above_real_use():
    specs = {f"s{i}": f"always[0,100] (x >= -{i})" for i in range(200)}
    vehicle = {"states": {"x": 50}, "controls": {"u": 50}, "dynamics": {"x": "u"}}
    problem = scvx.Problem(vehicle=vehicle, time={"final": 1, "nodes": 1000}, specs=specs)
    assert len(problem.mission.requirements) == 200
