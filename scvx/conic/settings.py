"""The numbers that tune the subproblem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ConicSettings:
    slack: float = 10.0  # stands in for an ignored margin: no step will use it up
    far: float = 1e3  # no inequality is given more room, which would cost the solver its accuracy
    derived_metric: float = 1e-3  # the proximal metric of atoms: enough to keep idle ones bounded
    chunk: int = 700  # the longest CVXPY parameter
    remembered: int = 4  # compiled subproblems that a thread keeps
    first_order_accuracy: float = 1e-9  # of SCS and OSQP, whose own is far short of the verifier's
    first_order_iterations: int = 20_000

    # Certificates of infeasibility
    give: float = 1e-6  # every row is loosened by this, so no proof rests on rounding
    certificate_rounds: int = 12  # of correction
    certificate_noise: float = 1e-9  # of the largest multiplier: a smaller one is taken for zero
    certificate_damping: float = 1e-14
    certificate_rounding: float = 1e-13  # of its terms: what may be left of a sum that must vanish
    certificate_gap: float = 1e-9  # of its terms: the least by which the contradiction must show


CONIC = ConicSettings()
