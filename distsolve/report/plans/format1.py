"""What the report and the terminal show of a plan that the first release began."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from distsolve.display.picture import Picture
from distsolve.display.style import COLOURS, INK
from distsolve.display.text_table import TextTable
from distsolve.formats.solutions.geojson import format_geojson
from distsolve.kinds.frequencies import figures as frequency_figures
from distsolve.kinds.kind import Highlight
from distsolve.kinds.routes.figures import maps
from distsolve.kinds.timetable import figures as timetable_figures
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.report.sections import Section
from distsolve.report.tables import runs_table
from distsolve.results.conclusions import problem_of
from distsolve.results.result import Result
from distsolve.results.stored_run import best_solution

_MOST_NODES = 20


def candidates_table(findings: Mapping[str, Any]) -> TextTable:
    rows = [
        [
            str(each["seed"]),
            f"{each['length']:,.0f}",
            f"{each['att']:.2f}",
            f"{each['minutes']:.2f}",
            "chosen" * each["chosen"],
        ]
        for each in findings["candidates"]
    ]
    return TextTable(
        ["route set", "length", "without waiting", "with this fleet", ""], rows, left=0
    )


def lines_table(findings: Mapping[str, Any]) -> TextTable:
    rows = [
        [
            str(line["line"]),
            str(len(line["stops"])),
            f"{line['cycle']:.0f}",
            str(line["buses"]),
            *(f"{each:.1f}".removesuffix(".0") for each in line["headways"]),
        ]
        for line in findings["lines"]
    ]
    periods = [each["time"] for each in findings["periods"]]
    return TextTable(["line", "stops", "round trip", "buses", *periods], rows, left=0)


def format1_content(folder: Path, findings: Mapping[str, Any], geojson: bool) -> dict[str, Any]:
    """What the template needs."""
    peak, timetable = (
        Result(folder / findings["runs"][key]) for key in ("frequencies", "timetable")
    )
    buses, departures = problem_of(peak), problem_of(timetable)
    assert isinstance(buses, FrequencyProblem) and isinstance(departures, TimetableProblem)
    network, lines = buses.network, buses.settings["lines"]
    stops = [
        [str(at), ", ".join(map(network.name_of, route))]
        for at, route in enumerate(network.positions_of(lines, "the plan"), 1)
    ]
    nodes = sorted(timetable.findings["nodes"], key=lambda each: -each["synchronised"])
    meetings = [[each["node"], f"{each['even']:,}", f"{each['synchronised']:,}"] for each in nodes]
    sections = [
        Section(
            "",
            _highlights(findings["summary"]),
            [("Stops", TextTable(["line", "from end to end"], stops, left=2))],
            list(maps(network, lines)),
            {"routes.geojson": format_geojson(network, lines)} if geojson else {},
        ),
        Section(
            "Frequencies",
            tables=[("Minutes between buses", lines_table(findings))],
            pictures=[
                Picture(
                    "choice",
                    "Longer routes ride less, but leave fewer buses an hour.",
                    _choice(findings),
                ),
                *frequency_figures.pictures(buses, best_solution(peak)),
            ],
        ),
        Section(
            "Timetable",
            tables=[
                (
                    "Synchronisations",
                    TextTable(
                        ["stop", "with even headways", "with this timetable"],
                        meetings[:_MOST_NODES],
                    ),
                )
            ]
            * bool(nodes),
            pictures=list(timetable_figures.pictures(departures, best_solution(timetable))),
        ),
        Section("Searches", tables=[("Each run, over its seeds", runs_table(folder))]),
    ]
    day = findings["periods"][0]["time"][:6] + findings["periods"][-1]["time"][6:]
    return {
        "title": f"Plan for {findings['instance']}",
        "facts": [f"{len(lines)} lines", day, peak.manifest.started[:10]],
        "sections": sections,
    }


def _highlights(summary: Mapping[str, Any]) -> list[Highlight]:
    parts = f"{summary['riding']:.1f} riding, {summary['waiting']:.1f} waiting"
    return [
        Highlight("Minutes a trip, at the peak", f"{summary['minutes']:.2f}", parts),
        Highlight("Transfers a trip", f"{summary['transfers']:.2f}", ""),
        Highlight("Buses", f"{summary['buses']:,}", f"of a fleet of {summary['fleet']:,}"),
        Highlight("Bus trips a day", f"{summary['trips']:,}", ""),
        Highlight(
            "Synchronisations",
            f"{summary['synchronisations']:,}",
            f"{summary['even']:,} with even headways",
        ),
    ]


def _choice(findings: Mapping[str, Any]) -> Figure:
    sets = findings["candidates"]
    axes = Figure((10.4, 3.2)).subplots()
    lengths = [each["length"] for each in sets]
    for key, label, colour, style in (
        ("minutes", "with this fleet's waits", COLOURS[0], "o-"),
        ("att", "without waiting", COLOURS[1], "s--"),
    ):
        axes.plot(
            lengths, [each[key] for each in sets], style, color=colour, label=label, markersize=5
        )
    chosen = next(each for each in sets if each["chosen"])
    point = chosen["length"], chosen["minutes"]
    axes.plot(*point, "o", markersize=12, fillstyle="none", color=INK, label="chosen")
    axes.set(xlabel="Length of the route set, minutes", ylabel="Minutes a trip")
    axes.legend()
    return axes.figure


def describe(findings: Mapping[str, Any]) -> Iterator[str]:
    summary = findings["summary"]
    yield ""
    yield from candidates_table(findings).text()
    yield ""
    yield "The chosen lines, with their minutes between buses:"
    yield from lines_table(findings).text()
    yield ""
    yield (
        f"At the peak a trip takes {summary['minutes']:.2f} minutes: {summary['riding']:.2f} "
        "riding, "
        f"{summary['waiting']:.2f} waiting, and the penalty for {summary['transfers']:.2f} "
        "transfers."
    )
    yield (
        f"The timetable runs {summary['trips']:,} trips with {summary['buses']:,} of "
        f"{summary['fleet']:,} buses. It has {summary['synchronisations']:,} synchronisations, "
        f"against {summary['even']:,} with even headways."
    )
