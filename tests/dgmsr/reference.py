"""Random formulas, and their robustness straight from the definitions, one step at a time."""

import math
from dataclasses import replace
from functools import cache

from dgmsr import formula as stl
from dgmsr import variable

NAMES = "xyz"
KINDS = ("not", "next", "and", "or", "implies", "iff", "always", "eventually", "until", "until")
MORE = (
    "prev",
    "rise",
    "fall",
    "xor",
    "historically",
    "once",
    "since",
    "since",
    "unless",
    "release",
)


def random_formula(rng, depth, *, seconds=False, tuned=False, constants=False, kinds=KINDS + MORE):
    def grow(depth):
        if constants and rng.random() < 0.1:
            return stl.Boolean(rng.random() < 0.5)
        if depth == 0 or rng.random() < 0.1:
            name, level = variable(rng.choice(NAMES)), round(rng.uniform(-1, 1), 2)
            return rng.choice([name > level, name >= level, name < level, name <= level])
        kind = rng.choice(kinds)
        operand = grow(depth - 1)
        if kind in ("not", "next", "prev", "rise", "fall"):
            return ~operand if kind == "not" else getattr(operand, kind)()
        if kind in ("and", "or"):
            operands = [operand] + [grow(depth - 1) for _ in range(rng.randint(1, 2))]
            return (stl.all_of if kind == "and" else stl.any_of)(*operands, **tuning(len(operands)))
        if kind in ("implies", "iff", "xor"):
            return getattr(operand, kind)(grow(depth - 1), **tuning(2))
        others = [grow(depth - 1)] if kind in ("until", "since", "unless", "release") else []
        start, width = rng.choice([0, 0, 1, 2]), rng.randint(0, 3)
        if rng.random() < 0.2:
            return getattr(operand, kind)(*others, start, math.inf, **tuning(0))
        if seconds and rng.random() < 0.7:
            return getattr(operand, kind)(*others, start, start + width + 0.5, seconds=True)
        return getattr(operand, kind)(*others, start, start + width, **tuning(width + 1))

    def tuning(count):
        if not tuned or rng.random() < 0.5:
            return {}
        weights = {"weights": [rng.randint(1, 4) for _ in range(count)]} if count else {}
        return {"eps": rng.choice([1e-4, 0.01, 0.3]), "p": rng.randint(1, 3)} | weights

    return grow(depth)


def random_trace(rng, steps, uneven=False):
    times = [0.0]
    while len(times) < steps:
        times.append(times[-1] + (rng.choice([0.25, 0.5, 1, 1, 2]) if uneven else 1))
    return {"t": times} | {name: [rng.uniform(-2, 2) for _ in times] for name in NAMES}


def exact(conjunctive, values, weights, tuning):
    return (min if conjunctive else max)(values)


def key_function(y, w, eps, p):
    """Equation 3 of the paper as it is printed, for floats or decimals."""
    total, one = sum(w), eps**0
    product = math.prod(max(v, 0 * one) ** (2 * k) for v, k in zip(y, w, strict=True))
    mean = sum(k * min(v, 0 * one) ** (2 * p) for v, k in zip(y, w, strict=True)) / total
    return (eps**total + product) ** (one / total / 2) - (eps**p + mean) ** (one / p / 2)


def gmsr(eps, p):
    def reduce(conjunctive, values, weights, tuning):
        sign = 1 if conjunctive else -1
        y = [sign * value for value in values]
        return sign * key_function(y, weights, tuning.eps or eps, tuning.p or p)

    return reduce


def softened(kappa, weighted_mean):
    """Log-sum-exp, or D-SSR, whose maximum is a weighted mean."""

    def reduce(conjunctive, values, weights, tuning):
        sign = -1 if conjunctive else 1
        terms = [math.exp(sign * kappa * value) for value in values]
        if weighted_mean and not conjunctive:
            return sum(t * v for t, v in zip(terms, values, strict=True)) / sum(terms)
        return sign * math.log(sum(terms)) / kappa

    return reduce


def agm(conjunctive, values, weights, tuning):
    sign = 1 if conjunctive else -1
    y = [sign * value for value in values]
    if min(y) > 0:
        return sign * (math.prod(1 + v for v in y) ** (1 / len(y)) - 1)
    return sign * sum(min(v, 0) for v in y) / len(y)


def signal(formula, trace, reduction=exact, until="paper", end="error"):
    """The robustness at every step at which it exists. Negations go down to the comparisons."""
    times, strict = trace["t"], until == "strict"

    def combine(conjunctive, values, tuning, weights=None):
        neutral = math.inf if conjunctive else -math.inf
        pairs = zip(values, weights or [1] * len(values), strict=False)
        kept = [(value, weight) for value, weight in pairs if value != neutral]
        if not kept or -neutral in values:
            return -neutral if kept else neutral
        return reduction(conjunctive, *zip(*kept, strict=True), tuning)

    def windows(interval, length):
        start, stop = interval.ends if interval else (0, math.inf)
        clock = times if interval and interval.seconds else range(len(times))
        for k in range(length):
            inside = [j for j in range(k, length) if start <= clock[j] - clock[k] <= stop]
            if stop == math.inf:
                fits = bool(inside)
            else:
                beyond = [clock[j] - clock[k] for j in range(length, len(times))]
                fits = clock[k] + stop <= clock[-1] and stop < min(beyond, default=math.inf)
            if not fits and end == "error":
                return
            yield k, inside

    def windows_before(interval, length):
        """The nearest step comes first."""
        start, stop = interval.ends if interval else (0, math.inf)
        clock = times if interval and interval.seconds else range(len(times))
        for k in range(length):
            yield k, [j for j in range(k, -1, -1) if start <= clock[k] - clock[j] <= stop]

    @cache
    def of(node, positive):
        sign, tuning = 1 if positive else -1, getattr(node, "tuning", None)

        def junction(conjunctive, parts, weights):
            rows = zip(*parts, strict=False)
            return [combine(conjunctive, row, tuning, weights) for row in rows]

        match node:
            case stl.Boolean(value):
                return [math.inf if value == positive else -math.inf] * len(times)
            case stl.Comparison((name, level), (operator,)):
                side = 1 if ">" in operator else -1
                return [sign * side * (value - level.value) for value in trace[name.name]]
            case stl.Operation("not", (operand,)):
                return of(operand, not positive)
            case stl.Operation("next", (operand,)):
                return of(operand, positive)[1:]
            case stl.Operation("prev", (operand,)):
                return [sign * math.inf, *of(operand, positive)][:-1]
            case stl.Operation("rise" | "fall", (operand,)):
                now = positive == (node.word == "rise")
                before = [sign * math.inf, *of(operand, not now)]
                return junction(positive, [of(operand, now), before], None)
            case stl.Operation("xor", operands):
                return of(stl.Operation("iff", operands, None, tuning), not positive)
            case stl.Operation("release", (a, b), interval):
                return of(stl.Operation("until", (~a, ~b), interval, tuning), not positive)
            case stl.Operation("unless", (a, b), interval):
                way = interval if until == "paper" else interval and replace(interval, start=0)
                comes = stl.Operation("until", (a, b), interval, tuning)
                stays = stl.Operation("always", (a,), way, replace(tuning, weights=None))
                return junction(not positive, [of(comes, positive), of(stays, positive)], None)
            case stl.Operation("historically" | "once", (operand,), interval):
                values, conjunctive = of(operand, positive), (node.word == "once") != positive
                return [
                    combine(conjunctive, [values[j] for j in steps], tuning, tuning.weights)
                    for _, steps in windows_before(interval, len(values))
                ]
            case stl.Operation("since", (a, b), interval):
                left, right, result = of(a, positive), of(b, positive), []
                for k, steps in windows_before(interval, min(len(left), len(right))):
                    options = []
                    for j in steps:
                        way = left[j + strict : (steps[0] if until == "paper" else k) + 1]
                        held = combine(positive, way, tuning)
                        options.append(combine(positive, [held, right[j]], tuning))
                    result.append(combine(not positive, options, tuning, tuning.weights))
                return result
            case stl.Operation("and" | "or", operands):
                parts = [of(operand, positive) for operand in operands]
                return junction((node.word == "and") == positive, parts, tuning.weights)
            case stl.Operation("implies", (a, b)):
                parts = [of(a, not positive), of(b, positive)]
                return junction(not positive, parts, tuning.weights)
            case stl.Operation("iff", (a, b)):
                pairs = [[of(p, not positive), of(q, positive)] for p, q in ((a, b), (b, a))]
                ways = [junction(not positive, pair, None) for pair in pairs]
                return junction(positive, ways, tuning.weights)
            case stl.Operation("always" | "eventually", (operand,), interval):
                values, conjunctive = (
                    of(operand, positive),
                    (node.word == "always") == positive,
                )
                return [
                    combine(conjunctive, [values[j] for j in steps], tuning, tuning.weights)
                    for _, steps in windows(interval, len(values))
                ]
            case stl.Operation("until", (a, b), interval):
                left, right, result = of(a, positive), of(b, positive), []
                length = min(len(left) + strict, len(right)) if left else 0
                for k, steps in windows(interval, length):
                    options = []
                    for j in steps:
                        way = left[steps[0] if until == "paper" else k : j + 1 - strict]
                        held = combine(positive, way, tuning)
                        options.append(combine(positive, [held, right[j]], tuning))
                    result.append(combine(not positive, options, tuning, tuning.weights))
                return result

    return of(formula, True)
