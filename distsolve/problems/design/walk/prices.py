"""The prices by which a search keeps to the fleet, the capacity and the other constraints.

Each is a Lagrange multiplier that is steered as the search goes. It rises while the design breaks
its constraint, and falls while it doesn't. So the search stays near the edge of what is feasible,
where the best designs are, and can cut corners beyond it. Prices are in minutes of the mean trip.
"""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.problems.design.scoring.scorer import Assignment, total
from distsolve.problems.design.walk.tolerance import QUENCH_BEGINS
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE

_GAIN = 60.0  # a price can be steered e-fold in this part of the budget
_HASTE = 0.1  # and until some design is feasible, so many e-folds in an evaluation for each stop
_LOWEST, _HIGHEST = 0.01, 100.0  # times what the whole fleet, or all trips, are worth
# The price of a bus grows e-fold over this many square roots of the fleet: first, and last.
_WIDTHS = 1.5, 0.5
_LOAD_TOLERANCE = 1e-5  # for float32; a best design's loads are confirmed in float64


@inline
def set_first_prices(walker: DesignWalker) -> None:
    state = walker.state[0]
    state.bus_price = 0.3 * walker.schedule.usual_minutes / walker.schedule.fleet
    state.defect_price = 4 * walker.schedule.usual_minutes / len(walker.design.visits)
    state.overload_price = walker.schedule.usual_minutes


@inline
def steer_prices(walker: DesignWalker, spent: float) -> None:
    state, usual = walker.state[0], walker.schedule.usual_minutes
    haste = min(_HASTE / len(walker.design.visits), 0.01) if state.best == np.inf else 0.0
    factor = np.exp(min(_GAIN * (spent - state.steered_at) + haste, 1.0))
    state.steered_at = spent
    if state.quenching:
        return
    if state.defects or state.extra == np.inf:
        state.defect_price = min(state.defect_price * factor, _HIGHEST * usual)
    over = state.buses > walker.schedule.fleet + FLEET_TOLERANCE
    if over or not state.defects:
        state.bus_price = _steered(state.bus_price, factor, over, usual / walker.schedule.fleet)
    state.overload_price = _steered(state.overload_price, factor, state.overload > 0, usual)

    # Where no price helps, the search is trapped. Cheap again, it can leave and try another way.
    highest = max(state.bus_price * walker.schedule.fleet, state.overload_price)
    if highest >= _HIGHEST * usual and spent < QUENCH_BEGINS:
        set_first_prices(walker)


@inline
def _steered(price: float, factor: float, broken: bool, scale: float) -> float:
    if broken:
        return min(price * factor, 2 * _HIGHEST * scale)
    return max(price / factor, _LOWEST * scale)


@routine
def cost_of_buses(walker: DesignWalker, before: float, after: float) -> float:
    """What it costs to go from one number of buses to another. The price is that of the last bus.

    Buses grow dearer with each one, and steeply so beyond the fleet. In the quench, there is no
    going beyond it, and those within it are free.
    """
    state = walker.state[0]
    if state.quenching:
        return np.inf if after > walker.schedule.fleet + FLEET_TOLERANCE else 0.0
    width = (
        np.sqrt(walker.schedule.fleet) * _WIDTHS[0] * (_WIDTHS[1] / _WIDTHS[0]) ** state.steered_at
    )
    first, last = (before - walker.schedule.fleet) / width, (after - walker.schedule.fleet) / width
    return float(state.bus_price * width * (_rising(last) - _rising(first)))


@inline
def _rising(excess: float) -> float:
    """An exponential that goes on as a parabola, so that it can't overflow."""
    return float(np.exp(excess) if excess < 0 else 1 + excess + excess * excess / 2)


@inline
def cost_of_extra(walker: DesignWalker, before: float, after: float) -> float:
    """What it costs to go from one extra cost to another. To be forbidden is a defect."""
    if before < np.inf:
        return after - before
    return 0.0 if after == np.inf else -walker.state[0].defect_price


@inline
def defects_of_lines(walker: DesignWalker) -> float:
    """A defect is a stop that lacks the line that it needs. A line that breaks a limit is four."""
    counts = walker.design.counts[0]
    return float(counts.unserved + 4 * counts.unfit + (counts.lines == 0))


@inline
def defects_of(walker: DesignWalker, assignment: Assignment) -> float:
    """Stranded trips count as the stops that would have so many, and at least as one."""
    stranded = total(assignment.stranded)
    return defects_of_lines(walker) + (stranded > 0) + stranded * len(walker.design.visits)


@inline
def overload_of_line(walker: DesignWalker, load: float, level: int) -> float:
    """The share of all trips that finds no room on a line's busiest link."""
    room = walker.scorer.seats / walker.design.rules.headways[level]
    return load - room if load > room * (1 + _LOAD_TOLERANCE) else 0.0


@routine
def overload_of(walker: DesignWalker, assignment: Assignment) -> float:
    overload = 0.0
    for row in range(len(assignment.peak_load)):
        level = walker.design.lines.facts[row].level
        overload += overload_of_line(walker, assignment.peak_load[row], level)
    return overload
