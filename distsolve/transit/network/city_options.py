"""The generator's options, apart from it so that `--help` needn't import SciPy."""

from dataclasses import dataclass
from typing import ClassVar

from distsolve.core.options import option


@dataclass(frozen=True)
class CityOptions:
    heading: ClassVar[str] = "The city"

    stops: int = option(100, "How many stops.", least=3, metavar="N")
    zones: int | None = option(
        None, "Put demand at only this many stops. Default: at all.", least=2, metavar="N"
    )
    seed: int = option(0, "The same seed gives the same city.", least=0, metavar="N")
