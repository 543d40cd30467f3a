"""From the options of `assess` to its folder."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from distsolve.assessment import files
from distsolve.assessment.feeds import Source, read_feeds
from distsolve.assessment.findings import Settings, assess_feeds
from distsolve.assessment.options import (
    RateOptions,
    RunOptions,
)
from distsolve.assessment.result import Assessment
from distsolve.core.options import build, split
from distsolve.engine.options import OutputOptions
from distsolve.formats.folders import ASSESSMENT, check_free, filling, new_folder
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.options import BlockOptions, ReadOptions
from distsolve.formats.text_files import write_atomically
from distsolve.formats.town import read_town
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
    settings = Settings(journeys, reading, chosen(RateOptions), workers=running.workers)
    out = None if out is None else Path(out)
    journeys.check()
    if out:
        check_free(out)
    notes, told = list[str](), set[str]()

    def progress(message: str) -> None:
        for line in dict.fromkeys([*notes, message]):
            if line and line not in told:
                told.add(line)
                notify(line)

    feeds = read_feeds(sources, reading, notes)
    town = read_town([feed.day for feed in feeds], demand, notes)
    compile_routers(progress)
    findings = assess_feeds(feeds, town, settings, notes, progress)
    progress("")
    tables, folder = files.all_tables(findings), new_folder(out, f"{feeds[-1].name}-assess")
    with filling(folder):
        files.write_tables(folder, findings, tables)
        if town.is_estimated:
            files.write_estimate(folder, town, findings)
        if running.matrix:
            files.write_matrix(folder / "matrix.csv", town, findings)
        stored = files.stored_json(findings, command=list(command), versions=versions())
        write_atomically(folder / ASSESSMENT, stored)
    write_report([folder])
    return Assessment(folder, files.rounded(findings.document), tables, findings)
