"""Built-in models and users' classes, written out as the equations that a file would give."""

from __future__ import annotations

import importlib.machinery
import importlib.util
import os
import re
import sys
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from dgmsr.table import Table
from dynamics.built_in import MODELS
from dynamics.integrators import DoubleIntegrator, SingleIntegrator
from dynamics.vehicle import Symbols, Vehicle
from scvx.input.plain import is_vehicle, plain, with_tables
from scvx.input.schema import VehicleSection
from scvx.input.source import Fault, unknown
from scvx.input.tables import called_in, with_files_read

_MODEL = ("vehicle", "model")
_SIZED = (SingleIntegrator, DoubleIntegrator)


def self_contained(document: dict[str, Any], file: Path | None) -> dict[str, Any]:
    """`document` with a user's class as equations, and the tables' files as numbers.

    A saved problem then runs anywhere, and loading it runs no code.
    """
    return with_files_read(_without_code(document, file), file)


def _without_code(document: dict[str, Any], file: Path | None) -> dict[str, Any]:
    section = document.get("vehicle")
    if isinstance(section, str):
        section = {"model": section}
    if not isinstance(section, dict) or (model := section.get("model")) is None:
        return document
    for name in ("states", "controls", "dynamics", "step", "units"):
        if section.get(name) is not None:
            raise Fault(("vehicle", name), "a `model` has its own; give one or the other")
    if isinstance(model, str) and ":" in model:
        model = _import(model, file)
    if is_vehicle(model):
        section, tables = _from_class(model, section)
        document = with_tables(document, tables)
    else:
        section = section | {"model": _built_in_name(str(model))}
    return document | {"vehicle": section}


def written_out(section: VehicleSection) -> tuple[VehicleSection, dict[str, tuple[int, ...]]]:
    """The section with a built-in model's equations, and the shapes its parameters must have."""
    if section.dimensions is not None and MODELS.get(section.model or "") not in _SIZED:
        raise Fault(("vehicle", "dimensions"), "only the two integrator models have dimensions")
    if section.model is None:
        return section, {}
    model = _built_in(section.model, section.dimensions)
    shapes = {name: np.shape(value) or (1,) for name, value in model.parameters.items()}
    parameters = _merged(model.parameters, section.parameters)
    return model.model_copy(update={"parameters": parameters}), shapes


@lru_cache(maxsize=32)
def _built_in(name: str, dimensions: int | None) -> VehicleSection:
    model: Any = MODELS[name]
    return VehicleSection(**_equations(model(dimensions) if dimensions else model())[0])


def _built_in_name(given: str) -> str:
    for name in MODELS:
        if name.replace("_", "") == re.sub(r"[-_\s]", "", given.lower()):
            return name
    raise Fault(_MODEL, unknown("model", given, MODELS))


def _from_class(model: Any, section: dict[str, Any]) -> tuple[dict[str, Any], list[Table]]:
    with _users_code():
        vehicle = model() if isinstance(model, type) else model
        own, tables = _equations(vehicle)
    given = section.get("parameters") or {}
    if not isinstance(given, dict):
        raise Fault(("vehicle", "parameters"), "expected entries of the form `name: value`")
    parameters = _merged(own["parameters"], given)
    for name, built_in in MODELS.items():
        if type(vehicle) is built_in:
            own = {"model": name}
            if isinstance(vehicle, _SIZED):
                own["dimensions"] = vehicle.states["p"]
    rest = {name: value for name, value in section.items() if name != "model"}
    merged = own | rest | {"parameters": parameters}
    return {name: value for name, value in merged.items() if value}, tables


def _equations(vehicle: Vehicle) -> tuple[dict[str, Any], list[Table]]:
    """The keys of its section, and the tables that they call."""
    symbols = Symbols("t", *vehicle.states, *vehicle.controls, *vehicle.parameters)
    keys = {name: getattr(vehicle, name) for name in ("states", "controls", "parameters", "units")}
    keys |= {"dynamics": vehicle.dynamics(symbols), "step": vehicle.step(symbols)}
    return dict(plain(keys, ("vehicle",))), list(called_in(keys))


def _merged(defaults: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    for name in given:
        if name not in defaults:
            raise Fault(("vehicle", "parameters", name), unknown("parameter", name, defaults))
    return defaults | {name: value for name, value in given.items() if value is not None}


def _import(reference: str, file: Path | None) -> Any:
    """`module:Class`, from beside the file, from the working folder, or from what is installed."""
    module, _, name = (part.strip() for part in reference.partition(":"))
    folders = [str(folder.resolve()) for folder in (file.parent if file else Path(), Path())]
    sys.path[:0] = folders
    try:
        with _users_code():
            importlib.invalidate_caches()
            found = getattr(_module(module.removesuffix(".py"), folders), name)
    finally:
        for folder in folders:
            sys.path.remove(folder)
    if not is_vehicle(found):
        raise Fault(_MODEL, f"{reference} is not a subclass of scvx.Vehicle")
    return found


def _module(name: str, folders: list[str]) -> Any:
    """The user's module, even if another of its name is loaded, as our `dynamics` may be."""
    top, dot, rest = name.partition(".")
    own, loaded = importlib.machinery.PathFinder.find_spec(top, folders), sys.modules.get(top)
    origin = getattr(loaded, "__file__", None)
    if (
        loaded
        and own
        and own.origin
        and not (origin and Path(origin).resolve() == Path(own.origin).resolve())
    ):
        top = f"{top}_{zlib.crc32(os.fsencode(own.origin)):x}"
        spec = importlib.util.spec_from_file_location(top, own.origin)
        if spec and spec.loader:
            sys.modules[top] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
    return importlib.import_module(top + dot + rest)


@contextmanager
def _users_code() -> Iterator[None]:
    """Whatever a user's class raises is bad input, and is told with the line that raised it."""
    try:
        yield
    except Fault:
        raise
    except Exception as error:
        frames = [
            f" ({frame.f_code.co_filename}, line {line})"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__") == "dynamics"  # ours has no functions
            or frame.f_globals.get("__name__", "").partition(".")[0]
            not in ("dgmsr", "dynamics", "scvx", "numpy", *sys.stdlib_module_names)
        ]
        cause = f"{type(error).__name__}: {error}{frames[-1] if frames else ''}"
        if re.search("ufunc|must be real number", str(error)):
            cause += ". Use dgmsr.sin and its like in place of NumPy's or math's functions"
        raise Fault(_MODEL, cause) from error
