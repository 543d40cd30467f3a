"""The matrix that reproduces some counts, and otherwise says as little as it can.

There are far more pairs of zones than counts, so it is done in two steps.

1. A gravity model is fitted. A pair's trips are its prior size, times a factor for each of its two
   zones, times t exp(-t / likeliest), with t its minutes. The factors and the likeliest time are
   those under which the counts are likeliest, as Poisson variables, and each is held towards its
   usual value. What is learnt of a zone so holds for all its trips, even those that no count sees.
2. Of all matrices that give the counts, the one of least relative entropy to that model is taken.
   It has a multiplier for each count, by which every trip that adds to the count is scaled. Real
   counts contradict each other, so the multipliers are bounded. That is the same as a price on
   the total absolute error.

Every matrix here is (destinations, origins), as a `Sample`'s are.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array

from distsolve.kernels.arrays import Array, Floats

_WORTH_OF_A_COUNT = 10  # the passengers that the mean count is as sure as, whatever its size
_DOUBT_OF_A_SIZE, _DOUBT_OF_THE_DECAY = 1.0, 0.1  # in logarithms
_MOST_MULTIPLIER = 3.0  # the logarithm
_GRAVITY_STEPS, _ENTROPY_STEPS = 60, 150


def gravity_fitted(
    adds: csr_array, counts: Floats, sizes: Array, minutes: Array, likeliest: float
) -> Floats:
    zones = len(sizes)  # a route's total stands for the counts of many stops
    unit = counts.sum() / max(len(counts), zones) / _WORTH_OF_A_COUNT
    counts, decay = counts / unit, (minutes / likeliest).astype(np.float32)
    base = (sizes / sizes.max() * decay * np.exp(-decay)).astype(np.float32)
    base *= counts.sum() / (base.ravel() @ adds).sum()
    doubt = np.append(np.full(zones, _DOUBT_OF_A_SIZE), [_DOUBT_OF_THE_DECAY, 10])

    def model(logarithms: Floats) -> Array:
        factor = np.exp(logarithms[:zones] + logarithms[-1] / 2).astype(np.float32)
        return (
            base * np.exp(decay * np.float32(-np.expm1(logarithms[-2]))) * factor * factor[:, None]
        )

    def summed(by_pair: Array, steepness: float) -> Floats:
        """Its derivatives by the logarithms."""
        by_zone = by_pair.sum(axis=0, dtype=float) + by_pair.sum(axis=1, dtype=float)
        return np.append(
            by_zone, [-steepness * (by_pair * decay).sum(dtype=float), by_zone.sum() / 2]
        )

    # In these units the cost curves about as much along each axis, which the method needs.
    seen = base * adds.sum(axis=1).reshape(base.shape)
    scale = (np.abs(summed(seen, 1)) + doubt**-2) ** -0.5

    def cost(scaled: Floats) -> tuple[float, Floats]:
        trips = model(logarithms := scaled * scale)
        expected = (trips.ravel() @ adds).astype(float) + 0.5  # some counts can't be explained
        slope = (adds @ (1 - (counts + 0.5) / expected).astype(np.float32)).reshape(trips.shape)
        deviance = np.sum(expected - (counts + 0.5) * np.log(expected))
        gradient = summed(trips * slope, np.exp(logarithms[-2])) + logarithms / doubt**2
        return float(deviance + np.sum((logarithms / doubt) ** 2) / 2), gradient * scale

    most = np.append(np.full(zones, 6.0), [1.5, 5]) / scale
    return model(_least(cost, most, _GRAVITY_STEPS) * scale).astype(float) * unit


def entropy_fitted(adds: csr_array, counts: Floats, model: Floats) -> Floats:
    unit = counts.mean()
    counts, prior = counts / unit, (model / unit).ravel().astype(np.float32)
    scale = np.maximum(counts, prior @ adds).clip(0.01) ** -0.5

    def trips(scaled: Floats) -> Array:
        return prior * np.exp(adds @ (scaled * scale).astype(np.float32))

    def dual(scaled: Floats) -> tuple[float, Floats]:
        found = trips(scaled)
        return float(found.sum(dtype=float) - counts @ (scaled * scale)), (
            found @ adds - counts
        ) * scale

    found = trips(_least(dual, _MOST_MULTIPLIER / scale, _ENTROPY_STEPS))
    return found.reshape(model.shape).astype(float) * unit


def _least(cost: object, most: Floats, steps: int) -> Floats:
    """From 0, and no further from it than the most."""
    bounds, options = np.column_stack([-most, most]), {"maxiter": steps, "ftol": 1e-9}
    return minimize(cost, 0 * most, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
