"""Times and demand as whole numbers, so that a score never depends on the order of a sum.

A trip's label is its riding time plus one transfer penalty for each boarding, the first included.
A quickest path visits no stop twice, so it has fewer links than there are stops and no more
boardings than links. That bounds every label, and the tick is chosen so that the bound fits
31 bits. The weights are then scaled so that the sum of weight times label is below 2**62.

Two coarser units make room for a long trip in fewer bits: rounded ticks in 16, for scores that
steer a search, and coarse ticks in 14, for moves and estimates. With round times all are the same.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from distsolve.problems.routes.model import Model
from distsolve.transit.network.network import Network
from distsolve.transit.network.two_way import two_way_graph

FAR = 2**15 - 1
"""Moves and estimates take a longer time than this, or no path at all, to be this long."""

_ALIKE = 0.01  # the root mean square of the links' relative differences from their two-way means

_SCALES = sorted({10**power * part for power in range(7) for part in (1, 2, 4, 6, 60)})
"""Units in which people write times: halves, quarters, seconds, decimals."""


@dataclass(frozen=True)
class Units:
    ticks_per_minute: float
    fits_16_bits: bool  # whatever the routes, every label does
    weight_per_trip: float
    weights_are_exact: bool

    def link_ticks(self, minutes: NDArray[np.float64]) -> NDArray[np.int64]:
        """No link takes zero ticks, so that every route has a length."""
        return np.maximum(1, np.rint(minutes * self.ticks_per_minute)).astype(np.int64)

    def weights(self, trips: NDArray[np.float64]) -> NDArray[np.uint32]:
        """No trip weighs zero, or it could be left without a path unnoticed."""
        return np.maximum(trips > 0, np.rint(trips * self.weight_per_trip)).astype(np.uint32)


class TickModel:
    """A model with its times in ticks."""

    def __init__(self, model: Model, units: Units | None = None) -> None:
        self.model = model
        self.units = units or fit_units(model.network, model.transfer_penalty)
        scale = self.units.ticks_per_minute
        self.penalty = round(model.transfer_penalty * scale)
        self.graph: csr_array = two_way_graph(model.network)
        minutes = self.graph.data
        self.graph.data = self.units.link_ticks(minutes).astype(np.float64)
        # In minutes, the most by which rounding has moved a link's time, and the penalty.
        self.link_rounding = float(np.abs(self.graph.data / scale - minutes).max(initial=0))
        self.penalty_rounding = abs(self.penalty / scale - model.transfer_penalty)

    @cached_property
    def rounded_bits(self) -> int:
        """A rounded tick is 2 to this power ticks."""
        return 0 if self.units.fits_16_bits else self._bits_to_fit(2**16, ticks_in_a_link=64)

    @cached_property
    def coarse_bits(self) -> int:
        """A coarse tick is 2 to this power ticks."""
        return max(self.rounded_bits, self._bits_to_fit(2**14, ticks_in_a_link=8))

    def _bits_to_fit(self, room: int, ticks_in_a_link: int) -> int:
        """The bits to drop so that a roundabout trip across the whole network is below `room`.

        Fewer are dropped if a few very long links would otherwise make the rest look alike.
        """
        from_centre = dijkstra(self.graph, indices=self.model.network.activity.argmax())
        long_trip = 3 * from_centre[np.isfinite(from_centre)].max() + 8 * self.penalty
        ordinary_link = np.median(self.graph.data) if self.graph.nnz else 1.0
        tick = min(long_trip / room, max(ordinary_link / ticks_in_a_link, 8 * self.penalty / room))
        return math.ceil(math.log2(max(tick, 1.0)))

    @cached_property
    def alike_both_ways(self) -> bool:
        """Whether the mean of a link's two times is good enough for an estimate."""
        back = self.graph.T.tocsr()
        back.sort_indices()
        differences = (self.graph.data - back.data) / (self.graph.data + back.data)
        return bool((differences**2).sum() <= _ALIKE**2 * len(differences))

    def coarse(self, ticks: NDArray[np.float64] | int) -> NDArray[np.uint16]:
        return np.asarray(np.minimum(np.rint(ticks / 2**self.coarse_bits), FAR), np.uint16)

    def length_ticks(self, minutes: float) -> int:
        """A limit on the length in a route set's own unit, which sums both directions."""
        return int(min(2 * minutes * self.units.ticks_per_minute + 1e-6, 2**62))

    def length_minutes(self, ticks: float) -> float:
        return ticks / (2 * self.units.ticks_per_minute)


def fit_units(network: Network, penalty: float, headroom: int = 1) -> Units:
    """The coarsest tick that loses nothing, or failing that the finest that can't overflow.

    `headroom` leaves room to multiply every label by that much.
    """
    stops = len(network.stops)
    streets: dict[tuple[int, int], float] = {}
    for (tail, head), minutes in network.link_minutes.items():
        ends = min(tail, head), max(tail, head)
        streets[ends] = max(minutes, streets.get(ends, 0.0))
    longest = sum(sorted(streets.values(), reverse=True)[: stops - 1]) + penalty * (stops - 1)
    # Rounding adds at most one tick to each link and each boarding. Links are stored as int32.
    finest = (2**31 // headroom - 2 * stops - 2) / max(longest, 1e-9)
    scale = _whole_scale(np.append(network.minutes, penalty)) if network.minutes.min() > 0 else None
    if scale is None or scale > finest:
        scale = finest
    narrow = (longest * scale + 2 * stops) * headroom < 2**16 - 1

    most_weight = (2**30 - np.count_nonzero(network.demand)) / network.trips
    weight = _whole_scale(network.demand.reshape(-1))
    if weight is not None and weight <= most_weight:
        return Units(scale, narrow, weight, True)
    return Units(scale, narrow, most_weight, False)


def _whole_scale(values: NDArray[np.float64]) -> float | None:
    def makes_whole(scale: float, part: NDArray[np.float64]) -> bool:
        scaled = part * scale
        return bool(np.all(np.abs(scaled - np.rint(scaled)) <= 1e-12 * scaled))

    parts = np.array_split(values, 1 + len(values) // 50_000)  # most scales fail on the first
    return next((s for s in _SCALES if all(makes_whole(s, part) for part in parts)), None)
