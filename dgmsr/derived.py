"""The operators that are defined by others."""

from dataclasses import replace

from dgmsr.formula import Formula, Operation
from dgmsr.operators import UNTILS


def definition(formula: Operation, until: str | None) -> Formula | None:
    """What a derived operator stands for, under the convention `until`. None for any other."""
    operands, interval, tuning = formula.operands, formula.interval, formula.tuning
    unweighted = replace(tuning, weights=None)
    match formula.word:
        case "iff":
            ways = (Operation("implies", operands[::way], None, unweighted) for way in (1, -1))
            return Operation("and", tuple(ways), None, tuning)
        case "xor":
            return ~Operation("iff", operands, None, tuning)
        case "rise":
            return Operation("and", (operands[0], (~operands[0]).prev()))
        case "fall":
            return Operation("and", (~operands[0], operands[0].prev()))
        case "unless":
            # If the right side never comes, the left holds on the whole way that it could take.
            from_present = UNTILS[until or "paper"].from_present
            way = replace(interval, start=0) if interval and from_present else interval
            comes = Operation("until", operands, interval, tuning)
            stays = Operation("always", operands[:1], way, unweighted)
            return Operation("or", (comes, stays), None, unweighted)
    return None
