"""Checking a feed's figures with the plain router, for a sample of destinations.

Costs, medians and the losses from cuts are worked out again. A journey's parts and a trip's load
can't be, since two ways often cost the same. But the cost of the ways that were chosen is linear in
the weights, with the parts as its slopes. So under any other weights, the least cost can be no more
than those slopes predict. That is tried on both sides of the true weights, which pins them down.
"""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from distsolve.assessment.cuts import Cut, Loss, is_cut_by
from distsolve.assessment.passengers import Passengers
from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.routing.plain import PlainRouter, Tolls
from distsolve.transit.routing.router import Parts, Router
from distsolve.transit.routing.system import TransitSystem, Weights

_WORK, _FEWEST = 300_000, 2  # connections times destinations; and destinations
_CUTS = 4
_NUDGE = 0.03  # of a weight
_BOARDING = 0.3  # minutes; the nudge to the cost of a boarding or a transfer
_ROUNDING = 2**-24  # of a sum in float32, for each term


def sample_of(system: TransitSystem) -> Ints:
    """The destinations to check. For a very small feed, all. The busy ones are likelier."""
    arriving = system.zones.demand.sum(axis=0)
    work = len(system.connections.trip) + 50 * len(arriving)
    order = np.argsort(
        np.random.default_rng(0).exponential(size=len(arriving)) / (arriving + 1e-12)
    )
    return np.sort(order[: max(_FEWEST, _WORK // work)])


def faults(
    router: Router, passengers: Passengers, cuts: Sequence[Cut], losses: Sequence[Loss]
) -> list[str]:
    check = _Check(router, passengers)
    found = router.in_parallel(lambda zone: list(check.to(zone)), passengers.sampled)
    return [*check.totals(), *chain.from_iterable(found), *check.cuts(cuts, losses)]


class _Check:
    def __init__(self, router: Router, passengers: Passengers) -> None:
        self._router, self._passengers = router, passengers
        self._system, self._weights, self._moments = router.system, router.weights, router.moments
        self._plain = PlainRouter(router.system)
        # In minutes. The fast router's labels have 24 bits, and grow with the length of the day.
        largest = self._weights.waiting * np.ptp(self._moments.second) / 60 + self._weights.longest
        self._slack = 0.002 + 1e-6 * largest

    def _costs(self, zone: int, weights: Weights, tolls: Tolls | None = None) -> Floats:
        minutes = self._plain.minutes(zone, weights, self._moments.second, tolls)
        return minutes.clip(max=weights.longest)

    def _by_period(self, values: Floats | np.ndarray) -> Floats:
        """From (zones, moments) to the means, as (periods, zones)."""
        period = self._moments.period
        return np.array([values[:, period == at].mean(axis=1) for at in range(period[-1] + 1)])

    def to(self, zone: int) -> Iterator[str]:
        parts, name = self._passengers.sampled[zone], self._system.zones.ids[zone]
        costs = self._costs(zone, self._weights)
        if np.abs(self._by_period(costs) - parts.minutes).max() > self._slack:
            yield f"the minutes to zone {name} are wrong"
        if not self._moments_hold(zone, costs):
            yield f"the minutes to zone {name} are wrong at some moment"
        if not self._unserved_holds(zone, parts, costs):
            yield f"the unserved trips to zone {name} are wrong"
        if not self._medians_hold(zone):
            yield f"the times by the clock to zone {name} are wrong"
        if not self._parts_hold(zone, parts, self._by_period(costs)):
            yield f"the parts of the journeys to zone {name} are wrong"
        if not self._loads_hold(zone, costs):
            yield f"the loads of those who go to zone {name} are wrong"

    def _moments_hold(self, zone: int, costs: Floats) -> bool:
        demand = self._system.zones.demand[:, zone]
        slack = self._slack + _ROUNDING * len(demand) * self._weights.longest
        errors = demand @ costs - self._passengers.by_moment[:, zone]
        return bool(np.abs(errors).max() <= slack * demand.sum())

    def _unserved_holds(self, zone: int, parts: Parts, costs: Floats) -> bool:
        """A cost that is within rounding of the longest trip may fall on either side of it."""
        longest = self._weights.longest
        patient = self._weights._replace(longest=longest + 2 * self._slack)
        surely = np.isinf(self._plain.minutes(zone, patient, self._moments.second))
        perhaps = costs > longest - self._slack
        return _between(self._by_period(surely), parts.unserved, self._by_period(perhaps), 1e-5)

    def _medians_hold(self, zone: int) -> bool:
        times, share = self._costs(zone, self._weights.by_the_clock), self._moments.share
        reported = self._passengers.clock_minutes[:, zone].clip(max=np.ceil(self._weights.longest))
        within, sooner = (
            (times <= reported[:, None] + more) @ share / share.sum()
            for more in (self._slack, -1 - self._slack)
        )
        return bool((within > 0.5 - 1e-3).all() and (sooner < 0.5 + 1e-3).all())

    def _parts_hold(self, zone: int, parts: Parts, costs: Floats) -> bool:
        weights, nudges = self._weights, np.random.default_rng(zone).uniform(-1, 1, 5) * _NUDGE
        for walking, waiting, riding, transfer, longest in (nudges, -nudges):
            walking, waiting = walking * weights.walking, waiting * weights.waiting
            longest *= weights.longest
            transfer = max(
                transfer * _BOARDING / _NUDGE, -weights.transfer
            )  # no one is paid to change
            nudged = Weights(
                weights.walking + walking,
                weights.waiting + waiting,
                weights.transfer + transfer,
                weights.longest + longest,
                weights.margins,
            )
            tolls = self._plain.no_tolls
            tolls = tolls._replace(riding=tolls.riding + riding, standing=tolls.standing + riding)
            most = costs + walking * parts.walking + waiting * parts.waiting + riding * parts.riding
            most += transfer * parts.transfers + longest * (parts.stranded + parts.unserved)
            if (self._by_period(self._costs(zone, nudged, tolls)) > most + self._slack).any():
                return False
        return True

    def _loads_hold(self, zone: int, costs: Floats) -> bool:
        """Each trip gets a random toll for each minute and for each rider."""
        connections, tolls = self._system.connections, self._plain.no_tolls
        _, loads, riders = self._router.journeys(np.array([zone]))
        marked = np.random.default_rng(zone).random(len(self._system.trips))
        minutes = marked[connections.trip] * (connections.arrives - connections.departs) / 60
        passengers = np.outer(self._system.zones.demand[:, zone], self._moments.share / 60)
        for riding, boarding in (
            (_NUDGE, _BOARDING),
            (-_NUDGE, -min(_BOARDING, self._weights.transfer)),
        ):
            own = tolls._replace(riding=1 + riding * marked, boarding=boarding * marked)
            change = np.vdot(passengers, self._costs(zone, self._weights, own) - costs)
            most = riding * loads @ minutes + boarding * marked @ riders[:, 0]
            if change > most + self._slack * passengers.sum():
                return False
        return True

    def totals(self) -> Iterator[str]:
        """Those of all destinations, which are found in two ways each."""
        passengers, connections = self._passengers, self._system.connections
        hours, sums = self._moments.peak_hours.sum(), Parts(*np.sum(passengers.day_sums, axis=1))
        by_moment = np.average(passengers.by_moment.sum(axis=1), weights=self._moments.share)
        by_pair = np.einsum("od,od->", passengers.minutes, self._system.zones.demand)
        if not np.allclose(
            [by_moment, by_pair], sums.minutes, rtol=1e-4 + _ROUNDING * len(passengers.minutes)
        ):
            yield "the minutes of all the trips don't add up"
        arrives, departs, onward = connections.arrives, connections.departs, connections.onward
        goes_on = np.where(
            onward < 0, arrives, departs[onward]
        )  # those who stay aboard sit out a dwell
        least, most = (
            passengers.loads @ (end - departs) / 60 / hours for end in (arrives, goes_on)
        )
        if not _between(least, sums.riding, most, 1e-4 * (most + passengers.trips_from.sum())):
            yield "the loads don't add up to the minutes of riding"

    def cuts(self, cuts: Sequence[Cut], losses: Sequence[Loss]) -> Iterator[str]:
        priced = [at for at, own in enumerate(losses) if own.to_zones]
        for at in np.random.default_rng(0).permutation(priced)[:_CUTS].tolist():
            _, _, moments, to_zones = losses[at]
            zone, tolls = max(to_zones, key=to_zones.__getitem__), self._plain.no_tolls
            tolls.boarding[is_cut_by(cuts[at], self._router)] = np.inf
            more = self._costs(zone, self._weights, tolls) - self._costs(zone, self._weights)
            demand, shares = self._system.zones.demand[:, zone], self._moments.share[moments]
            more, passengers = more[:, moments], np.outer(demand, shares / 60)
            if abs(np.vdot(passengers, more) - to_zones[zone]) > self._slack * passengers.sum():
                yield f"the loss from cutting route {cuts[at].route} is wrong"


def _between(
    low: Floats | float, value: Floats | float, high: Floats | float, slack: float
) -> bool:
    return bool(np.all(low - slack <= value) and np.all(value <= high + slack))
