"""The work that a run's replicas did, and whether two methods' evaluations stand for the same."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from distsolve.results.stored_run import StoredRun

NOTABLE_SECONDS = 1.0  # a shorter time is mostly noise, and isn't worth a warning

_UNLIKE_SHARES = 2.0  # the factor between two methods' shares of full scores that gets a warning
_UNLIKE_SPEEDS = 3.0  # likewise, between their evaluations a second


@dataclass(frozen=True)
class Effort:
    """Medians over the replicas that didn't fail. A figure that no record has is None."""

    evaluations: float | None
    full_scores: float | None
    seconds: float | None
    setup_seconds: float | None


def effort_of(run: StoredRun) -> Effort:
    columns = run.journal.efforts[~run.journal.failed].T
    known = (column[~np.isnan(column)] for column in columns)
    return Effort(*(float(np.median(column)) if len(column) else None for column in known))


def effort_warnings(case: str, efforts: Mapping[str, Effort]) -> Iterator[str]:
    """`efforts` has those of one case's methods, by their names."""
    if unlike := _unlike_shares(efforts) or _unlike_speeds(efforts):
        yield (
            f"On {case}, the methods' evaluations mean different work: {unlike}. Equal numbers of "
            "them are not equal effort, so compare the seconds too."
        )
    for name, effort in efforts.items():
        if (setup := effort.setup_seconds or 0.0) > max(NOTABLE_SECONDS, effort.seconds or 0.0):
            yield (
                f"On {case}, {name} took {setup:,.1f} s to set up, which no budget counts, and "
                f"{effort.seconds:,.1f} s to search."
            )


def _unlike_shares(efforts: Mapping[str, Effort]) -> str | None:
    shares = {
        name: 100 * effort.full_scores / effort.evaluations
        for name, effort in efforts.items()
        if effort.evaluations and effort.full_scores is not None
    }
    if not shares or max(shares.values()) <= _UNLIKE_SHARES * min(shares.values()):
        return None
    listed = ", ".join(f"{_rounded(share)} for {name}" for name, share in shares.items())
    return f"the full scores in 100 evaluations are {listed}"


def _unlike_speeds(efforts: Mapping[str, Effort]) -> str | None:
    """Two exact scores can differ in work too, as when one is an update and one a programme."""
    speeds = {
        name: effort.evaluations / effort.seconds
        for name, effort in efforts.items()
        if effort.evaluations and effort.seconds
    }
    if all((efforts[name].seconds or 0.0) < NOTABLE_SECONDS for name in speeds):
        return None
    if max(speeds.values()) <= _UNLIKE_SPEEDS * min(speeds.values()):
        return None
    listed = ", ".join(f"{_rounded(speed)} for {name}" for name, speed in speeds.items())
    return f"the evaluations in a second are {listed}"


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"
