"""The numbers that tune the subproblem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ConicSettings:
    slack: float = 10.0  # stands in for an ignored margin: no step will use it up
    derived_metric: float = 1e-3  # the proximal metric of atoms: enough to keep idle ones bounded
    chunk: int = 700  # the longest CVXPY parameter
    remembered: int = 4  # compiled subproblems that a thread keeps
    first_order_accuracy: float = 1e-9  # of SCS and OSQP, whose own is far short of the verifier's
    first_order_iterations: int = 20_000


CONIC = ConicSettings()
