"""How much of its budget a kernel has spent. This is apart from `budget`, which needs no Numba."""

from distsolve.core.budget import Slice
from distsolve.kernels.compiling import inline


@inline
def share_spent(time_slice: Slice, evaluations: int) -> float:
    """The share of the budget that is gone, from 0 to 1. Cooling schedules follow it."""
    return max(time_slice.time_spent, evaluations / time_slice.evaluations)
