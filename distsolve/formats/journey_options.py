"""The options that say when passengers travel, and what a journey costs them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from distsolve.core.errors import InputError
from distsolve.core.options import option
from distsolve.transit.schedule.day_parts import parse_day

_MOST_MARGINS, _LONGEST_MARGIN = 12, 120


@dataclass(frozen=True)
class JourneyOptions:
    heading: ClassVar[str] = "The passengers"

    day: str | None = option(
        None,
        "When each period starts, with its demand as a share of the peak's; then the day's end. "
        "Default: all the service, with shares from the first feed's.",
        metavar="TIME=SHARE,...,TIME",
    )
    walk_weight: float = option(
        2.0, "The minutes that a minute's walk counts as.", least=0.1, most=1000, metavar="X"
    )
    wait_weight: float = option(
        2.0, "The minutes that a minute's wait counts as.", least=0.1, most=10, metavar="X"
    )
    transfer_penalty: float = option(
        5.0, "Minutes added for each transfer.", least=0, most=1e9, metavar="MIN"
    )
    transfer_margins: str | float | Sequence[float] = option(
        "1,2,3,4",
        "The minutes that a transfer may need beyond its walk, as buses run late. All are "
        "as likely.",
        metavar="MIN,MIN",
    )
    longest_trip: float = option(
        180.0,
        "A trip that would cost more counts as this much, and as unserved.",
        least=1,
        most=1440,
        metavar="MIN",
    )

    def check(self) -> None:
        """Raise InputError for a fault that would otherwise come only after the feeds are read."""
        _ = self.margins, self.day is not None and parse_day(str(self.day))

    @property
    def margins(self) -> tuple[int, ...]:
        """In seconds, and in order."""
        given = self.transfer_margins
        try:
            listed = str(given).split(",") if isinstance(given, str | int | float) else given
            minutes = [float(each) for each in listed]
        except (TypeError, ValueError):
            minutes = [math.nan]
        if not 0 < len(minutes) <= _MOST_MARGINS or not all(
            0 <= each <= _LONGEST_MARGIN for each in minutes
        ):
            raise InputError(
                f"--transfer-margins takes up to {_MOST_MARGINS} times from 0 to {_LONGEST_MARGIN} "
                f'minutes, such as 2,4,6; not "{given}".'
            )
        return tuple(sorted(round(60 * each) for each in minutes))
