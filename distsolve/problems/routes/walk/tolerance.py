"""The schedule of the tolerance. It is geometric, and in units of the typical uphill step.

Most of the budget goes from the first tolerance to the last. A short melt comes before, as a set of
few routes freezes early, and a short quench after.
"""

import numpy as np

from distsolve.kernels.compiling import inline
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes.walker import spent

# Each has its share of the budget, and its factor on the temperature.
_MELT, _MELT_FROM = 0.1, 8.0
_QUENCH, _QUENCH_TO = 0.06, 0.15
_FEW_ROUTES = 15  # with more than this, the melt is shorter in proportion

_MEMORY = 500  # how many uphill steps the typical step is the geometric mean of
_SAMPLED = 16  # once there have been that many, one move in so many is taken in


@inline
def update_tolerance(walker: RouteWalker, change: float) -> None:
    """Take in one move's change to the score."""
    state, schedule = walker.state[0], walker.schedule[0]
    if state.evaluations % _SAMPLED and state.uphill_steps >= _MEMORY:
        return
    if change > 0:
        state.uphill_steps += 1
        state.log_step += (np.log(change) - state.log_step) / min(state.uphill_steps, _MEMORY)
    cooled = (spent(walker) - schedule.begins) / (1 - schedule.begins)
    melt = _MELT * min(1.0, _FEW_ROUTES / len(walker.moved))
    melting = max(0.0, 1 - cooled / melt)
    quenched = max(0.0, 1 - (1 - cooled) / _QUENCH)
    steady = min(1.0, max(0.0, (cooled - melt) / (1 - melt - _QUENCH)))
    fraction = schedule.first * (schedule.last / schedule.first) ** steady
    fraction *= _MELT_FROM**melting * _QUENCH_TO**quenched
    state.tolerance = fraction * np.exp(state.log_step)
