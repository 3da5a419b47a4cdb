"""The unit of an expression, where that is plain from the units of the variables."""

from dgmsr.expression import Call, Expression, Index, Name, Vector
from dynamics.model import Model


def unit_of(model: Model, quantity: Expression) -> str:
    """Empty where it is not known. The terms of a sum have one unit, so any of them tells it."""
    match quantity:
        case Name("t"):
            return "s"
        case Name(name):
            return next((v.unit for v in model.variables if v.name == name), "")
        case Index(operand) | Call(
            "norm" | "abs" | "sum" | "neg" | "initial" | "final", (operand,)
        ):
            return unit_of(model, operand)
        case Call("add" | "sub", terms) | Vector(terms):
            units = {unit_of(model, term) for term in terms} - {""}
            return units.pop() if len(units) == 1 else ""
    return ""
