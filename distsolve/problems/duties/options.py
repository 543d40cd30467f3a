"""The options and the algorithms of `duties`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from distsolve.core.options import option
from distsolve.formats.options import BlockOptions

ALGORITHMS = {
    "anneal": "distsolve.problems.duties.search.anneal:Anneal",
    "vns": "distsolve.problems.duties.search.vns:Vns",
}
"""Each name for --algorithm, and the class that is loaded for it. The first is the default."""


@dataclass(frozen=True)
class DriverOptions:
    heading: ClassVar[str] = "The drivers"

    rules: str | os.PathLike[str] | Mapping[str, Any] | None = option(
        None,
        "The drivers' rules and pay: a TOML file, or the preset eight-hour or benchmark.",
        metavar="FILE|NAME",
    )
    relief_points: str | Sequence[str] | None = option(
        None,
        "The stops at which drivers may change, by id or name, beside the garage. Default: "
        "termini, which stands for all of those.",
        metavar="STOP,STOP",
    )


@dataclass(frozen=True)
class FeedDutyOptions(DriverOptions, BlockOptions):
    heading: ClassVar[str] = "The drivers"

    reblock: bool = option(False, "Chain the trips into the fewest buses, though they have blocks.")
