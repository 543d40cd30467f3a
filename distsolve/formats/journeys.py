"""From the options about passengers to what a router is given."""

from collections.abc import Sequence

from distsolve.formats.journey_options import JourneyOptions
from distsolve.kernels.arrays import Floats
from distsolve.transit.estimation.day_shares import with_shares_of
from distsolve.transit.routing.system import Moments, Weights
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.periods import whole_day
from distsolve.transit.schedule.trips import Trip

_WALK_TO_THE_FIRST = 900  # seconds before the first departure at which the default day begins


def weights_of(given: JourneyOptions) -> Weights:
    penalty = min(given.transfer_penalty, given.longest_trip)  # no more could change anything
    return Weights(given.walk_weight, given.wait_weight, penalty, given.longest_trip, given.margins)


def default_day(days: Sequence[ServiceDay], notes: list[str], course: Floats | None = None) -> str:
    """A value for --day that covers the service of some feeds, with shares from the first's.

    Where the `course` of the boardings through the day was counted, the shares are from that.
    """
    trips = [trip for day in days for trip in day.running]
    first, last = min(trip.start for trip in trips), max(int(trip.departs[-2]) for trip in trips)
    day = with_shares_of(whole_day(days[0].running, first - _WALK_TO_THE_FIRST, last), course)
    shares = ", with shares from the counts" * (course is not None)
    notes.append(f"Using --day {day}, which covers all the service{shares}.")
    return day


def trips_in_reach(day: ServiceDay, weights: Weights, moments: Moments) -> list[Trip]:
    """The day's own trips, and then those of the days before and after that someone could take."""
    until = int(moments.second[-1] + 2 * 60 * weights.longest)
    return [*day.running, *day.overnight, *day.next_morning(until)]
