"""Build the wheel, install it in a new environment, and use it outside the checkout."""

import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = {"dgmsr": "dgmsr", "dynamics": "dynamics", "scvx": "scvx", "configs": "scvx/configs"}


def missing(wheel: Path) -> set[str]:
    expected = {
        f"{target}/{file.relative_to(ROOT / source).as_posix()}"
        for source, target in SHIPPED.items()
        for file in (ROOT / source).rglob("*")
        if file.is_file() and file.suffix not in (".pyc", ".md")
    }
    with zipfile.ZipFile(wheel) as archive:
        return expected - set(archive.namelist())


def main(scratch: Path) -> None:
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}

    def run(*command: str | Path) -> bytes:
        print("$", *command, flush=True)
        return subprocess.check_output(command, cwd=scratch, env=environment)

    run(sys.executable, "-m", "build", "--outdir", scratch, ROOT)
    (wheel,) = scratch.glob("*.whl")
    if absent := missing(wheel):
        sys.exit(f"Not in the wheel (see setup.cfg): {', '.join(sorted(absent))}")
    venv.create(scratch / "venv", with_pip=True)
    scripts = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--disable-pip-version-check", wheel)
    (scratch / "q.yaml").write_bytes(run(scripts / "scvx", "example", "quadrotor"))
    run(scripts / "scvx", "run", "q.yaml")
    run(scripts / "scvx", "reproduce")
    for folder in ("quadrotor", "paper"):
        if not any((scratch / "results" / folder).glob("*.png")):
            sys.exit(f"No figure was written to results/{folder}.")
    if not (scratch / "results" / "quadrotor" / "report.html").exists():
        sys.exit("No report was written to results/quadrotor.")
    print("The wheel works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
