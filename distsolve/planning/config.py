"""The configuration of a plan: all that its result depends on, with every default filled in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.routes import routes_named
from distsolve.planning.buses import Buses
from distsolve.planning.options import USUAL_DAY, PlanLineOptions, PlanOptions, PublishOptions
from distsolve.planning.sample import sampled
from distsolve.planning.today.division import Division, divide
from distsolve.planning.today.slowness import slowness
from distsolve.problems.frequencies.build_model import parse_headways
from distsolve.problems.frequencies.options import WalkingOptions
from distsolve.problems.retiming.synchronising.instance import parse_waits
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.lines import DEFAULT_HEADWAYS
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart, parse_day
from distsolve.transit.schedule.periods import periods_of
from distsolve.transit.schedule.schedule import unused_prefix
from distsolve.transit.schedule.trips import CLOSED, patterns_of, revenue_hours
from distsolve.transit.streets.earth import Degrees
from distsolve.transit.vehicles.solve import solved

_CLOCK_FACE = 120, 60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2
_LONGEST_LAYOVER = 10  # minutes, of a default
_BUSY = 0.4  # of the peak's demand


@dataclass(frozen=True, eq=False)
class PlanConfig:
    network: Network
    source_feed: Feed | None
    day: ServiceDay  # today's service. Its first stops are the network's, in the same order
    options: PlanOptions
    given_lines: Mapping[str, Any]  # those of `PlanLineOptions` that the user gave
    publisher: PublishOptions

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
    def fleet(self) -> int:
        assert self.options.fleet
        return self.options.fleet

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

    @property
    def todays_buses(self) -> Buses:
        return Buses(self.day, None if self.source_feed else self.network)

    @cached_property
    def buses(self) -> Buses:
        return replace(self.todays_buses, layover=math.ceil(60 * self.layover), with_dwells=True)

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
    def hops_of_routes(self) -> dict[str, set[tuple[int, int]]]:
        """Those that each chosen route drives. The routes that the plan replaces come first."""
        hops: dict[str, set[tuple[int, int]]] = {line.route: set() for line in self.division.lines}
        for pattern in patterns_of(self.day.chosen_trips):
            hops.setdefault(pattern.route, set()).update(pairwise(pattern.stops))
        return hops

    def line_route(self, number: int) -> str:
        return f"{self.line_prefix}{number}"

    @cached_property
    def line_prefix(self) -> str:
        """Until the new lines have names, their trips' route is this and a number."""
        return unused_prefix("line", self.day.schedule.routes) + "-"

    @cached_property
    def todays_fleet(self) -> int:
        return self.todays_buses.count(self.day.chosen_trips)

    @cached_property
    def slowness(self) -> list[float]:
        """For each period, what the links' times are multiplied by."""
        own = self.day.chosen_trips if self.source_feed else []
        return [slowness(self.network, own, part) for part in self.parts]

    @cached_property
    def busy_slowness(self) -> float:
        """Lines are designed for the slowest of the busy periods, so their buses do for all."""
        factors = zip(self.parts, self.slowness, strict=True)
        return max(factor for part, factor in factors if part.share >= _BUSY)

    @cached_property
    def searched(self) -> Network:
        """The network that the searches get. Under a capacity, they need the whole demand."""
        network = self.network if self.options.capacity else sampled(self.network)
        if self.busy_slowness == 1:
            return network
        return replace(network, minutes=np.ceil(60 * network.minutes * self.busy_slowness) / 60)

    @cached_property
    def division(self) -> Division:
        if not self.source_feed:
            return Division([], [], 0, math.inf, math.inf, 1, [])
        keep, kept = self.line_options.keep, set[str]()
        if keep is not None and self.line_options.start is None:
            kept = routes_named(self.day.schedule.routes, str(keep), "--keep")
        can_spare = self.fleet >= 0.75 * self.todays_fleet
        zones = self.network.zones_or_stops
        return divide(self.searched, self.day, zones, self.parts, kept, can_spare=can_spare)


def with_defaults(config: PlanConfig, notes: list[str]) -> PlanConfig:
    """Check the options of the service, and give each a value."""
    options, usual = config.options, config.network.options_for("frequencies", {}, searching=True)
    parse_waits(options.transfer_window)
    if config.source_feed:
        config = replace(config, options=(options := _from_today(config, notes)))
    if not (fleet := options.fleet or int(usual.get("fleet", 0)) or config.todays_fleet):
        raise InputError("give --fleet, the number of buses to plan for.")
    # Where people walk, a line needn't run in every period.
    lengths = [part.minutes for part in config.parts]
    period = max(lengths) if config.source_feed and not options.headways else min(lengths)
    by_default = _CLOCK_FACE if config.source_feed else usual.get("headways", DEFAULT_HEADWAYS)
    listed = parse_headways(options.headways or by_default, "--headways")
    headways = [each for each in listed if each <= period]
    if not options.headways:
        headways = [each for each in headways if 60 % each == 0 or each % 60 == 0] or headways
    if not headways or min(headways) < 1 or (options.headways and headways != listed):
        raise InputError(
            f"headways must be from 1 minute to the shortest period of --day, which has "
            f"{period:g}. Change --headways or --day."
        )
    options = replace(options, fleet=fleet, headways=",".join(f"{each:g}" for each in headways))
    return replace(config, options=options)


def _from_today(config: PlanConfig, notes: list[str]) -> PlanOptions:
    day, given = config.day, config.options
    turns = solved(config.todays_buses.unchained(config.day.chosen_trips)).turns
    short = np.quantile(turns.layover, 0.1) // 60 if len(turns.layover) else 0
    defaults: dict[str, Any] = {
        "fleet": config.todays_fleet,
        "hours": math.ceil(1000 * revenue_hours(config.day.chosen_trips)) / 1000,
        "layover": int(min(short, _LONGEST_LAYOVER)),
        "day": periods_of(day.chosen_in_window, day.asked_window),
    }
    if chosen := {name: each for name, each in defaults.items() if getattr(given, name) is None}:
        flags = " ".join(f"--{name} {value}" for name, value in chosen.items())
        notes.append(f"Using {flags}, from today's service.")
    return replace(given, **chosen)
