"""From a feed and the options about it to a `RetimingInstance`."""

import hashlib
from dataclasses import replace

from distsolve.formats.deadheads import read_deadheads
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.read import read_day
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.journeys import default_day
from distsolve.formats.meetings import read_meetings
from distsolve.formats.networks.zones.facts import read_zone_facts
from distsolve.formats.options import AgencyOptions, ReadOptions, ServiceOptions
from distsolve.formats.surroundings import read_passengers, read_streets
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.day import ServiceDay


def instance_of(
    feed: Feed, options: InstanceOptions, journeys: JourneyOptions | None = None
) -> RetimingInstance:
    day = read_day(feed, options)
    meetings = () if options.meetings is None else read_meetings(options.meetings, day, options)
    agency = AgencyOptions(boardings=options.boardings, streets=options.streets)
    return replace(instance_of_day(feed, day, options, agency, journeys), meetings=meetings)


def instance_of_day(
    feed: Feed,
    day: ServiceDay,
    options: ServiceOptions,
    agency: AgencyOptions,
    journeys: JourneyOptions | None = None,
) -> RetimingInstance:
    """The zones get walks to the stops of the days before and after too."""
    notes = day.notes
    shared = {name: value for name, value in vars(options).items() if hasattr(ReadOptions, name)}
    reading, streets = ReadOptions(**shared), read_streets(agency.streets, [day], notes)
    town = read_passengers(
        [day], reading, notes, boardings=agency.boardings, streets=streets, journeys=journeys
    )
    town = replace(town, facts=read_zone_facts(reading, None, notes))
    system = town.system_of(day, [*day.running, *day.overnight, *day.next_morning(2 * DAY)])
    town.share_without_a_stop(feed.name, system, town.names(town.positions([system]), day), notes)
    deadheads = read_deadheads(day, options, streets.driving_times(day) if streets else None)
    return RetimingInstance(
        name=feed.name,
        notes=tuple(dict.fromkeys(notes)),
        feed=feed.zipped(),
        feed_hash=hash_of(feed),
        reading={
            "encoding": feed.encoding,
            "date": day.date.isoformat(),
            "window": options.window,
            "routes": sorted(day.chosen),
            "merge_within": float(options.merge_within),
            "no_interlining": options.no_interlining,
        },
        day=day,
        zones=system.zones,
        is_estimated=town.is_estimated,
        deadheads=deadheads,
        fit=town.fit,
        counted_day=None if town.course is None else default_day([day], [], town.course),
    )


def hash_of(feed: Feed) -> str:
    digest = hashlib.sha256()
    for name in sorted(feed.files):
        digest.update(hashlib.sha256(name.encode() + b"/" + feed.files[name]()).digest())
    return digest.hexdigest()
