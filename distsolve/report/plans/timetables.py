"""Timetables to print: a page for each route and kind of day, with a table for each direction."""

import string
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import jinja2

from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.clock import DAY, short_clock
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.timepoints import interchanges, spaced_calls
from distsolve.transit.schedule.trips import Trip, farthest_stop

TIMETABLES = "timetables.html"

_MOST_COLUMNS, _FEW_TRIPS = 8, 2
_TIMEPOINT = 100  # what being one adds to a stop's worth as a column


class PrintedDay(NamedTuple):
    title: str
    dates: str  # in words
    trips: Sequence[Trip]


class PrintedRoute(NamedTuple):
    route: Route
    days: Sequence[PrintedDay]


def timetables_html(
    agency: str, routes: Sequence[PrintedRoute], stops: Stops, timepoints: Collection[int]
) -> str:
    worth = interchanges(trip for own in routes for trip in own.days[0].trips)
    worth.update(dict.fromkeys(timepoints, _TIMEPOINT))
    chosen: dict[Pattern, Pattern] = {}

    def columns_of(trip: Trip) -> Pattern:
        """They are the same on every day."""
        calls = spaced_calls(trip, worth, _MOST_COLUMNS)
        return chosen.setdefault(trip.stops, tuple(trip.stops[at] for at in calls))

    pages = [
        {"route": route, "days": [_page(day, stops, columns_of) for day in days]}
        for route, days in routes
    ]
    loader = jinja2.PackageLoader("distsolve.report.plans", ".")
    template = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(
        TIMETABLES
    )
    return template.render(agency=agency, pages=pages)


def _page(day: PrintedDay, stops: Stops, columns_of: Callable[[Trip], Pattern]) -> dict[str, Any]:
    """A trip or two that go their own way are listed, and get no table."""
    tables = list(_tables(day.trips, stops, columns_of))
    few = [table for table in tables if len(table["rows"]) <= _FEW_TRIPS]
    others = [
        [(cell, name) for cell, name in zip(cells, table["columns"], strict=True) if cell]
        for table in few
        for _, cells in table["rows"]
    ]
    return day._asdict() | {"tables": [t for t in tables if t not in few], "others": sorted(others)}


def _tables(
    trips: Sequence[Trip], stops: Stops, columns_of: Callable[[Trip], Pattern]
) -> Iterator[dict[str, Any]]:
    """A pattern joins the table of a commoner one if it calls at most of its columns, in order."""
    patterns, tables = defaultdict[Pattern, list[Trip]](list), list[tuple[Pattern, list[Trip]]]()
    for trip in trips:
        patterns[trip.stops].append(trip)
    for own in sorted(patterns.values(), key=lambda own: -len(own)):
        called = [
            sum(at is not None for at in _calls_at(own[0], columns)) / len(columns)
            for columns, _ in tables
        ]
        if max(called, default=0) > 0.5:
            tables[called.index(max(called))][1].extend(own)
        else:
            tables.append((columns_of(own[0]), list(own)))
    for columns, own in sorted(tables, key=lambda table: table[1][0].direction or 0):
        yield _table(columns, own, stops)


def _calls_at(trip: Trip, columns: Pattern) -> list[int | None]:
    """Its call at each stop, for as many stops as it passes in order."""
    best: list[list[tuple[int, int]]] = [[]]  # the longest sequences so far, of columns and calls
    public = trip.public_calls
    for column, stop in enumerate(columns):
        for at in (at for at in reversed(public) if trip.stops[at] == stop):
            earlier = [own for own in best if not own or own[-1][1] < at]
            longest: list[tuple[int, int]] = max(earlier, key=len)
            best.append([*longest, (column, at)])
    longest = max(best[::-1], key=len)
    found = dict(longest)
    return [found.get(column) for column in range(len(columns))]


def _table(columns: Pattern, trips: Sequence[Trip], stops: Stops) -> dict[str, Any]:
    """The first trip has the main pattern. Any other pattern gets a letter, and a footnote."""
    main, letters, rows = trips[0].stops, dict[str, str](), []
    for trip in trips:
        calls, letter = _calls_at(trip, columns), ""
        if trip.stops != main:
            text = _difference(trip, main, stops)
            letter = letters.setdefault(
                text, string.ascii_lowercase[len(letters) % 26] * (1 + len(letters) // 26)
            )
        times = [None if at is None else int(trip.times[at]) for at in calls]
        cells = ["" if time is None else short_clock(time % DAY) for time in times]
        column, time = next((at, own) for at, own in enumerate(times) if own is not None)
        usual = _calls_at(trips[0], columns)[column] or 0
        rows.append((time - int(trips[0].times[usual] - trips[0].start), letter, cells))
    first, last = stops.name_of(columns[0]), stops.name_of(columns[-1])
    via = stops.name_of(farthest_stop((*main[:-1], main[0])))
    return {
        "title": f"From {first}, by {via} and back" if first == last else f"To {last}",
        "columns": list(map(stops.name_of, columns)),
        "rows": [row[1:] for row in sorted(rows)],
        "footnotes": [(letter, text) for text, letter in letters.items()],
    }


def _difference(trip: Trip, main: Pattern, stops: Stops) -> str:
    calls = [trip.stops[at] for at in trip.public_calls]
    text = f"Runs from {stops.name_of(calls[0])} to {stops.name_of(calls[-1])}"
    if others := [stop for stop in calls[1:-1] if stop not in main]:
        return f"{text}, by {stops.name_of(others[len(others) // 2])}."
    return (
        f"{text}, and doesn't call at every stop."
        if (calls[0], calls[-1]) == (main[0], main[-1])
        else f"{text}."
    )
