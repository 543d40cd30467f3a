"""The feeds to be assessed, each on one day."""

import datetime
import os
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.calendar import date_option
from distsolve.formats.gtfs.feed import Feed, find_feed
from distsolve.formats.gtfs.network import main_agency
from distsolve.formats.gtfs.read import NoTripsError, read_day
from distsolve.formats.gtfs.shapes import Pieces, Shapes
from distsolve.formats.options import BlockOptions
from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.schedule.calendar import WEEKDAYS, days_of, trips_a_day, weekday_of
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.merge import merged

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
"""A feed's path, or those of several operators' feeds."""

_SATURDAY = WEEKDAYS.index("saturday")
_NAMELESS = {"gtfs", "google_transit"}


class Operator(NamedTuple):
    """One GTFS feed. Its buses run no other's trips."""

    day: ServiceDay
    pieces: Pieces
    kilometres: Floats  # by row of trips.txt
    agency: dict[str, str]


@dataclass(frozen=True, eq=False)
class AssessedFeed:
    name: str
    operators: Sequence[Operator]
    buses: int | None = None  # that the day needs, if that is known already

    @cached_property
    def day(self) -> ServiceDay:
        return merged([operator.day for operator in self.operators])

    @cached_property
    def kilometres(self) -> Floats:
        """By the trips' rows in `day`."""
        return np.concatenate([operator.kilometres for operator in self.operators])

    @cached_property
    def pieces(self) -> Pieces:
        """By the stops' positions in `day`."""
        firsts = np.cumsum([0, *(len(own.day.stops.ids) for own in self.operators)]).tolist()
        return {
            (first + tail, first + head): piece
            for first, operator in zip(firsts, self.operators, strict=False)
            for (tail, head), piece in operator.pieces.items()
        }


def operator_of(feed: Feed, day: ServiceDay) -> Operator:
    shapes = Shapes(feed, day.stops.position)
    kilometres = shapes.kilometres(day.schedule.trips)
    return Operator(day, shapes.pieces(day.running), kilometres, main_agency(feed, day))


def read_feeds(
    sources: Sequence[Source], options: BlockOptions, notes: list[str]
) -> list[AssessedFeed]:
    """Without a date, each is read on the first one's usual weekday, if it runs then.

    A proposal often begins later than its feed does. So if two feeds are the same on that day, the
    first such weekday on which they differ is taken.
    """
    if not sources:
        raise InputError("no feed was given. Give one to assess it, or more to compare them.")
    paths, dates = list(map(_paths_of, sources)), _dates(options.date, len(sources))
    found = [[_feed_at(path, options.encoding, notes) for path in own] for own in paths]
    names, earlier = _names(paths), len(notes)

    def read(usual: datetime.date | None) -> list[list[ServiceDay]]:
        days = list[list[ServiceDay]]()
        for own, date in zip(found, dates, strict=True):
            days.append([])
            for feed in own:
                days[-1].append(_day_of(feed, options, date, usual, several=len(sources) > 1))
                usual = usual or days[0][0].date
        return days

    days = read(None)
    if options.date is None and len(days) > 1 and (later := _telling_date(days)):
        notes[earlier:] = [
            f"Using --date {later}, the first usual weekday on which the feeds differ."
        ]
        days = read(later)
    feeds = []
    for name, own, own_days in zip(names, found, days, strict=True):
        feeds.append(
            AssessedFeed(name, list(map(operator_of, own, _with_chosen(own_days, options))))
        )
        _note_oddities(feeds[-1], notes)
    return feeds


def _telling_date(feeds: Sequence[Sequence[ServiceDay]]) -> datetime.date | None:
    """None if the feeds all differ from the first already, or if there is no such day."""
    first = feeds[0][0]
    dates = np.append(first.date.toordinal(), days_of(first.schedule.calendar))
    counts, sums = zip(*(_fingerprints(days, dates) for days in feeds), strict=True)
    differing = (np.array(sums) != sums[0]).sum(axis=0)
    is_usual = (counts[0] == counts[0][0]) & (np.min(counts, axis=0) > 0)
    is_usual &= (weekday_of(dates) < _SATURDAY) == (first.date.weekday() < _SATURDAY)
    best = int(np.argmax(differing * is_usual))
    return datetime.date.fromordinal(dates[best]) if differing[best] > differing[0] else None


def _fingerprints(days: Sequence[ServiceDay], dates: Ints) -> tuple[Ints, Ints]:
    """For each date, how many trips run, and a sum that all but surely tells which."""
    counts, sums = np.zeros((2, len(dates)), np.int64)
    for day in days:
        trips, marks, ids = Counter[str](), Counter[str](), day.stops.ids
        for trip in day.schedule.trips:
            calls = repr(([ids[stop] for stop in trip.stops], trip.frequencies)).encode()
            trips[trip.service] += 1
            marks[trip.service] += zlib.crc32(calls + trip.departs.tobytes())
        counts += trips_a_day(day.schedule.calendar, trips, dates)
        sums += trips_a_day(day.schedule.calendar, marks, dates)
    return counts, sums


def _paths_of(source: Source) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        if isinstance(source, list | tuple) and source:
            return [path for own in source for path in _paths_of(own)]
        raise InputError(
            f"a feed is a path, or a list of operators' paths, and not {source!r:.60}."
        )
    is_whole = not isinstance(source, str) or os.path.exists(source)
    return [Path(source)] if is_whole else [Path(own or "+") for own in str(source).split("+")]


def _dates(given: object, count: int) -> list[datetime.date | None]:
    if given is None:
        return [None] * count
    listed = given.split(",") if isinstance(given, str) else [given]
    if len(listed) not in (1, count):
        raise InputError(
            f"--date has {counted(len(listed), 'day')} for {counted(count, 'feed')}. Give one for "
            "all, or one for each."
        )
    dates = [date_option(own.strip() if isinstance(own, str) else own, "--date") for own in listed]
    return [*dates] * (count // len(dates))


def _feed_at(path: Path, encoding: str | None, notes: list[str]) -> Feed:
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no such file or folder. Give a GTFS feed.")
    is_result = path.is_dir() and (path / "gtfs.zip").is_file()  # of `plan`, `blocks` and the like
    if (feed := find_feed(path / "gtfs.zip" if is_result else path, encoding, notes)) is None:
        raise InputError(f"{path} isn't a GTFS feed. Give a zip or a folder with stop_times.txt.")
    return replace(feed, name=_name_of(path))


def _name_of(path: Path) -> str:
    path = path.resolve()
    return path.name if path.is_dir() else path.stem


def _names(paths: Sequence[Sequence[Path]]) -> list[str]:
    """The files' names. Where those say nothing or are the same, their folders' do."""
    ways: list[Callable[[Path], str]] = [
        lambda path: _name_of(path if _name_of(path).lower() not in _NAMELESS else path.parent),
        _name_of,
        lambda path: _name_of(path.parent),
    ]
    tried = [[" + ".join(name(path) or "feed" for path in own) for own in paths] for name in ways]
    names, seen = (
        next((own for own in tried if len(set(own)) == len(own)), tried[0]),
        Counter[str](),
    )
    for at, name in enumerate(names):
        seen[name] += 1
        names[at] += f" ({seen[name]})" * (seen[name] > 1)
    return names


def _day_of(
    feed: Feed,
    options: BlockOptions,
    date: datetime.date | None,
    usual: datetime.date | None,
    *,
    several: bool,
) -> ServiceDay:
    try:
        return read_day(feed, replace(options, date=date or usual))
    except NoTripsError as error:
        if date:
            raise InputError(
                f"{error}" + " Or give a --date for each feed: A,B." * several
            ) from None
        feed.notes.append(f"{feed.name} has no trips on {usual}, so it is read on another day.")
        return read_day(feed, replace(options, date=None))


def _with_chosen(days: list[ServiceDay], options: BlockOptions) -> list[ServiceDay]:
    """By default the buses are counted. Where there are none, all vehicles are."""
    if any(day.chosen_trips for day in days):
        return days
    if (options.modes, options.agencies, options.only_routes) != (None, None, None):
        raise InputError(days[0].nothing_chosen())
    days[0].notes.append(f"{days[0].schedule.name} has no bus that day, so every mode is counted.")
    return [replace(day, chosen=day.schedule.routes.keys()) for day in days]


def _note_oddities(feed: AssessedFeed, notes: list[str]) -> None:
    day = feed.day
    notes.append(f"{feed.name}: {counted(len(day.running), 'trip')} on {day.date}.")
    day.note_others(day.running, f"carry passengers in {feed.name}, and count as no buses or hours")
    if inexact := sum(not trip.is_exact for trip in day.running):
        notes.append(
            f"{feed.name}: {counted(inexact, 'trip')} have only a headway in frequencies.txt. They "
            "are taken to keep it exactly, which flatters their transfers."
        )
    if len(zones := sorted({own.agency.get("timezone", "") for own in feed.operators} - {""})) > 1:
        notes.append(f"{feed.name} has the time zones {' and '.join(zones)}. All count as one.")
