"""The frequency problem as it was stated, with every option given a value.

This is all that the independent check shares with the searches. What they derive from it is in
`model`.
"""

import math
from dataclasses import dataclass

from distsolve.assignment.behaviour import Behaviour
from distsolve.network.network import Line, Network

FLEET_TOLERANCE = 1e-9
"""A sum of buses may pass the fleet, or a whole number, by this much and still count as equal."""


@dataclass(frozen=True, eq=False)
class Specification:
    """See `options.FrequencyOptions` for the meaning of each field."""

    network: Network
    lines: tuple[Line, ...]
    headways: tuple[float, ...]  # those to choose from, longest first
    fleet: float  # infinite where a given solution is scored without a limit
    wait_factor: float = 1.0
    transfer_penalty: float = 0.0
    layover: float = 0.0
    recovery: float = 0.0
    no_transfers: bool = False
    whole_buses: bool = False
    capacity: float | None = None
    allow_unserved: bool = False

    @property
    def behaviour(self) -> Behaviour:
        return Behaviour(self.wait_factor, math.inf if self.no_transfers else self.transfer_penalty)
