"""Making a plan's configuration from the user's options, storing it, and reading it back."""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import build, first_given, split
from distsolve.formats.folders import INSTANCE
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.gtfs.network import read_planned_day
from distsolve.formats.networks.stored_copy import read_copy, write_tables
from distsolve.formats.options import AgencyOptions, DayOptions, ReadOptions
from distsolve.formats.read_network import feed_at, read_network
from distsolve.formats.solutions.route_sets import read_start, refuse_title
from distsolve.formats.text_files import read_bytes
from distsolve.planning.config import PlanConfig
from distsolve.planning.folder import TOWN, PlanFolder
from distsolve.planning.options import USUAL_DAY, PlanLineOptions, PlanOptions, PublishOptions
from distsolve.planning.publishing import with_default_publisher
from distsolve.planning.remarks import remarks_on_scenario
from distsolve.planning.scenario.read import read_scenario, scenario_of
from distsolve.planning.scenario.scenario import OPTIONS, Scenario
from distsolve.planning.scenario_files import TODAYS_SCENARIO, todays_scenario
from distsolve.planning.sources.feed import FeedConfig
from distsolve.planning.sources.hops import day_of_network, on_hops
from distsolve.planning.sources.network import NetworkConfig
from distsolve.planning.sources.reading import NEEDS_STREETS, read_planned_feed, zone_facts
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.network.written_lines import as_patterns, missing_link, read_timed_lines
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.schedule.places import find_places

_SOURCE, _TODAY = "today.zip", "today"


def open_plan(
    instance: str | Network, given: Mapping[str, Any]
) -> tuple[PlanConfig, dict[str, Any], dict[str, Any]]:
    """The configuration, what plan.json keeps of it, and what only the outputs need of the town."""
    given = {name.replace("-", "_"): own for name, own in given.items() if own is not None}
    named = given.pop("scenario", None)
    is_today = named == _TODAY and not os.path.exists(_TODAY)
    scenario = Scenario() if named is None or is_today else read_scenario(Path(named))
    defaults = _options_of(scenario)
    own, rest = split(PlanOptions, defaults | given)
    lines, rest = split(PlanLineOptions, rest)
    publishing, rest = split(PublishOptions, rest)
    of_the_agency, rest = split(AgencyOptions, rest)
    agency, town, counted_day = build(AgencyOptions, of_the_agency), dict[str, Any](), None
    title, options = rest.pop("title", None), build(PlanOptions, own)
    reading, feed, day = build(ReadOptions, rest), None, None
    penalty = build(PlanLineOptions, lines).transfer_penalty
    _refuse_conflicts(options, lines, named is not None, bool(scenario.lines) or is_today)
    if isinstance(instance, Network):
        if flag := first_given(ReadOptions, reading):
            raise InputError(f"the network is already read. Give {flag} to read_network instead.")
        _refuse_for_a_network(agency, scenario)
        network = instance
    elif not (reading.links or reading.nodes) and (feed := feed_at(instance, reading.encoding)):
        journeys = {"day": options.day, "transfer_penalty": penalty}
        feed, network, day, counted_day, town = read_planned_feed(
            feed, reading, agency, scenario, journeys
        )
        options = replace(options, day=options.day or counted_day)
    else:
        _refuse_for_a_network(agency, scenario)
        network = read_network(instance, **rest)
    notes = list(network.notes)
    town["zones"] = zone_facts(reading, agency, notes).as_json()
    if counted_day and options.day == counted_day:
        notes.append(f"Using --day {counted_day}, with shares from the counts.")
    if isinstance(start := lines.get("start"), str | os.PathLike):
        lines["start"] = _start_lines(Path(start), title, network, day, reading, notes)
    else:
        refuse_title(title)
    publisher = with_default_publisher(build(PublishOptions, publishing), network, day)
    day = day or day_of_network(network, parse_day(options.day or USUAL_DAY))
    common = network, day, options, lines, publisher, scenario, None, options.day
    config = (FeedConfig(*common, feed) if feed else NetworkConfig(*common)).with_defaults(notes)
    if is_today:
        config = replace(config, scenario=_as_today(config))
    _check_kinds(config)
    settings: dict[str, Any] = {
        "instance": network.label,
        "options": asdict(config.options),
        "hours_share": config.hours_share,
        "whole_periods": config.whole_periods,
        "lines": lines,
        "scenario": {"file": Path(config.scenario.file).name, "table": config.scenario.table},
        "publisher": asdict(publisher),
        "notes": notes + notes_on(config),
    }
    if isinstance(config, FeedConfig):
        names = [each.name for each in fields(DayOptions)]
        settings["feed"] = {name: getattr(reading, name) for name in (*names, "encoding")}
        settings["feed"]["date"] = str(day.date)
    return config, settings, town


def _refuse_for_a_network(agency: AgencyOptions, scenario: Scenario) -> None:
    if flag := first_given(AgencyOptions, agency, besides=["groups"]):
        raise InputError(f"{flag} is for a GTFS feed, and the instance isn't one. Leave it out.")
    if scenario.stops:
        raise InputError(f"{scenario.file}: {NEEDS_STREETS}")


def _options_of(scenario: Scenario) -> dict[str, Any]:
    options = {name: scenario.table[name] for name in OPTIONS if name in scenario.table}
    try:
        build(PlanOptions, split(PlanOptions, options)[0])
    except InputError as error:
        raise InputError(f"{scenario.file}: {str(error).removeprefix('--')}") from None
    return options


def _refuse_conflicts(
    options: PlanOptions, lines: Mapping[str, Any], has_scenario: bool, has_lines: bool
) -> None:
    if has_scenario and options.flexibility:
        raise InputError(
            "--flexibility would move trips from the times that --scenario sets. Leave one out."
        )
    if has_lines and "start" in lines:
        raise InputError("--start and --scenario both give lines. Put them all in the scenario.")


def _as_today(config: PlanConfig) -> Scenario:
    if not config.todays_lines:
        raise InputError("--scenario today needs a GTFS feed with lines that aren't kept.")
    return scenario_of(tomllib.loads(todays_scenario(config)), TODAYS_SCENARIO)


def _check_kinds(config: PlanConfig) -> None:
    main, *others = (kind.name for kind in config.week.kinds)
    for name in sorted(config.scenario.kinds - set(others)):
        if name == main:
            raise InputError(
                f"{config.scenario.file}: {name} is the kind of the day that is read, so its keys "
                "need no table of their own. Move them up, or give a --date of another kind."
            )
        raise InputError(f"{config.scenario.file}: {unknown('kind of day', name, others)}")


def notes_on(config: PlanConfig) -> list[str]:
    """Which trips and days are planned, and how the scenario is understood."""
    return [*config.division.notes, *config.week.notes, *remarks_on_scenario(config)]


def save_instance(config: PlanConfig, town: Mapping[str, Any], folder: Path) -> None:
    write_tables(config.network, folder)
    if any(town.values()):
        (folder / TOWN).write_text(json.dumps(town, separators=(",", ":")), encoding="utf-8")
    if isinstance(config, FeedConfig):
        (folder / _SOURCE).write_bytes(config.feed.zipped())


def stored_config(folder: PlanFolder) -> PlanConfig:
    """Earlier releases stored no scenario, and only a number of hours."""
    path, options = folder.path / INSTANCE, build(PlanOptions, folder.stored("options"))
    network, scenario = read_copy(path, folder.stored("instance")), Scenario()
    if folder.has("scenario") and (stored := folder.stored("scenario"))["table"]:
        scenario = scenario_of(stored["table"], stored["file"])
    share = folder.stored("hours_share") if folder.has("hours_share") else None
    publisher = build(PublishOptions, folder.stored("publisher"))
    periods = folder.stored("whole_periods") if folder.has("whole_periods") else options.day
    common = options, folder.line_options, publisher, scenario, share, periods
    if not folder.has("feed"):
        return NetworkConfig(
            network, day_of_network(network, parse_day(periods or USUAL_DAY)), *common
        )
    reading = build(ReadOptions, folder.stored("feed"))
    feed = feed_in_zip(read_bytes(path / _SOURCE), path / _SOURCE, reading.encoding, [])
    network, day = on_hops(network, read_planned_day(feed, reading))
    return FeedConfig(network, day, *common, feed)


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
    streets, lines = QuickestWays(network, day.stops.points), list[dict[str, Any]]()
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
