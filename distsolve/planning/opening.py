"""Making a plan's configuration from the user's options, storing it, and reading it back."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.options import build, first_given, split
from distsolve.formats.folders import INSTANCE
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.gtfs.network import read_planned_day
from distsolve.formats.networks.stored_copy import read_copy, write_tables
from distsolve.formats.networks.zone_tables import read_zone_facts
from distsolve.formats.options import DayOptions, ReadOptions
from distsolve.formats.read_network import feed_at, read_network
from distsolve.formats.solutions.route_sets import read_start, refuse_title
from distsolve.formats.text_files import read_bytes
from distsolve.planning.config import PlanConfig, with_defaults
from distsolve.planning.folder import PlanFolder
from distsolve.planning.hops import day_of_network, network_of_hops, on_hops
from distsolve.planning.options import USUAL_DAY, PlanLineOptions, PlanOptions, PublishOptions
from distsolve.planning.planned_days import planned_days
from distsolve.planning.publishing import is_on_earth, with_default_publisher
from distsolve.planning.today.lines import QuickestWays
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import as_patterns, missing_link, read_timed_lines
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.schedule.places import find_places

_SOURCE = "today.zip"


def open_plan(
    instance: str | Network, given: Mapping[str, Any]
) -> tuple[PlanConfig, dict[str, Any]]:
    """The configuration, and what plan.json keeps of it."""
    own, rest = split(PlanOptions, given)
    lines, rest = split(PlanLineOptions, rest)
    publishing, rest = split(PublishOptions, rest)
    title, options = rest.pop("title", None), build(PlanOptions, own)
    reading, feed, day = build(ReadOptions, rest), None, None
    build(PlanLineOptions, lines)
    if isinstance(instance, Network):
        if flag := first_given(ReadOptions, reading):
            raise InputError(f"the network is already read. Give {flag} to read_network instead.")
        network = instance
    elif not (reading.links or reading.nodes) and (feed := feed_at(instance, reading.encoding)):
        network, day = network_of_hops(feed, read_planned_day(feed, reading), reading)
    else:
        network = read_network(instance, **rest)
    notes = list(network.notes)
    if isinstance(start := lines.get("start"), str | os.PathLike):
        lines["start"] = _start_lines(Path(start), title, network, day, reading, notes)
    else:
        refuse_title(title)
    if not day and not is_on_earth(network):
        notes.append("The stops have no true positions, so the feed puts them in the Atlantic.")
    publisher = with_default_publisher(build(PublishOptions, publishing), network, day)
    day = day or day_of_network(network, parse_day(options.day or USUAL_DAY))
    config = with_defaults(PlanConfig(network, feed, day, options, lines, publisher), notes)
    settings: dict[str, Any] = {
        "instance": network.label,
        "options": asdict(config.options),
        "lines": lines,
        "publisher": asdict(publisher),
        "notes": notes + notes_on(config),
    }
    with suppress(InputError):  # only the report uses these, so a plan can do without them
        settings["zones"] = read_zone_facts(reading)
    if feed:
        names = [each.name for each in fields(DayOptions)]
        settings["feed"] = {name: getattr(reading, name) for name in (*names, "encoding")}
        settings["feed"]["date"] = str(day.date)
    return config, settings


def notes_on(config: PlanConfig) -> list[str]:
    """Which trips and days are planned."""
    return config.division.notes + ([planned_days(config).note] if config.source_feed else [])


def save_instance(config: PlanConfig, folder: Path) -> None:
    write_tables(config.network, folder)
    if config.source_feed:
        (folder / _SOURCE).write_bytes(config.source_feed.zipped())


def stored_config(folder: PlanFolder) -> PlanConfig:
    path, options = folder.path / INSTANCE, build(PlanOptions, folder.stored("options"))
    network, feed = read_copy(path, folder.stored("instance")), None
    if folder.has("feed"):
        reading = build(ReadOptions, folder.stored("feed"))
        feed = feed_in_zip(read_bytes(path / _SOURCE), path / _SOURCE, reading.encoding, [])
        network, day = on_hops(network, read_planned_day(feed, reading))
    else:
        day = day_of_network(network, parse_day(options.day or USUAL_DAY))
    publisher = build(PublishOptions, folder.stored("publisher"))
    return PlanConfig(network, feed, day, options, folder.line_options, publisher)


def _start_lines(
    path: Path,
    title: str | None,
    network: Network,
    day: ServiceDay | None,
    reading: ReadOptions,
    notes: list[str],
) -> list[dict[str, Any]]:
    """For a feed, the file may name stop places, as the other commands write them."""
    named = replace(network, stops=tuple(day.stops.ids)) if day else network
    chosen = read_start(path, title, named, reading.encoding)
    notes += chosen.notes
    written = chosen.with_headways(named, path)
    if not day:
        return written
    place = find_places(day.stops, day.running, [], reading.merge_within, []).place
    streets, lines = QuickestWays(network, 0), list[dict[str, Any]]()
    for line, headway in read_timed_lines(named, written, str(path), need_headways=False):
        found, served = Line(line.patterns), place[: len(network.stops)]
        if max(line.stops) >= len(served) or missing_link(named, found):
            groups = {row: np.flatnonzero(served == place[row]).tolist() for row in line.stops}
            ways = (streets.through([groups[row] for row in each]) for each in line.patterns)
            found = Line(tuple(ways))
        if min(map(len, found.patterns)) < 2:
            raise InputError(
                f"{path}, line {len(lines) + 1} can't be driven along the hops of today's buses. "
                "Correct it, or take it out."
            )
        lines.append(as_patterns(network, found, headway))
    return lines
