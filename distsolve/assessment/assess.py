"""From the options of `assess` to its folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from distsolve.assessment import files
from distsolve.assessment.drivers import Drivers
from distsolve.assessment.feeds import Source, read_feeds
from distsolve.assessment.findings import Settings, assess_feeds
from distsolve.assessment.map_data import map_data
from distsolve.assessment.options import (
    RateOptions,
    RunOptions,
)
from distsolve.assessment.result import Assessment
from distsolve.core.options import build, split
from distsolve.engine.options import OutputOptions
from distsolve.formats.estimate_files import estimate_files
from distsolve.formats.folders import ASSESSMENT, check_free, filling, new_folder
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.networks.zones.facts import read_zone_facts
from distsolve.formats.options import AgencyOptions, BlockOptions, ReadOptions
from distsolve.formats.surroundings import read_passengers, read_streets
from distsolve.formats.text_files import write_atomically
from distsolve.problems.duties.options import DriverOptions
from distsolve.report.page import write_report
from distsolve.results.manifest import versions
from distsolve.transit.routing.warm_up import compile_routers

T = TypeVar("T")


def run_assessment(
    sources: Sequence[Source],
    options: Mapping[str, Any],
    notify: Callable[[str], None],
    command: Sequence[str] = (),
) -> Assessment:

    def chosen(group: type[T]) -> T:
        return build(group, split(group, options)[0])

    journeys, reading, out = chosen(JourneyOptions), chosen(BlockOptions), chosen(OutputOptions).out
    running, demand = chosen(RunOptions), chosen(ReadOptions)
    notes, told = list[str](), set[str]()
    rates, crew = chosen(RateOptions), chosen(DriverOptions)
    has_drivers = crew != DriverOptions() or rates.cost_per_paid_hour is not None
    drivers = Drivers(crew, notes) if has_drivers else None
    settings = Settings(journeys, reading, rates, drivers, workers=running.workers)
    out = None if out is None else Path(out)
    journeys.check()
    if out:
        check_free(out)

    def progress(message: str) -> None:
        for line in dict.fromkeys([*notes, message]):
            if line and line not in told:
                told.add(line)
                notify(line)

    feeds = read_feeds(sources, reading, notes)
    days, agency = [feed.day for feed in feeds], chosen(AgencyOptions)
    if streets := read_streets(agency.streets, days, notes):
        feeds = [feed.by_road(streets.driving_times) for feed in feeds]
    facts = read_zone_facts(demand, agency.groups, notes)
    compile_routers(notify)
    town = read_passengers(
        days,
        demand,
        notes,
        boardings=agency.boardings,
        streets=streets,
        journeys=journeys,
        cpus=settings.cpus,
    )
    town = replace(town, facts=facts)
    findings = assess_feeds(feeds, town, settings, notes, progress)
    progress("")
    tables, folder = files.all_tables(findings), new_folder(out, f"{feeds[-1].name}-assess")
    with filling(folder):
        files.write_tables(folder, findings, tables)
        if town.is_estimated:
            for name, content in estimate_files(town, findings.points).items():
                write_atomically(folder / name, content)
        if running.matrix:
            files.write_matrix(folder / "matrix.csv", findings)
        drawn = map_data(findings, background=streets.background if streets else None)
        stored = files.stored_json(findings, drawn, command=list(command), versions=versions())
        write_atomically(folder / ASSESSMENT, stored)
    write_report([folder])
    return Assessment(folder, files.rounded(findings.document), tables, findings)
