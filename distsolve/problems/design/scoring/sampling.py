"""Giving up on a change after some of the chunks, each of which is a fair sample of the demand."""

import numpy as np

from distsolve.kernels.compiling import inline

# A change to a few stops does half of its good or harm to the trips that end there, and those are
# in a few chunks. So other chunks may show half of a gain, and one of those few too much of a loss.
_GAIN_MAY_BE, _LOSS_MAY_BE = 1.7, 0.6


@inline
def is_hopeless(change: float, seen: float, limit: float, spread: float) -> bool:
    """Whether a cost will pass a limit, given its change over the share of all trips seen so far.

    `spread` allows for the luck of the sample. It is in minutes, for a sample of half the trips.
    """
    whole = change / seen * (_LOSS_MAY_BE if change > 0 else _GAIN_MAY_BE)
    return bool(whole > limit + spread * np.sqrt(max(0.0, 1 - seen) / seen))
