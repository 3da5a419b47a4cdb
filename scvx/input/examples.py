"""The problem files that ship with the package."""

from pathlib import Path

from scvx.errors import ProblemError
from scvx.input.source import unknown


def catalogue() -> dict[str, Path]:
    """Each file by its name: its path under configs/, without the suffix."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "configs"
    folder = installed if installed.is_dir() else package.parent / "configs"
    files = sorted(folder.rglob("*.yaml"), key=lambda file: (len(file.parts), file))
    return {file.relative_to(folder).with_suffix("").as_posix(): file for file in files}


def path(name: str) -> Path:
    """The shipped file called `name`, with or without its subfolder."""
    files = catalogue()
    known = {file.stem: file for file in reversed(files.values())} | files
    wanted = name.lower().removeprefix("configs/").removesuffix(".yaml")
    if wanted not in known:
        raise ProblemError(unknown("example", name, known) + " (`scvx example` lists them)")
    return known[wanted]
