"""A scenario's policies, and the plan's own on coverage, as the search takes them."""

import math
from collections.abc import Iterator

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.planning.config import PlanConfig
from distsolve.planning.scenario.scenario import DayPolicies, Frequent, TrainMeeting
from distsolve.planning.today.week import DayKind
from distsolve.problems.retiming.synchronising.instance import parse_waits
from distsolve.problems.service.check import trips_by_zone
from distsolve.problems.service.instance import FREE, Need, Pulse, ServiceInstance
from distsolve.transit.schedule.clock import short_clock

_COVERED = 6  # trips a day, or three each way


def coverage_of(config: PlanConfig, kind: DayKind, instance: ServiceInstance) -> tuple[int, ...]:
    """Each zone keeps a few buses within its reach, if it has them, and if the search can help it.

    On its own, the least mean time of a trip would give up small places.
    """
    zones, drawing = instance.zones, instance.drawing
    lines = [own.patterns for own in instance.start if None in instance.terms_of(own).headways]
    if drawing.may_add or any(own.terms == FREE for own in instance.start):
        lines += drawing.donors
    stops = [stop for line in lines for pattern in line for stop in pattern]
    can_help = np.isin(
        np.arange(len(zones.ids)), zones.access.start[np.isin(zones.access.end, stops)]
    )
    if not config.is_feed:
        return tuple(can_help.astype(int).tolist())
    others = trips_by_zone(
        zones, [trip for trip in kind.day.running if not kind.day.is_chosen(trip)]
    )
    minutes = sum(part.minutes for part in kind.parts)
    most = min(_COVERED, max(1, minutes // config.headways[0]))
    needed = np.minimum(most, trips_by_zone(zones, kind.day.chosen_trips) + others) - others
    return tuple((needed.clip(0) * can_help).astype(int).tolist()) if can_help.any() else ()


def needs_of(config: PlanConfig, asked: DayPolicies, instance: ServiceInstance) -> tuple[Need, ...]:
    frequent = (need for own in asked.frequent for need in _frequent(config, own, instance))
    meetings = (need for own in asked.meetings for need in _meeting(config, own, instance))
    first, last = instance.whole_day
    beyond = ", which is outside the hours of --day"
    return tuple(
        need._replace(text=need.text + beyond * (need.last < first or need.first > last))
        for need in (*frequent, *meetings)
    )


def _frequent(config: PlanConfig, asked: Frequent, instance: ServiceInstance) -> Iterator[Need]:
    """Without a span, it holds from the day's second hour to its last but one.

    Buses need some time to come from their first stops.
    """
    first, last = instance.whole_day
    if last - first >= 180:
        first, last = first + 60, last - 60
    first, last = asked.span or (first, last + 1)
    for written in asked.stops:
        stops = config.stop_finder.all_of([written], "[[frequent]]")
        for start in range(first, max(last - 59, first + 1), 60):
            if asked.span or any(
                part.has(60 * start) and part.has(60 * start + 3599) for part in instance.parts
            ):
                hour = f"the hour from {short_clock(60 * start)}"
                text = f"{written} has {asked.per_hour} buses in {hour}"
                yield Need(stops, asked.per_hour, start, start + 59, False, text)


def _meeting(config: PlanConfig, asked: TrainMeeting, instance: ServiceInstance) -> Iterator[Need]:
    stops, place = config.stop_finder.all_of(asked.stops, "[[meeting]]"), asked.stops[0]
    waits = asked.wait or parse_waits(config.options.transfer_window)
    least, most = math.ceil(waits[0]), max(math.ceil(waits[0]), math.floor(waits[1]))
    terms = FREE if asked.line is None else _terms_named(config, instance, asked.line)
    bus, margin = (
        "a bus" if asked.line is None else f"line {asked.line}",
        f"{least} to {most} minutes",
    )
    for minute in asked.arrivals:
        text = f"{bus} leaves {place} {margin} after {short_clock(60 * minute)}"
        yield Need(stops, 1, minute + least, minute + most, False, text, terms)
    for minute in asked.departures:
        text = f"{bus} reaches {place} {margin} before {short_clock(60 * minute)}"
        yield Need(stops, 1, minute - most, minute - least, True, text, terms)


def pulses_of(
    config: PlanConfig, asked: DayPolicies, instance: ServiceInstance
) -> tuple[Pulse, ...]:
    pulses = []
    for own in asked.pulses:
        stops = config.stop_finder.all_of(own.stops, "[[pulse]]")
        terms = tuple(_terms_named(config, instance, name) for name in own.lines)
        for name, at in zip(own.lines, terms, strict=True):
            if all(set(stops).isdisjoint(pattern) for pattern in instance.start[at].patterns):
                raise InputError(
                    f"{config.scenario.file}: line {name} is in the pulse at {own.stops[0]}, and "
                    "doesn't call there. Add that stop to the line, or its stop to the pulse."
                )
        pulses.append(
            Pulse(stops, own.every, own.minute, own.wait, terms, f"the pulse at {own.stops[0]}")
        )
    return tuple(pulses)


def _terms_named(config: PlanConfig, instance: ServiceInstance, name: str) -> int:
    names = [own.name for own in instance.terms]
    if name not in names:
        error = unknown("line", name, filter(None, names)) if any(names) else ""
        raise InputError(
            f'{config.scenario.file}: a policy names line "{name}", which needs a [[line]] table. '
            f"Copy one from today.toml, or write one. {str(error).partition('. ')[2]}".strip()
        )
    return names.index(name)
