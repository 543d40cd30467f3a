"""Estimates of what a move, or one more stop, would do to the score.

They count the trips that begin or end on a changed route, as `estimator` describes. They miss a
change to the middle leg of a longer trip, and the fixed labels still rely on the routes as they
were. So an estimate is neither an upper nor a lower bound.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, aligned
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.simd_int import (
    both,
    either,
    equal,
    filled,
    load,
    maximum,
    minimum,
    minus,
    plus,
    short_dot,
    store,
    where,
    wrapping_minus,
)
from distsolve.problems.routes.scoring.estimator import (
    Estimator,
    call_at,
    lower_to_times_via,
    write_route_times,
)
from distsolve.problems.routes.scoring.sources import LANES
from distsolve.problems.routes.state.route_set import Move, RouteSet
from distsolve.problems.routes.state.streets import Streets
from distsolve.problems.routes.state.ticks import FAR

_FEWEST_CHUNKS = 3  # from which to take a standard error
_STANDARD_ERRORS = 2.0  # standard errors by which the chunks so far must show that it is hopeless
_CHUNKS_FOR_ENDS = 4  # on which a stop's worth is judged

HEAD, TAIL = range(2)
_STOP, _ZONE, _FIRST_CALL, _SECOND_CALL = range(4)


class Scratch(NamedTuple):
    """Room for one estimate. The affected zones are those on the move's old or new routes."""

    affected: Array  # (entries, 4) each one's stop, zone, and calls on the old routes; 0 is unused
    entry_of: Array  # (stops,) a stop's row in `affected`; all 0 between uses
    offered: Array  # (entries, LANES) the times via the new routes; all FAR between uses
    new_entries: Array  # (2, width) the entry of each stop of the new routes
    from_ends: Array  # (2 * chunks, LANES) the times via a path from its head, and from its tail


def new_scratch(estimator: Estimator) -> Scratch:
    width = len(estimator.positions)
    entries = 1 + 4 * width
    return Scratch(
        affected=np.zeros((entries, 4), np.uint32),
        entry_of=np.zeros(len(estimator.demand.zone), np.uint32),
        offered=aligned((entries, LANES), np.uint16, FAR),
        new_entries=np.zeros((2, width), np.uint32),
        from_ends=aligned((2 * min(len(estimator.sample), _CHUNKS_FOR_ENDS), LANES), np.uint16),
    )


@routine
def estimate_move(
    streets: Streets,
    estimator: Estimator,
    scratch: Scratch,
    routes: RouteSet,
    move: Move,
    give_up_above: float,
    spread: float,
) -> float:
    """The change in score that a move, not yet applied, would make.

    Each chunk of sources is a sample of the trips. Once the chunks so far show that the change is
    well above `give_up_above`, the rest are taken to be like them. Halfway through the chunks, that
    means by `spread`; or by two standard errors, if that is less.
    """
    entries = _list_affected(streets, estimator, scratch, routes, move)
    chunks, sample = estimator.demand.chunks, len(estimator.sample)
    total = squares = mean = 0.0
    for at in range(sample):
        for part in range(move.parts[0]):
            stops, size, rows = move.new.stops[part], move.new.size[part], scratch.new_entries[part]
            lower_to_times_via(estimator, part - 2, stops, size, at, scratch.offered, rows)
        change = _change_in_chunk(estimator, scratch, entries, move.parts[0] > 1, at)
        total, squares, seen = total + change, squares + change * change, at + 1
        mean = total / seen
        excess, unseen = mean * chunks - give_up_above, sample / seen - 1
        squared_margin = spread**2 * unseen
        if seen >= _FEWEST_CHUNKS:
            between_chunks = (squares - total * mean) / (seen - 1)
            squared_error = chunks**2 * between_chunks * unseen / sample
            squared_margin = min(squared_margin, _STANDARD_ERRORS**2 * squared_error)
        if excess > 0 and excess**2 > squared_margin:
            break
    for entry in range(1, entries):
        scratch.entry_of[scratch.affected[entry, _STOP]] = 0
    return mean * chunks


@inline
def _list_affected(
    streets: Streets, estimator: Estimator, scratch: Scratch, routes: RouteSet, move: Move
) -> int:
    """Fill in `affected`, and return one more than its last entry."""
    entries, parts = 1, move.parts[0]
    for which in range(2 * parts):
        part = which >> 1
        stops, size = routes.stops[move.route[part]], routes.size[move.route[part]]
        if which & 1:
            stops, size = move.new.stops[part], move.new.size[part]
            write_route_times(streets, estimator, part - 2, stops, size)
        for position in range(size):
            stop = stops[position]
            if scratch.entry_of[stop] == 0 and estimator.demand.zone[stop] >= 0:
                entry = scratch.affected[entries]
                entry[_STOP], entry[_ZONE] = stop, estimator.demand.zone[stop]
                entry[_FIRST_CALL] = call_at(estimator, routes, move.route[0], stop)
                entry[_SECOND_CALL] = call_at(estimator, routes, move.route[parts - 1], stop)
                scratch.entry_of[stop], entries = entries, entries + 1
            scratch.new_entries[part, position] = scratch.entry_of[stop]  # the new route comes last
    return entries


@inline
def _change_in_chunk(
    estimator: Estimator, scratch: Scratch, entries: int, two_routes: bool, at: int
) -> float:
    demand, chunk = estimator.demand, estimator.sample[at]
    via, ranked = estimator.via[at * estimator.calls :], estimator.ranked[3 * at * demand.zones :]
    weights, scales = demand.weight[chunk * demand.zones :], demand.scale[chunk * demand.zones :]
    change = 0.0
    for entry in range(1, entries):
        zone = scratch.affected[entry, _ZONE]
        best, second = load(ranked, 3 * zone, LANES), load(ranked, 3 * zone + 1, LANES)
        gone = load(via, scratch.affected[entry, _FIRST_CALL], LANES)
        if two_routes:
            also_gone = load(via, scratch.affected[entry, _SECOND_CALL], LANES)
            third = load(ranked, 3 * zone + 2, LANES)
            second = where(equal(maximum(gone, also_gone), second), third, second)
            gone = minimum(gone, also_gone)
        left = where(equal(gone, best), second, best)
        after = minimum(left, load(scratch.offered, entry, LANES))
        store(scratch.offered, entry, filled(after, FAR))
        # A change to a direct ride is met from both of its ends, so the others count double.
        weight, one = load(weights, zone, LANES), filled(best, 1)
        indirect = equal(both(both(after, best), one), one)
        weight = plus(weight, where(indirect, weight, filled(weight, 0)))
        slower = wrapping_minus(either(after, one), either(best, one))
        change += scales[zone] * short_dot(slower, weight)
    return change / 2


@routine
def time_from_ends(
    streets: Streets, estimator: Estimator, scratch: Scratch, stops: Array, size: int
) -> None:
    """Note the times via a path from each of its ends."""
    write_route_times(streets, estimator, -1, stops, size)
    for at in range(len(scratch.from_ends) // 2):
        onward = estimator.onward[at * len(scratch.entry_of) :]
        from_head = from_tail = load(onward, stops[0], LANES)
        backwards, to_head = estimator.demand.backwards[estimator.sample[at]], 0
        ahead = estimator.route_times[-1, int(backwards)]
        back = estimator.route_times[-1, int(not backwards)]
        for position in range(1, size):
            here, to_head = load(onward, stops[position], LANES), min(to_head + back[position], FAR)
            from_head = minimum(from_head, plus(here, filled(here, to_head)))
            from_tail = minimum(plus(from_tail, filled(here, ahead[position])), here)
        store(scratch.from_ends, 2 * at + HEAD, from_head)
        store(scratch.from_ends, 2 * at + TAIL, from_tail)


@inline
def extend_end(
    streets: Streets, estimator: Estimator, scratch: Scratch, end: int, link: int
) -> None:
    """Carry the times from one end of the path along a further link."""
    demand, stop = estimator.demand, streets.neighbour[link]
    for at in range(len(scratch.from_ends) // 2):
        here = load(estimator.onward, at * len(demand.zone) + stop, LANES)
        beyond = filled(here, demand.link_times[int(demand.backwards[estimator.sample[at]]), link])
        ridden = plus(load(scratch.from_ends, 2 * at + end, LANES), beyond)
        store(scratch.from_ends, 2 * at + end, minimum(ridden, here))


@inline
def worth_of_end(
    estimator: Estimator,
    scratch: Scratch,
    routes: RouteSet,
    route: int,
    stop: int,
    end: int,
    link: int,
) -> float:
    """What a stop's own trips would save by a path that replaces `route`, against having neither.

    The path is the last that was given to `time_from_ends`. The stop is one `link` beyond its
    `end`, or is that end itself if `link` is -1.
    """
    demand, zone, saved = estimator.demand, estimator.demand.zone[stop], 0.0
    call, chunks = call_at(estimator, routes, route, stop), len(scratch.from_ends) // 2
    for at in range(chunks if zone >= 0 else 0):
        row, weight_row = 3 * (at * demand.zones + zone), estimator.sample[at] * demand.zones + zone
        best, second = load(estimator.ranked, row, LANES), load(estimator.ranked, row + 1, LANES)
        gone = load(estimator.via, at * estimator.calls + call, LANES)
        backwards = demand.backwards[estimator.sample[at]]
        beyond = demand.link_times[int(backwards), link] if link >= 0 else 0
        offered = plus(load(scratch.from_ends, 2 * at + end, LANES), filled(best, beyond))
        one = filled(best, 1)
        saving = minus(either(where(equal(gone, best), second, best), one), either(offered, one))
        saved += demand.scale[weight_row] * short_dot(
            saving, load(demand.weight, weight_row, LANES)
        )
    return saved * demand.chunks / chunks
