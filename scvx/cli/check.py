"""Judge a recorded CSV trace by a formula, or by the specs of a problem file."""

import argparse
import re
from dataclasses import fields, replace
from pathlib import Path

from dgmsr.measures import GMSR, MEASURES, Measure
from dgmsr.operators import UNTILS
from dgmsr.resolve import ENDS
from scvx.console import tell
from scvx.errors import ProblemError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("formula", metavar="FORMULA", help="a formula in quotes, or a problem file")
    add("trace", type=Path, metavar="TRACE", help="a CSV file with a row for each sample")
    add(
        "--until",
        type=str.lower,
        choices=UNTILS,
        help="where the left side of until must hold: as in the paper (default), Breach or RTAMT",
    )
    add(
        "--end",
        type=str.lower,
        choices=ENDS,
        default="error",
        help="what becomes of a window that runs past the last sample (default: error)",
    )
    add(
        "--measure",
        type=lambda name: name.lower().removeprefix("d-").removeprefix("d_"),
        choices=MEASURES,
        help="the smooth measure (default: the problem file's, or gmsr)",
    )
    add("--eps", type=float, help="D-GMSR's smoothing")
    add("--p", type=float, help="D-GMSR's power")
    add("--kappa", type=float, help="the sharpness of ssr and lse")
    add(
        "--decimal",
        choices=("point", "comma"),
        help="the decimal mark, for a trace that does not show it",
    )
    add("--time", metavar="COLUMN", help="the time column (default: t, time, or a logger's own)")
    add(
        "--time-unit",
        type=lambda unit: re.sub("[µμ]", "u", unit.lower()),
        choices=("s", "ms", "us", "ns"),
        help="the unit of the time column, for a trace that does not show it",
    )
    add("--plot", type=Path, metavar="FILE", help="draw robustness against time: .png, .pdf, .svg")
    add("--json", action="store_true", help="print the verdict as JSON, and nothing else")


def main(args: argparse.Namespace) -> int:
    import dgmsr
    from scvx.report.table import printable
    from scvx.traces import output
    from scvx.traces.clock import TimeChoice
    from scvx.traces.judge import Options, judge_formula, judge_specs

    if args.formula.lower().endswith((".csv", ".tsv")):
        raise ProblemError("the formula comes first: scvx check FORMULA TRACE")
    reading = args.end, args.decimal, TimeChoice(args.time, args.time_unit)
    if args.formula.lower().endswith((".yaml", ".yml", ".json")):
        from scvx.api import load

        mission = load(args.formula).mission
        measure, until = _measure(args, mission.measure), args.until or mission.until
        judged = judge_specs(mission, args.trace, Options(measure, until, *reading))
    else:
        formula = dgmsr.parse(args.formula)
        options = Options(_measure(args, GMSR()), args.until, *reading)
        judged = judge_formula(formula, args.trace, options)
    print(output.as_json(judged) if args.json else output.as_text(judged), flush=True)
    for note in judged.notes:
        tell(f"note: {printable(note)}")
    if args.plot:
        from scvx.traces.plot import save_robustness

        save_robustness(judged, args.plot)
    return 0 if judged.satisfied else 1


def _measure(args: argparse.Namespace, default: Measure) -> Measure:
    kind = MEASURES[args.measure] if args.measure else type(default)
    measure = default if kind is type(default) else kind()
    given = {key: vars(args)[key] for key in ("eps", "p", "kappa") if vars(args)[key] is not None}
    if foreign := sorted(given.keys() - {field.name for field in fields(measure)}):
        raise ProblemError(f"--{foreign[0]} is not a setting of {measure.name}; see --measure")
    return replace(measure, **given)
