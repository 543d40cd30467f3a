"""Reading all that surrounds some feeds: the passengers, who they are, and the streets."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from distsolve.core.errors import InputError
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.options import ReadOptions
from distsolve.formats.town import Town, read_town
from distsolve.transit.schedule.day import ServiceDay

if TYPE_CHECKING:
    from distsolve.formats.osm.streets import Streets


def read_streets(given: object, days: Sequence[ServiceDay], notes: list[str]) -> "Streets | None":
    if given is None:
        return None
    from distsolve.formats.osm.streets import Streets  # slow to import

    return Streets(given, days, notes)


def read_passengers(
    days: Sequence[ServiceDay],
    options: ReadOptions,
    notes: list[str],
    *,
    boardings: object = None,
    streets: "Streets | None" = None,
    journeys: JourneyOptions | None = None,
    usual_day: str | None = None,
    cpus: int = 1,
) -> Town:
    """From --demand, or else from counts of the first day, which are routed as `journeys` says.

    `usual_day` is the command's default for --day, if that isn't all the service.
    """
    if boardings is None:
        return read_town(days, options, notes, streets)
    if options.demand is not None or options.trips:
        flag = "--trips" if options.demand is None else "--demand"
        raise InputError(f"--boardings gives the demand and its total. Leave out {flag}.")
    from distsolve.formats.boardings.estimate import Routing, town_from_counts

    routing = Routing(journeys or JourneyOptions(), usual_day, cpus)
    return town_from_counts(boardings, days, options.with_walks(), streets, routing, notes)
