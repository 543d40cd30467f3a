"""Optimal strategies by a label-correcting algorithm. This is the assignment that searches use.

A stop's label is the expected time from it to the destination. A pass scans each pattern backwards,
to find what boarding it would cost at each stop. Each stop then takes as attractive the lines that
cost less than its label, and sets its label from them. Labels only fall, and are optimal once a
pass changes none.

It needs no heap, so it works on a chunk of 16 destinations at once, one in each SIMD lane. Every
score starts from nothing and adds in a fixed order, so the same headways always give the very same
number.
"""

from typing import NamedTuple

import numpy as np

from distsolve.assignment.behaviour import Behaviour
from distsolve.assignment.calls import Calls
from distsolve.kernels.arrays import Array, aligned
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.simd_float import LANES, any_less, filled, if_less, load, store
from distsolve.kernels.struct_ref import by_reference
from distsolve.network.network import Network
from distsolve.network.streets import neighbourly_order, two_way_graph

_NO_PATH = 1e200
_TIE = 1 - 1e-13


class Workspace(NamedTuple):
    """Matrices have one column for each destination of the chunk in hand."""

    calls: Calls
    destination: Array  # (chunks, LANES)
    share: Array  # (chunks * stops) of all trips
    label: Array  # (stops) expected minutes to go, the wait included
    alighted: Array  # (stops) the same for someone who gets off here
    combined: Array  # (stops) the frequency of the attractive lines
    weighted: Array  # (stops) their costs times their frequencies; in loading, those who arrive
    waiting: Array  # (stops) in loading, those about to board
    cost: Array  # (calls) minutes to go from boarding here
    sums: Array  # (2 * lines + 1) running sums
    wait_factor: float
    penalty: float


def new_workspace(
    network: Network, calls: Calls, destinations: Array, trips: Array, behaviour: Behaviour
) -> Workspace:
    """`trips` is (destinations, stops), and has only trips that the lines can carry."""
    order = neighbourly_order(two_way_graph(network), destinations.astype(np.int32), LANES)
    chunks, stops = -(-len(order) // LANES), trips.shape[1]
    destination = np.full((chunks, LANES), destinations[order[-1]])
    share, total = aligned((chunks * stops, LANES), np.float64), trips.sum()
    for chunk in range(chunks):
        chosen = order[chunk * LANES : (chunk + 1) * LANES]
        destination[chunk, : len(chosen)] = destinations[chosen]
        share[chunk * stops : (chunk + 1) * stops, : len(chosen)] = trips[chosen].T / total

    def rows(count: int) -> Array:
        return aligned((count, LANES), np.float64)

    workspace = Workspace(
        calls=calls,
        destination=destination,
        share=share,
        label=rows(stops),
        alighted=rows(stops),
        combined=rows(stops),
        weighted=rows(stops),
        waiting=rows(stops),
        cost=rows(len(calls.stop)),
        sums=rows(2 * (calls.line[-1] + 1) + 1),
        wait_factor=float(behaviour.wait_factor),
        penalty=float(min(behaviour.transfer_penalty, _NO_PATH)),
    )
    return by_reference(workspace)


@inline
def _scan_pattern_backwards(workspace: Workspace, pattern: int, frequency: float) -> None:
    """Find the cost of boarding at each of a pattern's calls, and offer that to the stops.

    A circular pattern is scanned one more lap first, since passengers ride through its start.
    """
    calls, zero = workspace.calls, filled(0.0)
    first, last = calls.first[pattern], calls.first[pattern + 1] - 1
    aboard = filled(_NO_PATH)
    if calls.circular[pattern]:
        for call in range(last, first - 1, -1):
            off = load(workspace.alighted, calls.stop[calls.onward[call]])
            aboard = if_less(off, aboard, off, aboard) + filled(calls.minutes[call])
    else:
        store(workspace.cost, last, aboard)
        last -= 1
    for call in range(last, first - 1, -1):
        stop, off = calls.stop[call], load(workspace.alighted, calls.stop[calls.onward[call]])
        aboard = if_less(off, aboard, off, aboard) + filled(calls.minutes[call])
        store(workspace.cost, call, aboard)
        offered = if_less(aboard, load(workspace.label, stop), filled(frequency), zero)
        store(workspace.combined, stop, load(workspace.combined, stop) + offered)
        store(workspace.weighted, stop, load(workspace.weighted, stop) + offered * aboard)


@routine
def _find_labels(workspace: Workspace, frequency: Array, chunk: int) -> None:
    stops, zero = len(workspace.label), filled(0.0)
    for stop in range(stops):
        store(workspace.label, stop, filled(_NO_PATH))
        store(workspace.alighted, stop, filled(_NO_PATH))
    for lane in range(LANES):
        workspace.label[workspace.destination[chunk, lane], lane] = 0.0
        workspace.alighted[workspace.destination[chunk, lane], lane] = 0.0
    changed = True
    while changed:
        for stop in range(stops):
            store(workspace.combined, stop, zero)
            store(workspace.weighted, stop, filled(workspace.wait_factor))
        for pattern in range(len(workspace.calls.line)):
            _scan_pattern_backwards(workspace, pattern, frequency[workspace.calls.line[pattern]])
        changed = False
        for stop in range(stops):
            old = load(workspace.label, stop)
            new = load(workspace.weighted, stop) / load(workspace.combined, stop)
            if any_less(new, old * filled(_TIE)):
                changed = True
                store(workspace.label, stop, if_less(new, old, new, old))
                store(
                    workspace.alighted,
                    stop,
                    if_less(
                        new, old, new + filled(workspace.penalty), load(workspace.alighted, stop)
                    ),
                )


@inline
def _sum_of_lanes(sums: Array, row: int) -> float:
    total = 0.0
    for lane in range(LANES):
        total += sums[row, lane]
    return total


@kernel
def mean_minutes(workspace: Workspace, frequency: Array) -> float:
    """The expected time of a trip, given each line's buses a minute."""
    stops, total = len(workspace.label), filled(0.0)
    for chunk in range(len(workspace.destination)):
        _find_labels(workspace, frequency, chunk)
        for stop in range(stops):
            total = total + load(workspace.share, chunk * stops + stop) * load(
                workspace.label, stop
            )
    store(workspace.sums, 0, total)
    return _sum_of_lanes(workspace.sums, 0)


@inline
def _load_pattern(workspace: Workspace, pattern: int, frequency: float) -> None:
    """Carry the waiting passengers one leg, and sum what a more frequent line would save them."""
    calls, zero, line = workspace.calls, filled(0.0), workspace.calls.line[pattern]
    aboard = saving = crowding = zero
    for lap in range(1 + calls.circular[pattern]):
        for call in range(calls.first[pattern], calls.first[pattern + 1]):
            stop, cost = calls.stop[call], load(workspace.cost, call)
            leaving = if_less(cost, load(workspace.alighted, stop), zero, aboard)
            store(workspace.weighted, stop, load(workspace.weighted, stop) + leaving)
            aboard = aboard - leaving
            if lap == 0:
                label, combined = load(workspace.label, stop), load(workspace.combined, stop)
                own = if_less(cost, label, filled(frequency) / combined, zero)
                boarding = own * load(workspace.waiting, stop)
                saved = boarding * if_less(cost, label, label - cost, zero)
                aboard, saving, crowding = aboard + boarding, saving + saved, crowding + saved * own
    store(workspace.sums, 2 * line, load(workspace.sums, 2 * line) + saving)
    store(workspace.sums, 2 * line + 1, load(workspace.sums, 2 * line + 1) + crowding)


@kernel
def marginal_values(
    workspace: Workspace, frequency: Array, saving: Array, own_share: Array
) -> None:
    """Fill in two figures for each line, from which the effect of its frequency is forecast.

    `saving` is minus the derivative of the mean trip time by the logarithm of the line's frequency.
    `own_share` is the line's mean share of the attractive frequency where it is boarded, which says
    how fast that saving falls off.
    """
    stops, zero = len(workspace.label), filled(0.0)
    for row in range(len(workspace.sums)):
        store(workspace.sums, row, zero)
    for chunk in range(len(workspace.destination)):
        _find_labels(workspace, frequency, chunk)
        for stop in range(stops):
            store(workspace.weighted, stop, load(workspace.share, chunk * stops + stop))
        for _ in range(stops):
            travelling = False
            for stop in range(stops):
                waiting = if_less(
                    zero, load(workspace.label, stop), load(workspace.weighted, stop), zero
                )
                travelling |= any_less(filled(1e-10), waiting)
                store(workspace.waiting, stop, waiting)
                store(workspace.weighted, stop, zero)
            if not travelling:
                break
            for pattern in range(len(workspace.calls.line)):
                _load_pattern(workspace, pattern, frequency[workspace.calls.line[pattern]])
    for line in range(len(frequency)):
        saving[line] = _sum_of_lanes(workspace.sums, 2 * line)
        own_share[line] = (
            _sum_of_lanes(workspace.sums, 2 * line + 1) / saving[line] if saving[line] > 0 else 1.0
        )
