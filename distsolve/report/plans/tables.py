"""A plan's tables, for the report and the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from distsolve.core.errors import counted
from distsolve.display.text_table import TextTable

OVERFULL = "A bus is overfull"
"""How that warning begins."""

_FIGURES = [
    ("minutes", "Minutes a trip at the peak", 2),
    ("walking", "  walking, which counts twice", 2),
    ("waiting", "  waiting", 2),
    ("riding", "  riding", 2),
    ("transfers", "Transfers a trip", 2),
    ("day_minutes", "Minutes a trip, over the day", 2),
    ("unserved", "Trips unserved at the peak, %", 2),
    ("day_unserved", "Trips unserved over the day, %", 2),
    ("near_a_bus", "Trips from within 400 m of a bus, %", 1),
    ("near_frequent", "And of one every 15 minutes, %", 1),
    ("fullest_bus", "Passengers on the fullest bus", 0),
    ("buses", "Buses", 0),
    ("hours", "Revenue hours", 1),
    ("empty_hours", "Deadhead hours", 1),
    ("trips", "Bus trips", 0),
]
_HEADLINE = [
    ("routed_minutes", "Weighted minutes a trip, over the timetable", 2),
    ("routed_unserved", "Trips unserved, %", 2),
    *_FIGURES[8:13],
    ("vehicle_hours", "Vehicle hours, with layovers and deadheads", 1),
    _FIGURES[-1],
]
_MOST_LINES_PRINTED = 40


def headline_table(findings: Mapping[str, Any]) -> TextTable:
    """An earlier release's plan has no routed figures, and is shown by its model's."""
    return comparison_table(
        findings, _HEADLINE if "vehicle_hours" in findings["summary"] else _FIGURES
    )


def comparison_table(
    findings: Mapping[str, Any], figures: Sequence[tuple[str, str, int]] = _FIGURES
) -> TextTable:
    services = {"today": findings.get("today"), "plan": findings["summary"]}
    shown = {name: each for name, each in services.items() if each}
    rows = [
        [label, *(f"{each[key]:,.{digits}f}" for each in shown.values())]
        for key, label, digits in figures
        if any(each[key] for each in shown.values())
    ]
    return TextTable(["", *shown], rows)


def lines_table(findings: Mapping[str, Any]) -> TextTable:
    rows = [
        [
            line["name"],
            line["ends"],
            f"{line['cycle']:.0f}",
            str(line["buses"]),
            *map(_headway, line["headways"]),
        ]
        for line in findings["lines"]
    ]
    starts = [each["time"].partition("-")[0] for each in findings["periods"]]
    return TextTable(["line", "between", "round trip", "buses", *starts], rows, left=2)


def _headway(minutes: float | None) -> str:
    return f"{minutes:.1f}".removesuffix(".0") if minutes else "-"


def headways_table(findings: Mapping[str, Any], kind: Mapping[str, Any]) -> TextTable:
    lines = zip(findings["lines"], kind["headways"], strict=True)
    rows = [[line["name"], *map(_headway, own)] for line, own in lines]
    return TextTable(["line", *(own.partition("-")[0] for own in kind["periods"])], rows)


def replaces_table(findings: Mapping[str, Any]) -> TextTable:
    rows = [
        [
            line["name"],
            line["ends"],
            ", ".join(
                f"{own['name']} ({100 * own['share']:.0f}\u00a0%)" for own in line["replaces"]
            )
            or "-",
        ]
        for line in findings["lines"]
    ]
    return TextTable(["line", "between", "replaces"], rows, left=3)


def kinds_table(findings: Mapping[str, Any]) -> TextTable:
    """Each figure is today's, and then the plan's."""
    digits = {"routed_minutes": 1, "buses": 0, "hours": 0, "vehicle_hours": 0}

    def cells(both: Mapping[str, Mapping[str, float]]) -> Iterator[str]:
        for key, places in digits.items():
            sides = (both[side] for side in ("today", "plan") if key in both[side])
            yield " to ".join(f"{own[key]:,.{places}f}" for own in sides) or "-"

    rows = [
        [own["name"], f"{len(own['dates']):,}", *cells(own)] for own in findings["days"]["kinds"]
    ]
    header = "kind of day", "days", "minutes a trip", "buses", "revenue hours", "vehicle hours"
    return TextTable(header, [*rows, ["a week", "7", *cells(findings["week"])]])


def cost_of_most_loss(findings: Mapping[str, Any]) -> Iterator[str]:
    if policy := findings.get("most_loss"):
        plan, without = findings["summary"]["routed_minutes"], policy["routed_minutes_without"]
        points = 100 * (plan - without) / findings["today"]["routed_minutes"]
        yield (
            f"No zone's trips get over {policy['percent']:g} % slower. That costs "
            f"{plan - without:.2f} minutes a trip, which is {points:.1f} % of today's."
        )


def periods_table(findings: Mapping[str, Any]) -> TextTable:
    columns = {"today": "today"} if "today" in findings else {}
    columns["minutes"] = "plan"
    rows = [
        [each["time"], f"{each['share']:.2f}", *(f"{each[key]:.2f}" for key in columns)]
        for each in findings["periods"]
    ]
    return TextTable(["period", "share of the peak's demand", *columns.values()], rows)


def gain(findings: Mapping[str, Any], key: str) -> float:
    """In percent of today's figure."""
    return float(100 * (1 - findings["summary"][key] / findings["today"][key]))


def describe(findings: Mapping[str, Any]) -> Iterator[str]:
    if not findings["changed"]:
        yield from ["", *headline_table({"summary": findings["summary"]}).text()[1:], ""]
        yield from findings["warnings"]
        return
    table = lines_table(findings)
    rows = [[name, ends[:44], *rest] for name, ends, *rest in table.rows[:_MOST_LINES_PRINTED]]
    yield ""
    if rows:
        yield "The lines, with their minutes between buses from each time of day:"
        yield from TextTable(table.header, rows, table.left).text()
    if more := len(table.rows) - len(rows):
        yield f"The report has {more:,} more."
    if staying := findings.get("staying", {}).get("trips"):
        yield f"{counted(staying, 'trip')} of today's stay as well."
    yield ""
    yield from headline_table(findings).text()
    yield ""
    if "week" in findings:
        yield from [*kinds_table(findings).text(), ""]
    if "days" in findings:
        yield f"The plan is for {findings['days']['text']}. Other days stay as they are."
    if today := findings.get("today"):
        if "routed_minutes" in today:
            routed = -gain(findings, "routed_minutes")
            yield f"Routed over the timetable, a trip's time changes by {routed:+.1f} %."
        else:
            peak, day = (-gain(findings, key) for key in ("minutes", "day_minutes"))
            yield f"A trip's time changes by {peak:+.1f} % at the peak, and {day:+.1f} % in all."
        yield from cost_of_most_loss(findings)
        if lost := findings["lost_stops"]:
            yield f"The plan has no bus at {counted(len(lost), 'stop')}, which the report lists."
    yield from findings["warnings"]
