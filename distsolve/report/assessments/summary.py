"""The main figures and sentences, for the report and the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import product

from distsolve.display.text_table import TextTable
from distsolve.kinds.kind import Highlight
from distsolve.report.assessments.findings import (
    Row,
    Stored,
    number,
    reach_digits,
    reach_label,
    signed,
)
from distsolve.report.assessments.sentences import sentences, warnings

Figure = tuple[str, Sequence[float], int]
"""A label, a value for each feed, and how many decimals they get."""

_RESOURCES = [
    ("buses", "Buses", 0),
    ("trips", "Trips", 0),
    ("hours", "Revenue hours", 1),
    ("vehicle_hours", "Hours with layovers and deadheads", 1),
    ("km", "Kilometres in service", 0),
    ("duties", "Drivers' duties", 0),
    ("paid_hours", "Paid hours", 1),
    ("cost", "Cost", 0),
]
_CUTS_PRINTED = 5


def compared(found: Stored, figures: Sequence[Figure]) -> TextTable:
    """A column for each feed, and after each later one its change."""
    header = [
        "",
        found.names[0],
        *(cell for at in found.later for cell in (found.names[at], "change")),
    ]
    rows = [[label, number(first, digits)] for label, (first, *_), digits in figures]
    for row, (_, (first, *others), digits) in zip(rows, figures, strict=True):
        for value in others:
            row += [
                number(value, digits),
                signed(round(value, digits) - round(first, digits), digits),
            ]
    return TextTable(header, rows)


def passengers(found: Stored) -> list[Figure]:
    def of(key: str) -> list[float]:
        return [feed[key] for feed in found.feeds]

    return [
        ("Minutes a journey, weighted", of("minutes"), 2),
        ("Journeys unserved, %", of("unserved"), 2),
        ("Minutes walking, on a served journey", of("walking"), 2),
        ("Minutes waiting", of("waiting"), 2),
        ("Minutes riding", of("riding"), 2),
        ("Transfers", of("transfers"), 2),
    ]


def reach(found: Stored) -> list[Figure]:
    return [
        (reach_label(key), [feed["reach"][key] for feed in found.feeds], reach_digits(key))
        for key in found.feeds[0]["reach"]
    ]


def resources(found: Stored, totals: Sequence[Row]) -> list[Figure]:
    return [
        (
            found.vehicles.capitalize() if key == "buses" else label,
            [own[key] for own in totals],
            digits,
        )
        for key, label, digits in _RESOURCES
        if key in totals[0] and (found.is_on_earth or key != "km")
    ]


def side_by_side(found: Stored) -> TextTable:
    week = resources(found, [feed["week"] for feed in found.feeds])
    weekly = (
        (f"{label} in a week", values, digits)
        for label, values, digits in week
        if label in ("Revenue hours", "Cost")
    )
    return compared(
        found, [*passengers(found), *reach(found), *resources(found, found.feeds), *weekly]
    )


def highlights(found: Stored) -> list[Highlight]:
    """Five for each feed that is compared with the first, or else for that one."""
    reach_key, has_cost = found.reach_key, "cost" in found.feeds[0]
    tiles = [
        ("minutes", "Minutes a journey, weighted", 1, True),
        ("unserved", "Journeys unserved, %", 1, False),
        (reach_key, reach_label(reach_key), reach_digits(reach_key), True),
        ("buses", found.vehicles.capitalize(), 0, False),
        ("cost", "Cost a day", 0, True) if has_cost else ("hours", "Revenue hours a day", 0, True),
    ]
    figures, shown = [{**feed, **feed["reach"]} for feed in found.feeds], []
    before = "today" if found.names[0].lower() == "today" else f"in {found.names[0]}"
    for at, (key, label, digits, in_percent) in product(found.later or [0], tiles):
        old, new = figures[0][key], figures[at][key]
        remark = f"{number(old, digits)} {before}" if at else ""
        if old and in_percent and number(old, digits) != number(new, digits):
            remark += f", {signed(100 * (new / old - 1), 1)}\N{NO-BREAK SPACE}%"
        shown.append(Highlight(found.of(at, label), number(new, digits), remark))
    return shown


def describe(found: Stored) -> Iterator[str]:
    words = (
        line for own in (*sentences(found), *warnings(found)) for line in textwrap.wrap(own, 100)
    )
    yield from ["", *side_by_side(found).text_within(100), "", *words]
    if cuts := found.rows("cuts", len(found.feeds) - 1)[:_CUTS_PRINTED]:
        rows = [
            [
                cut["route"],
                cut["period"],
                number(cut["hours"], 1),
                number(cut["riders"]),
                number(cut["minutes_an_hour"]),
            ]
            for cut in cuts
        ]
        header = ["route", "period", "hours", "riders", "minutes lost for each hour saved"]
        yield from ["", f"The cuts to {found.names[-1]} that would cost passengers least:"]
        yield from TextTable(header, rows, left=2).text()
