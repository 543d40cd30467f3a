"""What the search adds to a service's minutes, so that it comes to keep its limits.

The resources have an augmented Lagrangian: a price, and a penalty that grows with the square of the
excess. Each price rises while its resource is overspent, and falls while some is left. So the
search can cross a limit to trade one line's service for another's. All costs are shares of the
minutes that the search began with, and all excesses are shares of their limits.
"""

import math
from dataclasses import dataclass, field

from distsolve.transit.vehicles.buses import Resources

_FIRST_PRICES = 0.1, 0.1, 0.03  # a tenth more service saves a fortieth of the minutes, or so
_STIFFNESS = 1.5, 1.5, 0.5
_LAST_STIFFNESS = 12  # times as much, at the end of the search
_LEARNING = 0.02
_FIRST_WEIGHT, _MOST_WEIGHT, _GROWTH = 0.002, 10.0, 1.04  # of a shortfall of 1


@dataclass
class Prices:
    most: list[float]  # the limits, less what the estimates are found to miss
    prices: list[float] = field(default_factory=lambda: list(_FIRST_PRICES))
    weight: float = _FIRST_WEIGHT
    stiffness: float = 1.0

    def _excesses(self, used: Resources) -> list[float]:
        return [
            (own - most) / max(most, 1) if math.isfinite(most) else -math.inf
            for own, most in zip(used, self.most, strict=True)
        ]

    def allows(self, used: Resources) -> bool:
        return all(own <= most + 1e-9 for own, most in zip(used, self.most, strict=True))

    def of(self, used: Resources) -> float:
        cost = 0.0
        for excess, price, usual in zip(self._excesses(used), self.prices, _STIFFNESS, strict=True):
            stiffness = usual * self.stiffness
            cost += (max(0.0, price + stiffness * excess) ** 2 - price**2) / (2 * stiffness)
        return cost

    def learn(self, used: Resources, shortfall: float, spent: float) -> None:
        """`spent` is the share of the budget that is gone."""
        self.stiffness = _LAST_STIFFNESS ** (spent**2)
        for at, excess in enumerate(self._excesses(used)):
            step = _LEARNING * self.stiffness * _STIFFNESS[at] * max(excess, -1)
            # A limit is kept only by staying under it, so any excess at all counts for something.
            self.prices[at] = max(
                0.0, self.prices[at] + step + 0.001 * self.stiffness * (excess > 1e-9)
            )
        self.weight *= _GROWTH if shortfall else _GROWTH**-0.25
        self.weight = min(max(self.weight, _FIRST_WEIGHT), _MOST_WEIGHT)
