"""A retiming as a list of changes, the most worthwhile first.

A change gives some routes their new times. It has several if they can't move without each other, or
gain only together. Its worth is what it saves for each route, given the changes before it. Every
start of the list keeps all the limits.
"""

import logging
from collections.abc import Callable, Iterable, Set
from functools import cache
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.legs import Legs
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.scoring.routing import Routing, chunks_of
from distsolve.problems.retiming.scoring.scorer import affordable_scores
from distsolve.problems.retiming.state.fleets import has_buses, new_fleets
from distsolve.problems.retiming.state.groups import groups_of
from distsolve.problems.timetable.lags import Lags

Routes = frozenset[str]

_FEWEST_RESCORED = 2  # routes, before each change is chosen
_FEWEST_CHUNKS = 4  # of destinations


class Change(NamedTuple):
    routes: Routes  # by id
    saves: float  # minutes a trip
    is_for_meetings: bool = False  # then it is the first, whatever it saves

    @property
    def worth(self) -> float:
        return self.saves / len(self.routes)


def only_on(routes: Set[str], legs: Legs, shifts: Ints) -> Ints:
    """The shifts of some routes' legs, with all others as published."""
    return np.where(np.array([trip.route in routes for trip in legs.trips])[legs.trip], shifts, 0)


def changes_of(model: Model, shifts: Ints, minutes: Callable[[Ints], float]) -> list[Change]:
    """`shifts` must keep the limits. `minutes` scores a timetable, and has the last word."""
    parts = _Parts(model, shifts)
    if parts.affordable < len(parts.routes):
        logging.getLogger("distsolve").warning("Ranking the changes. This takes a minute or so.")
    made, before, changes = frozenset[str](), minutes(0 * shifts), list[Change]()
    for change in _ranked(parts):
        made |= change.routes
        after = minutes(only_on(made, model.limits.legs, shifts))
        _append(changes, change._replace(saves=before - after))
        before = after
    return changes


def _ranked(parts: "_Parts") -> list[Change]:
    """Each change is the best that is found for its place."""
    made, changes = parts.completed(frozenset()), list[Change]()
    if made:
        changes.append(Change(made, parts.minutes(frozenset()) - parts.minutes(made), True))
    worth, rescored = dict.fromkeys(sorted(parts.routes), np.inf), len(parts.routes)
    while left := sorted((own for own in worth if own not in made), key=lambda own: -worth[own]):
        offers = []
        for route in left[:rescored]:
            after = parts.completed(made | {route})
            offers.append(Change(after - made, parts.minutes(made) - parts.minutes(after)))
            worth[route] = offers[-1].worth
        best = max(offers, key=lambda change: change.worth)
        made |= best.routes
        _append(changes, best)
        rescored = max(_FEWEST_RESCORED, parts.affordable // len(parts.routes))
    return changes


def _append(changes: list[Change], new: Change) -> None:
    """A change that gains nothing, or more than the one that made way for it, joins that one.

    The change for the meetings has only what they need.
    """
    while (
        changes
        and not changes[-1].is_for_meetings
        and (new.saves <= 0 or new.worth > changes[-1].worth)
    ):
        last = changes.pop()
        new = Change(last.routes | new.routes, last.saves + new.saves)
    changes.append(new)


class _Parts:
    """The timetables in which only some routes have their new times."""

    def __init__(self, model: Model, shifts: Ints) -> None:
        self._limits, self._shifts, self._groups = model.limits, shifts, groups_of(model)
        self._legs = model.limits.legs
        self._lags = Lags.of(model.limits.lags)
        self._fleets = new_fleets(model.limits.fleets, self._groups)
        self.routes = self._routes_of(np.flatnonzero(shifts).tolist())
        self.affordable, chunks = affordable_scores(model), chunks_of(model)
        share = self.affordable / (1 + _FEWEST_RESCORED) / max(1, len(self.routes))
        sample = chunks[: max(_FEWEST_CHUNKS, round(share * len(chunks)))]
        self._routing, self.minutes = Routing(model, self._groups, sample), cache(self._minutes)

    def completed(self, routes: Routes) -> Routes:
        """With a few more, if the limits need them."""
        if self._has_buses(routes := self._closed(routes)):
            return routes
        others = sorted(self.routes - routes)
        with_one_more = sorted((self._closed(routes | {other}) for other in others), key=len)
        if enough := next(filter(self._has_buses, with_one_more), None):
            return enough
        needed = self.routes
        for other in others:
            if self._has_buses(fewer := self._closed(needed - {other})):
                needed = min(needed, fewer, key=len)
        return needed

    def _closed(self, routes: Routes) -> Routes:
        """With all those that the lags and the meetings need."""
        while True:
            shifts, lags = np.append(self._only_on(routes), 0), self._lags
            apart = shifts[lags.second] - shifts[lags.first]
            broken = lags.chosen((apart < lags.low) | (apart > lags.high))
            legs = [*broken.first.tolist(), *broken.second.tolist()]
            for chances in self._limits.meetings:
                if not chances.are_taken(shifts[:-1]).any():
                    legs.append(int(chances.leg[chances.are_taken(self._shifts)][0]))
            if not (more := (self._routes_of(legs) & self.routes) - routes):
                return routes
            routes |= more

    def _routes_of(self, legs: Iterable[int]) -> Routes:
        return frozenset(self._legs.trips[self._legs.trip[leg]].route for leg in legs if leg >= 0)

    def _only_on(self, routes: Routes) -> Ints:
        return only_on(routes, self._legs, self._shifts)

    def _has_buses(self, routes: Routes) -> bool:
        return has_buses(self._fleets, self._groups.shifts(self._only_on(routes)))

    def _minutes(self, routes: Routes) -> float:
        """On a large feed, to a sample of the destinations."""
        shift = self._groups.shifts(self._only_on(routes))
        return float(sum(self._routing.part(shift, at).sum() for at in range(len(self._routing))))
