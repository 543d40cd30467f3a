"""The feeds to be assessed, each on one day."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from distsolve.assessment.days import read_days
from distsolve.core.errors import InputError, counted
from distsolve.formats.depot import with_garage
from distsolve.formats.gtfs.feed import Feed, open_feed
from distsolve.formats.gtfs.network import main_agency
from distsolve.formats.gtfs.shapes import Pieces, Shapes
from distsolve.formats.options import BlockOptions
from distsolve.kernels.arrays import Floats
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.merge import merged
from distsolve.transit.streets.deadheads import DrivingTimes
from distsolve.transit.streets.earth import Degrees

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
"""A feed's path, or those of several operators' feeds."""

_NAMELESS = {"gtfs", "google_transit"}


class Operator(NamedTuple):
    """One GTFS feed. Its buses run no other's trips."""

    day: ServiceDay
    pieces: Pieces
    kilometres: Floats  # by row of trips.txt
    agency: dict[str, str]
    driving: DrivingTimes | None = None
    garage: int | None = None  # a stop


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

    def by_road(
        self, times_of: Callable[[ServiceDay, list[int]], DrivingTimes | None]
    ) -> "AssessedFeed":
        """With deadheads that follow the roads."""
        operators = [
            own._replace(driving=times_of(own.day, [] if own.garage is None else [own.garage]))
            for own in self.operators
        ]
        return replace(self, operators=operators)

    def way_of(self, hop: tuple[int, int]) -> Degrees:
        """Its piece of a shape, or else the straight line."""
        return self._pieces.get(hop, self.day.stops.position[list(hop)])

    @cached_property
    def _pieces(self) -> Pieces:
        """By the stops' positions in `day`."""
        firsts = np.cumsum([0, *(len(own.day.stops.ids) for own in self.operators)]).tolist()
        return {
            (first + tail, first + head): piece
            for first, operator in zip(firsts, self.operators, strict=False)
            for (tail, head), piece in operator.pieces.items()
        }


def operator_of(feed: Feed, day: ServiceDay, depot: object = None) -> Operator:
    day, garage = with_garage(day, depot)
    shapes = Shapes(feed, day.stops.position)
    kilometres = shapes.kilometres(day.schedule.trips)
    return Operator(
        day, shapes.pieces(day.running), kilometres, main_agency(feed, day), garage=garage
    )


def read_feeds(
    sources: Sequence[Source], options: BlockOptions, notes: list[str]
) -> list[AssessedFeed]:
    if not sources:
        raise InputError("no feed was given. Give one to assess it, or more to compare them.")
    paths = list(map(_paths_of, sources))
    found = [[_feed_at(path, options.encoding, notes) for path in own] for own in paths]
    feeds = [
        AssessedFeed(
            name, [operator_of(*pair, options.depot) for pair in zip(own, days, strict=True)]
        )
        for name, own, days in zip(
            _names(paths), found, read_days(found, options, notes), strict=True
        )
    ]
    for feed in feeds:
        _note_oddities(feed, notes)
    return feeds


def _paths_of(source: Source) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        if isinstance(source, list | tuple) and source:
            return [path for own in source for path in _paths_of(own)]
        raise InputError(
            f"a feed is a path, or a list of operators' paths, and not {source!r:.60}."
        )
    is_whole = not isinstance(source, str) or os.path.exists(source)
    return [Path(source)] if is_whole else [Path(own or "+") for own in str(source).split("+")]


def _feed_at(path: Path, encoding: str | None, notes: list[str]) -> Feed:
    is_result = os.path.isfile(path / "gtfs.zip")  # of `plan`, `blocks` and the like
    feed = open_feed(path / "gtfs.zip" if is_result else path, encoding, notes)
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
