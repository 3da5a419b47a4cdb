"""Each peer lives in a virtual environment of its own under .peers/."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / ".peers"
PACKAGES = {
    "ipopt": ("casadi==3.8.2", "pyyaml", "scipy"),
    "openscvx": ("openscvx==0.5.2",),
    "stlpy": ("stlpy==0.3.0", "scipy", "pyyaml"),
}
"""The versions that the adapters were written for."""


def python(planner: str) -> Path | None:
    """The interpreter that has this planner, if there is one."""
    if planner not in PACKAGES:
        return Path(sys.executable)
    ready = (FOLDER / planner / "installed").exists()
    return FOLDER / planner / "bin" / "python" if ready else None


def install() -> None:
    for peer, packages in PACKAGES.items():
        folder = FOLDER / peer
        print(f"Installing {' '.join(packages)} into {folder}", file=sys.stderr)
        if not (folder / "bin" / "python").exists():
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        pip = [str(folder / "bin" / "python"), "-m", "pip", "install", "--quiet"]
        subprocess.run([*pip, *packages], check=True)
        (folder / "installed").touch()
