"""Times and demand as whole numbers, so that a score never depends on the order of a sum.

A trip's label is its riding time plus one transfer penalty for each boarding, the first included.
A quickest path visits no stop twice, so it has fewer links than there are stops and no more
boardings than links. That bounds every label, and the tick is chosen so that the bound fits the
label's type. The weights are then scaled so that the sum of weight times label is below 2**62.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from distsolve.network.network import Network

_SCALES = sorted({10**power * part for power in range(7) for part in (1, 2, 4, 6, 60)})
"""Units in which people write times: halves, quarters, seconds, decimals."""


@dataclass(frozen=True)
class Units:
    ticks_per_minute: float
    label_type: type[np.unsignedinteger]
    weight_per_trip: float

    def link_ticks(self, minutes: NDArray[np.float64]) -> NDArray[np.int64]:
        """No link takes zero ticks: the incremental scorer relies on that."""
        return np.maximum(1, np.rint(minutes * self.ticks_per_minute)).astype(np.int64)

    def weights(self, trips: NDArray[np.float64]) -> NDArray[np.uint32]:
        """No trip weighs zero, or it could be left without a path unnoticed."""
        return np.maximum(trips > 0, np.rint(trips * self.weight_per_trip)).astype(np.uint32)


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
    weight = _whole_scale(network.demand[network.demand > 0])
    if weight is None or weight > most_weight:
        weight = most_weight
    return Units(scale, np.uint16 if narrow else np.uint32, weight)


def _whole_scale(values: NDArray[np.float64]) -> float | None:
    def makes_whole(scale: float, part: NDArray[np.float64]) -> bool:
        scaled = part * scale
        return bool(np.all(np.abs(scaled - np.rint(scaled)) <= 1e-12 * scaled))

    fitting = (s for s in _SCALES if makes_whole(s, values[:1000]) and makes_whole(s, values))
    return next(fitting, None)
