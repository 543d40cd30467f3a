"""The schedule of the tolerance. It is geometric, and in units of the typical uphill step.

It ends with a quench, which starts again from the best design, and keeps every constraint.
"""

import numpy as np

from distsolve.kernels.compiling import inline
from distsolve.problems.design.walk.walker import DesignWalker

QUENCH_BEGINS = 0.93  # of the budget

_QUENCH_TO = 0.1  # of the last tolerance
_HEAT = 2.0  # times an overload's penalty, over the number of stops
_HEAT_IF_FORBIDDEN = 0.03  # times the price of a defect
_MEMORY = 2000  # how many uphill steps the typical step is the geometric mean of


@inline
def update_tolerance(walker: DesignWalker, spent: float, change: float) -> None:
    """Take in one move's change to the cost, when the share `spent` of the budget is gone."""
    state, schedule = walker.state[0], walker.schedule
    if change > 1e-7 * schedule.usual_minutes and not state.quenching:
        state.uphill_steps += 1
        state.log_step += (np.log(change) - state.log_step) / min(state.uphill_steps, _MEMORY)
    fraction = schedule.first * (schedule.last / schedule.first) ** min(1.0, spent / QUENCH_BEGINS)
    fraction *= _QUENCH_TO ** max(0.0, (spent - QUENCH_BEGINS) / (1 - QUENCH_BEGINS))
    state.tolerance = fraction * np.exp(state.log_step) if state.uphill_steps else 0.0
    # Loads jump as passengers change their minds, so the way out of an overload is seldom downhill.
    state.tolerance += _HEAT * state.overload_price * state.overload / len(walker.design.visits)
    if state.extra == np.inf:  # nothing shows the way to a design that is allowed
        state.tolerance += _HEAT_IF_FORBIDDEN * state.defect_price
