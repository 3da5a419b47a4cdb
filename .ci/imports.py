"""Check that each package imports only what the architecture allows, and that none uses eval."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

CORE = {"dgmsr", "numpy", "scipy"}
ANYWHERE = {
    "dgmsr": CORE | {"lark"},
    "dynamics": CORE | {"dynamics"},
    "scvx": CORE | {"dynamics", "scvx"},
}
# A heavy library stays in the parts that need it, so that no other command waits for it.
ONLY_IN = {
    "casadi": ("dynamics", "scvx.subproblem", "scvx.optimize"),
    "cvxpy": ("scvx.subproblem", "scvx.optimize", "scvx.verification"),
    "mosek": ("scvx.subproblem", "scvx.optimize"),
    "matplotlib": ("scvx.figures", "scvx.paper", "scvx.sweep"),
    "mpl_toolkits": ("scvx.figures", "scvx.paper"),
    "PIL": ("scvx.figures", "scvx.paper"),
    "distributed": ("scvx.sweep",),
    "dask": ("scvx.sweep",),
    "pydantic": ("scvx.problem",),
    "yaml": ("scvx.problem",),
}
# The verifier is worth having only if it shares no integrator with the optimizer.
NEVER_IN = {
    "scvx.verification": ("dynamics.symbolic", "dynamics.shooting", "scvx.optimize"),
}
POSIX_ONLY = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}


def within(module: str, packages: tuple[str, ...]) -> bool:
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def allowed(module: str, imported: str) -> bool:
    top = imported.partition(".")[0]
    if top in sys.stdlib_module_names:
        return top not in POSIX_ONLY
    if any(within(module, (part,)) and within(imported, no) for part, no in NEVER_IN.items()):
        return False
    return top in ANYWHERE[module.partition(".")[0]] or within(module, ONLY_IN.get(top, ()))


def faults(module: str, source: str) -> Iterator[tuple[int, str]]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name) and node.id in ("eval", "exec"):
            yield node.lineno, f"uses {node.id}"
        elif isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                if getattr(node, "level", 0) or not allowed(module, prefix + alias.name):
                    yield node.lineno, f"may not import {prefix}{alias.name}"


def main(root: Path) -> int:
    found = [
        f"{file.relative_to(root)}:{line}: {fault}"
        for package in ANYWHERE
        for file in sorted((root / package).rglob("*.py"))
        for line, fault in faults(
            ".".join(file.relative_to(root).with_suffix("").parts), file.read_text("utf-8")
        )
    ]
    print("\n".join(found) or "The import rules hold.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(Path(__file__).resolve().parents[1]))
