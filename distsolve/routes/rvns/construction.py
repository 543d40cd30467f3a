"""The initialisation (section 2.2.2): routes drawn stop by stop, in proportion to activity."""

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.stream import below, by_weight, uniform
from distsolve.routes.draft import Draft, append, cut_to, flip, hand_over, keeps_limits, tail
from distsolve.routes.plan import apply
from distsolve.routes.tables import Streets
from distsolve.routes.workbench import Workbench

_DRAWS_FOR_A_ROUTE = 50


@inline
def _draw_next(streets: Streets, draft: Draft, activity: Array, rng: Array) -> int:
    """A free neighbour of the tail, by activity, or evenly if none has any. -1 at a dead end."""
    chosen, free, total = -1, 0, 0.0
    for link in range(streets.first[tail(draft)], streets.first[tail(draft) + 1]):
        stop = streets.neighbour[link]
        if not draft.inside[stop]:
            free, total = free + 1, total + activity[stop]
            if uniform(rng) * total < activity[stop] or (total == 0 and below(rng, free) == 0):
                chosen = stop
    return chosen


@inline
def _draw_route(
    streets: Streets, draft: Draft, activity: Array, cumulative: Array, rng: Array
) -> bool:
    cut_to(draft, 0)
    append(draft, by_weight(rng, cumulative))
    for _ in range(2):  # at a dead end, turn round
        while draft.size[0] < streets.max_stops:
            stop = _draw_next(streets, draft, activity, rng)
            if stop < 0:
                break
            append(draft, stop)
        flip(draft, 0)
    for _ in range(2):
        while draft.size[0] > 1 and not streets.terminal[tail(draft)]:
            cut_to(draft, draft.size[0] - 1)
        flip(draft, 0)
    return keeps_limits(streets, draft)


@routine
def draw_route_set(bench: Workbench, activity: Array, cumulative: Array) -> bool:
    """Replace every route of the plan. The set as a whole may well be infeasible."""
    streets, draft, move = bench.streets, bench.proposer.draft, bench.proposer.move
    for route in range(len(bench.plan.size)):
        draws = 1
        while not _draw_route(streets, draft, activity, cumulative, bench.rng):
            draws += 1
            if draws > _DRAWS_FOR_A_ROUTE:
                return False
        hand_over(draft, move, 0, route)
        apply(streets, bench.plan, move)
    return True
