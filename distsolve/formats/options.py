"""Options that settle what a file leaves open."""

from dataclasses import dataclass
from typing import Literal

from distsolve.core.options import option


@dataclass(frozen=True)
class TextOptions:
    encoding: str | None = option(
        None, "The files' encoding, if it is neither UTF-8 nor UTF-16.", metavar="NAME"
    )


@dataclass(frozen=True)
class ReadOptions(TextOptions):
    decimal: Literal["point", "comma"] | None = option(
        None, "The decimal mark, where a number such as 1,234 leaves it open."
    )
    repeats: Literal["first", "last", "min", "max", "mean", "sum"] | None = option(
        None, "What to take when a link or a pair of stops is listed more than once."
    )
    two_way: bool = option(False, "Make a link that is listed in one direction run both ways.")
