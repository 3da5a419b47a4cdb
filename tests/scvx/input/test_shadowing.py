"""A user's own dynamics.py, which has the name of one of our packages."""

import re
import subprocess
import sys
from pathlib import Path

import dynamics
import scvx

ROOT = Path(scvx.__file__).parents[1]
MODULE = """\
import scvx

model = "mine"

class Rocket(scvx.Vehicle):
    states, controls = {"x": 1}, {"u": 1}

    def dynamics(self, x):
        return {"x": x.u}
"""
SCRIPT = """\
import pickle, sys
sys.path.insert(1, sys.argv[1])
import dynamics
import scvx
from dynamics.shooting import Shooting

problem = pickle.loads(pickle.dumps(scvx.load("cart.yaml")))
given = problem.override({"vehicle": dynamics.Rocket()})
print(dynamics.model, *problem.mission.model.columns, *given.mission.model.columns)
print(*problem.override({"vehicle": "unicycle"}).mission.model.slices)
"""


def folder(path):
    (path / "dynamics.py").write_text(MODULE)
    (path / "cart.yaml").write_text(
        "vehicle: {model: 'dynamics:Rocket'}\ntime: {final: 1, nodes: 2}"
    )
    return path


def test_a_file_names_it_while_ours_is_loaded(tmp_path):
    assert scvx.load(folder(tmp_path) / "cart.yaml").mission.model.columns == ("x", "u")
    assert sys.modules["dynamics"] is dynamics


def test_a_script_beside_it_keeps_both(tmp_path):
    (folder(tmp_path) / "plan.py").write_text(SCRIPT)
    command = [sys.executable, "plan.py", str(ROOT)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "mine x u x u\np heading speed turn\n", done.stderr


def test_our_code_imports_only_from_the_packages_modules():
    files = [file for package in ("scvx", "dynamics") for file in (ROOT / package).rglob("*.py")]
    whole = re.compile(r"^ *(from dynamics import|import dynamics)", re.MULTILINE)
    assert [file for file in files if whole.search(file.read_text(encoding="utf-8"))] == []
