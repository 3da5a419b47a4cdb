"""Robustness measures. Each is a pair of reductions that stand in for min and max."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dgmsr.errors import FormulaError, TraceError
from dgmsr.groups import Array, Columns, Groups
from dgmsr.lexer import number

Reduced = tuple[Array, Callable[[Array], Array]]
"""A value for each group, and the map from derivatives by those to derivatives by the inputs."""

_FLOOR = 1e-290
"""Where a value would underflow to zero it stops here, and so keeps its sign."""
_CEILING = 1e15
"""For every setting, since products with one must not overflow."""


def _require_positive(name: str, value: object, least: float = 0.0) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf or float(value) < least:
        wanted = f"a number of at least {least:g}" if least else "a positive number"
        raise FormulaError(f"{name} must be {wanted}, not {value}")
    if float(value) > _CEILING:
        raise FormulaError(f"{name} may be at most {_CEILING:g}, not {value}")


def _vector(values: ArrayLike) -> Array:
    y = np.asarray(values, dtype=float)
    if y.ndim != 1 or not y.size or np.isnan(y).any():
        raise TraceError("expected a flat list of one number or more, and no NaN")
    return y


@dataclass(frozen=True)
class Tuning:
    """One operator's own D-GMSR parameters. None leaves a parameter to the measure."""

    eps: float | None = None
    p: float | None = None
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.eps is not None:
            _require_positive("eps", self.eps)
        if self.p is not None:
            _require_positive("p", self.p, 1)
        if self.weights is not None:
            for weight in self.weights:
                _require_positive("a weight", weight, 1)  # smaller ones can break smoothness
            vars(self)["weights"] = tuple(map(float, self.weights))

    def __str__(self) -> str:
        parts = [f"{key}={number(value)}" for key in ("eps", "p") if (value := vars(self)[key])]
        if self.weights is not None:
            parts.append(f"weights=[{', '.join(map(number, self.weights))}]")
        return f"{{{', '.join(parts)}}}" if parts else ""


@dataclass(frozen=True)
class Measure(ABC):
    """A way to score how well a formula holds."""

    name: ClassVar[str]
    """As people write it."""

    def conjunction(self, y: ArrayLike, weights: ArrayLike | None = None) -> tuple[float, Array]:
        """The stand-in for `min(y)` of one vector, and its gradient."""
        return self._of_vector(True, _vector(y), weights)

    def disjunction(self, y: ArrayLike, weights: ArrayLike | None = None) -> tuple[float, Array]:
        """The stand-in for `max(y)` of one vector, and its gradient."""
        return self._of_vector(False, _vector(y), weights)

    @abstractmethod
    def _of_vector(self, conjunctive: bool, y: Array, weights: Any) -> tuple[float, Array]: ...


@dataclass(frozen=True)
class Exact(Measure):
    """Min and max themselves (Donzé and Maler). The gradient is that of the deciding sample."""

    name = "D-SR"

    def _of_vector(self, conjunctive: bool, y: Array, weights: Any) -> tuple[float, Array]:
        best = np.argmin(y) if conjunctive else np.argmax(y)
        return float(y[best]), (np.arange(len(y)) == best).astype(float)


class Smooth(Measure):
    """A measure to which every input can matter. A new one defines `minimum`.

    `minimum` and `maximum` get finite inputs, and weights that are None, or broadcast to the
    inputs and are zero for those to leave out.
    """

    @abstractmethod
    def minimum(self, y: Array, groups: Groups, weights: Array | None) -> Reduced: ...

    def maximum(self, y: Array, groups: Groups, weights: Array | None) -> Reduced:
        value, pull_back = self.minimum(-y, groups, weights)
        return 0.0 - value, pull_back

    def tuned(self, tuning: Tuning) -> tuple[Smooth, Array | None]:
        """The measure for one operator, and the weights of its operands."""
        return self, None

    def reduce(
        self, conjunctive: bool, y: Array, groups: Groups, weights: Array | None = None
    ) -> Reduced:
        """Either reduction, for inputs that may be infinite, as an empty window's value is.

        An infinity either decides its group or is left out of it.
        """
        reduction = self.minimum if conjunctive else self.maximum
        infinite = np.isinf(y)
        if not infinite.any() and groups.filled:
            return reduction(y, groups, weights)
        exact = groups.reduce(np.minimum if conjunctive else np.maximum, y)
        decided = np.isinf(exact)
        weights = np.where(infinite, 0.0, 1.0 if weights is None else weights)
        value, pull_back = reduction(
            np.where(infinite, 1.0, y), _Undecided(groups, decided), weights
        )
        return np.where(decided, exact, value), pull_back

    def _of_vector(self, conjunctive: bool, y: Array, weights: Any) -> tuple[float, Array]:
        if weights is not None:
            if np.shape(weights) != y.shape:
                raise FormulaError(f"{len(y)} values need {len(y)} weights")
            weights = self.tuned(Tuning(weights=list(weights)))[1]
        with np.errstate(all="ignore"):
            value, pull_back = self.reduce(conjunctive, y, Columns(len(y)), weights)
            return float(value), pull_back(np.ones(()))


class _Undecided(Groups):
    """Groups of which those that an infinity decides pass no derivative on."""

    def __init__(self, groups: Groups, decided: Any) -> None:
        self.groups, self.decided, self.counts = groups, decided, groups.counts

    def reduce(self, operation: np.ufunc, inputs: Array) -> Array:
        return self.groups.reduce(operation, inputs)

    def gather(self, logs: Array) -> Array:
        return self.groups.gather(logs)

    def share(self, weights: Array, outer: Array, inner: Array) -> Array:
        weights = np.where(self.decided, 0.0, weights)
        return self.groups.share(weights, np.where(self.decided, -np.inf, outer), inner)


def _totals(y: Array, groups: Groups, weights: Array | None) -> tuple[Any, Any]:
    """The logarithm of each input's weight, and each group's total weight."""
    if weights is None:
        return 0.0, groups.counts
    return np.log(weights), groups.reduce(np.add, np.broadcast_to(weights, y.shape))


@dataclass(frozen=True)
class GMSR(Smooth):
    """D-GMSR (Uzun et al., equation 3): smooth, and of the same sign as exact robustness.

    A conjunction is a geometric mean of its inputs while all are positive, and otherwise a power
    mean of order `2p` of the negative ones. `eps` rounds the corner at zero, over a width of
    about `sqrt(eps)`. The defaults are the paper's.
    """

    eps: float = 1e-8
    p: float = 1
    name = "D-GMSR"

    def __post_init__(self) -> None:
        _require_positive("eps", self.eps)
        _require_positive("p", self.p, 1)

    def tuned(self, tuning: Tuning) -> tuple[Smooth, Array | None]:
        measure = self
        if tuning.eps or tuning.p:
            measure = replace(self, eps=tuning.eps or self.eps, p=tuning.p or self.p)
        return measure, None if tuning.weights is None else np.array(tuning.weights)

    def minimum(self, y: Array, groups: Groups, weights: Array | None) -> Reduced:
        # With z = y² / eps, both cases are ±sqrt(eps) * ((1 + x)^(1 / 2n) - 1): x is the product
        # of z^w and n the total weight, or x is the mean of z^p over the negative y and n is p.
        # Only log x is ever formed, since x overflows and underflows.
        log_root = 0.5 * math.log(self.eps)
        log_weights, total = _totals(y, groups, weights)
        negative = y < 0
        log_z = 2 * (np.log(np.abs(y)) - log_root)
        log_x = groups.reduce(np.add, log_z if weights is None else weights * log_z)
        order, failing = total, None
        if negative.any():
            log_sum = groups.reduce(
                np.logaddexp, np.where(negative, self.p * log_z + log_weights, -np.inf)
            )
            failing = log_sum != -np.inf
            log_x = np.where(failing, log_sum - np.log(total), log_x)
            order = np.where(failing, self.p, total)
        log_grown = np.logaddexp(0.0, log_x)
        exponent = log_grown / (2 * order)
        value = np.exp(log_root + exponent) * -np.expm1(-exponent)
        value = np.maximum(value, _FLOOR * (log_x != -np.inf))
        # The one array that the derivative keeps: the logarithm of each group's factor in it.
        outer = log_x if failing is None else np.where(failing, 0.0, log_x)
        outer = (outer - log_grown) + (log_root + exponent - np.log(total))

        def pull_back(by_value: Array) -> Array:
            log_y = np.log(np.abs(y))
            inner = log_weights - log_y
            if failing is None:
                return groups.share(by_value, outer, np.where(y > 0, inner, -np.inf))
            by_y = groups.share(
                by_value,
                np.where(failing, outer, -np.inf),
                np.where(negative, inner + 2 * self.p * (log_y - log_root), -np.inf),
            )
            if not failing.all():
                by_y += groups.share(
                    by_value, np.where(failing, -np.inf, outer), np.where(y > 0, inner, -np.inf)
                )
            return by_y

        return value if failing is None else np.where(failing, -value, value), pull_back


@dataclass(frozen=True)
class LSE(Smooth):
    """Log-sum-exp (Pant et al.): within `log(n) / kappa` of min and max, on either side of zero."""

    kappa: float = 25.0
    name = "LSE"

    def __post_init__(self) -> None:
        _require_positive("kappa", self.kappa)

    def minimum(self, y: Array, groups: Groups, weights: Array | None) -> Reduced:
        terms = _totals(y, groups, weights)[0] - self.kappa * y
        log_sum = groups.reduce(np.logaddexp, terms)
        return -log_sum / self.kappa, lambda by_value: groups.share(by_value, -log_sum, terms)


@dataclass(frozen=True)
class SSR(LSE):
    """D-SSR (Gilpin et al.): never above exact robustness. The default `kappa` is the paper's.

    Its minimum is log-sum-exp, and its maximum the mean weighted by `exp(kappa * y)`.
    """

    name = "D-SSR"

    def maximum(self, y: Array, groups: Groups, weights: Array | None) -> Reduced:
        top = groups.reduce(np.maximum, y if weights is None else np.where(weights > 0, y, -np.inf))
        # Shifting by the maximum limits rounding, but groups that share inputs cannot each shift.
        origin = np.where(np.isinf(top), 0.0, top) if top.shape in (y.shape[1:], (1,)) else 0.0
        offsets = y - origin
        terms = _totals(y, groups, weights)[0] + self.kappa * offsets
        log_sum = groups.reduce(np.logaddexp, terms)
        above, below = (
            np.exp(groups.reduce(np.logaddexp, terms + np.log(np.maximum(part, 0.0))) - log_sum)
            for part in (offsets, -offsets)
        )

        def pull_back(by_value: Array) -> Array:
            direct = groups.share(by_value, -log_sum, terms)
            through_mean = groups.share(by_value * np.nan_to_num(above - below), -log_sum, terms)
            return direct + self.kappa * (offsets * direct - through_mean)

        # Rounding must not lift the mean above the maximum.
        return np.minimum(origin + (above - below), top), pull_back


@dataclass(frozen=True)
class AGM(Smooth):
    """Arithmetic-geometric mean robustness (Mehdipour et al.): of the right sign, but it jumps.

    A conjunction is the geometric mean of `1 + y`, less 1, while all inputs are positive, and
    otherwise the mean of their negative parts. Its authors scale predicates to [-1, 1] first.
    """

    name = "AGM"

    def minimum(self, y: Array, groups: Groups, weights: Array | None) -> Reduced:
        log_weights, total = _totals(y, groups, weights)
        scale = 1.0 if weights is None else weights
        least = groups.reduce(np.minimum, np.where(scale > 0, y, np.inf))
        logs = np.log1p(np.maximum(y, 0.0))
        log_mean = groups.reduce(np.add, scale * logs) / total
        shortfall = groups.reduce(np.add, scale * np.minimum(y, 0.0)) / total
        holding = least > 0

        def pull_back(by_value: Array) -> Array:
            outer = -np.log(total)
            return groups.share(
                by_value, np.where(holding, outer + log_mean, -np.inf), log_weights - logs
            ) + groups.share(
                by_value, np.where(holding, -np.inf, outer), np.where(y < 0, log_weights, -np.inf)
            )

        return np.where(holding, np.expm1(log_mean), shortfall), pull_back


PLAIN = Tuning()
EXACT = Exact()
MEASURES: dict[str, type[Measure]] = {
    "exact": Exact,
    "gmsr": GMSR,
    "ssr": SSR,
    "lse": LSE,
    "agm": AGM,
}
"""By the names that files and commands use."""
