"""The annealer's moves. Each drafts a path from a route, then trims or regrows its ends."""

import numpy as np

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.stream import allowance, below, by_weight, coin
from distsolve.routes.crossings import cross, swap_middles
from distsolve.routes.draft import (
    Draft,
    append,
    cut_to,
    flip,
    head_for,
    new_draft,
    tail,
    wander,
)
from distsolve.routes.plan import Move, Plan, new_move
from distsolve.routes.proposer import Proposer, Stretch, Style, complete, either_way, stop_at, take
from distsolve.routes.scoring.matrix import Matrix
from distsolve.routes.tables import Streets

REGROW, DETOUR, REROUTE, REVERSE, HEAD_FOR_HUB, BETWEEN_HUBS = range(6)
BORROW_TAIL, SWAP_TAILS, SWAP_MIDDLES = range(6, 9)

_SHARES = (12, 20, 32, 15, 2, 0.1, 4, 15, 40)  # how often each is drawn, in that order
_LONGEST_REROUTE = 14  # links
_REROUTE_SLACK = 0.5  # how much longer a new way may be, on average, in links

MOST_BARREN_DRAWS = 100_000
"""After so many draws in a row that come to nothing, there is taken to be no move at all."""


def new_proposer(streets: Streets, plan: Plan, rng: Array) -> Proposer:
    return Proposer(new_move(plan), new_draft(streets), np.cumsum(_SHARES), rng)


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
    return take(draft, plan, way, at_head, way.size - dropped + at_head)


@inline
def _detour(streets: Streets, plan: Plan, draft: Draft, way: Stretch, rng: Array) -> bool:
    """Leave the route at one stop, pass up to three others, and rejoin it a little further on."""
    leave = below(rng, way.size - 1)
    take(draft, plan, way, 0, leave + 1)
    added = _few(rng, 4) - (below(rng, 6) == 0)
    if not wander(streets, draft, leave + 1 + added, rng):
        return False
    rejoin, ways = -1, 0
    for count in range(leave + 1, min(leave + added + 4, way.size)):
        stop = stop_at(plan, way, count)
        if streets.ticks[tail(draft), stop] and not draft.inside[stop]:
            ways += 1
            rejoin = count if ways == 1 or below(rng, ways) == 0 else rejoin
    if rejoin < 0 or (
        rejoin == leave + 1 + added and tail(draft) == stop_at(plan, way, rejoin - 1)
    ):
        return False
    return _rejoin(streets, plan, draft, way, rejoin)


@inline
def _rejoin(streets: Streets, plan: Plan, draft: Draft, way: Stretch, start: int) -> bool:
    """Go on along the route from `start`."""
    if not (start < way.size and streets.ticks[tail(draft), stop_at(plan, way, start)]):
        return start == way.size
    begun = draft.size[0]
    if take(draft, plan, way, start, way.size):
        return True
    for count in range(start + draft.size[0] - begun, way.size):
        stop = stop_at(plan, way, count)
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
    stop, goal, allowed = stop_at(plan, way, leave), stop_at(plan, way, leave + span), 0
    for count in range(leave, leave + span):
        allowed += streets.ticks[stop_at(plan, way, count), stop_at(plan, way, count + 1)]
    allowed += int(allowance(rng, _REROUTE_SLACK * allowed / span))
    old_way = stop_at(plan, way, leave + 1)
    take(draft, plan, way, 0, leave + 1)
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
        if streets.ticks[stop_at(plan, way, before), stop_at(plan, way, count)]:
            ways += 1
            last = count if ways == 1 or below(rng, ways) == 0 else last
    if last < 0:
        return False
    take(draft, plan, way, 0, last + 1)
    flip(draft, before + 1)
    if last + 1 < way.size and streets.ticks[tail(draft), stop_at(plan, way, last + 1)]:
        take(draft, plan, way, last + 1, way.size)
    return bool(draft.size[0] + 4 > way.size)


@routine
def propose(streets: Streets, plan: Plan, proposer: Proposer, matrix: Matrix, style: Style) -> bool:
    """Draw a move whose routes keep their own limits. False if this draw came to nothing."""
    if streets.kept == len(plan.size):
        return False
    draft, rng = proposer.draft, proposer.rng
    route = streets.kept + below(rng, len(plan.size) - streets.kept)
    way, kind = either_way(plan, route, rng), by_weight(rng, proposer.shares)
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
        drafted = take(draft, plan, way, 0, way.size - below(rng, (way.size + 1) // 2))
        head_for(streets, draft, below(rng, len(streets.hub)), len(draft.path))
    elif kind == BETWEEN_HUBS:
        drafted = True
        append(draft, streets.hub[below(rng, len(streets.hub))])
        head_for(streets, draft, below(rng, len(streets.hub)), streets.max_stops)
    elif kind == SWAP_MIDDLES:
        drafted = swap_middles(streets, plan, proposer, matrix, style, way)
    else:
        drafted = cross(streets, plan, proposer, matrix, style, way, kind == SWAP_TAILS)
    part = 1 if kind in (SWAP_TAILS, SWAP_MIDDLES) else 0
    size = draft.size[0] if part else way.size
    if not drafted or not complete(streets, proposer, matrix, style, part, route, size):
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
