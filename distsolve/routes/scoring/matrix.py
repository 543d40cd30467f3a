"""The scorer for small, well-served networks: a stop's times to all others are one row of bytes.

It needs at most 128 stops, the same times both ways, and ticks so coarse that trips fit in a
byte. It keeps the quickest direct ride between each pair of stops, and from those the quickest
trip of at most two legs. A move changes both only in the rows, and the matching columns, of stops
on the moved routes. Three legs can't beat the streets' own shortest path plus three boardings, so
the few pairs that are slower than that are the only ones that need more work.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from distsolve.core.compiled import Array, inline, routine, tally
from distsolve.core.lanes import (
    Lanes,
    aligned,
    anywhere,
    both,
    dot,
    either,
    equal,
    filled,
    less,
    load,
    lowest_bit,
    mask_word,
    maximum,
    minimum,
    minus,
    plus,
    signed_dot,
    smallest,
    store,
    unequal,
    where,
    wrapping_minus,
)
from distsolve.routes.plan import Move, Plan, Routes
from distsolve.routes.tables import Streets, Tables

WIDTH = 128
NEVER = 255
DOES_NOT_FIT = -1
"""In place of a score, when some trip or route is too long for a byte or has no path."""


class Pairs(NamedTuple):
    """What is known of each pair of stops before any route is laid. All are (stops, WIDTH)."""

    weight: Array  # int16: the trips both ways
    others: Array  # 0 on the diagonal, NEVER elsewhere
    two_legs: Array  # the least that a trip of two legs can take
    three_legs: Array  # the same for three; NEVER on the diagonal and in the padding


class Matrix(NamedTuple):
    """Rows of WIDTH bytes. Times include a penalty for each boarding."""

    pairs: Pairs
    clock: Array  # (routes + 2) ticks from a route's start to each stop; then a move's two routes
    absent: Array  # likewise: NEVER at the stops that a route doesn't serve, otherwise 0
    rides: Array  # (3 * stops) the three quickest direct rides, since a move may take away two
    direct: Array  # (stops) the quickest direct ride, with the move under trial
    paired: Array  # (stops) the quickest trip of one or two legs
    trial: Array  # (stops) the same, with the move under trial
    scratch: Array  # (1)
    counts: Array  # a tally; see new_matrix
    penalty: int
    most_legs: int


def pairs_of(tables: Tables) -> Pairs:
    """Empty arrays if the instance doesn't suit this scorer."""
    network, graph = tables.model.network, tables.graph
    stops = len(network.stops)
    if stops <= WIDTH and (graph != graph.T).nnz == 0 and tables.model.max_transfers != 0:
        weight = np.zeros((stops, stops), np.int64)
        weight[network.origins] = tables.units.weights(network.demand)
        weight = weight + weight.T
        ticks = dijkstra(graph)
        if weight.max() < 2**15 and ticks.max() + 3 * tables.penalty < NEVER:
            pairs = _new_pairs(stops)
            pairs.weight[:, :stops] = weight
            np.fill_diagonal(pairs.others, 0)
            pairs.two_legs[:, :stops] = ticks + 2 * tables.penalty
            pairs.three_legs[:, :stops] = np.where(ticks > 0, ticks + 3 * tables.penalty, NEVER)
            return pairs
    return _new_pairs(0)


def _new_pairs(stops: int) -> Pairs:
    return Pairs(aligned((stops, WIDTH), np.int16), _rows(stops), _rows(stops), _rows(stops))


def _rows(count: int) -> Array:
    return aligned((count, WIDTH), np.uint8, NEVER)


def new_matrix(pairs: Pairs, routes: int, penalty: int, most_legs: int) -> Matrix:
    stops = len(pairs.weight)
    return Matrix(
        pairs=pairs,
        clock=_rows(routes + 2),
        absent=_rows(routes + 2),
        rides=_rows(3 * stops),
        direct=_rows(stops),
        paired=_rows(stops),
        trial=_rows(stops),
        scratch=_rows(1),
        counts=tally(
            far=np.int64,  # pairs that needed three legs or more
            shifted_low=np.int64,  # each ride that the staged move changes has one of these stops
            shifted_high=np.int64,
            touched_low=np.int64,  # the rows of `direct` that it did change
            touched_high=np.int64,
        ),
        penalty=penalty,
        most_legs=most_legs or WIDTH,
    )


@inline
def _bits(mask: Lanes) -> tuple[int, int]:
    """A set of stops as two words."""
    return mask_word(mask, 0), mask_word(mask, 1)


@inline
def _pop(low: int, high: int) -> tuple[int, int, int]:
    """The first stop of a set, and the set without it."""
    stop = lowest_bit(low) if low else 64 + lowest_bit(high)
    return stop, low & (low - 1), high if low else high & (high - 1)


@inline
def _set_clock(
    streets: Streets, matrix: Matrix, slot: int, routes: Routes | Plan, row: int
) -> bool:
    """Write a route's clock. False if it runs past a byte."""
    store(matrix.absent, slot, filled(load(matrix.absent, slot, WIDTH), NEVER))
    ticks, before = 0, routes.stops[row, 0]
    for place in range(routes.size[row]):
        stop = routes.stops[row, place]
        ticks += streets.ticks[before, stop]
        matrix.clock[slot, stop], matrix.absent[slot, stop] = ticks, 0
        before = stop
    return ticks < NEVER


@inline
def _gap(matrix: Matrix, slot: int, one: int, other: int) -> int:
    return abs(int(np.int64(matrix.clock[slot, one]) - np.int64(matrix.clock[slot, other])))


@inline
def _times_on(matrix: Matrix, slot: int, stop: int) -> Lanes:
    """From a stop to all others on a route that serves it."""
    clock = load(matrix.clock, slot, WIDTH)
    here = filled(clock, matrix.clock[slot, stop])
    return either(either(minus(clock, here), minus(here, clock)), load(matrix.absent, slot, WIDTH))


@inline
def _rides_on(matrix: Matrix, slot: int, stop: int) -> Lanes:
    """The same with the boarding, on any route."""
    times = _times_on(matrix, slot, stop)
    return plus(times, filled(times, matrix.penalty | matrix.absent[slot, stop]))


@routine
def _rank_rides(matrix: Matrix, plan: Plan, stop: int) -> None:
    first = second = third = filled(load(matrix.direct, stop, WIDTH), NEVER)
    for word in range(plan.serves.shape[1]):
        routes = plan.serves[stop, word]
        while routes:
            ride = _rides_on(matrix, 64 * word + lowest_bit(routes), stop)
            third = minimum(third, maximum(second, ride))
            second = minimum(second, maximum(first, ride))
            first = minimum(first, ride)
            routes &= routes - 1
    store(matrix.rides, 3 * stop, first)
    store(matrix.rides, 3 * stop + 1, second)
    store(matrix.rides, 3 * stop + 2, third)
    store(matrix.direct, stop, first)


@inline
def _direct_after(matrix: Matrix, move: Move, stop: int) -> Lanes:
    """A stop's quickest direct rides once a staged move is made."""
    staged = len(matrix.clock) - 2
    first, second = load(matrix.rides, 3 * stop, WIDTH), load(matrix.rides, 3 * stop + 1, WIDTH)
    gone, come = _rides_on(matrix, move.route[0], stop), _rides_on(matrix, staged, stop)
    if move.parts[0] > 1:
        also_gone = _rides_on(matrix, move.route[1], stop)
        third = load(matrix.rides, 3 * stop + 2, WIDTH)
        second = where(equal(maximum(gone, also_gone), second), third, second)
        gone, come = minimum(gone, also_gone), minimum(come, _rides_on(matrix, staged + 1, stop))
    return minimum(come, where(equal(gone, first), second, first))


@inline
def _on_moved_routes(matrix: Matrix, move: Move) -> Lanes:
    staged, last = len(matrix.clock) - 2, move.parts[0] - 1
    absent = both(load(matrix.absent, move.route[0], WIDTH), load(matrix.absent, staged, WIDTH))
    absent = both(absent, load(matrix.absent, move.route[last], WIDTH))
    absent = both(absent, load(matrix.absent, staged + last, WIDTH))
    return equal(absent, filled(absent, 0))


@inline
def _two_legs(matrix: Matrix, stop: int) -> Lanes:
    best = load(matrix.direct, stop, WIDTH)
    for change in range(len(matrix.direct)):
        onward = load(matrix.direct, change, WIDTH)
        best = minimum(best, plus(onward, filled(best, matrix.direct[stop, change])))
    return best


@routine
def _add_legs(matrix: Matrix, stop: int) -> bool:
    """Leave in `scratch` a stop's quickest trips of any number of legs.

    False if one has no path.
    """
    floor = load(matrix.pairs.three_legs, stop, WIDTH)
    best = load(matrix.trial, stop, WIDTH)
    store(matrix.scratch, 0, best)
    for _ in range(2, matrix.most_legs):
        improved = False
        low, high = _bits(less(floor, best))
        while low | high:
            end, low, high = _pop(low, high)
            ticks = smallest(plus(best, load(matrix.direct, end, WIDTH)))
            if ticks < matrix.scratch[0, end]:
                matrix.scratch[0, end], improved = ticks, True
            matrix.counts[0].far += 1
        if not improved:
            break
        best, floor = load(matrix.scratch, 0, WIDTH), plus(floor, filled(floor, matrix.penalty))
    weight = load(matrix.pairs.weight, stop, WIDTH)
    return not anywhere(both(equal(best, filled(best, NEVER)), unequal(weight, filled(weight, 0))))


@routine
def _total(matrix: Matrix) -> int:
    total = matrix.counts[0].far = 0
    for stop in range(len(matrix.trial)):
        best = load(matrix.trial, stop, WIDTH)
        if anywhere(less(load(matrix.pairs.three_legs, stop, WIDTH), best)):
            if not _add_legs(matrix, stop):
                return DOES_NOT_FIT
            best = load(matrix.scratch, 0, WIDTH)
        total += dot(best, load(matrix.pairs.weight, stop, WIDTH))
    return total // 2


@inline
def _copy_rows(source: Array, target: Array) -> None:
    for row in range(len(source)):
        store(target, row, load(source, row, WIDTH))


@inline
def _set_row_and_column(symmetric: Array, stop: int, row: Lanes) -> None:
    low, high = _bits(unequal(row, load(symmetric, stop, WIDTH)))
    store(symmetric, stop, row)
    while low | high:
        end, low, high = _pop(low, high)
        symmetric[end, stop] = symmetric[stop, end]


@routine
def matrix_all(streets: Streets, matrix: Matrix, plan: Plan) -> int:
    """Score a plan from nothing."""
    for route in range(len(plan.size)):
        if not _set_clock(streets, matrix, route, plan, route):
            return DOES_NOT_FIT
    for stop in range(len(matrix.direct)):
        _rank_rides(matrix, plan, stop)
    for stop in range(len(matrix.direct)):
        store(matrix.trial, stop, _two_legs(matrix, stop))
    _copy_rows(matrix.trial, matrix.paired)
    return _total(matrix)


@inline
def stage(streets: Streets, matrix: Matrix, move: Move) -> bool:
    """Make a move known, before it is estimated or scored. False if a route of it doesn't fit."""
    fits = True
    for part in range(move.parts[0]):
        fits &= _set_clock(streets, matrix, len(matrix.clock) - 2 + part, move.new, part)
    low, high = _bits(_on_moved_routes(matrix, move))
    route, staged, middle = move.route[0], len(matrix.clock) - 2, move.new.size[0] // 2
    one, other = move.new.stops[0, middle - 1], move.new.stops[0, middle]
    anchored = (matrix.absent[route, one] | matrix.absent[route, other]) == 0
    if (
        move.parts[0] == 1
        and anchored
        and _gap(matrix, route, one, other) == streets.ticks[one, other]
    ):
        # Stops as far from two middle ones as they were keep their rides among themselves.
        shifted = either(
            wrapping_minus(_times_on(matrix, route, one), _times_on(matrix, staged, one)),
            wrapping_minus(_times_on(matrix, route, other), _times_on(matrix, staged, other)),
        )
        low, high = _bits(unequal(shifted, filled(shifted, 0)))
    matrix.counts[0].shifted_low, matrix.counts[0].shifted_high = low, high
    return fits


@routine
def estimate(matrix: Matrix, move: Move) -> int:
    """Guess a staged move's change to the score, from the direct rides that it gives and takes.

    The guess leaves out trips that use those rides as one leg of several, so it is no bound.
    """
    low, high = matrix.counts[0].shifted_low, matrix.counts[0].shifted_high
    pairs, change = matrix.pairs, 0
    uncounted = filled(load(matrix.direct, 0, WIDTH), NEVER)
    while low | high:
        stop, low, high = _pop(low, high)
        indirect = maximum(load(pairs.two_legs, stop, WIDTH), load(matrix.paired, stop, WIDTH))
        before = minimum(indirect, load(matrix.direct, stop, WIDTH))
        after = minimum(indirect, _direct_after(matrix, move, stop))
        uncounted = both(uncounted, load(pairs.others, stop, WIDTH))
        slower = both(wrapping_minus(after, before), uncounted)
        change += signed_dot(slower, load(pairs.weight, stop, WIDTH))
    return change


@inline
def draft_times(streets: Streets, matrix: Matrix, path: Array, size: int) -> tuple[Lanes, Lanes]:
    """The rides to each stop of a path from its head, and from its tail, boarding included."""
    never = filled(load(matrix.scratch, 0, WIDTH), NEVER)
    store(matrix.scratch, 0, never)
    ticks, before = 0, path[0]
    for place in range(size):
        ticks = min(ticks + streets.ticks[before, path[place]], NEVER - 1)
        before = path[place]
        matrix.scratch[0, before] = ticks
    clock, boarding = load(matrix.scratch, 0, WIDTH), filled(never, matrix.penalty)
    backwards = where(equal(clock, never), never, minus(filled(never, ticks), clock))
    return plus(clock, boarding), plus(backwards, boarding)


@inline
def worth(matrix: Matrix, route: int, stop: int, rides: Lanes) -> int:
    """Guess what direct rides from a stop would save, were a route not there."""
    first, second = load(matrix.rides, 3 * stop, WIDTH), load(matrix.rides, 3 * stop + 1, WIDTH)
    without = where(equal(_rides_on(matrix, route, stop), first), second, first)
    indirect = maximum(load(matrix.pairs.two_legs, stop, WIDTH), load(matrix.paired, stop, WIDTH))
    return int(
        dot(minus(minimum(without, indirect), rides), load(matrix.pairs.weight, stop, WIDTH))
    )


@routine
def matrix_move(matrix: Matrix, move: Move) -> int:
    """Score a staged move. Keep it or take it back next."""
    counts = matrix.counts[0]
    low, high = counts.shifted_low, counts.shifted_high
    while low | high:
        stop, low, high = _pop(low, high)
        after = _direct_after(matrix, move, stop)
        ends_low, ends_high = _bits(unequal(after, load(matrix.rides, 3 * stop, WIDTH)))
        if ends_low | ends_high:
            own_low, own_high = _bits(
                equal(load(matrix.pairs.others, stop, WIDTH), filled(after, 0))
            )
            counts.touched_low |= ends_low | own_low
            counts.touched_high |= ends_high | own_high
            _set_row_and_column(matrix.direct, stop, after)
    _copy_rows(matrix.paired, matrix.trial)
    low, high = counts.touched_low, counts.touched_high
    while low | high:
        stop, low, high = _pop(low, high)
        _set_row_and_column(matrix.trial, stop, _two_legs(matrix, stop))
    return _total(matrix)


@routine
def keep_matrix(matrix: Matrix, plan: Plan, move: Move) -> None:
    counts = matrix.counts[0]
    for part in range(move.parts[0]):
        staged = len(matrix.clock) - 2 + part
        store(matrix.clock, move.route[part], load(matrix.clock, staged, WIDTH))
        store(matrix.absent, move.route[part], load(matrix.absent, staged, WIDTH))
    low, high = counts.shifted_low, counts.shifted_high
    while low | high:
        stop, low, high = _pop(low, high)
        _rank_rides(matrix, plan, stop)
        for place in range(move.new.size[0] if move.parts[0] == 1 else 0):
            end = move.new.stops[0, place]
            for rank in range(3):
                matrix.rides[3 * end + rank, stop] = matrix.rides[3 * stop + rank, end]
    _copy_rows(matrix.trial, matrix.paired)
    counts.touched_low = counts.touched_high = 0


@inline
def take_back_matrix(matrix: Matrix) -> None:
    counts = matrix.counts[0]
    low, high = counts.touched_low, counts.touched_high
    while low | high:
        stop, low, high = _pop(low, high)
        store(matrix.direct, stop, load(matrix.rides, 3 * stop, WIDTH))
    counts.touched_low = counts.touched_high = 0
