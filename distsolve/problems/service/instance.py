"""What the search for one kind of day's service is given. Times of day are whole minutes."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.lines import Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import Zones
from distsolve.transit.routing.system import Moments, TransitSystem, Weights, moments_of
from distsolve.transit.schedule.calendar import Service
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.buses import Buses, Resources

FREE = -1
"""In place of a position among the terms, for a line of which nothing is fixed."""

Patterns = tuple[Pattern, ...]
Span = tuple[int, int]


class ScheduledLine(NamedTuple):
    """Each pattern leaves whole headways before and after its offset, within the span.

    So a headway that divides the hour gives the same minutes in every hour.
    """

    patterns: Patterns  # out and back, or else one
    headways: tuple[float, ...]  # for each period; 0 where it doesn't run
    offsets: tuple[int, ...]  # for each pattern
    span: Span  # no trip starts before the first minute, or after the last
    terms: int = FREE


class Terms(NamedTuple):
    """What is fixed of one line. None leaves a thing open."""

    name: str
    patterns: Patterns | None
    headways: tuple[float | None, ...]
    offsets: tuple[int, ...] | None = None
    span: Span | None = None
    must_run: bool = True
    tie: str = ""  # lines that have the same get the same headways and span


class LineLimits(NamedTuple):
    """Those on a pattern's size, and on a line's shape."""

    min_stops: float = 2
    max_stops: float = math.inf
    min_minutes: float = 0
    max_minutes: float = math.inf
    max_detour: float = math.inf
    max_one_way: float = 1


class Drawing(NamedTuple):
    """How lines may be drawn."""

    asked: LineLimits = LineLimits()  # by the user
    usual: LineLimits = LineLimits()  # a move takes no line further beyond these
    turn_within: float = 0  # metres
    most_lines: float = math.inf
    most_length: float = math.inf  # minutes, as the sum of the lines' mean patterns
    may_add: bool = False
    donors: tuple[Patterns, ...] = ()  # lines from which others may take their streets


class Need(NamedTuple):
    """So many trips must call at one of some stops, from one minute to another inclusive."""

    stops: tuple[int, ...]
    trips: int
    first: int
    last: int
    is_arrival: bool  # if not, it is departures that count
    text: str  # what it asks for, as a clause
    terms: int = FREE  # if given, only that line counts


class Pulse(NamedTuple):
    """Buses leave a hub together every so often, having all been there for some minutes."""

    stops: tuple[int, ...]
    every: int
    minute: int
    wait: int
    terms: tuple[int, ...]  # of its lines. With none, it is for all that call there
    text: str


class Policies(NamedTuple):
    needs: tuple[Need, ...] = ()
    pulses: tuple[Pulse, ...] = ()
    longest_headway: float = math.inf
    coverage: tuple[int, ...] = ()  # for each zone, the trips that must call within its reach
    most_minutes: tuple[float, ...] = ()  # for each zone, what a trip from it may cost on average
    capacity: float | None = None


class DayLimit(NamedTuple):
    """The days of one kind may differ a little in the trips that stay, and in today's resources."""

    date: str
    staying: list[Trip]
    most: Resources


class Operation(NamedTuple):
    """How the lines are run."""

    parts: tuple[DayPart, ...]
    slowness: tuple[float, ...]  # for each period, what the links' times are multiplied by
    headways: tuple[float, ...]  # to choose from, the longest first
    layover: float  # minutes
    flexibility: float  # the share of a headway by which trips may yet move
    is_feed: bool  # if not, every line runs all day, and deadheads follow the links
    line_prefix: str  # until the lines have names, their trips' route is this and a number


@dataclass(frozen=True, eq=False)
class ServiceInstance:
    network: Network  # its stops are the schedule's first
    schedule: Schedule  # for its stops, routes and transfer rules
    others: list[Trip]  # those that carry passengers and take no bus, at this day's times
    overnight: list[Trip]  # those of the day before that keep buses busy
    days: list[DayLimit]  # passengers are routed on the first
    boarding_rules: Array  # (2, stops): how a line picks up and drops off
    operation: Operation
    weights: Weights
    behaviour: Behaviour  # for the loads, under a capacity
    drawing: Drawing
    policies: Policies
    terms: tuple[Terms, ...]
    start: tuple[ScheduledLine, ...]  # its open headways need not be on the list

    @property
    def parts(self) -> Sequence[DayPart]:
        return self.operation.parts

    @property
    def staying(self) -> list[Trip]:
        return self.days[0].staying

    @property
    def whole_day(self) -> Span:
        return math.ceil(self.parts[0].start), math.ceil(self.parts[-1].end) - 1

    @cached_property
    def moments(self) -> Moments:
        return moments_of(self.parts)

    @cached_property
    def zones(self) -> Zones:
        return self.network.zones_or_stops.with_all_origins()

    @cached_property
    def points(self) -> Floats:
        return np.nan_to_num(self.schedule.stops.points)

    def system(self, trips: Sequence[Trip]) -> TransitSystem:
        """The lines' trips, with all the others."""
        return TransitSystem(self.schedule, [*self.staying, *trips, *self.others], self.zones)

    @cached_property
    def buses(self) -> Buses:
        """As `assess` counts them, with no least layover."""
        late = [replace(trip.moved(DAY), is_overnight=False, service="") for trip in self.overnight]
        date = datetime.date.fromisoformat(self.days[0].date)
        calendar = {"": Service(added=(date.toordinal() - 1,))}
        schedule = replace(self.schedule, trips=late, calendar=calendar)
        day = ServiceDay(schedule, date, schedule.routes.keys(), [])
        streets = None if self.operation.is_feed else self.network
        return Buses(day, streets, driving=self.network.driving)

    def terms_of(self, line: ScheduledLine) -> Terms:
        return self._no_terms if line.terms == FREE else self.terms[line.terms]

    @cached_property
    def _no_terms(self) -> Terms:
        return Terms("", None, (None,) * len(self.parts), must_run=False)

    def name_of(self, line: ScheduledLine) -> str:
        """For a message."""
        ends = (self.network.name_of(line.patterns[0][at]) for at in (0, -1))
        name = self.terms_of(line).name
        return f"line {name}" if name else "the line from " + " to ".join(ends)
