"""Finding a route set that the user's function allows, from one that it forbids.

Infinity doesn't say what is wrong. So all routes are hidden from the function, and each is shown to
it again once it can be without making the shown ones forbidden. Random moves go on until the whole
set is allowed. This soon meets a rule such as "no more than two routes here", or one on each route
by itself. A rule that only a whole set can meet is left to chance.
"""

import numpy as np

from distsolve.kernels.compiling import routine
from distsolve.problems.routes.moves.propose import leaves_unserved
from distsolve.problems.routes.scoring.extra_cost import extra_cost_after, extra_cost_of
from distsolve.problems.routes.search_state import SearchState
from distsolve.problems.routes.state.route_set import apply_if_distinct


@routine
def move_towards_allowed(search: SearchState) -> float:
    """Make the proposed move, unless it would hide a route. Returns the set's extra cost."""
    streets, routes, move = search.streets, search.routes, search.proposer.move
    call, is_shown = search.extra.sheet.call[0], search.extra.sheet.is_shown
    if leaves_unserved(streets, routes, search.proposer):
        return np.inf
    first, last = move.route[0], move.route[move.parts[0] - 1]
    was_shown = is_shown[first], is_shown[last]
    is_shown[first] = is_shown[last] = True
    call.is_partial = True
    is_allowed = extra_cost_after(search.extra, routes, move) < np.inf
    call.is_partial = False
    may_move = is_allowed or not (was_shown[0] or was_shown[1])
    is_made = may_move and apply_if_distinct(streets, routes, move)
    if not (is_made and is_allowed):
        is_shown[first], is_shown[last] = was_shown
    return extra_cost_of(search.extra, routes) if is_made else np.inf
