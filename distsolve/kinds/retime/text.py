"""What the terminal shows of a retiming; see `kind.Text`."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from distsolve.core.errors import counted, some
from distsolve.core.protocols import Problem
from distsolve.display.text_table import aligned_lines
from distsolve.kinds.kind import BestSolution

_MOST_CHANGES, _LONGEST_ROUTES = 12, 40
_ROWS = {
    "minutes": ("minutes a trip", 2),
    "minutes_if_late": ("the same, if buses run late", 2),
    "buses": ("fewest buses", 0),
    "scheduled_buses": ("buses in blocks.csv, with their layovers", 0),
    "service_hours": ("their revenue hours", 1),
    "layover_hours": ("their layover hours", 1),
    "empty_hours": ("their deadhead hours", 1),
    "even_headways": ("even headways", 0),
}


def describe(problem: Problem, best: BestSolution) -> Iterator[str]:
    findings = best.findings
    if not (changes := findings["changes"]):
        yield "No change was found that passengers gain from, so the timetable stays as published."
        yield "A larger budget, or --max-shift, --reblock or --free-trips, may find one."
        return
    yield f"Best timetable (seed {best.seed}), on {findings['date']}:"
    yield from describe_retiming(findings, best.folder)
    if len(changes) > 1:
        few = min(3, len(changes) - 1)
        yield f"For only the best few: distsolve take {shlex.quote(str(best.folder))} {few}"


def describe_retiming(findings: Mapping[str, Any], folder: Path) -> Iterator[str]:
    today, retimed = findings["today"], findings["retimed"]
    rows = [
        [label, *(f"{figures[key]:,.{digits}f}" for figures in (today, retimed))]
        for key, (label, digits) in _ROWS.items()
    ]
    yield from aligned_lines(["", "published", "retimed"], rows)
    yield ""
    yield (
        f"Passengers {_gain_or_lose(retimed['gain'])}. If buses run late, so that a transfer needs "
        f"2 to 6 minutes, they {_gain_or_lose(retimed['gain_if_late'])}."
    )
    held = f", with {retimed['held']:,} held at a hub" * bool(retimed["held"])
    yield f"{retimed['moved']:,} of {counted(findings['trips'], 'trip')} move{held}."
    if reblocked := retimed["reblocked"]:
        yield f"New blocks have {counted(reblocked, 'trip')}. blocks.csv lists them."
    if meetings := findings["meetings"]:
        today_too = sum(meeting["made_today"] for meeting in meetings)
        yield f"It makes every meeting, {len(meetings):,} in all. Today's makes {today_too:,}."
    yield ""
    yield "The changes, by the passengers' hours that they save a day for each route:"
    yield from _changes_table(findings["changes"])
    yield ""
    yield f"changes.csv says what each one is. The retimed feed is {folder / 'gtfs.zip'}."


def _gain_or_lose(percent: float) -> str:
    return f"{'lose' if round(percent, 2) < 0 else 'gain'} {abs(percent):.2f} %"


def _shortened(routes: Sequence[str]) -> str:
    lists = (some(routes, most) for most in range(len(routes), 1, -1))
    return next((own for own in lists if len(own) <= _LONGEST_ROUTES), some(routes, 1))


def _changes_table(changes: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    rows = [
        [
            str(change["number"]),
            _shortened(change["routes"]) + " (for the meetings)" * change["for_meetings"],
            f"{change['trips']:,}",
            f"{change['hours_saved']:,.1f}",
            f"{change['hours_saved'] / len(change['routes']):,.1f}",
            *(f"{change[name]:z.2f} %" for name in ("gain", "gain_if_late")),
        ]
        for change in changes[:_MOST_CHANGES]
    ]
    header = ["", "routes", "trips", "hours saved", "per route", "gain so far", "if late"]
    yield from aligned_lines(header, rows, left=2)
    if more := changes[_MOST_CHANGES:]:
        yield f"and {len(more):,} more"


def describe_details(details: Mapping[str, Any]) -> list[str]:
    return []
