"""A plan's tables, for the report and the terminal."""

from collections.abc import Iterator, Mapping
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
_MOST_LINES_PRINTED = 40


def comparison_table(findings: Mapping[str, Any]) -> TextTable:
    services = {"today": findings.get("today"), "plan": findings["summary"]}
    shown = {name: each for name, each in services.items() if each}
    rows = [
        [label, *(f"{each[key]:,.{digits}f}" for each in shown.values())]
        for key, label, digits in _FIGURES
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
            *(f"{each:.1f}".removesuffix(".0") if each else "-" for each in line["headways"]),
        ]
        for line in findings["lines"]
    ]
    starts = [each["time"].partition("-")[0] for each in findings["periods"]]
    return TextTable(["line", "between", "round trip", "buses", *starts], rows, left=2)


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
        yield from ["", *comparison_table({"summary": findings["summary"]}).text()[1:], ""]
        yield from findings["warnings"]
        return
    table = lines_table(findings)
    rows = [[name, ends[:44], *rest] for name, ends, *rest in table.rows[:_MOST_LINES_PRINTED]]
    yield ""
    yield "The lines, with their minutes between buses from each time of day:"
    yield from TextTable(table.header, rows, table.left).text()
    if more := len(table.rows) - len(rows):
        yield f"The report has {more:,} more."
    if staying := findings.get("staying", {}).get("trips"):
        yield f"{counted(staying, 'trip')} of today's stay as well."
    yield ""
    yield from comparison_table(findings).text()
    yield ""
    if "days" in findings:
        yield f"The plan is for {findings['days']['text']}. Other days stay as they are."
    if "today" in findings:
        peak, day = (-gain(findings, key) for key in ("minutes", "day_minutes"))
        yield f"A trip's time changes by {peak:+.1f} % at the peak, and {day:+.1f} % over the day."
        if "routed_minutes" in findings["today"]:
            routed = -gain(findings, "routed_minutes")
            yield f"Routed over the timetable, as in the report, the day's is {routed:+.1f} %."
        if lost := findings["lost_stops"]:
            yield f"The plan has no bus at {counted(len(lost), 'stop')}, which the report lists."
    yield from findings["warnings"]
