"""The user's extra cost of a route set, in minutes."""

from typing import Any, NamedTuple

import numpy as np

from distsolve.core.extra_cost.sheet import BLANK, Sheet, cost_on_sheet, enter_draft, has_function
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.problems.routes.state.route_set import Move, Routes, RouteSet


class ExtraCost(NamedTuple):
    sheet: Sheet  # each row has a route's stops: from its lower end, unless it is a kept one
    written: Array  # (routes,) the key of the set's route that each row has, or 0


@routine
def extra_cost_of(extra: ExtraCost, routes: RouteSet) -> float:
    if not has_function(extra.sheet):
        return 0.0
    _write_changed_routes(extra, routes)
    return cost_on_sheet(extra.sheet)


@routine
def extra_cost_after(extra: ExtraCost, routes: RouteSet, move: Move) -> float:
    """That of the set with a move that isn't yet applied."""
    if not has_function(extra.sheet):
        return 0.0
    for part in range(move.parts[0]):
        extra.written[move.route[part]] = routes.key[move.route[part], 0]  # so it is passed over
    _write_changed_routes(extra, routes)
    for part in range(move.parts[0]):
        _write_route(extra.sheet, move.route[part], move.new, part)
        extra.written[move.route[part]] = 0
    return cost_on_sheet(extra.sheet)


@inline
def _write_changed_routes(extra: ExtraCost, routes: RouteSet) -> None:
    for route in range(len(routes.size)):
        if extra.written[route] != routes.key[route, 0]:
            extra.written[route] = routes.key[route, 0]
            _write_route(extra.sheet, route, routes, route)


@inline
def _write_route(sheet: Sheet, route: int, source: Routes | RouteSet, row: int) -> None:
    stops, size = source.stops[row], source.size[row]
    is_turned = route >= sheet.kept and stops[size - 1] < stops[0]
    for position in range(len(sheet.draft)):
        at = size - 1 - position if is_turned else position
        sheet.draft[position] = np.int32(stops[at]) if position < size else BLANK
    enter_draft(sheet, route)


def read_route(cells: Any, ids: Any, _headways: Any) -> list[Any]:
    """A row of the sheet, as the user's function gets it. The list is made once, not grown."""
    size = len(cells)
    while size and cells[size - 1] == BLANK:
        size -= 1
    route = [ids[0]] * size
    for position in range(size):
        route[position] = ids[cells[position]]
    return route
