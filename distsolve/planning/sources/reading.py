"""From a feed and all that surrounds it to the network of its plan."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from distsolve.core.errors import InputError
from distsolve.engine.cpus import usable_cpus
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.network import read_planned_day
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.networks.zones.facts import ZoneFacts, read_zone_facts
from distsolve.formats.options import AgencyOptions, ReadOptions
from distsolve.formats.surroundings import read_passengers, read_streets
from distsolve.planning.scenario.new_streets import untried_hops, with_new_stops
from distsolve.planning.scenario.scenario import Scenario
from distsolve.planning.sources.hops import network_of_hops
from distsolve.transit.estimation.day_shares import with_shares_of
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.periods import periods_of

NEEDS_STREETS = (
    "a new stop needs a GTFS feed, and the roads that lead to it. Give an OpenStreetMap extract as "
    "--streets."
)


class PlannedFeed(NamedTuple):
    feed: Feed  # with a scenario's new stops
    network: Network
    day: ServiceDay
    counted_day: str | None  # a default for --day, if counts give its shares
    scenery: dict[str, Any]  # the fit of an estimate and a map's background, for the outputs


def read_planned_feed(
    feed: Feed,
    reading: ReadOptions,
    agency: AgencyOptions,
    scenario: Scenario,
    journeys: Mapping[str, Any],
) -> PlannedFeed:
    """`journeys` has those of `JourneyOptions` that the user gave."""
    day = read_planned_day(feed, reading)
    if scenario.stops:
        if agency.streets is None:
            raise InputError(f"{scenario.file}: {NEEDS_STREETS}")
        feed = replace(with_new_stops(feed, day, scenario), notes=[])
        day = read_planned_day(feed, reading)
    streets, town, counted_day = read_streets(agency.streets, [day], day.notes), None, None
    scenery: dict[str, Any] = {"background": streets.background} if streets else {}
    if agency.boardings is not None:
        periods = periods_of(day.chosen_in_window, day.asked_window)
        town = read_passengers(
            [day],
            reading,
            day.notes,
            boardings=agency.boardings,
            streets=streets,
            journeys=JourneyOptions(**journeys),
            usual_day=periods,
            cpus=usable_cpus(),
        )
        scenery["fit"] = town.fit
        if town.course is not None:
            counted_day = with_shares_of(periods, town.course)
    untried = untried_hops(scenario, day, streets.roads) if streets else []
    network, day = network_of_hops(feed, day, reading, town, streets, untried)
    return PlannedFeed(feed, network, day, counted_day, scenery)


def zone_facts(reading: ReadOptions, agency: AgencyOptions, notes: list[str]) -> ZoneFacts:
    """Only the report uses these, so a plan can do without them, unless groups were asked for."""
    with suppress(*[InputError] * (agency.groups is None)):
        return read_zone_facts(reading, agency.groups, notes)
    return ZoneFacts()
