"""The instance of the search for one kind of day's service."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from distsolve.formats.journeys import weights_of
from distsolve.planning.config import PlanConfig
from distsolve.planning.problems.peak import wished_headways
from distsolve.planning.problems.policies import coverage_of, needs_of, pulses_of
from distsolve.planning.problems.start import HELD
from distsolve.planning.problems.tidying import joined_to_the_rest, without_twins
from distsolve.planning.scenario.scenario import (
    HEADWAYS,
    MAIN,
    SPAN,
    STOPS,
    TIMES,
    GivenLine,
    Times,
)
from distsolve.planning.today.week import DayKind
from distsolve.problems.service.instance import (
    FREE,
    DayLimit,
    Drawing,
    Operation,
    Policies,
    ScheduledLine,
    ServiceInstance,
    Span,
    Terms,
)
from distsolve.transit.routing.means import mean_minutes, minutes_from_zones
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.schedule.day_parts import peak_hours
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.vehicles.buses import Resources


class DayService:
    """It has what all the searches of one kind of day share."""

    def __init__(self, config: PlanConfig, kind: DayKind) -> None:
        self.config, self.kind, self.key = config, kind, config.key_of(kind)
        self._asked, day = config.scenario.policies_on(self.key), kind.day
        self._unchanged = config.unchanged_on(self.key)
        limits = [[config.limits(own.today) for own in group] for group in kind.groups]
        flexibility = config.options.flexibility * (self.key == MAIN)
        slowness, headways = config.slowness(day, kind.parts), tuple(config.headways)
        self._without_lines = ServiceInstance(
            network=config.network,
            schedule=replace(day.schedule, trips=[], calendar={}, unread=()),
            others=config.other_trips(kind),
            overnight=list(filter(day.is_chosen, day.overnight)),
            days=[
                DayLimit(
                    str(first.day.date), first.staying, Resources(*map(min, zip(*own, strict=True)))
                )
                for (first, *_), own in zip(kind.groups, limits, strict=True)
            ],
            boarding_rules=config.boarding_rules,
            operation=Operation(
                tuple(kind.parts),
                slowness,
                headways,
                config.layover,
                flexibility,
                config.is_feed,
                config.line_prefix,
            ),
            weights=weights_of(config.journeys),
            behaviour=config.behaviour,
            drawing=Drawing(),
            policies=Policies(),
            terms=(),
            start=(),
        )

    @cached_property
    def _today(self) -> TransitSystem:
        own = self._without_lines
        return TransitSystem(own.schedule, [*self.kind.day.chosen_trips, *own.others], own.zones)

    @cached_property
    def todays_minutes(self) -> float:
        own = self._without_lines
        return mean_minutes(self._today, own.weights, own.moments, confirm=False)

    @cached_property
    def _most_minutes(self) -> tuple[float, ...]:
        if (loss := self._asked.most_loss) is None:
            return ()
        own = self._without_lines
        today = minutes_from_zones(self._today, own.weights, own.moments)
        return tuple((today * (1 + loss / 100) + 1e-3).tolist())

    def of_candidate(self, lines: Sequence[GivenLine], drawing: Drawing) -> ServiceInstance:
        """For the day that is read. Under a capacity, lines keep their stops.

        That is because the search knows a line's loads only once the check has seen it.
        """
        lines = without_twins(self.config, joined_to_the_rest(self.config, lines, drawing.donors))
        if self.config.options.capacity:
            lines = [line._replace(open=line.open & HELD) for line in lines]
            drawing = drawing._replace(may_add=False)
        lines = sorted(lines, key=lambda line: line.is_free)
        wishes = [wished_headways(self.config, line) for line in lines]
        instance = self._with(lines, wishes, [None] * len(lines), drawing)
        if self.config.options.hours or self.config.scenario.table:
            return instance
        (day,) = instance.days
        most = day.most._replace(hours=self._usual_hours(lines))
        return replace(instance, days=[day._replace(most=most)])

    def _usual_hours(self, lines: Sequence[GivenLine]) -> float:
        """With no limit, every bus would run all day. These hours keep the square-root rule.

        They are more if the lines need that even at the longest headway.
        """
        config, parts = self.config, self.kind.parts
        trips = sum(math.ceil(part.minutes / config.headways[0]) for part in parts)
        minutes = [
            math.ceil(config.streets.minutes(own)) for line in lines for own in line.patterns
        ]
        standing = config.layover * len(minutes)
        in_service = config.fleet * sum(minutes) / (sum(minutes) + standing or 1)
        return max(in_service * peak_hours(parts), trips * sum(minutes) / 60)

    def of_lines(
        self, lines: Sequence[GivenLine], main: Sequence[ScheduledLine]
    ) -> ServiceInstance:
        """For another kind of day. It starts from the timetable of the day that is read."""
        wishes = [self._like(own) for own in main]
        for at, line in enumerate(lines):
            given = (
                line.times.get(self.key, Times()).headway_at(part.start) for part in self.kind.parts
            )
            wishes[at] = tuple(
                wish if own is None else own for wish, own in zip(wishes[at], given, strict=True)
            )
        held = [line._replace(open=line.open & HELD) for line in lines]
        drawing = Drawing(turn_within=self.config.turn_within)
        return self._with(held, wishes, [own.offsets for own in main], drawing)

    def _like(self, line: ScheduledLine) -> tuple[float, ...]:
        """The headways that it has at the same times of day, adjusted for the demand."""
        main, headways = list(zip(self.config.parts, line.headways, strict=True)), []
        for part in self.kind.parts:
            middle = (part.start + part.end) / 2
            nearest, headway = min(
                main, key=lambda own: max(own[0].start - middle, middle - own[0].end)
            )
            headways.append(headway * math.sqrt(nearest.share / part.share))
        return tuple(headways)

    def _with(
        self,
        lines: Sequence[GivenLine],
        headways: Sequence[tuple[float, ...]],
        offsets: Sequence[tuple[int, ...] | None],
        drawing: Drawing,
    ) -> ServiceInstance:
        """The lines that aren't free come first, so their positions are those of their terms."""
        config, base, start = self.config, self._without_lines, []
        terms = tuple(self._terms(line, base.whole_day) for line in lines if not line.is_free)
        for at, (line, wishes, usual) in enumerate(zip(lines, headways, offsets, strict=True)):
            times, ways = line.times.get(self.key, Times()), len(line.patterns)
            leaves = times.leaves if len(times.leaves or ()) == ways else usual
            span, number = times.span or base.whole_day, FREE if line.is_free else at
            start.append(ScheduledLine(line.patterns, wishes, leaves or (0,) * ways, span, number))
        count = int(max(len(lines), drawing.most_lines if drawing.may_add else 0))
        routes = (Route(config.line_route(at), mode=config.day.main_mode) for at in range(count))
        schedule = replace(
            base.schedule, routes={**base.schedule.routes, **{own.id: own for own in routes}}
        )
        instance = replace(
            base, schedule=schedule, drawing=drawing, terms=terms, start=tuple(start)
        )
        policies = Policies(
            needs=needs_of(config, self._asked, instance),
            pulses=pulses_of(config, self._asked, instance),
            longest_headway=self._asked.longest_headway,
            coverage=coverage_of(config, self.kind, instance),
            most_minutes=self._most_minutes,
            capacity=config.options.capacity if self.key == MAIN else None,
        )
        return replace(instance, policies=policies)

    def _terms(self, line: GivenLine, whole_day: Span) -> Terms:
        """A headway that is fixed holds all day, unless a span is given or is open."""
        times = line.times.get(self.key, Times())
        if line.name in self._unchanged:  # its trips are among those that stay
            times = Times(((0, 0.0),))
        headways = tuple(
            None if HEADWAYS in line.open else times.headway_at(part.start)
            for part in self.kind.parts
        )
        has_leaves = not line.open & {TIMES, STOPS} and len(times.leaves or ()) == len(
            line.patterns
        )
        return Terms(
            name=line.name,
            patterns=None if STOPS in line.open else line.patterns,
            headways=headways,
            offsets=times.leaves if has_leaves else None,
            span=None
            if SPAN in line.open
            else times.span or (whole_day if any(headways) else None),
            must_run=self.key == MAIN and set(headways) != {0},
            tie=line.tie,
        )
