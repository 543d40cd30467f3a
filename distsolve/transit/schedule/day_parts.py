"""The periods of a service day, each with its share of the peak's demand."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from distsolve.core.errors import InputError
from distsolve.transit.schedule.clock import clock_seconds, clock_text

LATEST_END, _MOST_PERIODS = 48 * 60, 48


class DayPart(NamedTuple):
    start: float  # minutes
    end: float
    share: float  # 1 at the peak, and 0 for no service

    def __str__(self) -> str:
        return "-".join(clock_text(each)[:-3] for each in (self.start, self.end))

    @property
    def minutes(self) -> float:
        return self.end - self.start

    @property
    def weight(self) -> float:
        """Its demand, in hours of the peak's."""
        return self.share * self.minutes / 60

    @property
    def seconds(self) -> tuple[float, float]:
        return 60 * self.start, 60 * self.end

    def has(self, second: int) -> bool:
        return 60 * self.start <= second < 60 * self.end


def parse_day(text: str) -> list[DayPart]:
    """The periods that have service."""
    *periods, (end, _, extra) = (each.partition("=") for each in text.split(","))
    times = [clock_seconds(each) / 60 for each in (*(start for start, *_ in periods), end)]
    try:
        shares = [float(share) for *_, share in periods]
    except ValueError:
        shares = []
    in_order = all(start < end <= LATEST_END for start, end in pairwise(times))
    usable = any(shares) and all(0 <= each < math.inf for each in shares)
    if extra or not in_order or not usable or len(shares) > _MOST_PERIODS:
        raise InputError(
            f"--day must give up to {_MOST_PERIODS} periods in order, each with its start and "
            f'demand, and then the end, such as 06:00=0.5,07:00=1,09:00=0.6,22:00; not "{text}". '
            "Past midnight, count on from 24:00."
        )
    spans = zip(pairwise(times), shares, strict=True)
    return [DayPart(start, end, share / max(shares)) for (start, end), share in spans if share]


def peak_hours(parts: Sequence[DayPart]) -> float:
    """How many hours of the peak's service the whole day's comes to.

    By the square-root rule, the best frequency grows with the root of the demand.
    """
    return sum(math.sqrt(part.share) * part.minutes / 60 for part in parts)
