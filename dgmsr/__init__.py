"""Signal temporal logic: formulas, exact and smooth robustness, and gradients.

>>> import dgmsr
>>> dgmsr.parse("always[0,2] (x > 0)").robustness({"x": [3, 1, 2]})
1.0
"""

from dgmsr.build import (
    atan2,
    cos,
    cross,
    dot,
    exp,
    log,
    norm,
    predicate,
    sin,
    sqrt,
    sum,
    sumsq,
    tan,
    tanh,
    variable,
    variables,
)
from dgmsr.errors import Error, FormulaError, LimitError, TraceError
from dgmsr.expression import Expression
from dgmsr.formula import Formula, all_of, any_of
from dgmsr.measures import AGM, GMSR, LSE, SSR, Exact, Measure
from dgmsr.parser import parse

__all__ = [
    "AGM",
    "GMSR",
    "LSE",
    "SSR",
    "Error",
    "Exact",
    "Expression",
    "Formula",
    "FormulaError",
    "LimitError",
    "Measure",
    "TraceError",
    "all_of",
    "any_of",
    "atan2",
    "cos",
    "cross",
    "dot",
    "exp",
    "log",
    "norm",
    "parse",
    "predicate",
    "sin",
    "sqrt",
    "sum",
    "sumsq",
    "tan",
    "tanh",
    "variable",
    "variables",
]
