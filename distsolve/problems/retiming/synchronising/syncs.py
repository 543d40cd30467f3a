"""The syncs of a feed: where two lines should meet, and which pairs of their trips may."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.routes import listed_names
from distsolve.kernels.arrays import Floats
from distsolve.problems.retiming.limits.lags import LagList
from distsolve.problems.timetable.instance import LONGEST_WAIT, Sync
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.places import Places, merged_calls
from distsolve.transit.schedule.transfers import (
    FORBIDDEN,
    LEAST_TIME,
    RECOMMENDED,
    TIMED,
)
from distsolve.transit.schedule.trips import CLOSED, Call, TripPattern

_MOST_MEETINGS = 30_000_000  # pairs of calls at one place


class Transfer(NamedTuple):
    """The passengers who leave one line at a call, for the first bus of a route in a direction."""

    arrival: Call
    onward: list[Call]  # of that route's lines
    walk: int  # seconds
    passengers: Floats  # from each of the arriving line's trips


class _Waits(NamedTuple):
    sync: Sync
    wait: Floats  # (from trips, to trips) the published seconds
    least: Floats  # the least of those that passengers can catch; infinite if it is forbidden


class SyncMaker:
    def __init__(
        self,
        day: ServiceDay,
        places: Places,
        patterns: Sequence[TripPattern],
        lags: LagList,
        window: tuple[float, float],
        transfer_stops: str | Sequence[str] | None,
    ) -> None:
        self._day, self._place, self._patterns = day, places.place, patterns
        self._rules, self._lags, self._window = day.schedule.transfers, lags, window
        self._slack = [np.array(lags.slack(pattern.trips)) for pattern in patterns]
        self._only = None if transfer_stops is None else self._places_of(transfer_stops)
        # For a trip's stops: those at which it comes to each place, and those from which it leaves.
        self._platforms = cache(
            lambda stops: np.take(stops, merged_calls(places.place, stops)).tolist()
        )
        self._restricted = self._place_pairs(TIMED, LEAST_TIME, FORBIDDEN)

    def where_lines_part(self) -> list[Sync]:
        """One for each two lines of different routes, each way, if some of their trips can meet."""
        syncs, seen, too_long = [], set(), 0
        for one, other in self._changes():
            lines = one.pattern, other.pattern
            if lines in seen or not self._worth_changing(one, other):
                continue
            meeting = self._waits(one, other, 0, 60 * self._window[1])
            if np.isinf(meeting.least).any() and not self._can_meet(meeting):
                continue  # changing is forbidden here, so the next place is tried
            seen.add(lines)
            if self._can_meet(meeting):
                syncs.append(meeting.sync)
            else:
                too_long += bool((meeting.least > 60 * self._window[1]).any())
        self._note(
            f"at the busiest place where its two lines part. {counted(len(syncs), 'pair')} of "
            "lines can meet so."
        )
        if too_long:
            self._day.notes.append(
                f"transfers.txt asks more time than that of {counted(too_long, 'pair')} of lines. "
                "Widen --transfer-window to count those."
            )
        return syncs

    def for_passengers(self, transfers: Sequence[Transfer]) -> list[Sync]:
        """One for each line that each transfer may go on with."""
        syncs = []
        for number, (arrival, onward, walk, passengers) in enumerate(transfers):
            if self._only is not None and self._place_of(arrival) not in self._only:
                continue
            meetings = [self._waits(arrival, call, walk, 60 * LONGEST_WAIT) for call in onward]
            self._keep_last_connections(meetings, passengers)
            weights = tuple(passengers.tolist())
            syncs += [replace(each.sync, passengers=weights, transfer=number) for each in meetings]
        if not syncs and all(pattern.is_exact for pattern in self._patterns):
            raise InputError(
                "with this demand no passenger changes between two lines. Check the demand and "
                "--transfer-stops, or leave out --demand."
            )
        self._note("and is weighed by the passengers who make it.")
        return syncs

    def _note(self, ending: str) -> None:
        least, most = self._window
        self._day.notes.append(
            f"A transfer counts if it waits {least:g} to {most:g} minutes, {ending}"
        )

    def _places_of(self, given: str | Sequence[str]) -> set[int]:
        ids, rows = listed_names(given, "--transfer-stops"), self._day.stops.by_id
        for stop in set(ids) - rows.keys():
            raise InputError(f'--transfer-stops: "{stop}" is no stop_id of the feed. Correct it.')
        return {int(self._place[rows[stop]]) for stop in ids}

    def _place_of(self, call: Call) -> int:
        return self._patterns[call.pattern].stops[call.at]

    def _place_pairs(self, *types: int) -> set[tuple[int, int]]:
        place = self._place.tolist()
        return {(place[start], place[end]) for start, end in self._rules.stop_pairs(*types)}

    def _changes(self) -> Iterator[tuple[Call, Call]]:
        """Each two calls at one place, or at two that transfers.txt joins.

        The places that it recommends or times come first, and then the busiest.
        """
        calls: dict[int, list[Call]] = defaultdict(list)
        for line, pattern in enumerate(self._patterns):
            for at, place in enumerate(pattern.stops if pattern.is_exact else ()):
                calls[place].append(Call(line, at))
        preferred = self._place_pairs(RECOMMENDED, TIMED)
        joined = sorted(preferred | self._place_pairs(LEAST_TIME))
        pairs = [
            pair
            for pair in dict.fromkeys([*((place, place) for place in calls), *joined])
            if all(place in calls for place in pair)
            and (self._only is None or not self._only.isdisjoint(pair))
        ]
        if sum(len(calls[start]) * len(calls[end]) for start, end in pairs) > _MOST_MEETINGS:
            raise InputError(
                "this feed has too many lines that meet. Name the hubs with --transfer-stops, or "
                "take part of the day with --window."
            )
        busy = {
            place: sum(len(self._slack[line]) for line, _ in own) for place, own in calls.items()
        }
        pairs.sort(key=lambda pair: (pair not in preferred, -min(busy[place] for place in pair)))
        for start, end in pairs:
            yield from product(calls[start], calls[end])

    def _worth_changing(self, one: Call, other: Call) -> bool:
        """The second bus must go neither where the first is going, nor back where it came from."""
        first, second = self._patterns[one.pattern], self._patterns[other.pattern]
        return bool(
            first.route != second.route
            and one.at > 0
            and other.at + 1 < len(second.stops)
            and second.stops[other.at + 1] not in first.stops[one.at - 1 : one.at + 2]
            and first.drop_off[one.at] != CLOSED
            and second.pickup[other.at] != CLOSED
        )

    def _reach(self, from_line: int, to_line: int) -> Floats:
        """By how many seconds the wait between each two trips can change."""
        return self._slack[to_line] + self._slack[from_line][:, None]

    def _waits(self, one: Call, other: Call, walk: int, longest: float) -> _Waits:
        """Rules are looked up for the pairs of trips that can wait `longest` seconds or less."""
        first, second = self._patterns[one.pattern], self._patterns[other.pattern]
        comes, goes = first.arrives[:, one.at] + walk, second.departs[:, other.at]
        wait = (goes - comes[:, None]).astype(float)
        least = np.full(wait.shape, 60.0 * self._window[0])
        exceptions: list[tuple[int, int, float | None]] = []
        if (self._place_of(one), self._place_of(other)) in self._restricted:
            reach = self._reach(one.pattern, other.pattern)
            near = (wait + reach >= least) & (wait - reach <= longest + self._lags.widest)
            for a, b in np.argwhere(near).tolist():
                feeder, onward = first.trips[a], second.trips[b]
                here = self._platforms((feeder.original or feeder).stops)[0][one.at]
                there = self._platforms((onward.original or onward).stops)[1][other.at]
                rule = self._rules.between(feeder, here, onward, there)
                if rule and rule.type == FORBIDDEN:
                    least[a, b] = np.inf
                    exceptions.append((a, b, None))
                elif rule and rule.type != RECOMMENDED and rule.least - walk > least[a, b]:
                    least[a, b] = rule.least - walk
                    exceptions.append((a, b, (rule.least - walk) / 60))
        node = self._day.stops.label(self._place_of(one))
        times = first.minutes_until(comes), second.minutes_until(goes)
        sync = Sync(node, one.pattern, other.pattern, *times, self._window, tuple(exceptions))
        return _Waits(sync, wait, least)

    def _can_meet(self, meeting: _Waits) -> bool:
        (sync, wait, least), most = meeting, 60 * self._window[1]
        reach = self._reach(sync.from_line, sync.to_line)
        return bool((np.maximum(wait - reach, least) <= np.minimum(wait + reach, most)).any())

    def _keep_last_connections(self, meetings: Sequence[_Waits], passengers: Floats) -> None:
        """Passengers who have a connection keep one: the last bus within the longest wait."""
        wait, least = (
            np.hstack([getattr(each, name) for each in meetings]) for name in ("wait", "least")
        )
        spare = np.where(wait <= 60 * LONGEST_WAIT, wait - least, -np.inf)
        arriving = self._patterns[meetings[0].sync.from_line].trips
        leaving = [trip for each in meetings for trip in self._patterns[each.sync.to_line].trips]
        most = spare.max(axis=1)
        for trip in np.flatnonzero((passengers > 0) & (most >= 0) & (most < self._lags.widest)):
            last = leaving[spare[trip].argmax()]
            self._lags.add(arriving[trip], last, "a last connection", less=float(most[trip]))
