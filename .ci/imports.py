"""Check the imports of each module against the architecture, and that none uses eval.

An import counts wherever it stands: in a function, and under `TYPE_CHECKING` too. No two classes
may share a name, so that a name has one meaning wherever it is imported.
"""

import ast
import sys
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# From the top down. A module imports only from its own layer and from those below it.
LAYERS = (
    ("scvx.__init__", "scvx.__main__", "scvx.cli"),
    ("scvx.sweep", "scvx.paper", "scvx.traces"),
    ("scvx.api",),
    ("scvx.report",),
    ("scvx.results",),
    ("scvx.search",),
    ("scvx.descent",),
    ("scvx.conic",),
    ("scvx.transcription",),
    ("scvx.verification",),
    ("scvx.input",),
    ("scvx.mission",),
    ("scvx.cells", "scvx.console", "scvx.errors", "scvx.shadowing", "scvx.text"),
    ("dynamics",),
    ("dgmsr",),
)
PACKAGES = ("dgmsr", "dynamics", "scvx")
# Where each library may be imported; the longest name that fits decides. A heavy library stays
# in the parts that need it, so that no other command waits for it.
LIBRARIES = {
    "numpy": PACKAGES,
    "scipy": PACKAGES,
    "lark": ("dgmsr",),
    "difflib": ("dgmsr.errors",),
    "casadi": ("dynamics", "scvx.transcription", "scvx.descent"),
    "cvxpy": ("scvx.conic", "scvx.search", "scvx.transcription", "scvx.verification"),
    **dict.fromkeys(
        ("cvxpy.reductions", "cvxpy.lin_ops", "cvxpy.cvxcore", "cvxpy.utilities"), ("scvx.conic",)
    ),
    "clarabel": ("scvx.conic",),
    "mosek": ("scvx.conic",),
    "contourpy": ("scvx.report.figures",),
    "matplotlib": (
        "scvx.report.figures",
        "scvx.report.page",
        "scvx.paper",
        "scvx.sweep.plots",
        "scvx.traces.plot",
    ),
    "mpl_toolkits": ("scvx.report.figures", "scvx.paper"),
    "PIL": ("scvx.report.figures", "scvx.paper"),
    "distributed": ("scvx.sweep",),
    "dask": ("scvx.sweep",),
    "filelock": ("scvx.results",),
    "pydantic": ("scvx.input",),
    "yaml": ("scvx.input",),
}
# The verifier is worth having only if it shares no integrator with the optimizer.
NEVER_IN = {"scvx.verification": ("dynamics.symbolic", "dynamics.shooting")}
POSIX_ONLY = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}


def within(module: str, packages: tuple[str, ...]) -> bool:
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def layer(module: str) -> int | None:
    return max((depth for depth, parts in enumerate(LAYERS) if within(module, parts)), default=None)


def allowed(module: str, imported: str) -> bool:
    top = imported.partition(".")[0]
    if any(within(module, (part,)) and within(imported, no) for part, no in NEVER_IN.items()):
        return False
    if top in PACKAGES:
        # What has no layer, such as `scvx.Problem`, comes through the top one.
        return (layer(imported) or 0) >= (layer(module) or 0)
    if libraries := [name for name in LIBRARIES if within(imported, (name,))]:
        return within(module, LIBRARIES[max(libraries, key=len)])
    return top in sys.stdlib_module_names and top not in POSIX_ONLY


def imports(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """The line and the full name of each thing imported. A relative name starts with a dot."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = "." * node.level + (node.module or "")
            yield from ((node.lineno, f"{origin}.{alias.name}") for alias in node.names)


def faults(module: str, source: str) -> Iterator[tuple[int, str]]:
    if layer(module) is None:
        yield 1, "is in no layer"
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id in ("eval", "exec"):
            yield node.lineno, f"uses {node.id}"
    for line, name in imports(tree):
        if not allowed(module, name):
            yield line, f"may not import {name}"


def circles(sources: Mapping[str, str]) -> Iterator[str]:
    """One circle of imports among these modules, if there is any."""
    graph: dict[str, set[str]] = {module: set() for module in sources}
    for module, source in sources.items():
        for _, name in imports(ast.parse(source)):
            parent = name.rpartition(".")[0]
            owners = name, f"{name}.__init__", parent, f"{parent}.__init__"
            graph[module].update([owner for owner in owners if owner in sources][:1])
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        yield "a circle: " + " imports ".join(reversed(error.args[1]))


def namesakes(sources: Mapping[str, str]) -> Iterator[str]:
    """Each name that more than one class has."""
    modules: dict[str, list[str]] = {}
    for module, source in sources.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ClassDef):
                modules.setdefault(node.name, []).append(module)
    for name, where in modules.items():
        if len(where) > 1:
            yield f"the class name {name} is used in {' and '.join(where)}"


def main(root: Path) -> int:
    sources = {
        ".".join(file.relative_to(root).with_suffix("").parts): file.read_text("utf-8")
        for package in PACKAGES
        for file in sorted((root / package).rglob("*.py"))
    }
    found = [
        f"{module.replace('.', '/')}.py:{line}: {fault}"
        for module, source in sources.items()
        for line, fault in faults(module, source)
    ]
    found += [*circles(sources), *namesakes(sources)]
    print("\n".join(found) or "The import rules hold.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(Path(__file__).resolve().parents[1]))
