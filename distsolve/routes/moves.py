"""The annealer's moves. Each drafts a path from a route, then trims or regrows its ends."""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.lanes import lowest_bit
from distsolve.core.stream import allowance, below, by_weight, coin
from distsolve.routes.draft import (
    Draft,
    append,
    cut_to,
    finish,
    flip,
    follow,
    hand_over,
    head_for,
    new_draft,
    tail,
    wander,
)
from distsolve.routes.ends import fit_ends
from distsolve.routes.plan import Move, Plan, new_move
from distsolve.routes.scoring.matrix import Matrix
from distsolve.routes.tables import Streets

REGROW, DETOUR, REVERSE, SWAP_TAILS, BORROW_TAIL, HEAD_FOR_HUB, BETWEEN_HUBS, REROUTE = range(8)

_SHARES = (12, 20, 15, 15, 4, 2, 0.1, 32)  # how often each is drawn, in that order
_LONGEST_REROUTE = 14  # links
_REROUTE_SLACK = 0.5  # how much longer a new way may be, on average, in links
_MOST_REGROWN = 2  # a crossing that would leave a route further short of its size is hopeless
_MOST_FITTED = 12  # stops to trim or grow by their worth; more are left to chance

MOST_BARREN_DRAWS = 100_000
"""After so many draws in a row that come to nothing, there is taken to be no move at all."""


class Proposer(NamedTuple):
    move: Move  # the last proposal
    draft: Draft
    shares: Array  # running sums of how often each kind of move is drawn
    rng: Array


class Style(NamedTuple):
    fill: bool  # routes grow as long as they may, since one more stop never slows a trip
    noise: float  # if above 0, ends are chosen by their worth to the matrix, blurred by this much


class Stretch(NamedTuple):
    """A route read from one end or the other."""

    route: int
    first: int  # the place at which it starts
    step: int  # 1 or -1
    size: int


def new_proposer(streets: Streets, plan: Plan, rng: Array) -> Proposer:
    return Proposer(new_move(plan), new_draft(streets), np.cumsum(_SHARES), rng)


@inline
def _either_way(plan: Plan, route: int, rng: Array) -> Stretch:
    size = plan.size[route]
    return Stretch(route, 0, 1, size) if coin(rng) else Stretch(route, size - 1, -1, size)


@inline
def _stop_at(plan: Plan, way: Stretch, count: int) -> int:
    return int(plan.stops[way.route, way.first + count * way.step])


@inline
def _take(draft: Draft, plan: Plan, way: Stretch, start: int, end: int) -> bool:
    """Append the stops from `start` up to `end`, counted along `way`."""
    return follow(
        draft, plan, way.route, way.first + start * way.step, way.first + end * way.step, way.step
    )


@inline
def _few(rng: Array, most: int) -> int:
    """From 1 to `most`, each half as likely as the one before."""
    count = 1
    while count < most and coin(rng):
        count += 1
    return count


@inline
def _regrow(plan: Plan, draft: Draft, way: Stretch, rng: Array) -> bool:
    """Drop a few stops from the ends."""
    dropped = min(way.size - 1, _few(rng, way.size - 1) + below(rng, 1 + below(rng, 6)))
    at_head = below(rng, dropped + 1) if coin(rng) else 0
    return _take(draft, plan, way, at_head, way.size - dropped + at_head)


@inline
def _detour(streets: Streets, plan: Plan, draft: Draft, way: Stretch, rng: Array) -> bool:
    """Leave the route at one stop, pass up to three others, and rejoin it a little further on."""
    leave = below(rng, way.size - 1)
    _take(draft, plan, way, 0, leave + 1)
    added = _few(rng, 4) - (below(rng, 6) == 0)
    if not wander(streets, draft, leave + 1 + added, rng):
        return False
    rejoin, ways = -1, 0
    for count in range(leave + 1, min(leave + added + 4, way.size)):
        stop = _stop_at(plan, way, count)
        if streets.ticks[tail(draft), stop] and not draft.inside[stop]:
            ways += 1
            rejoin = count if ways == 1 or below(rng, ways) == 0 else rejoin
    if rejoin < 0 or (
        rejoin == leave + 1 + added and tail(draft) == _stop_at(plan, way, rejoin - 1)
    ):
        return False
    return _rejoin(streets, plan, draft, way, rejoin)


@inline
def _rejoin(streets: Streets, plan: Plan, draft: Draft, way: Stretch, start: int) -> bool:
    """Go on along the route from `start`."""
    if not (start < way.size and streets.ticks[tail(draft), _stop_at(plan, way, start)]):
        return start == way.size
    begun = draft.size[0]
    if _take(draft, plan, way, start, way.size):
        return True
    for count in range(start + draft.size[0] - begun, way.size):
        stop = _stop_at(plan, way, count)
        if not draft.inside[stop]:  # a stop that the detour took is passed over
            if not streets.ticks[tail(draft), stop]:
                return False
            append(draft, stop)
    return True


@inline
def _reroute(streets: Streets, plan: Plan, draft: Draft, way: Stretch, rng: Array) -> bool:
    """Join two of the route's stops by another way that takes little or no longer."""
    span = min(1 + below(rng, 1 + below(rng, _LONGEST_REROUTE)), way.size - 1)
    leave = below(rng, way.size - span)
    stop, goal, allowed = _stop_at(plan, way, leave), _stop_at(plan, way, leave + span), 0
    for count in range(leave, leave + span):
        allowed += streets.ticks[_stop_at(plan, way, count), _stop_at(plan, way, count + 1)]
    allowed += int(allowance(rng, _REROUTE_SLACK * allowed / span))
    old_way = _stop_at(plan, way, leave + 1)
    _take(draft, plan, way, 0, leave + 1)
    while stop != goal:
        ways = 0
        for link in range(streets.first[stop], streets.first[stop + 1]):
            other = draft.queue[ways] = streets.neighbour[link]
            in_time = streets.ticks[stop, other] + streets.distance[goal, other] <= allowed
            ways += in_time & (other != old_way) & (not draft.inside[other])
        if ways == 0:
            return False
        other = draft.queue[below(rng, ways)]
        allowed -= streets.ticks[stop, other]
        append(draft, other)
        stop, old_way = other, other
    return _rejoin(streets, plan, draft, way, leave + span + 1)


@inline
def _reverse(streets: Streets, plan: Plan, draft: Draft, way: Stretch, rng: Array) -> bool:
    """Run a stretch backwards: an inner one, or one that reaches the end."""
    before = below(rng, way.size - 1)
    last, ways = -1, 0
    for count in range(before + 2, way.size):
        if streets.ticks[_stop_at(plan, way, before), _stop_at(plan, way, count)]:
            ways += 1
            last = count if ways == 1 or below(rng, ways) == 0 else last
    if last < 0:
        return False
    _take(draft, plan, way, 0, last + 1)
    flip(draft, before + 1)
    if last + 1 < way.size and streets.ticks[tail(draft), _stop_at(plan, way, last + 1)]:
        _take(draft, plan, way, last + 1, way.size)
    return bool(draft.size[0] + 4 > way.size)


@inline
def _crossing(plan: Plan, route: int, stop: int, rng: Array) -> tuple[Stretch, int]:
    """Another route through a stop, and how far along it the stop is; -1 if there is none."""
    others = plan.visits[stop] - 1
    if others < 1:
        return Stretch(route, 0, 1, 0), -1
    skip, other = below(rng, others), -1
    for word in range(plan.serves.shape[1]):
        routes = plan.serves[stop, word]
        while routes and skip >= 0:
            other = 64 * word + lowest_bit(routes)
            skip -= other != route
            routes &= routes - 1
    way, count = _either_way(plan, other, rng), 0
    while _stop_at(plan, way, count) != stop:
        count += 1
    return way, count


@routine
def _complete(
    streets: Streets,
    proposer: Proposer,
    matrix: Matrix,
    style: Style,
    part: int,
    route: int,
    size: int,
) -> bool:
    """Give the draft its ends, and make it a part of the move. `size` is what the route had."""
    draft, rng = proposer.draft, proposer.rng
    wanted = streets.max_stops
    if not style.fill:
        wanted = draft.size[0] if coin(rng) else size + below(rng, 3) - 1
        wanted = max(streets.min_stops, min(streets.max_stops, wanted))
    if style.noise > 0 and abs(draft.size[0] - wanted) <= _MOST_FITTED:
        fit_ends(streets, matrix, draft, route, wanted, style.noise, rng)
    if not finish(streets, draft, wanted, rng):
        return False
    hand_over(draft, proposer.move, part, route)
    return True


@inline
def _cross(
    streets: Streets,
    plan: Plan,
    proposer: Proposer,
    matrix: Matrix,
    style: Style,
    way: Stretch,
    swap: bool,
) -> bool:
    """From a stop on, take another route's tail. With `swap`, that route gets this one's."""
    draft, here = proposer.draft, below(proposer.rng, way.size)
    other, there = _crossing(plan, way.route, _stop_at(plan, way, here), proposer.rng)
    shortfall = abs(there - here) if swap else there - here
    if (
        there < 0
        or (style.fill and shortfall > _MOST_REGROWN)
        or (swap and other.route < streets.kept)
    ):
        return False
    if swap:
        _take(draft, plan, other, 0, there + 1)
        _take(draft, plan, way, here + 1, way.size)
        if not _complete(streets, proposer, matrix, style, 0, other.route, draft.size[0]):
            return False
        cut_to(draft, 0)
    _take(draft, plan, way, 0, here + 1)
    _take(draft, plan, other, there + 1, other.size)
    return True


@routine
def propose(streets: Streets, plan: Plan, proposer: Proposer, matrix: Matrix, style: Style) -> bool:
    """Draw a move whose routes keep their own limits. False if this draw came to nothing."""
    if streets.kept == len(plan.size):
        return False
    draft, rng = proposer.draft, proposer.rng
    route = streets.kept + below(rng, len(plan.size) - streets.kept)
    way, kind = _either_way(plan, route, rng), by_weight(rng, proposer.shares)
    cut_to(draft, 0)
    if kind == REGROW:
        drafted = _regrow(plan, draft, way, rng)
        if style.noise > 0:  # a first step at random, or the same stops would mostly come back
            wander(streets, draft, draft.size[0] + 1, rng)
    elif kind == REROUTE and len(streets.distance):
        drafted = _reroute(streets, plan, draft, way, rng)
    elif kind in (DETOUR, REROUTE):
        drafted = _detour(streets, plan, draft, way, rng)
    elif kind == REVERSE:
        drafted = _reverse(streets, plan, draft, way, rng)
    elif kind == HEAD_FOR_HUB:
        drafted = _take(draft, plan, way, 0, way.size - below(rng, (way.size + 1) // 2))
        head_for(streets, draft, below(rng, len(streets.hub)), len(draft.path))
    elif kind == BETWEEN_HUBS:
        drafted = True
        append(draft, streets.hub[below(rng, len(streets.hub))])
        head_for(streets, draft, below(rng, len(streets.hub)), streets.max_stops)
    else:
        drafted = _cross(streets, plan, proposer, matrix, style, way, kind == SWAP_TAILS)
    part = 1 if kind == SWAP_TAILS else 0
    size = draft.size[0] if part else way.size
    if not drafted or not _complete(streets, proposer, matrix, style, part, route, size):
        return False
    return not _changes_nothing(plan, proposer.move, part)


@inline
def _changes_nothing(plan: Plan, move: Move, part: int) -> bool:
    route, size = move.route[part], move.new.size[part]
    if size != plan.size[route]:
        return False
    forward = move.new.stops[part, 0] == plan.stops[route, 0]
    for place in range(size):
        if move.new.stops[part, place] != plan.stops[route, place if forward else size - 1 - place]:
            return False
    return True
