"""The option `extra_cost`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from distsolve.core.options import option

CostFunction = Callable[[Any], float]


@dataclass(frozen=True)
class ExtraCostOptions:
    heading: ClassVar[str] = "An objective of your own"

    extra_cost: str | CostFunction | None = option(
        None,
        "A Python function of the solution, which is added to the objective. Infinity forbids.",
        metavar="FILE.py:NAME",
    )
