"""The price of length, by which a search keeps to a limit on it.

The price is a Lagrange multiplier that is steered as the search goes. Lengths are in a route
set's ticks, and the price is that of one tick at the limit, in units of score.
"""

import numpy as np

from distsolve.kernels.compiling import inline

_SLOPE = 15.0  # the price grows e-fold with each such part of the limit
_GAIN = 40.0  # and can be steered e-fold in this part of the budget


def first_price(score: int, shortest: int, limit: int) -> float:
    """A first guess. The price is high for a limit near the shortest set's, and falls fast."""
    return score / shortest * (shortest / limit) ** 4


@inline
def cost_of_length(price: float, limit: int, length: int, change: int) -> float:
    """What a change in length adds to the score. The cost rises steeply beyond the limit."""
    steepness = _SLOPE / limit
    before, after = steepness * (length - limit), steepness * (length + change - limit)
    return float(price * (np.exp(min(after, 30.0)) - np.exp(min(before, 30.0))) / steepness)


@inline
def steered_price(price: float, limit: int, length: int, score: int, elapsed: float) -> float:
    """The price after a further share of the budget: higher if the set is too long, else lower."""
    excess = min(max(_SLOPE * (length - limit) / limit, -1.0), 1.0)
    excess += 0.3 if length > limit else -0.3
    mean = score / length
    return float(min(max(price * np.exp(_GAIN * excess * elapsed), 1e-4 * mean), 100 * mean))
