"""From counts of any days and times to those of one usual day, and their course through it."""

import datetime
import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.boardings.table import VALUES, days_summed
from distsolve.formats.tabular.columns import simplify
from distsolve.formats.tabular.table import Table, cells_of
from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.transit.schedule.calendar import HORIZON, WEEKDAYS, span_of, trips_a_day, weekday_of
from distsolve.transit.schedule.clock import DAY, clock_seconds
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import LATEST_END

_KIND = np.array([0, 0, 0, 0, 0, 1, 2])  # of each weekday
_KINDS = "weekday", "Saturday", "Sunday"
_LABELS = (  # how each begins, and the weekday that stands for it
    ("weekend", (5, 6)),
    ("(average|avg)?(week|wk|work|mf$|monfri|mondayfri|mondaytofri)", (2,)),
    *((f"(average|avg)?{name[:3]}", (at,)) for at, name in enumerate(WEEKDAYS)),
)
_DATE_FORMS: tuple[str, ...] = "%Y%m%d", "%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"
_DATE_FORMS += "%d %b %Y", "%d-%b-%Y", "%b %d, %Y"
_WHEN = "day", "date", "ridership_end_date", *WEEKDAYS


class UsualDay(NamedTuple):
    table: Table  # the rows that tell of it
    values: dict[str, Floats]  # by column, each row's part of its counts. NaN for an empty cell


def usual_day(table: Table, day: ServiceDay, route: Ints, notes: list[str]) -> UsualDay:
    """The mean of the days of its kind. `route` has a number for each row's, or -1."""
    alike = {own: cells_of(map(str.casefold, table.cells(own).texts)).codes for own in _WHEN}
    keys = np.column_stack([alike[column][table.cells(column).codes] for column in _WHEN])
    _, first, span = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    weekdays, kind = _weekdays_in(table.rows(first), day), _KIND[day.date.weekday()]
    if summed := days_summed(table.headers["boardings"]):
        weekdays[:] = summed / 7
        if "day" in table.columns:
            raise InputError(
                f'{table.name}: "{table.headers["boardings"]}" is by kind of day, and how many '
                "days of each it has isn't known. Divide by that, and call the column boardings."
            )
    # A day on which no one was counted was a holiday, or the counters were off.
    is_used = weekdays[:, kind == _KIND].any(axis=1)
    is_used &= np.bincount(span, np.nan_to_num(table.numbers("boardings", blanks=True))) > 0
    if not is_used.any():
        others = [name for at, name in enumerate(_KINDS) if weekdays[:, at == _KIND].any()]
        raise InputError(
            f"{table.name} has no boardings on a {_KINDS[kind]}, which {day.date} is."
            + f" Give a --date of a kind that it has: {some(others)}."
            * (_KINDS[kind] not in others)
        )
    days = weekdays @ np.where(kind == _KIND, 1, _service_by_weekday(day))
    if len(first) > 1 or days[0] != 1:
        notes.append(
            f"{table.name}: the counts are those of a {_KINDS[kind]}"
            + f", as the mean of {days[is_used].sum():.0f}" * bool(days[is_used].sum() > 1)
            + "."
        )
    dates = _dates(table.rows(first[is_used]), "date")
    if dates.all() and np.abs(dates - day.date.toordinal()).min() > 365:
        notes.append(
            f"{table.name} begins on {datetime.date.fromordinal(dates.min())}, and the timetable "
            f"that is read is of {day.date}. If the service differs, give a --date of that time."
        )
    table, kept = table.rows(is_used[span]), is_used[span]
    counted_on, values = _days_counted(table, route[kept], span[kept], days), {}
    whose = [table.cells(own).codes for own in table.columns if own not in (*_WHEN, *VALUES)]
    series = np.unique(np.column_stack(whose), axis=0, return_inverse=True)[1]
    for name in filter(table.columns.__contains__, VALUES):
        counts = table.numbers(name, blanks=True)
        unknown = np.bincount(series, days[span[kept]] * np.isnan(counts))[series]
        values[name] = counts / (counted_on - unknown).clip(1e-9)
    return UsualDay(table, values)


def _days_counted(table: Table, route: Ints, span: Ints, days: Floats) -> Floats:
    """For each row, over how many days it and the rows like it were counted.

    A survey counts each trip or route on days of its own. A stop without a row then had no one,
    unless even the commonest stop lacks most of the days, and so each had its own.
    """

    def total_for(*keys: Array) -> Floats:
        group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1]
        met = np.unique(np.column_stack([group, span]), axis=0)
        return np.asarray(np.bincount(met[:, 0], days[met[:, 1]])[group])

    service = table.cells("trip").codes if "trip" in table.columns else route
    of_service = total_for(service)
    of_stop = total_for(service, *(table.cells(column).codes for column in ("stop", "lat")))
    return of_service if (of_stop / of_service).max() > 0.5 else of_stop


def _weekdays_in(spans: Table, day: ServiceDay) -> Floats:
    """(rows, 7): how many Mondays, Tuesdays and so on each row's count is the sum of."""
    weekdays, firsts = np.zeros((len(spans), 7)), _dates(spans, "date")
    lasts, calendar = _dates(spans, "ridership_end_date"), day.schedule.calendar
    flags = np.column_stack([spans.look_up(own, {"1": 1, "1.0": 1}) > 0 for own in WEEKDAYS])
    for row, label in enumerate(spans.texts("day")):
        named = [own for start, own in _LABELS if re.match(start, simplify(label))][:1]
        if firsts[row] and lasts[row]:
            days = np.arange(firsts[row], min(lasts[row], firsts[row] + 3_660) + 1)
            days = days[calendar[label].runs(days)] if label in calendar else days
            weekdays[row] = np.bincount(weekday_of(days), minlength=7)
            weekdays[row] *= flags[row] if flags[row].any() else 1
        elif named:
            weekdays[row, list(named[0])] = 1 / len(named[0])
        elif firsts[row]:
            weekdays[row, weekday_of(firsts[row])] = 1
        elif not label or label in calendar:
            weekdays[row, day.date.weekday()] = not label or day.days_of[label] >> HORIZON & 1
        else:
            raise InputError(
                f'{spans.location(row)}: "{label}" is no kind of day. Write Weekday, Saturday, '
                "Sunday, a day's name or a service_id. Or, if the column means something else, "
                "give --columns boardings.day=."
            )
    return weekdays


def _dates(table: Table, column: str) -> Ints:
    """Ordinals, and 0 for none. Whether day or month comes first must be clear from the column."""
    texts = [re.sub(r"([ T]\d\d?:.*|\.0)$", "", text) for text in table.texts(column)]
    readings = set()
    for form in _DATE_FORMS:
        with suppress(ValueError):
            parse = datetime.datetime.strptime
            readings.add(tuple(parse(text, form).toordinal() if text else 0 for text in texts))
    if len(readings) != 1:
        fault = "can be read in two ways" if readings else "aren't all dates of one form"
        raise InputError(
            f"{table.name}: the cells of {table.headers[column]}, such as "
            f'"{max(texts)}", {fault}. Write them as 2025-03-31.'
        )
    return np.array(readings.pop(), np.int64)


def _service_by_weekday(day: ServiceDay) -> Floats:
    """As a share of the day's own. A sum over several kinds of day is divided by this."""
    first, last = span_of(day.schedule.calendar)
    days = np.arange(
        max(first, day.date.toordinal() - 14), min(last, day.date.toordinal() + 14) + 1
    )
    services = Counter(trip.service for trip in day.schedule.trips)
    trips = pd.Series(trips_a_day(day.schedule.calendar, services, days))
    usual = trips.groupby(weekday_of(days)).median().reindex(range(7), fill_value=0).to_numpy()
    return np.asarray(usual / max(usual[day.date.weekday()], 1))


def course_of(table: Table, boardings: Floats, day: ServiceDay, notes: list[str]) -> Floats | None:
    """The boardings in each minute from midnight, and NaN where none were counted.

    None if the rows have no times, and so are of the whole day.
    """
    starts, ends = (_minutes(table, column) for column in ("start", "end"))
    if np.isnan(starts).all():
        starts, ends = (_minutes(table, "period", part) for part in (0, 1))
    if (is_timed := ~np.isnan(starts)).sum() == 0 or boardings[
        is_timed
    ].sum() < 0.9 * boardings.sum():
        if len(periods := {*table.texts("period"), *table.texts("start")} - {""}) > 1:
            notes.append(
                f"{table.name}: the counts of {counted(len(periods), 'period')} were added up to "
                "the whole day's. With times such as 07:00-09:00, they would give --day its shares."
            )
        return None
    starts, ends, is_instant = starts[is_timed], ends[is_timed], np.isnan(ends[is_timed])
    starts = np.where(is_instant, starts // 60 * 60, starts)
    ends = np.where(is_instant, starts + 60, ends + DAY / 60 * (ends <= starts))
    is_after_midnight = 60 * ends <= day.running[0].start - 1800
    first, last = (
        np.rint(own + DAY / 60 * is_after_midnight).clip(0, LATEST_END).astype(int)
        for own in (starts, ends)
    )

    def spread(rates: Floats | None) -> Floats:
        steps = (np.bincount(own, rates, LATEST_END + 1) for own in (first, last))
        return np.subtract(*steps).cumsum()[:-1].clip(0)

    is_counted = spread(None) > 0
    is_counted[first.min() : last.max()] |= bool(is_instant.all()) and "trip" not in table.columns
    return np.where(is_counted, spread(boardings[is_timed] / (last - first).clip(1)), np.nan)


def _minutes(table: Table, column: str, part: int = 0) -> Floats:
    """NaN for a cell that is no time. A cell may have two, as in 07:00-09:00."""
    is_hour = simplify(table.headers.get(column, "")) == "hour"

    def minutes(text: str) -> float:
        text = [*re.split(r"\s*(?:-|\u2013| to )\s*", text.lower()), ""][part]
        clock, half = text.rstrip(" apm."), text.replace(".", "")[-2:]
        is_whole = clock.isdigit() and (is_hour or half in ("am", "pm"))
        seconds = clock_seconds(clock + ":00" * is_whole)
        return (
            seconds % (DAY / 2) + DAY / 2 * (half == "pm") if half in ("am", "pm") else seconds
        ) / 60

    cells = table.cells(column)
    return np.array(list(map(minutes, cells.texts)))[cells.codes]
