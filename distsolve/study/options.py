"""The options of the commands that work on many runs."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from distsolve.core.options import option
from distsolve.kinds.registry import KINDS


@dataclass(frozen=True)
class GapOptions:
    heading: ClassVar[str] = "Gaps"

    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = option(
        None,
        "The best objective known, or a table with the columns case and value. Default: what the "
        "runs were given, or the best published.",
        metavar="VALUE|FILE",
    )


@dataclass(frozen=True)
class VersionOptions:
    heading: ClassVar[str] = "Versions"

    mix_versions: bool = option(False, "Put seeds together although their searches differ.")


@dataclass(frozen=True)
class StudyOptions(VersionOptions):
    heading: ClassVar[str] = "The study"

    seeds: int | str | Iterable[int] | None = option(
        None, "The seeds of every cell, in place of the file's.", metavar="SEEDS"
    )
    shard: str | None = option(
        None,
        "Run only the Ith of N fair parts, counting from 1. `merge` joins them.",
        metavar="I/N",
    )


@dataclass(frozen=True)
class DryRunOptions:
    heading: ClassVar[str] = "The study"

    dry_run: bool = option(False, "Check and list the cells, and run nothing.")


@dataclass(frozen=True)
class VerifyOptions:
    heading: ClassVar[str] = "Verifying"

    rerun: int = option(
        2,
        "How many seeds of each run to run again: its best, and others at random.",
        least=0,
        metavar="N",
    )
    run_code: bool = option(
        False, "Run any method, problem or extra cost of the folder's own. It can do anything."
    )


@dataclass(frozen=True)
class ReportOptions(GapOptions):
    heading: ClassVar[str] = "The report"

    target: float | None = option(
        None, "The objective whose time to reach is drawn. Default: the best median.", metavar="X"
    )
    figures: Literal["svg", "pdf", "png"] | None = option(
        None, "Also save each figure, in FOLDER/figures."
    )
    geojson: bool = option(False, "Also save the best routes as GeoJSON.")
    out: str | os.PathLike[str] | None = option(
        None,
        "Where to write it. Default: FOLDER, or for several a new folder under runs/.",
        metavar="FOLDER",
    )


@dataclass(frozen=True)
class ScaleOptions:
    heading: ClassVar[str] = "The study"

    problem: str = option("routes", "Which problem.", choices=KINDS)
    instance: str | None = option(
        None, "For a study over workers. Default: demo.", metavar="INSTANCE"
    )
    workers: str | Iterable[int] | None = option(
        None,
        "Numbers of workers to compare. Default: 1, 2, 4, ... up to the CPUs.",
        metavar="1,2,4",
    )
    sizes: str | Iterable[int] | None = option(
        None,
        "Study generated instances of these sizes instead: stops, or lines for timetable.",
        metavar="50,100,200",
    )
    within: float = option(
        2.0,
        "The target is this many percent from the best that any method found at each size.",
        least=0,
        metavar="PERCENT",
    )
