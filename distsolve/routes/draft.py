"""A route under construction, and the small edits from which moves are made.

Edits work at the tail. To work at the head, flip the draft first.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.stream import below, coin
from distsolve.routes.plan import Move, Plan
from distsolve.routes.tables import STOP, Streets


class Draft(NamedTuple):
    path: Array  # (stops,) a simple path
    size: Array  # (1,)
    inside: Array  # (stops,) bool: on the path
    queue: Array  # (stops + 1,) scratch
    parent: Array  # (stops,) scratch for a search: all -1 between uses


def new_draft(streets: Streets) -> Draft:
    stops = len(streets.terminal)
    return Draft(
        path=np.zeros(stops, STOP),
        size=np.zeros(1, np.int64),
        inside=np.zeros(stops, bool),
        queue=np.zeros(stops + 1, STOP),
        parent=np.full(stops, -1, np.int32),
    )


@inline
def tail(draft: Draft) -> int:
    return int(draft.path[draft.size[0] - 1])


@inline
def append(draft: Draft, stop: int) -> None:
    draft.path[draft.size[0]] = stop
    draft.inside[stop] = True
    draft.size[0] += 1


@inline
def cut_to(draft: Draft, size: int) -> None:
    """Drop the stops past the first `size`."""
    for place in range(size, draft.size[0]):
        draft.inside[draft.path[place]] = False
    draft.size[0] = min(size, draft.size[0])


@inline
def flip(draft: Draft, start: int) -> None:
    """Reverse the path from `start` to its tail."""
    low, high = start, draft.size[0] - 1
    while low < high:
        draft.path[low], draft.path[high] = draft.path[high], draft.path[low]
        low, high = low + 1, high - 1


@inline
def follow(draft: Draft, plan: Plan, route: int, start: int, end: int, step: int) -> bool:
    """Append a route's stops at the places range(start, end, step). False if one would repeat."""
    size, place = draft.size[0], start
    while (end - place) * step > 0 and not draft.inside[plan.stops[route, place]]:
        stop = draft.path[size] = plan.stops[route, place]
        draft.inside[stop] = True
        size, place = size + 1, place + step
    draft.size[0] = size
    return (end - place) * step <= 0


@inline
def free_neighbour(streets: Streets, draft: Draft, rng: Array) -> int:
    """A random neighbour of the tail that isn't on the path, or -1."""
    stop, count = tail(draft), 0
    for link in range(streets.first[stop], streets.first[stop + 1]):
        draft.queue[count] = streets.neighbour[link]
        count += not draft.inside[streets.neighbour[link]]
    return int(draft.queue[below(rng, count)]) if count else -1


@inline
def wander(streets: Streets, draft: Draft, size: int, rng: Array) -> bool:
    """Grow at random to `size` stops. False at a dead end."""
    while draft.size[0] < size:
        stop = free_neighbour(streets, draft, rng)
        if stop < 0:
            return False
        append(draft, stop)
    return True


@inline
def head_for(streets: Streets, draft: Draft, hub: int, size: int) -> None:
    """Grow along the quickest way to a hub, to `size` stops at most."""
    while draft.size[0] < size:
        stop = streets.toward[hub, tail(draft)]
        if stop < 0 or draft.inside[stop]:
            return
        append(draft, stop)


@routine
def reach(streets: Streets, draft: Draft, goal: Array, size: int, rng: Array) -> bool:
    """Grow by the fewest stops to one where `goal` is set, if `size` stops in all allow it."""
    start = draft.queue[0] = tail(draft)
    seen, level_start, found, steps = 1, 0, -1, 0
    while found < 0 and level_start < seen and draft.size[0] + steps < size:
        level_end, steps, ties = seen, steps + 1, 0
        for stop in draft.queue[level_start:level_end]:
            for link in range(streets.first[stop], streets.first[stop + 1]):
                other = streets.neighbour[link]
                if not draft.inside[other] and draft.parent[other] < 0:
                    draft.parent[other], draft.queue[seen] = stop, other
                    seen += 1
                    if goal[other]:
                        ties += 1
                        found = other if below(rng, ties) == 0 else found
        level_start = level_end
    if found >= 0:
        first_new, stop = draft.size[0], found
        while stop != start:
            append(draft, stop)
            stop = draft.parent[stop]
        flip(draft, first_new)
    for stop in draft.queue[:seen]:
        draft.parent[stop] = -1
    return found >= 0


@routine
def finish(streets: Streets, draft: Draft, size: int, rng: Array) -> bool:
    """Trim or grow to about `size` stops, and end at terminals. False if the limits aren't met."""
    if coin(rng):
        flip(draft, 0)
    if draft.size[0] > size + 1 and coin(rng):
        cut_to(draft, size + below(rng, draft.size[0] - size))
        flip(draft, 0)
    cut_to(draft, size)
    if not wander(streets, draft, size, rng):
        flip(draft, 0)
        wander(streets, draft, size, rng)
    for _ in range(2):
        if not streets.terminal[draft.path[0]]:
            flip(draft, 0)
        while not streets.terminal[tail(draft)]:
            if not reach(streets, draft, streets.terminal, streets.max_stops, rng):
                if draft.size[0] == 1:
                    return False
                cut_to(draft, draft.size[0] - 1)
    return bool(draft.size[0] >= streets.min_stops and streets.terminal[draft.path[0]])


@routine
def keeps_limits(streets: Streets, draft: Draft) -> bool:
    """Whether the draft is a route: along links, of a size allowed, between terminals."""
    if not streets.min_stops <= draft.size[0] <= streets.max_stops:
        return False
    for place in range(1, draft.size[0]):
        if not streets.ticks[draft.path[place - 1], draft.path[place]]:
            return False
    return bool(streets.terminal[draft.path[0]] and streets.terminal[tail(draft)])


@inline
def hand_over(draft: Draft, move: Move, part: int, route: int) -> None:
    """Make the draft the last part of a move."""
    move.parts[0], move.route[part], move.new.size[part] = part + 1, route, draft.size[0]
    for place in range(draft.size[0]):
        move.new.stops[part, place] = draft.path[place]
