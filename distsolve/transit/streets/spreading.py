"""Choosing a few points that stand for an area."""

import numpy as np

from distsolve.kernels.arrays import Floats


def middles_of_parts(samples: Floats, weights: Floats, count: int) -> Floats:
    """Cut some samples into parts of equal weight, each time across their longest extent.

    A part's middle is the one of its samples that is nearest to their mean.
    """
    mean = np.average(samples, axis=0, weights=weights)
    if count == 1 or len(samples) == 1:
        return samples[[np.square(samples - mean).sum(axis=1).argmin()] * count]
    spread = np.average(np.square(samples - mean), axis=0, weights=weights)
    order = np.argsort(samples[:, spread.round(12).argmax()], kind="stable")
    passed = np.cumsum(weights[order])
    cut = np.clip(passed.searchsorted(passed[-1] * (count // 2) / count), 1, len(order) - 1)
    halves = zip(np.split(order, [cut]), (count // 2, count - count // 2), strict=True)
    return np.vstack([middles_of_parts(samples[own], weights[own], share) for own, share in halves])
