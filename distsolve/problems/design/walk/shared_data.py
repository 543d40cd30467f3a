"""What all the replicas of one problem share in a process. It is built once, and never changes."""

import math
from functools import cached_property

import numpy as np

from distsolve.core.extra_cost.calling import Sheets
from distsolve.core.extra_cost.sheet import Sheet
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.design.scoring.extra_cost import read_line
from distsolve.problems.design.scoring.scorer import Scorer, new_scorer
from distsolve.problems.design.specification import Specification
from distsolve.problems.design.state.design import Design, new_design
from distsolve.problems.design.state.lines import Lines, pack, unpack
from distsolve.problems.design.state.rules import build_rules
from distsolve.problems.design.state.streets import build_streets
from distsolve.problems.frequencies.specification import CAPACITY_TOLERANCE
from distsolve.transit.assignment.fast.calls import calls_of
from distsolve.transit.assignment.fast.full import line_figures, new_workspace
from distsolve.transit.assignment.fast.trips import PassengerTrips, build_trips
from distsolve.transit.network.lines import Line, TimedLine


class SharedData:
    def __init__(self, specification: Specification) -> None:
        self.specification, network = specification, specification.network
        self.streets = by_reference(build_streets(specification))
        self.rules = by_reference(build_rules(specification))
        self._demand = network.zones_or_stops.demand
        self.trips = self._trips_in(np.float32)
        # A new line may be twice as long as a pattern, before it is trimmed.
        sizes = (len(pattern) for each in specification.start for pattern in each.line.patterns)
        self._shape = specification.line_count, 2 + max([2 * specification.longest, *sizes])
        headways = self.rules.headways.tolist()
        self._sheets = Sheets(specification.extra_cost, read_line, network.stops, headways)

    def _trips_in(self, dtype: type) -> PassengerTrips:
        service = self.specification.service
        return build_trips(service.network, self._demand, service.behaviour, dtype, spread=True)

    @cached_property
    def usual_minutes(self) -> float:
        """A rough cost of a trip: the quickest way between its nearest stops, and a wait."""
        network, service = self.specification.network, self.specification.service
        total = trips = 0.0
        for origin, demand in zip(network.origins, network.demand, strict=True):
            minutes = self.streets.minutes_to[:, origin]
            reached = np.isfinite(minutes)
            total, trips = (
                total + math.fsum(demand[reached] * minutes[reached]),
                trips + demand[reached].sum(),
            )
        riding = total / trips if trips else self.streets.usual_minutes
        return float(riding + service.behaviour.wait_factor * np.median(service.headways))

    def new_design(self) -> Design:
        return by_reference(new_design(self.streets, self.rules, *self._shape))

    def new_sheet(self) -> Sheet:
        rows, width = self._shape
        return self._sheets.new_sheet(rows, 1 + 2 * width, self.specification.kept)

    def new_scorer(self, design: Design) -> Scorer:
        service = self.specification.service
        fixed = calls_of(service.network, [each.line for each in service.fixed])
        seats = 60 * (service.capacity or math.inf) / service.network.zones_or_stops.trips
        return new_scorer(self.trips, design, fixed, np.array(service.fixed_headways, float), seats)

    def start(self, fleet: float) -> Lines:
        """The lines to start from, less any that repeats another. Each has the nearest headway.

        Those that have none all get the shortest that the fleet allows.
        """
        stated, rules = self.specification, self.rules
        listed, seen, lines, levels = rules.headways[: rules.levels], set[Line](), [], []
        running = sum(
            sum(map(sum, line.minutes(stated.network.link_minutes))) for line, _ in stated.start
        )
        even = max(0, int(np.sum(running * (1 + rules.recovery) / listed <= fleet)) - 1)
        for row, (line, headway) in enumerate(stated.start):
            if row < stated.kept or line.canonical() not in seen:
                nearest = (
                    even if math.isnan(headway) else int(np.abs(np.log(listed / headway)).argmin())
                )
                lines.append(line)
                levels.append(rules.levels + row if row < rules.kept_headways else nearest)
            seen.add(line.canonical())
        return by_reference(pack(lines, levels, *self._shape))

    def timed_lines(self, lines: Lines) -> list[TimedLine]:
        unpacked, levels = unpack(lines)
        return list(map(TimedLine, unpacked, self.rules.headways[levels].tolist()))

    @cached_property
    def _exact_trips(self) -> PassengerTrips:
        return self._trips_in(np.float64)

    def keeps_capacity(self, lines: Lines) -> bool:
        """Loads can jump where two ways nearly tie, and float32 can't tell which is quicker."""
        service = self.specification.service
        timed = [*self.timed_lines(lines), *service.fixed]
        headways, own = np.array([each.headway for each in timed]), len(timed) - len(service.fixed)
        calls = calls_of(service.network, [each.line for each in timed])
        loads = line_figures(new_workspace(self._exact_trips, calls), headways).peak_load
        on_a_bus = (loads * headways)[:own] * service.network.zones_or_stops.trips / 60
        return bool((on_a_bus <= (service.capacity or math.inf) * (1 + CAPACITY_TOLERANCE)).all())
