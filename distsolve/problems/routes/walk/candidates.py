"""The steps by which `tabu` compares its candidates. See `schemes.walker`."""

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.problems.routes.state.route_set import Move, copy_route
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes.attributes import list_turns


@routine
def set_aside(walker: RouteWalker) -> None:
    state, proposer = walker.state[0], walker.search.proposer
    _copy_move(proposer.move, walker.aside)
    state.aside_extra, state.aside_charge = state.move_extra, state.move_charge
    state.aside_kind = proposer.kind[0]


@routine
def take_up(walker: RouteWalker) -> None:
    state, proposer = walker.state[0], walker.search.proposer
    _copy_move(walker.aside, proposer.move)
    state.move_extra, state.move_charge = state.aside_extra, state.aside_charge
    proposer.kind[0] = state.aside_kind
    state.screened -= 1


@inline
def _copy_move(source: Move, target: Move) -> None:
    target.parts[0] = source.parts[0]
    for part in range(source.parts[0]):
        target.route[part] = source.route[part]
        copy_route(source.new, part, target.new, part)


@routine
def list_attributes(walker: RouteWalker, attributes: Array) -> int:
    routes, move, listed = walker.search.routes, walker.search.proposer.move, 0
    for part in range(move.parts[0]):
        route = move.route[part]
        listed = list_turns(attributes, listed, routes.stops[route], routes.size[route], -1)
        listed = list_turns(attributes, listed, move.new.stops[part], move.new.size[part], 1)
    return listed
