"""The frequency problem as it was stated, with every option given a value.

This is all that the independent check shares with the searches. What they derive from it is in
`model`.
"""

import math
from dataclasses import dataclass

from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.lines import Line, TimedLine
from distsolve.transit.network.network import Network

FLEET_TOLERANCE = 1e-9
"""A sum of buses may pass the fleet, or a whole number, by this much and still count as equal."""

CAPACITY_TOLERANCE = 1e-9
"""A load may pass the capacity by this share of it."""


@dataclass(frozen=True, eq=False)
class Specification:
    """See `options.FrequencyOptions` for the meaning of each field."""

    network: Network
    lines: tuple[Line, ...]
    headways: tuple[float, ...]  # those to choose from, longest first
    fleet: float  # infinite where a given solution is scored without a limit
    behaviour: Behaviour
    fixed: tuple[TimedLine, ...] = ()
    layover: float = 0.0
    recovery: float = 0.0
    whole_buses: bool = False
    capacity: float | None = None
    enforce_capacity: bool = False
    allow_unserved: bool = False
    today: tuple[float, ...] | None = None

    @property
    def no_transfers(self) -> bool:
        return self.behaviour.transfer_penalty == math.inf

    @property
    def all_lines(self) -> list[Line]:
        """The lines, and then the fixed ones."""
        return [*self.lines, *(each.line for each in self.fixed)]

    @property
    def given_fixed(self) -> tuple[TimedLine, ...]:
        """The fixed lines that the user gave. The network's own come before them."""
        return self.fixed[len(self.network.fixed_lines) :]

    @property
    def fixed_headways(self) -> list[float]:
        return [each.headway for each in self.fixed]
