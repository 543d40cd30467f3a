"""What a finished plan leaves in its folder: a feed, findings, tables and a report."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from distsolve.formats.gtfs.write import timetable_csv, write_feed
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import BEST_ROUTES, best_title
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.planning.folder import FEED, PlanFolder
from distsolve.planning.format1.round_trips import RoundTrips
from distsolve.planning.publishing import feed_positions, publisher_of
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.report.page import write_report
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.results.stored_run import FINDINGS


class Candidate(NamedTuple):
    """A route set, and its frequencies at the peak."""

    routes: Record
    problem: FrequencyProblem
    result: Result

    @property
    def minutes(self) -> float:
        return self.result.summary.best or 0.0


def conclude(
    folder: PlanFolder,
    routes: Result,
    candidates: Sequence[Candidate],
    chosen: Candidate,
    round_trips: RoundTrips,
    timetable: Result,
) -> dict[str, Any]:
    """Write the plan's files, and return its findings."""
    config, peak, departures = round_trips.config, chosen.result.best, timetable.best
    assert peak and departures
    network, lines = config.network, chosen.routes.solution
    journeys = round_trips.journeys(departures.solution)
    findings = {
        "instance": network.label,
        "estimated_demand": network.estimated,
        "summary": {
            "minutes": chosen.minutes,
            **{name: peak.metrics[name] for name in ("waiting", "riding", "transfers")},
            "fleet": config.fleet,
            "buses": max(each.bus for each in journeys),
            "trips": len(journeys),
            "synchronisations": departures.objective,
            **{name: departures.metrics[name] for name in ("even", "bound")},
        },
        "candidates": [
            {
                "seed": each.routes.seed,
                **{name: each.routes.metrics[name] for name in ("length", "att")},
                "minutes": each.minutes,
                "chosen": each is chosen,
            }
            for each in candidates
        ],
        "periods": [{"time": str(part), "share": part.share} for part in config.day],
        "lines": [
            {
                "line": at + 1,
                "stops": stops,
                "buses": len({each.bus for each in journeys if each.route == at + 1}),
                "cycle": float(round_trips.cycles[at]),
                "headways": [period.even for period in round_trips.lines[at].periods],
                "departures": departures.solution[str(at + 1)],
            }
            for at, stops in enumerate(lines)
        ],
        "runs": {
            "routes": routes.folder.name,
            "frequencies": chosen.result.folder.name,
            "timetable": timetable.folder.name,
        },
    }
    best = TitledRoutes(
        best_title(network, chosen.routes.seed), lines, (60 / round_trips.peak).tolist()
    )
    files: dict[str, str | bytes] = {
        FEED: write_feed(
            network, feed_positions(network), journeys, publisher_of(config.publisher)
        ),
        BEST_ROUTES: format_sets([best]),
        "timetable.csv": timetable_csv(network, journeys),
        **line_concept_files(network, lines, peak.solution),
        FINDINGS: json.dumps(findings, indent=2) + "\n",
    }
    for name, content in files.items():
        folder.write(name, content)
    write_report(folder.path)
    return findings
