"""What passengers would lose if one route didn't run in one period.

The journeys are found again without those trips. Only destinations that their riders go to can be
affected. In a large city a sample of those is taken, in which those with many riders are likelier.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from distsolve.assessment.figures import Row
from distsolve.assessment.lines import RouteFigures
from distsolve.assessment.passengers import Passengers
from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.routing.destinations import CHUNK
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.trips import Trip

_MOSTLY = 50  # percent of the calls
_WORK = 6_000_000_000  # steps for all cuts, which is about 20 seconds of one core


class Cut(NamedTuple):
    route: str
    period: int
    trips: list[int]  # those that start in the period, by their positions in the router's


class Loss(NamedTuple):
    minutes: float  # of all the day's passengers
    error: float  # the standard error, which is 0 without a sample
    moments: slice  # those that it can affect
    to_zones: dict[int, float]  # the part of each destination that was looked at


def cuts_of(
    trips: Sequence[Trip], is_chosen: Sequence[bool], parts: Sequence[DayPart]
) -> list[Cut]:
    members = defaultdict(list)
    for at in np.flatnonzero(is_chosen).tolist():
        for period in (own for own, part in enumerate(parts) if part.has(trips[at].start)):
            members[trips[at].route, period].append(at)
    return [Cut(route, period, own) for (route, period), own in members.items()]


def as_groups(cuts: Sequence[Cut], trips: int) -> csr_array:
    members = np.array([at for cut in cuts for at in cut.trips], int)
    first = np.cumsum([0, *(len(cut.trips) for cut in cuts)])
    return csr_array((np.ones(len(members), np.float32), members, first), (len(cuts), trips))


def is_cut_by(cut: Cut, router: Router) -> NDArray[np.bool_]:
    is_cut = np.zeros(len(router.system.trips), bool)
    is_cut[cut.trips] = True
    return is_cut


def losses_of(cuts: Sequence[Cut], router: Router, passengers: Passengers) -> list[Loss]:
    chunks = max(1, _WORK // max(1, len(cuts) * router.work * 2 // 3))
    losses = dict[int, Loss]()
    for period in sorted({cut.period for cut in cuts}):
        own = [at for at, cut in enumerate(cuts) if cut.period == period]
        moments = _affected(router, [trip for at in own for trip in cuts[at].trips])
        within = router.at(router.moments.only(moments))

        def loss_of(at: int, moments: slice = moments, within: Router = within) -> Loss:
            zones, chances = _sample(passengers.riders_to[at], chunks * CHUNK, seed=at)
            is_cut, lost = is_cut_by(cuts[at], router), [np.zeros(0)]
            for chunk in within.chunks(zones):
                more = within.total_minutes(chunk, is_cut) - passengers.by_moment[moments, chunk]
                lost.append(np.einsum("m,md->d", within.moments.share / 60, more))
            each = np.concatenate(lost)
            to_zones = dict(zip(zones.tolist(), each.tolist(), strict=True))
            return Loss(*_estimate(each, chances), moments, to_zones)

        losses |= dict(zip(own, within.in_parallel(loss_of, own), strict=True))
    return [losses[at] for at in range(len(cuts))]


def cut_rows(
    cuts: Sequence[Cut],
    losses: Sequence[Loss],
    routes: Sequence[RouteFigures],
    system: TransitSystem,
) -> Iterator[Row]:
    """The cheapest first. One that is mostly beyond the zones only seems cheap, so comes last."""
    periods, rows = {route.row["route_id"]: route.periods for route in routes}, []
    is_reached = np.isin(np.arange(len(system.schedule.stops.ids)), system.zones.access.end)
    for cut, loss in zip(cuts, losses, strict=True):
        row, minutes = dict(periods[cut.route][cut.period]), max(loss.minutes, 0)
        del row["an_hour"], row["headway"]
        calls = [stop for at in cut.trips for stop in system.trips[at].stops]
        row |= {"minutes_lost": minutes, "standard_error": loss.error}
        row["minutes_an_hour"] = minutes / row["hours"] if row["hours"] else None
        rows.append(row | {"beyond_the_zones": float(100 * np.mean(~is_reached[calls]))})
    rows.sort(
        key=lambda row: (
            row["beyond_the_zones"] > _MOSTLY,
            row["minutes_an_hour"] is None,
            row["minutes_an_hour"] or 0,
        )
    )
    return ({"rank": rank} | row for rank, row in enumerate(rows, 1))


def _affected(router: Router, trips: list[int]) -> slice:
    """The moments from the longest trip before some trips begin, until they end."""
    own, weights = [router.system.trips[at] for at in trips], router.weights
    before = 60 * weights.longest / min(1, weights.waiting, weights.walking)
    span = min(trip.start for trip in own) - before, max(trip.end for trip in own) + 1
    first, last = router.moments.second.searchsorted(span).tolist()
    first = min(first, len(router.moments.second) - 1)
    return slice(first, max(last, first + 1))


def _sample(riders: Floats, size: int, seed: int) -> tuple[Ints, Floats]:
    """Systematic sampling, with probabilities proportional to size. Returns each one's too."""
    zones = np.flatnonzero(riders > 0)
    chances, is_sure = np.ones(len(zones)), np.zeros(len(zones), bool)
    if len(zones) <= size:
        return zones, chances
    # A power below 1 spreads the sample, as a few riders with no other way may lose much.
    weights = riders[zones] ** 0.75
    while True:  # one whose chance would be 1 or more is taken, and the others share the rest
        chances[~is_sure] = weights[~is_sure] * (size - is_sure.sum()) / weights[~is_sure].sum()
        if not (chances[~is_sure] >= 1).any():
            break
        is_sure |= chances >= 1
        chances[is_sure] = 1
    marks = np.cumsum(np.append(np.random.default_rng(seed).random(), chances)) // 1
    taken = np.flatnonzero(np.diff(marks))
    return zones[taken], chances[taken]


def _estimate(lost: Floats, chances: Floats) -> tuple[float, float]:
    """Horvitz and Thompson's total, with Hájek's approximation of its standard error."""
    scaled, doubt = lost / chances, 1 - chances
    if (drawn := np.count_nonzero(doubt)) < 2:
        return float(scaled.sum()), 0.0
    spread = doubt @ (scaled - np.average(scaled, weights=doubt)) ** 2
    return float(scaled.sum()), float(np.sqrt(spread * drawn / (drawn - 1)))
