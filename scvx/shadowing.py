"""Lets a user's own `dynamics.py`, which hides the package of that name, stay as it is.

Python looks for `dynamics.model` among the loaded modules before it looks at `dynamics`. So where
the package is hidden, its modules are entered there, each to be run when it is first imported.
For that, no code of the project imports from the package itself, only from its modules.
"""

import sys
from importlib import util
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1] / "dynamics"


def reach_hidden_dynamics() -> None:
    loaded = sys.modules.get("dynamics")
    found = loaded.__spec__ if loaded else util.find_spec("dynamics")
    if not found or not found.origin or Path(found.origin).resolve().parent == _PACKAGE:
        return
    for file in _PACKAGE.glob("[!_]*.py"):
        for folder in found.submodule_search_locations or ():
            if (theirs := Path(folder, file.name)).exists():
                raise ImportError(f"rename {theirs}, or its folder: scvx has a module of that name")
        spec = util.spec_from_file_location(f"dynamics.{file.stem}", file)
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
