"""The numbers that tune the subproblem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ConicSettings:
    near: float = 0.05  # an inequality with less room is never screened out
    reach: float = 2.0  # nor is one that so many steps like the last would bring that near
    worth_screening: int = 100  # rows: with fewer to spare, a second solve would cost more
    crowd: int = 1000  # rows: with more that are near, only the nearest are kept
    elastic: float = 0.5  # a row gets a slack if its last multiplier was this share of its price
    slight: float = 1e-2  # and all rows do if one fails by more than this
    huge: float = 1e30  # stands in for the value of a function that overflows
    far: float = 1e3  # no inequality is given more room, which would cost the solver its accuracy
    flat: float = 1e3  # in closing steps: a cone whose apex is further away counts as its tangent
    derived_metric: float = 1e-3  # the proximal metric of atoms: enough to keep idle ones bounded
    idle_slots: float = 1.5  # slots are not reused if they outnumber new ones by this factor
    kept: int = 8  # sets of slots on one layout, each with its solver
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
