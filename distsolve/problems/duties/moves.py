"""The moves, each of which gives two or three duties stretches of each other's legs.

A move begins with a new link, from a leg to one that could follow it. Then it either exchanges the
two duties' tails (2-opt*), or a stretch after or before the link (cross-exchange), or passes the
tails round three duties. A move is first judged in constant time, by a cost that it can't beat.
Only if that passes are its duties written out and scored.
"""

import numpy as np

from distsolve.core.tallies import ACCEPTED, GAIN, TRIED
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.kernels.random import below, coin
from distsolve.problems.duties.model import NEIGHBOURS, Model
from distsolve.problems.duties.scoring import PENALTY, between, can_follow, time_cost, time_excess
from distsolve.problems.duties.state import Duties, adopt_draft, score_draft

Stretch = tuple[int, int, int]
"""A duty, and the positions in it from which and until before which it runs."""

Sums = tuple[int, int, float, int, int, int]
"""Of some legs in a row: the first, the last, the links' cost, the driving, split and rest."""

MOVES = "tails", "stretch_after", "stretch_before", "three_tails", "new_duty"
TAILS, AFTER, BEFORE, THREE_TAILS, NEW_DUTY = range(len(MOVES))
_UP_TO = 25, 57, 89, 99  # the percentage of the moves that are of each kind or an earlier one
_LONG_LINKS, _JOINS = 2, 6  # percent
_LONGEST_STRETCH = 5  # legs


@inline
def _then(model: Model, duties: Duties, sums: Sums, stretch: Stretch) -> Sums:
    (first, last, links, driving, split, rest), (duty, begin, end) = sums, stretch
    if begin == end:
        return sums
    head, tail = duties.rows[duty, as_index(begin)], duties.rows[duty, as_index(end - 1)]
    one, other = duties.places[as_index(head)], duties.places[as_index(tail)]
    if last >= 0:
        own, away, resting = between(model, model.legs[as_index(last)], model.legs[as_index(head)])
        links, split, rest = links + own, split + away, rest + resting
    driving += other.driving - one.driving + model.legs[as_index(head)].driving
    links, split = links + other.links - one.links, split + other.split - one.split
    return (
        head + 0 if last < 0 else first,
        tail + 0,
        links,
        driving,
        split,
        rest + other.rest - one.rest,
    )


@inline
def _least_cost(model: Model, duties: Duties, one: Stretch, two: Stretch, three: Stretch) -> float:
    """Of a duty of three stretches. It is as if its rests were all that they could be."""
    sums = _then(model, duties, (-1, -1, 0.0, 0, 0, 0), one)
    first, last, links, driving, split, rest = _then(
        model, duties, _then(model, duties, sums, two), three
    )
    if last < 0:
        return 0.0
    spread, limits = model.legs[as_index(last)].off - model.legs[as_index(first)].on, model.limits
    work = spread - split - min(rest, max(limits.most_unpaid, limits.most_unpaid_if_centred))
    cost = links + time_cost(model, spread, work, duties.totals[0].discount)
    return cost + PENALTY * time_excess(model, spread, work, driving)


@inline
def _joins(model: Model, duties: Duties, one: Stretch, two: Stretch) -> bool:
    if one[1] == one[2] or two[1] == two[2]:
        return True
    return can_follow(model, duties.rows[one[0], one[2] - 1], duties.rows[two[0], two[1]])


@inline
def _fit(model: Model, duties: Duties, one: Stretch, two: Stretch, three: Stretch) -> bool:
    if two[1] == two[2]:
        return _joins(model, duties, one, three)
    return _joins(model, duties, one, two) and _joins(model, duties, two, three)


@routine
def _drafted_cost(
    model: Model, duties: Duties, draft: int, stretches: tuple[Stretch, Stretch, Stretch]
) -> float:
    size = 0
    for duty, begin, end in stretches:
        if size + end - begin > model.most_legs:
            return np.inf
        for at in range(begin, end):
            duties.drafts[draft, size] = duties.rows[duty, at]
            size += 1
    duties.drafted[draft].size = size
    score_draft(model, duties, draft)
    return float(duties.drafted[draft].cost + PENALTY * duties.drafted[draft].excess)


@inline
def _cost(duties: Duties, duty: int) -> float:
    return float(duties.about[duty].cost + PENALTY * duties.about[duty].excess)


@inline
def _around(duties: Duties, own: Stretch, inner: Stretch) -> tuple[Stretch, Stretch, Stretch]:
    """The duty of `own`, with another stretch in place of that."""
    return (own[0], 0, own[1]), inner, (own[0], own[2], duties.about[own[0]].size + 0)


@inline
def _try_exchange(
    model: Model, duties: Duties, one: Stretch, other: Stretch, allowed: float
) -> bool:
    """Exchange two stretches, if that adds less than is allowed."""
    (a1, a2, a3), (b1, b2, b3) = _around(duties, one, other), _around(duties, other, one)
    if not (_fit(model, duties, b1, b2, b3) and _fit(model, duties, a1, a2, a3)):
        return False
    allowed += _cost(duties, one[0]) + _cost(duties, other[0])
    second = _least_cost(model, duties, b1, b2, b3)
    if _least_cost(model, duties, a1, a2, a3) + second >= allowed:
        return False
    allowed -= _drafted_cost(model, duties, 0, (a1, a2, a3))
    if second >= allowed or _drafted_cost(model, duties, 1, (b1, b2, b3)) >= allowed:
        return False
    adopt_draft(model, duties, 1, other[0])  # first, as it may be the empty one
    adopt_draft(model, duties, 0, one[0])
    duties.drafted[2].size = 0
    return True


@inline
def _try_rotation(
    model: Model, duties: Duties, tails: tuple[Stretch, Stretch, Stretch], allowed: float
) -> bool:
    """Each duty gets the next one's tail."""
    for turn in range(3):
        own, tail = tails[turn], tails[(turn + 1) % 3]
        if not _joins(model, duties, (own[0], 0, own[1]), tail):
            return False
    least, nothing = 0.0, (0, 0, 0)
    for turn in range(3):
        own, tail = tails[turn], tails[(turn + 1) % 3]
        allowed += _cost(duties, own[0])
        least += _least_cost(model, duties, (own[0], 0, own[1]), tail, nothing)
    if least >= allowed:
        return False
    for turn in range(3):
        own, tail = tails[turn], tails[(turn + 1) % 3]
        allowed -= _drafted_cost(model, duties, turn, ((own[0], 0, own[1]), tail, nothing))
    if allowed <= 0:
        return False
    for turn in range(3):
        adopt_draft(model, duties, turn, tails[turn][0])
    return True


@inline
def _tail_from(duties: Duties, leg: int, offset: int) -> Stretch:
    place = duties.places[as_index(leg)]
    return place.duty + 0, place.at + offset, duties.about[as_index(place.duty)].size + 0


@inline
def try_link(
    model: Model,
    duties: Duties,
    kind: int,
    legs: tuple[int, int],
    detail: int,
    allowed: float,
    tally: Array,
) -> bool:
    """Make a move, if it adds less than is allowed. The drafts are then the changed duties.

    It has the second leg follow the first. `detail` is the length of the stretch that comes with
    it, or for `THREE_TAILS` the leg behind which the first one's old tail goes. A `NEW_DUTY` takes
    so many legs after the first. Where a leg is -1, there is no such move.
    """
    before = duties.totals[0].cost
    tally[kind, TRIED] += 1
    if min(legs[0], legs[1], detail) < 0 or not _try_link(
        model, duties, kind, legs, detail, allowed
    ):
        return False
    tally[kind, ACCEPTED] += 1
    tally[kind, GAIN] += max(0.0, before - duties.totals[0].cost)
    return True


@inline
def _try_link(
    model: Model,
    duties: Duties,
    kind: int,
    legs: tuple[int, int],
    detail: int,
    allowed: float,
) -> bool:
    one, other = _tail_from(duties, legs[0], 1), _tail_from(duties, legs[1], 0)
    (duty, begin, size), (second, start, length) = one, other
    if kind == NEW_DUTY:
        if begin == size or duties.totals[0].unused == 0:
            return False
        one, other = (
            (duty, begin, min(begin + detail, size)),
            (duties.unused[duties.totals[0].unused - 1] + 0, 0, 0),
        )
    elif duty == second:
        return False
    elif kind == THREE_TAILS:
        third = _tail_from(duties, detail, 1)
        is_apart = third[0] != duty and third[0] != second
        return is_apart and _try_rotation(model, duties, (one, other, third), allowed)
    elif kind == AFTER:
        end, until = min(start + detail, length), begin
        while until < size and not can_follow(
            model, duties.rows[second, end - 1], duties.rows[duty, until]
        ):
            until += 1
        one, other = (duty, begin, until), (second, start, end)
    elif kind == BEFORE:
        first, since = max(begin - detail, 0), start
        while since > 0 and not can_follow(
            model, duties.rows[second, since - 1], duties.rows[duty, first]
        ):
            since -= 1
        one, other = (duty, first, begin), (second, since, start)
    return _try_exchange(model, duties, one, other, allowed)


@inline
def _neighbour(table: Array, leg: int, rng: Array) -> int:
    """The nearer ones are drawn more often."""
    return int(table[as_index(leg), as_index(below(rng, 1 + below(rng, NEIGHBOURS)))])


@inline
def _end_of(duties: Duties, leg: int, is_last: bool) -> int:
    """The first or the last leg of a leg's duty."""
    duty, _, size = _tail_from(duties, leg, 0)
    return int(duties.rows[as_index(duty), as_index((size - 1) * is_last)] + 0)


@inline
def try_random_move(
    model: Model, duties: Duties, leg: int, rng: Array, allowed: float, tally: Array
) -> bool:
    """One that breaks the link after a leg, or after the next if that is on the same bus.

    So a link to another bus, which is likelier to be worth changing, is broken twice as often.
    """
    count, onward = len(model.legs), duties.places[as_index(leg)].next
    if onward >= 0 and model.legs[as_index(onward)].bus == model.legs[as_index(leg)].bus:
        leg, onward = onward, duties.places[as_index(onward)].next
    way, draw = below(rng, 100), below(rng, 100)
    if way < _LONG_LINKS:  # as in a split duty
        other = below(rng, count)
        legs = min(leg, other), max(leg, other)
    elif way < _LONG_LINKS + _JOINS:  # by chance, two given duties would hardly ever be joined
        legs, draw = (_end_of(duties, leg, True), _end_of(duties, below(rng, count), False)), 0
    elif way % 2:
        legs = leg, _neighbour(model.followers, leg, rng)
    else:  # after its last leg, a duty begins again
        other = onward + 0 if onward >= 0 else _end_of(duties, leg, False)
        legs = _neighbour(model.leaders, other, rng), other
    kind = (draw >= _UP_TO[0]) + (draw >= _UP_TO[1]) + (draw >= _UP_TO[2]) + (draw >= _UP_TO[3])
    detail = 1 + below(rng, 1 + below(rng, _LONGEST_STRETCH))
    if kind == NEW_DUTY and coin(rng):
        detail = count
    elif kind == THREE_TAILS and legs[0] >= 0:
        displaced = duties.places[as_index(legs[0])].next
        detail = _neighbour(model.leaders, displaced, rng) if displaced >= 0 else below(rng, count)
    return try_link(model, duties, kind, legs, detail, allowed, tally)
