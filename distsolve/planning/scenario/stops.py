"""Finding the stops that a scenario names, and the ways that its lines take between them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from distsolve.core.errors import InputError, some, unknown
from distsolve.planning.scenario.scenario import GivenLine, WrittenLine
from distsolve.transit.network.lines import Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import PASSING_METRES
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.schedule.stops import Stops

_ONE_PLACE = 1000  # metres; stops of one name that are further apart are different places
_TO_THE_TERMINUS = 3  # minutes that a way back may take longer, to reach the very stop


class StopNames:
    def __init__(self, stops: Stops, file: str) -> None:
        self._stops, self._file, self._named = stops, file, defaultdict[str, set[int]](set)
        for stop in range(len(stops.ids)):
            self._named[stops.name_of(stop).casefold()].update(stops.members[stop])

    def find(self, written: str, where: str, suggested: Iterable[int]) -> list[int]:
        """The stops of an id or a name, which may be a station's."""
        stops = self._stops
        at = stops.by_id.get(written, stops.by_id.get(written.strip()))
        name = " ".join(written.split()).casefold()
        if not (found := self._named.get(name, ()) if at is None else stops.members[at]):
            names = dict.fromkeys(map(stops.name_of, suggested))
            raise InputError(f"{self._file}, {where}: {unknown('stop', written, names)}")
        return sorted(found)


class StopFinder:
    def __init__(self, network: Network, stops: Stops, streets: QuickestWays, file: str) -> None:
        self._network, self._stops, self._streets, self._file = network, stops, streets, file
        self._names = StopNames(stops, file)

    def group(self, written: str, where: str) -> list[int]:
        """Those of an id or a name that the network has."""
        stops, known = self._stops, len(self._network.stops)
        found, where = self._names.find(written, where, range(known)), f"{self._file}, {where}"
        if not (served := sorted(stop for stop in found if stop < known)):
            raise InputError(
                f'{where}: no bus calls at "{written}" on the day that is read, so no way there is '
                "known. Choose a stop nearby or another --date, or give --streets."
            )
        if np.ptp(stops.points[served], axis=0).max() > _ONE_PLACE:
            raise InputError(
                f'{where}: several places are named "{written}". Give one by its id: '
                f"{some([stops.ids[stop] for stop in served])}."
            )
        return served

    def all_of(self, written: Sequence[str], where: str) -> tuple[int, ...]:
        return tuple(sorted({stop for own in written for stop in self.group(own, where)}))

    def line(self, written: WrittenLine) -> GivenLine:
        where = f'line "{written.name}"'
        groups = [self.group(own, where) for own in written.stops]
        patterns = [out := self._way(groups, where)]
        if written.back:
            patterns.append(self._way([self.group(own, where) for own in written.back], where))
        elif written.back is None and set(groups[0]).isdisjoint(groups[-1]):
            patterns.append(self._way_back(out, groups, where))
        if any(len(own.leaves or patterns) != len(patterns) for own in written.times.values()):
            raise InputError(
                f"{self._file}, {where}: leaves needs one time for each direction, which makes "
                f"{len(patterns)}. Correct it, or take it out."
            )
        return GivenLine(written.name, tuple(patterns), written.times, written.open)

    def _way(self, groups: Sequence[list[int]], where: str) -> Pattern:
        groups = [group for group, _ in groupby(groups)]
        if len(set(way := self._streets.through(groups))) > 1:
            return way
        if way:
            raise InputError(f"{self._file}, {where} stays at one stop. Add another.")
        end = next(at for at in range(len(groups)) if not self._streets.through(groups[: at + 1]))
        tail, head = (self._stops.label(groups[at][0]) for at in (end - 1, end))
        raise InputError(
            f"{self._file}, {where}: today's buses drive no way from {tail} to {head}. If one is "
            "on the wrong side of its street, give it by its name. With --streets, a line may "
            "take other streets."
        )

    def _way_back(self, out: Pattern, groups: Sequence[list[int]], where: str) -> Pattern:
        """It passes the same places, on whichever side of the street is quicker."""
        streets = self._streets

        def around(group: list[int], metres: float) -> list[int]:
            apart = np.linalg.norm(streets.points - streets.points[group[0]], axis=1)
            is_near = (apart <= metres) & streets.terminal & bool(streets.turn_within)
            return sorted({*group, *np.flatnonzero(is_near).tolist()})

        inner = [around(group, PASSING_METRES) for group in groups[-2:0:-1]]
        ways = [
            way
            for metres in (streets.turn_within, PASSING_METRES)
            for first, last in [
                (around([out[-1], *groups[-1]], metres), around([out[0], *groups[0]], metres))
            ]
            if len(set(way := streets.through([first, *inner, last]))) > 1
        ]
        if not ways:
            raise InputError(
                f"{self._file}, {where}: today's buses drive no way back. Give its stops as "
                "`back`, or give back = [] for a line that runs one way."
            )
        way = ways[-1] if streets.minutes(ways[0]) > 1.5 * streets.minutes(ways[-1]) else ways[0]
        # The other side of a terminus's street has its name. A stop of another name is elsewhere.
        first, last = (
            [stop] if self._stops.name_of(stop) == self._stops.name_of(end) else group
            for stop, end, group in ((way[0], out[-1], groups[-1]), (way[-1], out[0], groups[0]))
        )
        named = streets.through([first, *inner, last])
        is_as_good = named and streets.minutes(named) <= streets.minutes(way) + _TO_THE_TERMINUS
        return named if is_as_good and len(set(named)) > 1 else way
