"""The general scorer: ride along each route, relaxing the labels of 32 origins at a time.

Its work follows the origins and the routes, and it takes any times, in either direction. After a
move it mends only what changed, block of origins by block:

1. doubt each label that a replaced route achieved and its replacement doesn't;
2. spread the doubt to every label that was achieved by boarding at a doubted one;
3. forget the doubted labels, and ride the routes that touch them until nothing improves.

Each leg takes at least one tick, so labels can't vouch for each other in a circle.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, routine, tally
from distsolve.core.lanes import (
    aligned,
    anywhere,
    both,
    dot,
    equal,
    filled,
    less,
    load,
    lowest_bit,
    minimum,
    plus,
    store,
    unequal,
    where,
)
from distsolve.network.streets import neighbourly_order
from distsolve.routes.plan import Move, Plan, Routes
from distsolve.routes.scoring.score import UNSERVED
from distsolve.routes.tables import Streets, Tables

BLOCK = 32
NO_CAP = 0


class Labels(NamedTuple):
    """The arrays whose type, uint16 or uint32, follows the instance.

    The largest value is `never`.
    """

    label: Array  # (blocks * stops, BLOCK) ticks from each origin of a block to a stop
    saved: Array  # the rows that the last move changed, as they were
    spare: Array  # (stops, BLOCK) doubted labels, or last round's; all `never` between uses
    offered: Array  # (stops, BLOCK) what the new routes alone would achieve


class Sweep(NamedTuple):
    origin: Array  # (blocks, BLOCK) near each other, so that a move touches their labels alike
    weight: Array  # (blocks * stops, BLOCK) uint32
    saved_row: Array  # where each saved row belongs
    is_saved: Array  # (stops,) bool, for the block in hand
    pending: Array  # (words,) the routes still to ride, a bit each
    counts: Array  # a tally; see new_sweep
    penalty: int  # ticks for each boarding
    most_legs: int  # or NO_CAP


def demand_blocks(tables: Tables) -> tuple[Array, Array]:
    """A sweep's `origin` and `weight`. The last block is padded with origins that weigh nothing."""
    network = tables.model.network
    order = neighbourly_order(tables.graph, network.origins, BLOCK)
    blocks, stops = -(-len(order) // BLOCK), len(network.stops)
    origin = np.full((blocks, BLOCK), network.origins[order[-1]], np.int32)
    weight = aligned((blocks * stops, BLOCK), np.uint32)
    for block in range(blocks):
        rows = order[block * BLOCK : (block + 1) * BLOCK]
        origin[block, : len(rows)] = network.origins[rows]
        weights = tables.units.weights(network.demand[rows])
        weight[block * stops : (block + 1) * stops, : len(rows)] = weights.T
    return origin, weight


def new_labels(rows: int, stops: int, dtype: type[np.unsignedinteger]) -> Labels:
    never = int(np.iinfo(dtype).max)
    return Labels(
        label=aligned((rows, BLOCK), dtype),
        saved=aligned((rows, BLOCK), dtype),
        spare=aligned((stops, BLOCK), dtype, never),
        offered=aligned((stops, BLOCK), dtype),
    )


def new_sweep(origin: Array, weight: Array, plan: Plan, penalty: int, most_legs: int) -> Sweep:
    stops, words = plan.serves.shape
    whole = np.int64
    return Sweep(
        origin=origin,
        weight=weight,
        saved_row=np.zeros(len(weight), np.int64),
        is_saved=np.zeros(stops, bool),
        pending=np.zeros(words, np.int64),
        counts=tally(total=whole, lost=whole, new_total=whole, new_lost=whole, saved=whole),
        penalty=penalty,
        most_legs=most_legs,
    )


@inline
def _step(plan: Plan, route: int, forward: bool, count: int) -> tuple[int, int]:
    """The stop reached after `count` links in one direction, and the ticks of the last of them."""
    if forward:
        return plan.stops[route, count], plan.ahead[route, count]
    place = plan.size[route] - 1 - count
    return plan.stops[route, place], plan.back[route, place + 1]


@inline
def _end(plan: Plan, route: int, forward: bool) -> int:
    return int(plan.stops[route, 0 if forward else plan.size[route] - 1])


@inline
def _wake(sweep: Sweep, plan: Plan, stop: int) -> None:
    for word in range(len(sweep.pending)):
        sweep.pending[word] |= plan.serves[stop, word]


@inline
def _settle(sweep: Sweep, route: int) -> None:
    sweep.pending[route >> 6] &= ~(1 << (route & 63))


@inline
def _next_pending(sweep: Sweep, after: int) -> int:
    """The next route to ride, going round; -1 if there is none."""
    words, word = len(sweep.pending), after >> 6
    bits = sweep.pending[word] & (-1 << (after & 63))
    for _ in range(words + 1):
        if bits:
            return int(word * 64 + lowest_bit(bits))
        word = word + 1 if word + 1 < words else 0
        bits = sweep.pending[word]
    return -1


@inline
def _save(sweep: Sweep, labels: Labels, base: int, stop: int) -> None:
    if not sweep.is_saved[stop]:
        sweep.is_saved[stop] = True
        counts = sweep.counts[0]
        sweep.saved_row[counts.saved] = base + stop
        store(labels.saved, counts.saved, load(labels.label, base + stop, BLOCK))
        counts.saved += 1


@routine
def _relax(sweep: Sweep, labels: Labels, plan: Plan, base: int) -> None:
    """Ride the pending routes until no label of a block improves."""
    route = _next_pending(sweep, 0)
    while route >= 0:
        for forward in (True, False):
            here = load(labels.label, base + _end(plan, route, forward), BLOCK)
            penalty = filled(here, sweep.penalty)
            aboard = plus(here, penalty)
            for count in range(1, plan.size[route]):
                stop, ticks = _step(plan, route, forward, count)
                aboard = plus(aboard, filled(here, ticks))
                here = load(labels.label, base + stop, BLOCK)
                if anywhere(less(aboard, here)):
                    _save(sweep, labels, base, stop)
                    store(labels.label, base + stop, minimum(aboard, here))
                    _wake(sweep, plan, stop)
                aboard = minimum(aboard, plus(here, penalty))
        _settle(sweep, route)
        route = _next_pending(sweep, route)


@routine
def _relax_in_rounds(sweep: Sweep, labels: Labels, plan: Plan, base: int) -> None:
    """Under a cap on transfers: each round boards only where the round before arrived."""
    stops = len(labels.spare)
    for _ in range(sweep.most_legs):
        changed = False
        for stop in range(stops):
            here = load(labels.label, base + stop, BLOCK)
            changed |= anywhere(unequal(here, load(labels.spare, stop, BLOCK)))
            store(labels.spare, stop, here)
        if not changed:
            break
        for route in range(len(plan.size)):
            for forward in (True, False):
                here = load(labels.spare, _end(plan, route, forward), BLOCK)
                penalty = filled(here, sweep.penalty)
                aboard = plus(here, penalty)
                for count in range(1, plan.size[route]):
                    stop, ticks = _step(plan, route, forward, count)
                    aboard = plus(aboard, filled(here, ticks))
                    best = minimum(aboard, load(labels.label, base + stop, BLOCK))
                    store(labels.label, base + stop, best)
                    aboard = minimum(aboard, plus(load(labels.spare, stop, BLOCK), penalty))
    for stop in range(stops):
        store(labels.spare, stop, filled(load(labels.spare, stop, BLOCK), -1))


@inline
def _weigh(sweep: Sweep, matrix: Array, row: int, weight_row: int) -> tuple[int, int]:
    """A row's weighted sum over the trips that have a path, and the weight of the others."""
    label, weight = load(matrix, row, BLOCK), load(sweep.weight, weight_row, BLOCK)
    lost = equal(label, filled(label, -1))
    if not anywhere(lost):
        return dot(label, weight), 0
    zero = filled(label, 0)
    return dot(where(lost, zero, label), weight), dot(where(lost, filled(label, 1), zero), weight)


@inline
def _new_score(sweep: Sweep) -> int:
    counts = sweep.counts[0]
    return int(UNSERVED + counts.new_lost if counts.new_lost else counts.new_total)


@routine
def sweep_all(sweep: Sweep, labels: Labels, plan: Plan) -> int:
    """Score a plan from nothing."""
    counts, stops = sweep.counts[0], len(labels.spare)
    counts.new_total = counts.new_lost = 0
    for block in range(len(sweep.origin)):
        base = block * stops
        for stop in range(stops):
            store(labels.label, base + stop, filled(load(labels.spare, 0, BLOCK), -1))
            sweep.is_saved[stop] = True  # there is nothing to go back to
        for lane in range(BLOCK):
            labels.label[base + sweep.origin[block, lane], lane] = 0
            _wake(sweep, plan, sweep.origin[block, lane])
        if sweep.most_legs == NO_CAP:
            _relax(sweep, labels, plan, base)
        else:
            _relax_in_rounds(sweep, labels, plan, base)
        for stop in range(stops):
            sweep.is_saved[stop] = False
            total, lost = _weigh(sweep, labels.label, base + stop, base + stop)
            counts.new_total += total
            counts.new_lost += lost
    keep_sweep(sweep)
    return _new_score(sweep)


@routine
def _doubt_replaced(
    streets: Streets, sweep: Sweep, labels: Labels, plan: Plan, move: Move, base: int
) -> None:
    never = filled(load(labels.spare, 0, BLOCK), -1)
    penalty = filled(never, sweep.penalty)
    old: Routes = move.old
    for part in range(move.parts[0]):
        for place in range(old.size[part]):
            store(labels.offered, old.stops[part, place], never)
    for part in range(move.parts[0]):
        route = move.route[part]
        for forward in (True, False):
            aboard = plus(load(labels.label, base + _end(plan, route, forward), BLOCK), penalty)
            for count in range(1, plan.size[route]):
                stop, ticks = _step(plan, route, forward, count)
                aboard = plus(aboard, filled(never, ticks))
                store(labels.offered, stop, minimum(aboard, load(labels.offered, stop, BLOCK)))
                aboard = minimum(aboard, plus(load(labels.label, base + stop, BLOCK), penalty))
    for part in range(move.parts[0]):
        last = old.size[part] - 1
        for forward in (True, False):
            before = old.stops[part, 0 if forward else last]
            aboard = plus(load(labels.label, base + before, BLOCK), penalty)
            for count in range(1, last + 1):
                stop = old.stops[part, count if forward else last - count]
                aboard = plus(aboard, filled(never, streets.ticks[before, stop]))
                here = load(labels.label, base + stop, BLOCK)
                gone = both(equal(aboard, here), less(here, load(labels.offered, stop, BLOCK)))
                if anywhere(gone):
                    _save(sweep, labels, base, stop)
                    store(labels.spare, stop, where(gone, here, load(labels.spare, stop, BLOCK)))
                    _wake(sweep, plan, stop)
                aboard, before = minimum(aboard, plus(here, penalty)), stop


@routine
def _spread_doubt(sweep: Sweep, labels: Labels, plan: Plan, base: int) -> None:
    route = _next_pending(sweep, 0)
    while route >= 0:
        for forward in (True, False):
            doubted = load(labels.spare, _end(plan, route, forward), BLOCK)
            penalty = filled(doubted, sweep.penalty)
            aboard = plus(doubted, penalty)
            for count in range(1, plan.size[route]):
                stop, ticks = _step(plan, route, forward, count)
                aboard = plus(aboard, filled(doubted, ticks))
                here = load(labels.label, base + stop, BLOCK)
                doubted = load(labels.spare, stop, BLOCK)
                wider = where(less(here, aboard), doubted, here)
                if anywhere(unequal(wider, doubted)):
                    _save(sweep, labels, base, stop)
                    store(labels.spare, stop, wider)
                    _wake(sweep, plan, stop)
                aboard = minimum(aboard, plus(doubted, penalty))
        _settle(sweep, route)
        route = _next_pending(sweep, route)


@routine
def sweep_move(streets: Streets, sweep: Sweep, labels: Labels, plan: Plan, move: Move) -> int:
    """Score a plan just after a move, with no cap on transfers. Keep it or take it back next."""
    counts, stops = sweep.counts[0], len(labels.spare)
    never = filled(load(labels.spare, 0, BLOCK), -1)
    for block in range(len(sweep.origin)):
        base, first_saved = block * stops, counts.saved
        _doubt_replaced(streets, sweep, labels, plan, move, base)
        _spread_doubt(sweep, labels, plan, base)
        for entry in range(first_saved, counts.saved):
            stop = sweep.saved_row[entry] - base
            here = load(labels.label, base + stop, BLOCK)
            doubted = equal(here, load(labels.spare, stop, BLOCK))
            store(labels.label, base + stop, where(doubted, never, here))
            store(labels.spare, stop, never)
            _wake(sweep, plan, stop)
        for part in range(move.parts[0]):
            sweep.pending[move.route[part] >> 6] |= 1 << (move.route[part] & 63)
        _relax(sweep, labels, plan, base)
        for entry in range(first_saved, counts.saved):
            row = sweep.saved_row[entry]
            sweep.is_saved[row - base] = False
            total, lost = _weigh(sweep, labels.label, row, row)
            old_total, old_lost = _weigh(sweep, labels.saved, entry, row)
            counts.new_total += total - old_total
            counts.new_lost += lost - old_lost
    return _new_score(sweep)


@inline
def keep_sweep(sweep: Sweep) -> None:
    counts = sweep.counts[0]
    counts.total, counts.lost, counts.saved = counts.new_total, counts.new_lost, 0


@routine
def take_back_sweep(sweep: Sweep, labels: Labels) -> None:
    counts = sweep.counts[0]
    for entry in range(counts.saved):
        store(labels.label, sweep.saved_row[entry], load(labels.saved, entry, BLOCK))
    counts.new_total, counts.new_lost, counts.saved = counts.total, counts.lost, 0
