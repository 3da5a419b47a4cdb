"""Robustness of long traces: growth with length and window, speed beside RTAMT, and memory."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import dgmsr
from benchmarks.processes import measure
from benchmarks.tables import MEASURES, measured, row

NESTED = "always(eventually[0,{}](x>0))"
AGAINST_RTAMT = {NESTED.format(1000): 100_000, "always((x>-3) until[0,100] (x>1))": 10_000}
MILLION = 1_000_000
IN_MEMORY = f"""
import dgmsr, numpy
trace = {{"x": numpy.random.default_rng(0).normal(size={MILLION})}}
formula = dgmsr.parse({NESTED.format(1000)!r})
formula.robustness(trace), formula.value_and_gradient(trace)
"""


def noise(count: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=count)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least wall time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def growth() -> Iterator[str]:
    """Linear cost gives ratios near 1. Reading each window in full would give 100 and 10."""
    for name, method in ("exact", "robustness"), ("D-GMSR and gradient", "value_and_gradient"):

        def cost(count: int, window: int, method: str = method) -> float:
            evaluate, trace = getattr(dgmsr.parse(NESTED.format(window)), method), noise(count)
            return seconds(lambda: evaluate({"x": trace}), repeats=3)

        short, narrow = cost(MILLION // 10, 1000), cost(MILLION, 100)
        wide = cost(MILLION, 10_000)
        what = f"{name}: a window of 10,000 steps over one of 100, on 1,000,000 samples"
        yield measured(what, wide / narrow, f"{wide:.3g} s, {narrow:.3g} s")
        what = f"{name}: time per sample, with 10 times the samples and the window"
        yield measured(what, wide / short / 10, f"{wide:.3g} s, {short:.3g} s")


def against_rtamt(text: str, count: int) -> str:
    """RTAMT's parsing and its lists are made beforehand. Ours start from the text, uncached."""
    what = f"RTAMT's time over ours: `{text}`, {count:,} samples"
    if find_spec("rtamt") is None:
        return row((what, "-", "RTAMT is not installed"))
    import rtamt

    x = noise(count)
    spec = rtamt.StlDiscreteTimeOfflineSpecification()
    spec.declare_var("x", "float")
    spec.spec = text
    spec.parse()
    data, values = {"time": list(range(count)), "x": x.tolist()}, []
    theirs = seconds(lambda: values.append(spec.evaluate(data)[0][1]), repeats=1)

    def evaluate() -> None:
        name = f"x{len(values)}"  # a new name each time, so that no prepared monitor is reused
        formula = dgmsr.parse(text.replace("x", name))
        values.append(formula.robustness({name: x}, until="strict", end="truncate"))

    ours = seconds(evaluate)
    if len(set(values)) > 1:
        raise RuntimeError(f"RTAMT and dgmsr disagree on {text}: {values}")
    return measured(what, theirs / ours, f"{theirs:.3g} s, {ours * 1e3:.3g} ms")


def memory() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        samples = np.column_stack([np.arange(MILLION) / 100, noise(MILLION)])
        np.savetxt(log, samples, "%.17g", ",", header="t,x", comments="")
        commands = {
            "exact, D-GMSR and its gradient in Python": ["-c", IN_MEMORY],
            **{
                f"`scvx check` of `{text}`": ["-m", "scvx", "check", text, log]
                for text in (*AGAINST_RTAMT, "always(eventually[0s,10s](x>0))")
            },
        }
        for what, arguments in commands.items():
            usage = measure([sys.executable, *arguments])
            if usage.status not in (0, 1) or "Traceback" in usage.errors:
                raise RuntimeError(f"{what} failed:\n{usage.errors}")
            what = f"peak MB on 1,000,000 samples: {what}"
            yield measured(what, usage.megabytes, f"{usage.seconds:.1f} s")


def main() -> None:
    print(MEASURES, flush=True)
    speeds = (against_rtamt(text, count) for text, count in AGAINST_RTAMT.items())
    for lines in (growth(), speeds, memory()):
        for text in lines:
            print(text, flush=True)


if __name__ == "__main__":
    main()
