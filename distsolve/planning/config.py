"""The configuration of a plan: all that its result depends on, with every default filled in.

A plan is made from a feed, or from a network that has none. `sources` has a subclass for each, so
no stage needs to ask which it is.
"""

import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.assessment.feeds import Operator
from distsolve.core.options import build
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.journey_options import JourneyOptions
from distsolve.planning.options import USUAL_DAY, PlanLineOptions, PlanOptions, PublishOptions
from distsolve.planning.sample import sampled
from distsolve.planning.scenario.scenario import MAIN, GivenLine, Scenario
from distsolve.planning.scenario.stops import StopFinder
from distsolve.planning.today.division import Division
from distsolve.planning.today.week import DayKind, SameDays, Week
from distsolve.problems.design.problem import DesignProblem
from distsolve.problems.frequencies.build_model import parse_headways
from distsolve.problems.frequencies.options import WalkingOptions
from distsolve.problems.routes.problem import RouteProblem
from distsolve.problems.service.instance import Drawing
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart, parse_day
from distsolve.transit.schedule.schedule import Route, unused_prefix
from distsolve.transit.schedule.trips import CLOSED, Trip, patterns_of
from distsolve.transit.streets.earth import Degrees
from distsolve.transit.vehicles.buses import Buses, Resources

_BUSY = 0.4  # of the peak's demand


class Outline(NamedTuple):
    """What the searches start from."""

    lines: list[GivenLine]  # the first candidate: today's, or those that the user gave
    drawing: Drawing
    design: DesignProblem | RouteProblem | None = None
    loose_design: DesignProblem | None = None  # without the defaults that may allow no design
    carried: Sequence[GivenLine] = ()  # every design gets these too


class DayTrips(NamedTuple):
    """The trips of some days of one kind. Each has its bus's number as its block."""

    name: str
    members: list[SameDays]
    trips: list[Trip]  # the first member's that stay, and then the lines'


@dataclass(frozen=True, eq=False)
class PlanConfig(ABC):
    network: Network
    day: ServiceDay  # today's service. Its first stops are the network's, in the same order
    options: PlanOptions
    given_lines: Mapping[str, Any]  # those of `PlanLineOptions` that the user gave
    publisher: PublishOptions
    scenario: Scenario
    hours_share: float | None  # of today's, unless --hours was a number
    whole_periods: str | None  # --day, before a scenario divided it or made it longer

    is_feed: ClassVar[bool]

    @abstractmethod
    def with_defaults(self, notes: list[str]) -> "PlanConfig":
        """Check the options of the service, and give each a value."""

    @property
    @abstractmethod
    def division(self) -> Division: ...

    @property
    @abstractmethod
    def week(self) -> Week: ...

    @property
    @abstractmethod
    def todays_lines(self) -> list[GivenLine]:
        """As a scenario would have them."""

    def unchanged_on(self, kind: str) -> set[str]:
        """The names of the scenario's lines that keep their published trips on a kind of day."""
        return set()

    @abstractmethod
    def outline(self) -> Outline: ...

    @abstractmethod
    def design_search(self, problem: DesignProblem | RouteProblem) -> dict[str, Any]: ...

    @abstractmethod
    def limits(self, today: Resources) -> Resources:
        """Those of a day that has so much today."""

    @abstractmethod
    def slowness(self, day: ServiceDay, parts: Sequence[DayPart]) -> tuple[float, ...]:
        """For each period, what the links' times are multiplied by."""

    @abstractmethod
    def other_trips(self, kind: DayKind) -> list[Trip]:
        """Those that carry a day's passengers, and that no plan changes."""

    @property
    @abstractmethod
    def old_routes(self) -> list[Route]:
        """Those that a line may take over."""

    @abstractmethod
    def new_route(self, name: str, line: Line) -> Route: ...

    @abstractmethod
    def feed_with(
        self, days: Sequence[DayTrips], routes: Mapping[str, Sequence[Route]]
    ) -> tuple[Feed, bytes, list[str]]:
        """The plan's feed, both open and as a file, and notes on what it couldn't keep.

        `routes` has those of each line's patterns, by the route that its trips have so far.
        """

    @abstractmethod
    def faults(self, written: Feed, days: Sequence[DayTrips]) -> Iterator[str]:
        """What the independent check finds."""

    @abstractmethod
    def operators(self, written: Feed, date: datetime.date) -> tuple[Operator, Operator]:
        """Today's service and the plan's, as `assess` takes them."""

    @cached_property
    def line_options(self) -> PlanLineOptions:
        suggests = self.given_lines.get("start") is None
        usual = self.network.options_for("routes", self.given_lines, searching=suggests)
        return build(PlanLineOptions, usual)

    @cached_property
    def parts(self) -> list[DayPart]:
        return parse_day(self.options.day or USUAL_DAY)

    @property
    def peak(self) -> int:
        """The position of the first period with the most demand."""
        return [part.share for part in self.parts].index(1)

    @property
    def main_kind(self) -> DayKind:
        return self.week.kinds[0]

    def key_of(self, kind: DayKind) -> str:
        """By which a scenario knows it."""
        return MAIN if kind is self.main_kind else kind.name

    @cached_property
    def staying(self) -> list[Trip]:
        return self.division.staying(self.day, self.parts)

    @property
    def fleet(self) -> int:
        assert self.options.fleet
        return self.options.fleet

    @property
    def most_hours(self) -> float:
        return float(self.options.hours or math.inf)

    @property
    def layover(self) -> float:
        return self.options.layover or 0

    @cached_property
    def headways(self) -> list[float]:
        """Longest first."""
        return sorted(set(parse_headways(self.options.headways, "--headways")), reverse=True)

    @cached_property
    def behaviour(self) -> Behaviour:
        usual, penalty = WalkingOptions(), self.line_options.transfer_penalty
        own = self.network.options_for("frequencies", {}, searching=True).get("longest_trip")
        longest = (own or usual.longest_trip) if self.network.zones else math.inf
        return Behaviour(self.options.wait_factor, penalty, 0.0, usual.walk_weight, longest)

    @cached_property
    def journeys(self) -> JourneyOptions:
        behaviour = self.behaviour
        usual = JourneyOptions(
            self.options.day or USUAL_DAY, transfer_penalty=behaviour.transfer_penalty
        )
        if not self.network.zones:
            return usual
        return replace(usual, longest_trip=min(behaviour.longest_trip, 1440))

    def todays_buses(self, day: ServiceDay) -> Buses:
        return Buses(day, None if self.is_feed else self.network, driving=self.network.driving)

    def buses(self, day: ServiceDay) -> Buses:
        """For the blocks that are written."""
        return replace(
            self.todays_buses(day), layover=math.ceil(60 * self.layover), with_dwells=True
        )

    @cached_property
    def today(self) -> Resources:
        return self.todays_buses(self.day).resources(self.day.chosen_trips)

    @property
    def position(self) -> Degrees:
        """Where the feed puts the network's stops."""
        return self.day.stops.position[: len(self.network.stops)]

    @cached_property
    def boarding_rules(self) -> NDArray[np.uint8]:
        """(2, stops): how a new line picks up and drops off, which is as today's buses mostly do.

        It is closed only if none of them does. That no one boards at a trip's end says nothing.
        """
        calls = np.zeros((2, len(self.network.stops), 4))
        for pattern in patterns_of(self.day.chosen_trips):
            np.add.at(calls[0], (pattern.stops[:-1], list(pattern.pickup[:-1])), len(pattern.trips))
            np.add.at(calls[1], (pattern.stops[1:], list(pattern.drop_off[1:])), len(pattern.trips))
        calls[..., CLOSED] = (calls[..., CLOSED] > 0) / 2
        return calls.argmax(axis=2).astype(np.uint8)

    @cached_property
    def routes_on_hops(self) -> dict[tuple[int, int], dict[str, int]]:
        """How many of each chosen route's trips drive each hop."""
        routes: dict[tuple[int, int], dict[str, int]] = {}
        for pattern in patterns_of(self.day.chosen_trips):
            for hop in dict.fromkeys(pairwise(pattern.stops)):
                own = routes.setdefault(hop, {})
                own[pattern.route] = own.get(pattern.route, 0) + len(pattern.trips)
        return routes

    def line_route(self, at: int) -> str:
        """Until the lines are published, their trips have this route. `at` counts from 0."""
        return f"{self.line_prefix}{at + 1}"

    @cached_property
    def line_prefix(self) -> str:
        return unused_prefix("line", self.day.schedule.routes) + "-"

    @cached_property
    def searched(self) -> Network:
        """The network that the design gets. Under a capacity, it needs the whole demand.

        Lines are designed for the slowest of the busy periods, so their buses do for all.
        """
        network = self.network if self.options.capacity else sampled(self.network)
        factors = zip(self.parts, self.slowness(self.day, self.parts), strict=True)
        if (slowness := max(own for part, own in factors if part.share >= _BUSY)) == 1:
            return network
        return replace(network, minutes=np.ceil(60 * network.minutes * slowness) / 60)

    @property
    @abstractmethod
    def turn_within(self) -> float:
        """The metres within which a bus may turn from one stop to another."""

    @cached_property
    def streets(self) -> QuickestWays:
        return QuickestWays(self.network, self.day.stops.points, self.turn_within)

    @cached_property
    def stop_finder(self) -> StopFinder:
        return StopFinder(self.network, self.day.stops, self.streets, self.scenario.file)

    @cached_property
    def scenario_lines(self) -> list[GivenLine]:
        return list(map(self.stop_finder.line, self.scenario.lines))
