"""What the report's template needs of an assessment."""

import base64
import hashlib
import re
import shlex
from collections.abc import Iterable, Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from distsolve.core.errors import InputError, counted
from distsolve.display.picture import Picture
from distsolve.display.style import COLOURS, DASHES, clock_axis
from distsolve.formats.folders import ASSESSMENT, ASSESSMENT_FORMAT
from distsolve.formats.text_files import parse_json, read_text
from distsolve.report.assessments import summary, tables
from distsolve.report.assessments.findings import Stored, long_date, number
from distsolve.report.assessments.map_views import map_content
from distsolve.report.assessments.sentences import sentences, warnings
from distsolve.report.sections import Section

_SCRIPTS = "drawing.js", "panel.js", "controls.js"
_FOLDERS = re.compile(r"(?<![\w/\\])(?:[A-Za-z]:\\|~?/|\.\.?/)(?:[^\s/\\]+[/\\])*(?=[^\s/\\])")


def read_assessment(folder: Path) -> Stored:
    path = folder / ASSESSMENT
    document = parse_json(read_text(path), str(path))
    if (
        not isinstance(document, dict)
        or not {"format", "feeds", "tables", "map"} <= document.keys()
    ):
        raise InputError(f"{path} is damaged. Restore it from a copy, or assess the feeds again.")
    if document["format"] != ASSESSMENT_FORMAT:
        raise InputError(
            f"{path} has format {document['format']}, and this distsolve reads "
            f"{ASSESSMENT_FORMAT}. Upgrade distsolve."
        )
    return Stored(document)


def assessment_content(found: Stored) -> dict[str, Any]:
    document, last = found.document, len(found.feeds) - 1
    script = "".join(
        resources.files(__package__).joinpath(own).read_text("utf-8") for own in _SCRIPTS
    )
    periods, agency = found.rows("periods", 0), found.feeds[0]["agency"]
    passengers, counts = number(found.feeds[0]["passengers"]), document.get("counts")
    subject = (
        f"{' and '.join(found.names[1:])} against {found.names[0]}"
        if last
        else "what the timetable gives"
    )
    return {
        "title": f"{agency or found.names[0]}: {subject}",
        "facts": [
            " and ".join(dict.fromkeys(long_date(feed["date"]) for feed in found.feeds)),
            f"{periods[0]['period'][:6]}{periods[-1]['period'][6:]}",
            f"{passengers} {'people travel' if counts else 'passengers'} between "
            + counted(document["zones"], "zone"),
            *([f"{number(counts['journeys'])} of the journeys are rides today"] if counts else []),
        ],
        "warnings": [
            "The passengers are an estimate, not a count. Read the figures as a comparison, and "
            "not as a forecast."
        ]
        * document["estimated_demand"]
        + list(warnings(found)),
        "terms": _terms(found),
        "sections": [own for own in _sections(found) if own.highlights or own.tables or own.text],
        "map": map_content(found),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "headed": True,
        **for_the_analyst(document["notes"], document.get("command", ())),
        "versions": document.get("versions", {}),
    }


def for_the_analyst(notes: Iterable[str], command: Iterable[object]) -> dict[str, Any]:
    """A report is passed around, so it names files, and not the folders that they were in."""
    words = [re.sub(r"(^|[=+])[^=+]*[/\\](?=[^/\\+])", r"\1", str(word)) for word in command]
    return {"notes": [_FOLDERS.sub("", note) for note in notes], "command": shlex.join(words)}


def _sections(found: Stored) -> Iterator[Section]:
    every, compared = range(len(found.feeds)), found.later or [0]
    yield Section("", summary.highlights(found), text=list(sentences(found)))
    chart = Picture(
        "day",
        "Weighted minutes a journey, by when the passenger is ready to leave.",
        _through_the_day(found),
    )
    yield Section(
        "Passengers",
        pictures=[chart],
        tables=[
            ("The average journey", summary.compared(found, summary.passengers(found))),
            ("What its weighted minutes are made of", tables.makeup(found)),
            ("Weighted minutes a journey in each period", tables.periods(found)),
            *([("Who gains and who loses", tables.bands(found))] if found.later else []),
            (
                "What the average resident can reach, by the clock",
                summary.compared(found, summary.reach(found)),
            ),
        ],
    )
    if groups := [at for at in compared if found.rows("groups", at)]:
        text = (
            "Each group is taken to make the journeys that start where its members live. The zones "
            "say nothing of how its own journeys differ from its neighbours'."
        )
        shown = [(found.of(at, "Each group"), tables.groups(found, at)) for at in groups]
        yield Section("Groups of people", tables=shown, text=[text])
    needs = [("On the day", summary.compared(found, summary.resources(found, found.feeds)))]
    if found.document.get("has_week", True):
        weeks = [feed["week"] for feed in found.feeds]
        needs.append(("In a week", summary.compared(found, summary.resources(found, weeks))))
        needs += [(f"Day by day: {found.names[at]}", tables.days(found, at)) for at in every]
    yield Section("What it takes to run", tables=needs)
    yield Section(
        "Lines", tables=[own for at in reversed(every) for own in tables.lines(found, at)]
    )
    yield Section("Stops", tables=[own for at in compared for own in tables.stops(found, at)])
    yield Section("Zones", tables=[own for at in compared for own in tables.zones(found, at)])
    if priced := [at for at in reversed(every) if found.rows("cuts", at)]:
        text = (
            "Each row takes away one line's trips in one period, and lets its passengers find the "
            "next best way. The rows can't be added up: two lines on one street are each cheap to "
            "cut, but not both."
        )
        yield Section(
            "If service had to be cut",
            tables=[own for at in priced for own in tables.cuts(found, at)],
            text=[text],
        )
    yield Section("How this was worked out", text=list(_method(found)))


def _terms(found: Stored) -> str:
    weights, is_late = found.weights, found.rows("periods", 0)[-1]["period"][6:] > "24:00"
    return (
        f"In weighted minutes, a minute's walk counts as {weights['walking']:g}, a minute's wait "
        f"as {weights['waiting']:g}, and a transfer as {weights['transfer']:g} more. A journey is "
        f"unserved if it would come to over {weights['longest']:g}."
        + " Times after midnight count on, so 25:00 is one in the morning."
        * is_late
    )


def _method(found: Stored) -> Iterator[str]:
    weights = found.weights
    least, most = min(weights["margins"]), max(weights["margins"])
    yield (
        "For every minute of the day and every two zones, a passenger who knows the timetable "
        "takes the best way. "
        f"Their weighted minutes are the time on board, plus {weights['walking']:g} "
        f"times the walk, plus {weights['waiting']:g} times the wait, plus {weights['transfer']:g} "
        "for each transfer. The wait for the first bus counts. A journey that would come to "
        f"more than {weights['longest']:g} is unserved, and counts as that much."
    )
    if counts := found.document.get("counts"):
        yield (
            f"The passengers are estimated from {number(counts['boardings'])} boardings that were "
            f"counted on today's service. They make {number(counts['journeys'])} journeys, with "
            f"{number(counts['transfers'])} transfers. Routed over today's timetable, they miss "
            f"the counts by {counts['error']:.1f} % in all. Of the counted boardings, "
            f"{counts['unmatched']:.1f} % found no stop. Counts don't say who goes where, so that "
            "part is a model's."
        )
    yield (
        f"Buses run late, so a transfer needs {least:g}{f' to {most:g}' * (least < most)} minutes "
        "beyond its walk. The number of passengers is the same whatever the service, and no bus is "
        "ever too full to board."
    )
    yield (
        "What can be reached is by the clock, with no weights: it must be within the time for at "
        "least half of the day's passengers, whenever they are ready to leave."
        + " Destinations are where the journeys end."
        * found.reach_key.startswith("dest")
    )
    yield (
        "The buses are the fewest that could run the trips, with no spares. Revenue hours are "
        "those in service. A layover is a stand of up to an hour between two trips, and a deadhead "
        "is an empty run between them. Runs to and from the depot "
        + ("count as deadheads." if found.feeds[0].get("has_depot") else "aren't counted.")
    )
    if "paid_hours" in found.feeds[0]:
        yield (
            "Paid hours are those of the drivers' duties that one short search found for these "
            "buses, under the rules that were given. A difference of under 1 % may be luck."
        )


def _through_the_day(found: Stored) -> Figure:
    """Each line is the mean of the half hour around, as single minutes swing with the timetable."""
    seconds, axes = np.array(found.document["by_moment"]["second"]), Figure((10.4, 3.0)).subplots()
    near = seconds.searchsorted([seconds - 900, seconds + 900])
    gaps = np.flatnonzero(np.diff(seconds) > 60) + 1
    for at, minutes in enumerate(found.document["by_moment"]["minutes"]):
        sums = np.append(0, np.cumsum(minutes))
        line = seconds / 3600, (sums[near[1]] - sums[near[0]]) / (near[1] - near[0])
        style = {"color": COLOURS[at % len(COLOURS)], "linestyle": DASHES[at % len(DASHES)]}
        axes.plot(*np.insert(line, gaps, np.nan, axis=1), **style)
    axes.set(ylabel="Minutes a journey", ylim=(0, None))
    clock_axis(axes)
    axes.grid(True, axis="y")
    if found.later:
        axes.legend(
            axes.lines,
            [name.replace("_", " ") for name in found.names],
            ncols=4,
            loc="lower center",
        )
    return axes.figure
