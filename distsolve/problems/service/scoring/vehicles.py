"""A quick estimate of the buses that some runs need, and of the time that they spend between runs.

The runs are first chained where a bus can wait for the next at the same terminus. Those pieces are
then joined by deadheads and by long breaks. Both steps are greedy, so the search corrects the
estimate by the true blocks from time to time.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.problems.service.instance import ServiceInstance
from distsolve.problems.service.scoring.events import DESTINATION, MINUTES, ORIGIN, Events
from distsolve.problems.service.scoring.scan import LAYOVER, START, TIMING
from distsolve.transit.vehicles.vehicle_schedule import LONGEST_LAYOVER

_AMPLE_LAYOVER = 15  # minutes, as in `vehicles.blocks`
_OFF_DUTY = LONGEST_LAYOVER // 60
_UNREACHABLE = np.iinfo(np.uint16).max
_ROWS_AT_ONCE = 256

_PIECE = np.dtype(
    [(name, "i4") for name in ("start", "origin", "end", "free", "destination", "is_followed")]
)


class Chaining(NamedTuple):
    deadheads: Array  # (termini, termini) seconds
    pieces: Array
    waiting: Ints  # the pieces that a run may still be added to


def deadhead_table(instance: ServiceInstance) -> Array:
    """Between any two of the network's stops. Other stops count as the last row and column."""
    stops = np.arange(len(instance.network.stops))
    deadheads, table = instance.buses.deadheads(stops), np.zeros((len(stops) + 1,) * 2, np.uint16)
    for first in range(0, len(stops), _ROWS_AT_ONCE):
        tails = stops[first : first + _ROWS_AT_ONCE]
        table[tails, :-1] = deadheads.seconds(tails[:, None], stops).clip(max=_UNREACHABLE)
    return table


def new_chaining(deadheads: Array, runs: int) -> Chaining:
    return Chaining(deadheads, np.zeros(runs, _PIECE), np.zeros(runs, np.int64))


@kernel
def chain(pool: Events, runs: Ints, order: Ints, work: Chaining) -> tuple[int, int, float]:
    """The buses, and their minutes on runs and between them. `order` sorts the runs by start."""
    pieces, open_count, running, between = 0, 0, 0, 0.0
    for run in order:
        start, timing, outside = (
            runs[run, START],
            pool.timings[runs[run, TIMING]],
            len(work.deadheads) - 1,
        )
        origin = min(timing[ORIGIN], outside)
        chosen, open_count = _waiting_bus(work, open_count, origin, start)
        if chosen >= 0:
            between += start - work.pieces[chosen].end
        else:
            chosen, work.waiting[open_count] = pieces, pieces
            work.pieces[chosen].start, work.pieces[chosen].origin = start, origin
            pieces, open_count = pieces + 1, open_count + 1
        piece, running = work.pieces[chosen], running + timing[MINUTES]
        piece.end, piece.is_followed = start + timing[MINUTES], False
        piece.free, piece.destination = (
            piece.end + runs[run, LAYOVER],
            min(timing[DESTINATION], outside),
        )
    joins, minutes = _join(work, pieces)
    return pieces - joins, running, between + minutes


@inline
def _waiting_bus(work: Chaining, count: int, origin: int, start: int) -> tuple[int, int]:
    """The last to come that has had an ample layover, or else the first. Some go off duty here."""
    chosen, least, kept = -1, 0, 0
    for at in range(count):
        number = work.waiting[at]
        piece = work.pieces[number]
        if start - piece.free > _OFF_DUTY:
            continue
        work.waiting[kept], kept = number, kept + 1
        if piece.free <= start and work.deadheads[piece.destination, origin] == 0:
            spare = start - piece.free
            rank = spare if spare >= _AMPLE_LAYOVER else 2 * _OFF_DUTY - spare
            if chosen < 0 or rank < least:
                chosen, least = number, rank
    return chosen, kept


@routine
def _join(work: Chaining, pieces: int) -> tuple[int, float]:
    """Each piece takes the bus with the shortest deadhead. Returns the joins, and their minutes."""
    joins, minutes = 0, 0.0
    for later in range(pieces):
        start, origin, chosen, least = work.pieces[later].start, work.pieces[later].origin, -1, 0
        for earlier in range(later):
            piece = work.pieces[earlier]
            if piece.is_followed or piece.free > start:
                continue
            seconds = int(work.deadheads[piece.destination, origin])
            if 60 * piece.free + seconds <= 60 * start and (chosen < 0 or seconds <= least):
                chosen, least = earlier, seconds
        if chosen >= 0:
            standing = start - work.pieces[chosen].end - least / 60
            work.pieces[chosen].is_followed = True
            joins, minutes = joins + 1, minutes + least / 60 + standing * (standing <= _OFF_DUTY)
    return joins, minutes
