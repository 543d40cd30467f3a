"""One route set, as a file has it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from distsolve.core.errors import InputError
from distsolve.transit.network.lines import route_of_patterns
from distsolve.transit.network.network import Network, StopId
from distsolve.transit.network.written_lines import WrittenLine, as_patterns, read_lines


@dataclass
class TitledRoutes:
    title: str
    lines: list[WrittenLine] = field(default_factory=list)
    trips_an_hour: list[float] = field(default_factory=list)  # one for each line, or none
    notes: list[str] = field(default_factory=list)  # what was assumed in reading it

    @property
    def routes(self) -> list[list[StopId]]:
        """Each line as one list of stops. That is a round trip if its two directions differ."""
        return [
            list(route_of_patterns(each["patterns"]) if isinstance(each, Mapping) else each)
            for each in self.lines
        ]

    def headways(self, location: object) -> list[float] | None:
        if 0 in self.trips_an_hour:
            line = self.trips_an_hour.index(0) + 1
            raise InputError(
                f"{location}: line {line} has 0 trips an hour. Take it out, or give it some."
            )
        return [float(f"{60 / each:.14g}") for each in self.trips_an_hour] or None

    def with_headways(self, network: Network, location: object) -> list[dict[str, Any]]:
        """Each line as a dictionary, with its headway if the set has them."""
        lines = read_lines(network, self.lines, str(location))
        headways = self.headways(location) or [math.nan] * len(lines)
        return [as_patterns(network, *each) for each in zip(lines, headways, strict=True)]
