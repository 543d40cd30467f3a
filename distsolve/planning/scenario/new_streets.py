"""A scenario's new stops, and the hops that its lines need along streets that no bus drives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import Feed, feed_in_zip
from distsolve.formats.gtfs.network import links_of
from distsolve.planning.scenario.scenario import Scenario, WrittenLine
from distsolve.planning.scenario.stops import StopNames
from distsolve.transit.network.one_way import PASSING_METRES, street_graph
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import unused_prefix
from distsolve.transit.streets.earth import Degrees, in_space
from distsolve.transit.streets.graph import Segments
from distsolve.transit.streets.roads import Roads

UNTRIED = "untried"
"""The key under which a network's `source` has these hops."""

_TIMES_AS_LONG, _MINUTES_MORE = 2, 2  # what an untried hop counts as, against today's
_SAME_STOP, _APART = 30, 80  # metres; the second is the least between two calls of a line
_MOST_DIVISIONS = 3

Hop = tuple[int, int]


class _Way(NamedTuple):
    cost: float
    untried: tuple[Hop, ...] = ()


def with_new_stops(feed: Feed, day: ServiceDay, scenario: Scenario) -> Feed:
    """Each is in the fare zone and the time zone of the nearest stop that is served."""
    files, stops, rows = FeedFiles(feed), day.stops, list[dict[str, str]]()
    prefix, served = unused_prefix("new", stops.ids), np.array(day.served_stops)
    for number, new in enumerate(scenario.stops, 1):
        metres = np.linalg.norm(stops.points - in_space(np.array([new.position])), axis=1)
        name = new.name.casefold()
        same = [at for at, own in enumerate(stops.ids) if own == new.id]
        same = same or [
            at for at, own in enumerate(stops.names) if own.casefold() == name and not new.id
        ]
        if same and metres[same].min() <= _SAME_STOP:
            continue  # as in the feed of an earlier plan
        if same:
            raise InputError(
                f'{scenario.file}, stop "{new.name}": the feed has {stops.label(same[0])} in '
                "another place. Give the new stop a name or an id of its own."
            )
        like = next(files["stops"].rows("stop_id", [stops.ids[served[metres[served].argmin()]]]))
        lat, lon = (f"{own:.6f}" for own in new.position)
        row = {"stop_id": new.id or f"{prefix}-{number}", "stop_name": new.name}
        zones = {key: like.get(key, "") for key in ("zone_id", "stop_timezone")}
        rows.append(row | {"stop_lat": lat, "stop_lon": lon} | zones)
    files["stops"].add(rows)
    edited = feed_in_zip(files.zipped(), Path(feed.location), feed.encoding, feed.notes)
    return replace(edited, name=feed.name, location=feed.location)


def untried_hops(scenario: Scenario, day: ServiceDay, roads: Roads) -> list[dict[str, Any]]:
    """Each has the ids of its stops, its minutes, and its line of latitudes and longitudes."""
    finder, stops = _Finder(scenario, day, roads), day.stops
    hops = list(dict.fromkeys(hop for line in scenario.lines for hop in finder.hops_of(line)))
    ways = roads.ways(np.nan_to_num(stops.position), np.array(hops, int).reshape(-1, 2))
    return [
        {
            "from": stops.ids[tail],
            "to": stops.ids[head],
            "minutes": max(round(roads.in_service(way)), 5) / 60,
            "line": way.line.round(6).tolist(),
        }
        for (tail, head), way in zip(hops, ways, strict=True)
        if way
    ]


class _Finder:
    """A line keeps to today's hops, unless those don't get it there or take it far round."""

    def __init__(self, scenario: Scenario, day: ServiceDay, roads: Roads) -> None:
        self._stops, self._file, self._roads = day.stops, scenario.file, roads
        self._links = links_of(day, day.chosen_trips)
        ends, minutes = np.array(list(self._links), np.int32), np.array(list(self._links.values()))
        self._graph = street_graph(ends, minutes, len(day.stops.ids))
        self._is_served = np.isin(np.arange(len(day.stops.ids)), ends)
        self._names = StopNames(day.stops, scenario.file)
        self._position = np.nan_to_num(day.stops.position)
        self._is_on_a_road = roads.cover(self._position)

    def hops_of(self, line: WrittenLine) -> Iterator[Hop]:
        where = f'line "{line.name}"'
        out = [self._group(own, where) for own in line.stops]
        back = [self._group(own, where) for own in line.back or ()]
        if line.back is None and set(out[0]).isdisjoint(out[-1]):
            back = [self._either_side(group) for group in out[::-1]]
        for groups in filter(None, (out, back)):
            best = {stop: _Way(0) for stop in groups[0]}
            for group, _ in list(groupby(groups))[1:]:
                best = {
                    head: min(
                        _Way(way.cost + step.cost, way.untried + step.untried)
                        for tail, way in best.items()
                        for step in [self._step(tail, head)]
                    )
                    for head in group
                }
            for hop in min(best.values()).untried:
                yield from self._calling_on_the_way(hop, _MOST_DIVISIONS)

    def _calling_on_the_way(self, hop: Hop, depth: int) -> Iterator[Hop]:
        """A way by road is divided at today's stops along it. Some of its parts aren't untried."""
        (way,) = self._roads.ways(self._position[list(hop)], np.array([[0, 1]]))
        passed = (
            [stop for stop in self._passed(way.line) if stop not in hop] if way and depth else []
        )
        if not passed:
            yield hop
        for tail, head in pairwise([hop[0], *passed, hop[1]] if passed else ()):
            for own in self._step(tail, head).untried:
                yield from self._calling_on_the_way(own, depth - 1)

    def _passed(self, line: Degrees) -> list[int]:
        """In order, the stops beside a line at which today's buses go the same way."""
        points, ends = in_space(line), np.array(list(self._links))
        steps = np.column_stack([np.arange(len(line) - 1), np.arange(1, len(line))])
        way, served = Segments(line, steps, np.ones(steps.shape, bool)), np.unique(ends)
        segment, share, metres = way.nearest(self._position[served])
        along = (way.metres.cumsum() - way.metres)[segment] + share * way.metres[segment]
        is_passed = (metres <= _SAME_STOP) & (np.minimum(along, way.metres.sum() - along) > _APART)
        found, last = [], 0.0
        for at in sorted(np.flatnonzero(is_passed), key=along.__getitem__):
            hops = self._stops.points[ends[(ends == served[at]).any(axis=1)]]
            todays, own = hops[:, 1] - hops[:, 0], points[segment[at] + 1] - points[segment[at]]
            agrees = todays @ own > 0.7 * np.linalg.norm(todays, axis=1) * np.linalg.norm(own)
            if agrees.any() and along[at] - last > _APART:
                found.append(int(served[at]))
                last = along[at]
        return found

    def _group(self, written: str, where: str) -> list[int]:
        named = self._names.find(written, where, range(len(self._stops.ids)))
        if served := [stop for stop in named if self._is_served[stop]]:
            return served
        platforms = [stop for stop in named if len(self._stops.members[stop]) == 1]
        if not (found := [stop for stop in platforms if self._is_on_a_road[stop]]):
            raise InputError(
                f'{self._file}, {where}: no road of --streets that a bus may use comes near "'
                f'{written}". Check its lat and lon, and that the extract covers it.'
            )
        return found

    def _either_side(self, group: Sequence[int]) -> list[int]:
        metres = np.linalg.norm(self._stops.points - self._stops.points[group[0]], axis=1)
        is_near = (metres <= PASSING_METRES) & self._is_served & self._is_served[group[0]]
        return sorted({*group, *np.flatnonzero(is_near).tolist()})

    def _step(self, tail: int, head: int) -> _Way:
        if tail == head or (tail, head) in self._links:
            return _Way(self._links.get((tail, head), 0))
        # A line leaves today's hops for a new stop as late as it can, and comes back as soon.
        is_leaving = self._is_served[tail] and not self._is_served[head]
        is_joining = self._is_served[head] and not self._is_served[tail]
        start, end = (head, tail) if is_joining else (tail, head)
        along = dijkstra(self._graph.T if is_joining else self._graph, indices=start)
        turns = (
            np.flatnonzero(np.isfinite(along)) if is_leaving or is_joining else np.array([start])
        )
        if not self._is_on_a_road[end] or not len(turns := turns[self._is_on_a_road[turns]]):
            return _Way(along[end])
        apart = np.linalg.norm(self._stops.points[turns] - self._stops.points[end], axis=1)
        if along[end] <= _MINUTES_MORE:
            return _Way(along[end])
        turns = np.union1d(turns[np.argsort(apart)[:30]], turns[turns == start])
        seconds = self._roads.seconds(self._position[[end, *turns]])
        driven = (seconds[0, 1:] if is_joining else seconds[1:, 0]) / 60
        costs = along[turns] + _TIMES_AS_LONG * driven + _MINUTES_MORE
        turn = int(turns[costs.argmin()])
        by_road = _Way(costs.min(), ((end, turn) if is_joining else (turn, end),))
        return min(_Way(along[end]), by_road)
