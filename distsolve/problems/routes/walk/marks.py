"""The steps by which `vns` goes back to an earlier set. See `schemes.walker`."""

from distsolve.kernels.compiling import inline, routine
from distsolve.problems.routes.scoring.estimator import update_for_move
from distsolve.problems.routes.state.route_set import apply, copy_route
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes.walker import copy_accepted


@inline
def mark(walker: RouteWalker) -> None:
    marked = walker.mark.state[0]
    marked.is_set, marked.extra = True, walker.state[0].extra
    copy_accepted(walker.tally, walker.mark.tally)


@inline
def drop_mark(walker: RouteWalker) -> None:
    marked = walker.mark.state[0]
    marked.is_set, marked.count, walker.state[0].made_charge = False, 0, 0.0


@inline
def note_move(walker: RouteWalker) -> None:
    """Copy the routes that the move in hand is the first to change since the mark."""
    marks, marked = walker.mark, walker.mark.state[0]
    routes, move = walker.search.routes, walker.search.proposer.move
    for part in range(move.parts[0] if marked.is_set else 0):
        route, is_noted = move.route[part], False
        for at in range(marked.count):
            is_noted |= marks.changed[at] == route
        if not is_noted:
            marks.changed[marked.count], marks.key[route] = route, routes.key[route, 0]
            copy_route(routes, route, marks.routes, route)
            marked.count += 1


@routine
def distance(walker: RouteWalker) -> int:
    marks, differing = walker.mark, 0
    for at in range(marks.state[0].count):
        differing += marks.key[marks.changed[at]] != walker.search.routes.key[marks.changed[at], 0]
    return differing


@routine
def go_back(walker: RouteWalker) -> None:
    search, marks, move = walker.search, walker.mark, walker.search.proposer.move
    for at in range(marks.state[0].count):
        route = move.route[0] = marks.changed[at]
        if marks.key[route] != search.routes.key[route, 0]:
            move.parts[0] = 1
            copy_route(marks.routes, route, move.new, 0)
            apply(search.streets, search.routes, move)
            update_for_move(search.streets, walker.estimator, search.routes, move)
    walker.state[0].extra = marks.state[0].extra
    copy_accepted(marks.tally, walker.tally)
    drop_mark(walker)
