"""Signal temporal logic: formulas, exact and smooth robustness, and gradients.

>>> import dgmsr
>>> dgmsr.parse("always[0,2] (x > 0)").robustness({"x": [3, 1, 2]})
1.0
"""

from dgmsr import trace as trace  # This gives formulas their methods on traces.
from dgmsr.build import (
    acos,
    asin,
    atan,
    atan2,
    clip,
    cos,
    cosh,
    cross,
    diag,
    dot,
    exp,
    log,
    norm,
    predicate,
    quaternion_product,
    rotate,
    sign,
    sin,
    sinh,
    solve,
    sqrt,
    sum,
    sumsq,
    tan,
    tanh,
    transpose,
    variable,
    variables,
    where,
)
from dgmsr.build import max as max
from dgmsr.build import min as min
from dgmsr.errors import Error, FormulaError, LimitError, TraceError
from dgmsr.expression import Expression
from dgmsr.formula import Formula, all_of, any_of
from dgmsr.measures import AGM, GMSR, LSE, SSR, Exact, Measure
from dgmsr.parser import parse
from dgmsr.table import Table

# Without min and max, which `from dgmsr import *` would put in the place of Python's own.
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
    "Table",
    "TraceError",
    "acos",
    "all_of",
    "any_of",
    "asin",
    "atan",
    "atan2",
    "clip",
    "cos",
    "cosh",
    "cross",
    "diag",
    "dot",
    "exp",
    "log",
    "norm",
    "parse",
    "predicate",
    "quaternion_product",
    "rotate",
    "sign",
    "sin",
    "sinh",
    "solve",
    "sqrt",
    "sum",
    "sumsq",
    "tan",
    "tanh",
    "transpose",
    "variable",
    "variables",
    "where",
]
