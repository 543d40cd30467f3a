"""The main figures and sentences, for the report and the terminal."""

from collections.abc import Iterator, Sequence

from distsolve.core.errors import counted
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

Figure = tuple[str, Sequence[float], int]
"""A label, a value for each feed, and how many decimals they get."""

_RESOURCES = [
    ("buses", "Buses", 0),
    ("trips", "Bus trips", 0),
    ("hours", "Revenue hours", 1),
    ("vehicle_hours", "Hours with layovers and deadheads", 1),
    ("km", "Kilometres in service", 0),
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
        ("Minutes a trip, weighted", of("minutes"), 2),
        ("Trips unserved, %", of("unserved"), 2),
        ("Minutes walking, on a served trip", of("walking"), 2),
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
        (label, [own[key] for own in totals], digits)
        for key, label, digits in _RESOURCES
        if key in totals[0] and (found.is_on_earth or key != "km")
    ]


def side_by_side(found: Stored) -> TextTable:
    return compared(found, [*passengers(found), *reach(found), *resources(found, found.feeds)])


def highlights(found: Stored) -> list[Highlight]:
    """Of the last feed, beside the first."""
    first, last, key = found.feeds[0], found.feeds[-1], found.reach_key

    def tile(
        label: str, old: float, new: float, digits: int, *, in_percent: bool = True
    ) -> Highlight:
        remark = f"{number(old, digits)} in {first['name']}" if found.later else ""
        if remark and old and in_percent and number(old, digits) != number(new, digits):
            remark += f", {signed(100 * (new / old - 1), 1)} %"
        return Highlight(label, number(new, digits), remark.replace(" in Today", " today"))

    return [
        tile("Minutes a trip, weighted", first["minutes"], last["minutes"], 1),
        tile("Trips unserved, %", first["unserved"], last["unserved"], 1, in_percent=False),
        tile(reach_label(key), first["reach"][key], last["reach"][key], reach_digits(key)),
        tile("Buses", first["buses"], last["buses"], 0, in_percent=False),
        tile("Revenue hours a day", first["hours"], last["hours"], 0),
    ]


def sentences(found: Stored) -> Iterator[str]:
    first = found.feeds[0]
    if not found.later and first["unserved"] < 100:
        yield (
            f"A passenger who can make their trip walks {first['walking']:.0f} minutes on average, "
            f"waits {first['waiting']:.0f} and rides {first['riding']:.0f}. Of all trips, "
            f"{first['unserved']:.1f} % can't be made in a reasonable time."
        )
    for at in found.later:
        feed, change = found.feeds[at], found.feeds[at]["change"]
        percent = 100 * change["minutes"] / (first["minutes"] or 1)
        verdict = (
            f"{abs(percent):.1f} % {'better' if percent < 0 else 'worse'}"
            if round(percent, 1)
            else "the same"
        )
        routes = found.rows("routes", at)
        if [own["status"] for own in routes] == ["unchanged"] * len(found.rows("routes", 0)):
            yield f"{feed['name']} has the same trips as {first['name']} on this day."
            if not round(percent, 1):
                continue
        words = [
            f"{feed['name']}, against {first['name']}: the average trip is {verdict}, at "
            f"{feed['minutes']:.1f} weighted minutes against {first['minutes']:.1f}."
        ]
        gain, lose = (_share_that(verb, change[verb]) for verb in ("gain", "lose"))
        words.append(f"Of all trips, {gain}, and {lose}.")
        lost, thinned = map(len, found.stops_that_lose(at))
        if lost or thinned:
            words.append(
                f"All service ends at {counted(lost, 'stop')}, and half or more of it at "
                f"{thinned:,} other{'s' * (thinned != 1)}."
            )
        yield " ".join(words)


def _share_that(verb: str, group: Row) -> str:
    share, minutes = group["share"], abs(group["minutes"])
    if not share:
        return f"none {verb} a minute or more"
    percent = "under 0.1" if share < 0.05 else f"{share:.{int(share < 9.5)}f}"
    return f"{percent} % {verb} a minute or more ({minutes:.1f} on average)"


def describe(found: Stored) -> Iterator[str]:
    yield from ["", *side_by_side(found).text_within(100), "", *sentences(found)]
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
