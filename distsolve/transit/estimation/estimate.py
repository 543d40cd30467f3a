"""From a router and some counts to the trips between its zones."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.transit.estimation.fitting import entropy_fitted, gravity_fitted
from distsolve.transit.estimation.sampling import Counters, Sample, routed_counts, sample_journeys
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.streets.earth import Degrees, in_space

_OF_A_WHOLE_TRIP = 0.25  # the likeliest ride, as a share of the time from terminus to terminus
_TOO_FEW = 0.05  # of a count; if the model gives less, no zone lies well for that stop
_MOST_OTHERS = 0.5  # trips that would ride if they could, for each that does. No count sees them
_POOLED_WITHIN = 1_000  # metres


class Estimate(NamedTuple):
    """Of all the time that was counted."""

    trips: Floats  # (origins, destinations)
    counts: Floats  # that they give, when other passengers are routed than in the fitting
    pooled: Ints  # for each count, the one with which it was fitted together, or itself
    riding: float  # of the trips, those that board anything
    transfers: float


class NoRidersError(Exception):
    """No journey between the zones adds to any count."""


def estimate_trips(
    router: Router,
    counters: Counters,
    counts: Floats,
    sizes: Array,
    position: Degrees,
    *,
    only_riders: bool,
) -> Estimate:
    """`sizes` is the prior for each two zones, before their distance is taken into account.

    With `only_riders`, a pair has trips only as far as they can ride today.
    """
    system, sizes = router.system, sizes * (1 - np.eye(len(sizes)))
    sample = sample_journeys(router, counters, sizes, seed=0)
    sizes = sizes * (sample.rides if only_riders else 1)
    if not counts @ (sizes.ravel().astype(np.float32) @ sample.adds):
        raise NoRidersError
    minutes = _minutes(sample, position, router.weights.transfer)
    likeliest = _OF_A_WHOLE_TRIP * np.median([trip.end - trip.start for trip in system.trips]) / 60
    gravity = minutes, max(float(likeliest), 5)
    model = gravity_fitted(sample.adds, counts, sizes, *gravity)
    riders, others = (model * sample.rides).sum(), (model * (1 - sample.rides) ** 2).sum()
    if others > _MOST_OTHERS * riders:
        sizes = sizes * (sample.rides + (1 - sample.rides) * _MOST_OTHERS * riders / others)
        model = gravity_fitted(sample.adds, counts, sizes, *gravity)
    is_idle = model.ravel().astype(np.float32) @ sample.adds < _TOO_FEW * counts
    pooled, each = _pooled(system, counters, is_idle), np.arange(len(counts))
    pooling = csr_array((np.ones(len(each), np.float32), (each, pooled)), (len(each),) * 2)
    counts, adds = counts @ pooling, sample.adds @ pooling
    if (pooled != each).any():
        model = gravity_fitted(adds, counts, sizes, *gravity)
    # The pairs that turn out to matter get a larger sample, or the fit would follow its noise.
    guess = entropy_fitted(adds, counts, model) + model / 4
    del adds, sample
    sample = sample_journeys(router, counters, guess, seed=1)
    trips = entropy_fitted(sample.adds @ pooling, counts, model)
    riding = trips * sample.rides
    return Estimate(
        np.ascontiguousarray(trips.T),
        routed_counts(router, counters, trips, seed=2),
        pooled,
        float(riding.sum()),
        float((riding * sample.transfers).sum()),
    )


def _minutes(sample: Sample, position: Degrees, transfer_penalty: float) -> Array:
    """Those who can't ride today are taken to go at the usual pace, along the straight line."""
    points = in_space(position)
    metres, by_timetable = (
        cdist(points, points),
        sample.minutes + transfer_penalty * sample.transfers,
    )
    pace = (sample.rides * by_timetable).sum() / (sample.rides * metres).sum().clip(1)
    return sample.rides * by_timetable + (1 - sample.rides) * pace * metres


def _pooled(system: TransitSystem, counters: Counters, is_idle: Array) -> Ints:
    """A count that the zones can't explain goes with the nearest along its line that they can.

    Zones are often further apart than stops, and its passengers would otherwise be lost.
    """
    pooled, connections = np.arange(counters.size), system.connections
    points, first = system.schedule.stops.points, system.first_connection
    for count_at, stop_at in (
        (counters.boarding, connections.tail),
        (counters.alighting, connections.head),
    ):
        for count, connection in zip(*np.unique(count_at, return_index=True), strict=True):
            if count >= 0 and is_idle[count]:
                trip = connections.trip[connection]
                line = np.arange(first[trip], first[trip + 1])
                line = line[(count_at[line] >= 0) & ~is_idle[count_at[line]]]
                metres = np.linalg.norm(points[stop_at[line]] - points[stop_at[connection]], axis=1)
                if len(near := line[metres <= _POOLED_WITHIN]):
                    pooled[count] = count_at[near[np.abs(near - connection).argmin()]]
    return pooled
