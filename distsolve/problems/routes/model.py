"""The route problem as the searches and the check see it.

Every option has a value, and stops go by their positions in the network instead of their ids.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.core.extra_cost.options import CostFunction
from distsolve.transit.network.network import Network

Route = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Model:
    network: Network
    routes: int | None  # None, as max_stops, only where a given set is scored without limits
    min_stops: int
    max_stops: int | None
    transfer_penalty: float
    max_transfers: int | None = None
    max_length: float | None = None
    shortest: bool = False  # the objective is the length, not the average travel time
    front: bool = False
    skip_empty_stops: bool = False
    start: tuple[Route, ...] = ()  # the kept routes come first
    kept: int = 0
    length_cost: float = 0.0  # minutes of the objective for each minute of length
    extra_cost: CostFunction | None = None

    @property
    def route_count(self) -> int:
        """How many routes a search must choose."""
        assert self.routes is not None
        return self.routes

    @property
    def has_own_costs(self) -> bool:
        """Whether the user has added anything to the objective."""
        return bool(self.length_cost) or self.extra_cost is not None

    @property
    def required(self) -> NDArray[np.bool_]:
        """The stops that must be served."""
        return (self.network.activity > 0) | (not self.skip_empty_stops)

    def require_travel_time(self, algorithm: str) -> None:
        """Refuse the options that concern length, for an algorithm that takes no account of it."""
        if self.shortest or self.front or self.max_length is not None:
            raise InputError(
                f"{algorithm} takes no account of length. Use --algorithm anneal for --max-length, "
                "--objective length and --front."
            )

    @property
    def longest(self) -> int:
        """The most stops that a route can have."""
        return min(self.max_stops or len(self.network.stops), len(self.network.stops))


class HasModel(Protocol):
    """All that a search needs of a route problem."""

    @property
    def model(self) -> Model: ...
