"""The numbers that tune the collocation. Lengths and margins are scaled."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CollocationSettings:
    stages: int = 3  # of the Radau IIA method, whose order is then 5
    error: float = 3e-5  # an interval that errs by more gets more elements
    lenient: float = 3.0  # the factor on that, where the cost need only settle as nodes are added
    growth: int = 4  # the most by which its elements multiply at once
    most_elements: int = 2000  # of the whole flight
    least_elements: int = 40
    between_elements: int = 2  # the least in an interval, where margins hold between the nodes
    sag: float = 5e-3  # an interval whose margin fails by more between the sites gets more too
    dear_sag: float = 3.0  # the factor on a sag, times the share of the cost that it is worth
    roomy: float = 0.25  # a margin with this much room between the nodes is left to their rows
    spring: float = 2e-2  # of the cost: the price of moving every node by its interval's length
    far: float = 1e6  # a row or a bound with this much room is left out
    narrow: float = 1e-10  # bounds that are this near each other fix their variable
    least_norm: float = 1e-8  # the bound on a lifted norm, by which its cone is divided
    atom_room: float = 1e-3  # how far inside its cone a lifted kink starts


COLLOCATION = CollocationSettings()
