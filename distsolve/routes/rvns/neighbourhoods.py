"""The paper's six neighbourhoods (section 2.2.3). Each changes one route, by one random draw."""

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.stream import below
from distsolve.routes.draft import Draft, append, cut_to, flip, follow, hand_over, keeps_limits
from distsolve.routes.plan import Plan
from distsolve.routes.tables import Streets
from distsolve.routes.workbench import Workbench

NODE_SWAP, NODE_REPLACEMENT, NODE_REMOVAL, NODE_ADDITION, PARTIAL_INSERTION, REVERSE_ROUTE = range(
    6
)
NEIGHBOURHOODS = 6


@inline
def _node_swap(plan: Plan, draft: Draft, route: int, rng: Array) -> bool:
    size = plan.size[route]
    one = below(rng, size)
    other = (one + 1 + below(rng, size - 1)) % size
    follow(draft, plan, route, 0, size, 1)
    draft.path[one], draft.path[other] = draft.path[other], draft.path[one]
    return True


@routine
def _put_between(
    streets: Streets, plan: Plan, draft: Draft, route: int, before: int, after: int, rng: Array
) -> bool:
    """Join two places of a route, perhaps one off its end, by a random stop not on it."""
    size = plan.size[route]
    anchor = plan.stops[route, before if before >= 0 else after]
    chosen, fitting = -1, 0
    for link in range(streets.first[anchor], streets.first[anchor + 1]):
        stop = streets.neighbour[link]
        on_route = plan.serves[stop, route >> 6] & (1 << (route & 63))
        if not on_route and (
            before < 0 or after >= size or streets.ticks[stop, plan.stops[route, after]]
        ):
            fitting += 1
            chosen = stop if below(rng, fitting) == 0 else chosen
    if chosen < 0:
        return False
    follow(draft, plan, route, 0, before + 1, 1)
    append(draft, chosen)
    return follow(draft, plan, route, after, size, 1)


@inline
def _node_removal(plan: Plan, draft: Draft, route: int, rng: Array) -> bool:
    place = below(rng, plan.size[route])
    follow(draft, plan, route, 0, place, 1)
    return follow(draft, plan, route, place + 1, plan.size[route], 1)


@inline
def _partial_insertion(plan: Plan, draft: Draft, route: int, rng: Array) -> bool:
    """After a stop that it shares with a second route, the first goes on as the second does."""
    if len(plan.size) < 2:
        return False
    other = (route + 1 + below(rng, len(plan.size) - 1)) % len(plan.size)
    here, there, shared = -1, -1, 0
    for place in range(plan.size[route]):
        for other_place in range(plan.size[other]):
            if plan.stops[route, place] == plan.stops[other, other_place]:
                shared += 1
                if below(rng, shared) == 0:
                    here, there = place, other_place
    follow(draft, plan, route, 0, here + 1, 1)
    return shared > 0 and follow(draft, plan, other, there + 1, plan.size[other], 1)


@routine
def draw_neighbour(bench: Workbench, neighbourhood: int) -> bool:
    """Leave a move in the proposer. False if its route isn't a path within the limits."""
    streets, plan, draft, rng = bench.streets, bench.plan, bench.proposer.draft, bench.rng
    route = streets.kept + below(rng, len(plan.size) - streets.kept)
    cut_to(draft, 0)
    if neighbourhood == NODE_SWAP:
        drawn = _node_swap(plan, draft, route, rng)
    elif neighbourhood == NODE_REPLACEMENT:
        place = below(rng, plan.size[route])
        drawn = _put_between(streets, plan, draft, route, place - 1, place + 1, rng)
    elif neighbourhood == NODE_REMOVAL:
        drawn = _node_removal(plan, draft, route, rng)
    elif neighbourhood == NODE_ADDITION:
        place = below(rng, plan.size[route] + 1)
        drawn = _put_between(streets, plan, draft, route, place - 1, place, rng)
    elif neighbourhood == PARTIAL_INSERTION:
        drawn = _partial_insertion(plan, draft, route, rng)
    else:
        drawn = follow(draft, plan, route, 0, plan.size[route], 1)
        flip(draft, 0)
    if not drawn or not keeps_limits(streets, draft):
        return False
    hand_over(draft, bench.proposer.move, 0, route)
    return True
