"""An assessment's stored findings, and the ways in which its numbers are written."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from distsolve.formats.gtfs.routes import BUSES
from distsolve.transit.schedule.clock import clock_seconds

Row = Mapping[str, Any]

REACH_SHOWN = 45  # minutes, where there is room for only one


class Stored:
    """Feeds are numbered from 0, and each later one is compared with the first."""

    def __init__(self, document: Row) -> None:
        self.document, self.feeds, self.weights = document, document["feeds"], document["weights"]
        self.names: list[str] = [feed["name"] for feed in self.feeds]
        self.is_on_earth: bool = document.get("on_earth", True)
        self._rows = defaultdict[tuple[str, str], list[Row]](list)
        for table, rows in document["tables"].items():
            for row in rows:
                self._rows[table, row["feed"]].append(row)

    def rows(self, table: str, feed: int) -> Sequence[Row]:
        return self._rows[table, self.names[feed]]

    @property
    def later(self) -> range:
        return range(1, len(self.feeds))

    @property
    def reach_key(self) -> str:
        """Jobs, if they are known."""
        kinds = (f"{kind}_{REACH_SHOWN}" for kind in ("jobs", "people", "destinations"))
        return next(key for key in kinds if key in self.feeds[0]["reach"])

    def stops_that_lose(self, feed: int) -> tuple[list[int], list[int]]:
        """Those that lose all their calls, and those that lose half or more, the worst first."""
        before, after = self.rows("stops", 0), self.rows("stops", feed)
        worse = [at for at, old in enumerate(before) if 0 < old["calls"] >= 2 * after[at]["calls"]]
        worse.sort(
            key=lambda at: (
                -after[at]["metres_to_a_bus"],
                after[at]["calls"] / before[at]["calls"],
                -before[at]["calls"],
            )
        )
        lost = [at for at in worse if not after[at]["calls"]]
        return lost, [at for at in worse if after[at]["calls"]]

    def stops_with_a_shorter_day(self, feed: int) -> list[int]:
        """Of the other stops, those whose first bus is an hour later, or whose last is earlier."""
        listed, lost = {at for own in self.stops_that_lose(feed) for at in own}, {}
        for at, (old, new) in enumerate(
            zip(self.rows("stops", 0), self.rows("stops", feed), strict=True)
        ):
            if old["calls"] and at not in listed:
                later, earlier = (
                    clock_seconds(new[end]) - clock_seconds(old[end]) for end in ("first", "last")
                )
                lost[at] = max(later, -earlier)
        return sorted((at for at in lost if lost[at] >= 3600), key=lost.__getitem__, reverse=True)

    @property
    def vehicles(self) -> str:
        modes = {mode for feed in self.feeds for mode in feed["modes"].split(",")}
        return "buses" if modes <= {*BUSES, ""} else "vehicles"

    def of(self, feed: int, text: str) -> str:
        """A heading, with the feed's name if it could be another's."""
        return f"{text}: {self.names[feed]}" if len(self.feeds) > 2 else text


def number(value: float | None, digits: int = 0) -> str:
    return "-" if value is None else f"{round(value, digits) + 0.0:,.{digits}f}"


def signed(value: float | None, digits: int = 0) -> str:
    return (
        number(value, digits) if not value or not round(value, digits) else f"{value:+,.{digits}f}"
    )


def reach_label(key: str) -> str:
    kind, _, minutes = key.partition("_")
    return f"{kind.capitalize()} within {minutes} minutes" + ", %" * (kind == "destinations")


def reach_digits(key: str) -> int:
    return int(key.startswith("destinations"))


def long_date(text: str) -> str:
    date = datetime.date.fromisoformat(text)
    return f"{date:%A} {date.day} {date:%B %Y}"
