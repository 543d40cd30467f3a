"""The options that every solving command has."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from distsolve.core.options import option

ArchiveMode = Literal["auto", "shared", "local", "off"]


@dataclass(frozen=True)
class SearchOptions:
    """What decides the results, and what they are measured against."""

    heading: ClassVar[str] = "The search"

    algorithm: str | type | None = option(
        None, "The name of an algorithm, or file.py:Class for your own.", metavar="NAME"
    )
    set: Mapping[str, Any] | list[str] | None = option(
        None, "A parameter of the algorithm. May be repeated.", metavar="KEY=VALUE"
    )
    seeds: int | str | Iterable[int] | None = option(
        None,
        "30 for seeds 0 to 29, or a range such as 100-129. Default: mostly 10.",
        metavar="SEEDS",
    )
    evaluations: int | None = option(
        None,
        "Candidates that each replica may score. With this budget, results are repeatable.",
        least=1,
        most=10**18,
        metavar="N",
    )
    time: float | None = option(None, "Search time for each replica.", above=0, metavar="SECONDS")
    cooperate: bool = option(
        False,
        "Let the replicas build on each other's work, in rounds. For routes, design, retime and "
        "duties.",
    )
    target: float | None = option(
        None, "End a replica once its objective is as good as this.", metavar="VALUE"
    )
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = option(
        None,
        "The best objective known, to give gaps to. A table may list one for each instance.",
        metavar="VALUE|FILE",
    )


@dataclass(frozen=True)
class ClusterOptions:
    heading: ClassVar[str] = "Where it runs"

    address: str | None = option(
        None, "Join this Ray cluster. Default: a private Ray on this machine.", metavar="HOST:PORT"
    )


@dataclass(frozen=True)
class WorkerOptions(ClusterOptions):
    heading: ClassVar[str] = "Where it runs"

    workers: int | None = option(
        None,
        "Replicas at a time. Default: one for each CPU. 0 runs in this process, without Ray.",
        least=0,
        metavar="N",
    )


@dataclass(frozen=True)
class EngineOptions(WorkerOptions):
    """What decides only where and how fast the replicas run."""

    heading: ClassVar[str] = "Where it runs"

    archive: ArchiveMode = option(
        "auto",
        "Whose scores a replica may reuse: all workers' (shared), its own worker's (local), or no "
        "one's (off). auto shares them where that pays.",
    )
    archive_memory: float = option(
        32,
        "Megabytes of scores in each worker, and again in the shared archive.",
        least=0.1,
        most=65536,
        metavar="MB",
    )
    checkpoint_every: float = option(
        60, "How often a long replica saves its state.", above=0, metavar="SECONDS"
    )
    hung_after: float | None = option(
        None,
        "End a seed that gives no sign of life for this long. Default, for your own code: 120, or "
        "ten times --time if that is more.",
        above=0,
        metavar="SECONDS",
    )


@dataclass(frozen=True)
class OutputOptions:
    heading: ClassVar[str] = "Output"

    out: str | os.PathLike[str] | None = option(
        None, "The folder for the results. Default: a new one under runs/.", metavar="FOLDER"
    )


@dataclass(frozen=True)
class ResumeOptions:
    heading: ClassVar[str] = "Resuming"

    seeds: int | str | Iterable[int] | None = option(
        None, "Extend the run to these seeds too, such as 100 for 0 to 99.", metavar="SEEDS"
    )
    mix_versions: bool = option(False, "Go on although the search has changed since the run began.")
