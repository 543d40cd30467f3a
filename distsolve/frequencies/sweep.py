"""The searches' assignment: optimal strategies for 16 destinations at a time, without a heap.

A pass rides each line backwards to find what boarding it would cost at each stop. Each stop then
takes as attractive the lines that cost less than its label, and sets its label from them. Labels
only fall, and are optimal once a pass changes none. Every score starts from nothing and adds in a
fixed order, so the same headways always give the very same number.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, kernel, routine
from distsolve.core.lanes import aligned
from distsolve.core.reference import by_reference
from distsolve.frequencies.floats import LANES, any_less, each, get, if_less, put
from distsolve.frequencies.model import Calls, Model
from distsolve.network.streets import neighbourly_order, two_way_graph

_NEVER = 1e200
_TIE = 1 - 1e-13


class Sweep(NamedTuple):
    """Matrices have one column for each destination of the block in hand."""

    calls: Calls
    destination: Array  # (blocks, LANES)
    share: Array  # (blocks * stops) of all trips
    label: Array  # (stops) expected minutes to go, the wait included
    alighted: Array  # (stops) the same for someone who gets off here
    combined: Array  # (stops) the frequency of the attractive lines
    weighted: Array  # (stops) their costs times their frequencies; in loading, those who arrive
    waiting: Array  # (stops) in loading, those about to board
    cost: Array  # (calls) minutes to go from boarding here
    sums: Array  # (2 * lines + 1) running sums
    wait_factor: float
    penalty: float


def new_sweep(model: Model) -> Sweep:
    destinations, trips = model.carried
    order = neighbourly_order(two_way_graph(model.network), destinations.astype(np.int32), LANES)
    blocks, stops = -(-len(order) // LANES), trips.shape[1]
    destination = np.full((blocks, LANES), destinations[order[-1]])
    share, total = aligned((blocks * stops, LANES), np.float64), trips.sum()
    for block in range(blocks):
        chosen = order[block * LANES : (block + 1) * LANES]
        destination[block, : len(chosen)] = destinations[chosen]
        share[block * stops : (block + 1) * stops, : len(chosen)] = trips[chosen].T / total

    def rows(count: int) -> Array:
        return aligned((count, LANES), np.float64)

    sweep = Sweep(
        calls=model.calls,
        destination=destination,
        share=share,
        label=rows(stops),
        alighted=rows(stops),
        combined=rows(stops),
        weighted=rows(stops),
        waiting=rows(stops),
        cost=rows(len(model.calls.stop)),
        sums=rows(2 * len(model.lines) + 1),
        wait_factor=float(model.wait_factor),
        penalty=float(_NEVER if model.no_transfers else model.transfer_penalty),
    )
    return by_reference(sweep)


@inline
def _ride_back(sweep: Sweep, run: int, frequency: float) -> None:
    """Set a run's costs, and offer it to its stops. A circular one is ridden once more, first."""
    calls, zero = sweep.calls, each(0.0)
    first, last = calls.first[run], calls.first[run + 1] - 1
    aboard = each(_NEVER)
    if calls.circular[run]:
        for call in range(last, first - 1, -1):
            off = get(sweep.alighted, calls.stop[calls.onward[call]])
            aboard = if_less(off, aboard, off, aboard) + each(calls.minutes[call])
    else:
        put(sweep.cost, last, aboard)
        last -= 1
    for call in range(last, first - 1, -1):
        stop, off = calls.stop[call], get(sweep.alighted, calls.stop[calls.onward[call]])
        aboard = if_less(off, aboard, off, aboard) + each(calls.minutes[call])
        put(sweep.cost, call, aboard)
        offered = if_less(aboard, get(sweep.label, stop), each(frequency), zero)
        put(sweep.combined, stop, get(sweep.combined, stop) + offered)
        put(sweep.weighted, stop, get(sweep.weighted, stop) + offered * aboard)


@routine
def _find_labels(sweep: Sweep, frequency: Array, block: int) -> None:
    stops, zero = len(sweep.label), each(0.0)
    for stop in range(stops):
        put(sweep.label, stop, each(_NEVER))
        put(sweep.alighted, stop, each(_NEVER))
    for lane in range(LANES):
        sweep.label[sweep.destination[block, lane], lane] = 0.0
        sweep.alighted[sweep.destination[block, lane], lane] = 0.0
    changed = True
    while changed:
        for stop in range(stops):
            put(sweep.combined, stop, zero)
            put(sweep.weighted, stop, each(sweep.wait_factor))
        for run in range(len(sweep.calls.line)):
            _ride_back(sweep, run, frequency[sweep.calls.line[run]])
        changed = False
        for stop in range(stops):
            old, new = get(sweep.label, stop), get(sweep.weighted, stop) / get(sweep.combined, stop)
            if any_less(new, old * each(_TIE)):
                changed = True
                put(sweep.label, stop, if_less(new, old, new, old))
                put(
                    sweep.alighted,
                    stop,
                    if_less(new, old, new + each(sweep.penalty), get(sweep.alighted, stop)),
                )


@inline
def _across(sums: Array, row: int) -> float:
    total = 0.0
    for lane in range(LANES):
        total += sums[row, lane]
    return total


@kernel
def mean_minutes(sweep: Sweep, frequency: Array) -> float:
    """The expected time of a trip, given each line's buses a minute."""
    stops, total = len(sweep.label), each(0.0)
    for block in range(len(sweep.destination)):
        _find_labels(sweep, frequency, block)
        for stop in range(stops):
            total = total + get(sweep.share, block * stops + stop) * get(sweep.label, stop)
    put(sweep.sums, 0, total)
    return _across(sweep.sums, 0)


@inline
def _carry(sweep: Sweep, run: int, frequency: float) -> None:
    """Take those waiting one leg further, and add up what a more frequent line would save them."""
    calls, zero, line = sweep.calls, each(0.0), sweep.calls.line[run]
    aboard = saving = crowding = zero
    for lap in range(1 + calls.circular[run]):
        for call in range(calls.first[run], calls.first[run + 1]):
            stop, cost = calls.stop[call], get(sweep.cost, call)
            leaving = if_less(cost, get(sweep.alighted, stop), zero, aboard)
            put(sweep.weighted, stop, get(sweep.weighted, stop) + leaving)
            aboard = aboard - leaving
            if lap == 0:
                label, combined = get(sweep.label, stop), get(sweep.combined, stop)
                own = if_less(cost, label, each(frequency) / combined, zero)
                boarding = own * get(sweep.waiting, stop)
                saved = boarding * if_less(cost, label, label - cost, zero)
                aboard, saving, crowding = aboard + boarding, saving + saved, crowding + saved * own
    put(sweep.sums, 2 * line, get(sweep.sums, 2 * line) + saving)
    put(sweep.sums, 2 * line + 1, get(sweep.sums, 2 * line + 1) + crowding)


@kernel
def marginal_values(sweep: Sweep, frequency: Array, saving: Array, own_share: Array) -> None:
    """For each line, minus the derivative of the mean time by the logarithm of its frequency; and
    its mean share of the attractive frequency where it is boarded, which sets the curvature."""
    stops, zero = len(sweep.label), each(0.0)
    for row in range(len(sweep.sums)):
        put(sweep.sums, row, zero)
    for block in range(len(sweep.destination)):
        _find_labels(sweep, frequency, block)
        for stop in range(stops):
            put(sweep.weighted, stop, get(sweep.share, block * stops + stop))
        for _ in range(stops):
            travelling = False
            for stop in range(stops):
                waiting = if_less(zero, get(sweep.label, stop), get(sweep.weighted, stop), zero)
                travelling |= any_less(each(1e-10), waiting)
                put(sweep.waiting, stop, waiting)
                put(sweep.weighted, stop, zero)
            if not travelling:
                break
            for run in range(len(sweep.calls.line)):
                _carry(sweep, run, frequency[sweep.calls.line[run]])
    for line in range(len(frequency)):
        saving[line] = _across(sweep.sums, 2 * line)
        own_share[line] = (
            _across(sweep.sums, 2 * line + 1) / saving[line] if saving[line] > 0 else 1.0
        )
