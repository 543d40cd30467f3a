"""Reading calendar.txt and calendar_dates.txt."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from distsolve.core.errors import InputError, some
from distsolve.formats.gtfs.feed import Feed, spellings
from distsolve.formats.tabular.table import Table
from distsolve.transit.schedule.calendar import WEEKDAYS, Calendar, Service, Weekly


def parse_date(text: object) -> datetime.date | None:
    found = re.fullmatch(r"(\d{4})-?(\d\d)-?(\d\d)", str(text).strip(), re.ASCII)
    try:
        return datetime.date(*map(int, found.groups())) if found else None
    except ValueError:
        return None


def date_option(given: object, flag: str) -> datetime.date:
    if (date := parse_date(given)) is None:
        raise InputError(f'{flag} must be a day such as 2025-03-31, not "{given}".')
    return date


def read_calendar(feed: Feed, used: Iterable[str]) -> Calendar:
    """The services that trips have."""
    weekly = feed.optional_table(
        "calendar.txt", f"service_id start_date end_date {' '.join(WEEKDAYS)}"
    )
    single = feed.optional_table("calendar_dates.txt", "service_id date exception_type")
    if not (weekly or single):
        raise InputError(
            f"{feed.location} has neither calendar.txt nor calendar_dates.txt. Add one."
        )
    weeks, is_added = defaultdict(list), defaultdict[str, dict[int, bool]](dict)
    if weekly:
        weekdays = zip(*(_flags(weekly, day, no=0) for day in WEEKDAYS), strict=True)
        spans = _days(weekly, "start_date"), _days(weekly, "end_date")
        for name, week in zip(
            weekly.texts("service_id"), map(Weekly, weekdays, *spans), strict=True
        ):
            weeks[name].append(week)
    if single:
        columns = _days(single, "date"), _flags(single, "exception_type", no=2)
        for name, day, runs in zip(single.texts("service_id"), *columns, strict=True):
            is_added[name][day] = runs
    if unlisted := sorted(set(used) - weeks.keys() - is_added.keys() - {""}):
        feed.notes.append(
            f"These services are in no calendar, so they never run: {some(unlisted)}."
        )
    return {
        name: Service(
            tuple(dict.fromkeys(weeks[name])),
            added=tuple(day for day, runs in is_added[name].items() if runs),
            removed=tuple(day for day, runs in is_added[name].items() if not runs),
        )
        for name in used
    }


def _days(table: Table, column: str) -> list[int]:
    cells = table.cells(column)
    dates = map(parse_date, cells.texts)
    ordinals = np.array([date.toordinal() if date else 0 for date in dates], int)[cells.codes]
    table.require(column, ordinals > 0, "a day such as 20250331")
    return ordinals.tolist()


def _flags(table: Table, column: str, no: int) -> list[bool]:
    """Whether each cell is 1. The only other code that it may have is `no`."""
    flags = table.look_up(column, spellings(no, 1))
    table.require(column, flags >= 0, f"{min(no, 1)} or {max(no, 1)}")
    return (flags == 1).tolist()
