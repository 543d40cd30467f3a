"""What was found about one run, and how figures are compared."""

import math
from dataclasses import dataclass, field
from typing import Any

_ROUNDING = 1e-7  # another machine may add up in another order


@dataclass
class RunVerdict:
    folder: str
    instance: str
    instance_hash: str
    seeds: int
    scored: int = 0  # solutions that were scored again
    rerun: list[int] = field(default_factory=list)
    summary: dict[str, Any] | None = None  # from the new scores
    false: list[str] = field(default_factory=list)  # a sentence for each false figure
    unchecked: list[str] = field(default_factory=list)  # for each thing that couldn't be checked
    notes: list[str] = field(default_factory=list)


def agree(stated: Any, found: Any) -> bool:
    """Whether two values of JSON are the same but for rounding. Only shared keys are compared."""
    if isinstance(stated, dict) and isinstance(found, dict):
        return all(agree(stated[key], found[key]) for key in stated.keys() & found.keys())
    if isinstance(stated, list | tuple) and isinstance(found, list | tuple):
        return len(stated) == len(found) and all(map(agree, stated, found))
    if isinstance(stated, int | float) and isinstance(found, int | float):
        return math.isclose(stated, found, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    return bool(stated == found)
