"""The score of a route set: the sum, over all trips, of their weight times their label.

Labels of 16 bits take a third of the time that those of 32 bits do. They give the exact score if
the network's times are round enough. Otherwise they give a rounded score, which is good enough to
steer a search by. See `state.ticks` for the units.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.extra_cost.calling import Sheets
from distsolve.kernels.arrays import Array, aligned
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.simd_int import anywhere, dot, equal, filled, load, where
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.scoring.extra_cost import read_route
from distsolve.problems.routes.scoring.labels import Labels, find_labels, new_labels
from distsolve.problems.routes.scoring.sources import LANES, Sources
from distsolve.problems.routes.state.route_set import Routes, RouteSet, new_route_set, set_routes
from distsolve.problems.routes.state.streets import build_streets
from distsolve.problems.routes.state.ticks import TickModel

UNSERVED = 2**62
"""A set that leaves trips without a path scores this plus their weight, so lower is better."""


class Scorer(NamedTuple):
    weight: Array  # (scored chunks * stops, LANES) uint32
    narrow: Labels  # uint16
    wide: Labels  # uint32
    used_wide: Array  # (1,) bool: which of the two the last score left its labels in
    always_fits: int  # 1 if no trip can be too long for the narrow labels


class Scoring:
    """Makes scorers, which share what is read-only, and turns their scores into minutes."""

    def __init__(self, ticks: TickModel, *, for_estimates: bool = False) -> None:
        self.ticks = ticks
        self.model = ticks.model
        self.streets = by_reference(build_streets(ticks))
        self.sources = Sources(ticks, both_ends=for_estimates)
        chunks, stops = self.sources.scored, len(self.model.network.stops)
        self._weight = aligned((chunks * stops, LANES), np.uint32)
        for chunk, weights in enumerate(np.split(self._weight, chunks)):
            weights[:] = ticks.units.weights(self.sources.trips(chunk))
        self.total_weight = int(self._weight.sum(dtype=np.int64))
        self.minute = float(self.total_weight * ticks.units.ticks_per_minute)  # its score
        self.sheets = Sheets(self.model.extra_cost, read_route, self.model.network.stops)

    def new_scorer(self, routes: RouteSet) -> Scorer:
        ticks = self.ticks
        return Scorer(
            weight=self._weight,
            narrow=new_labels(ticks, self.sources, routes, np.uint16, ticks.rounded_bits),
            wide=new_labels(ticks, self.sources, routes, np.uint32, 0),
            used_wide=np.zeros(1, bool),
            always_fits=int(ticks.units.fits_16_bits),
        )

    def objective(self, cost: float) -> float:
        """In minutes, from a score with any other costs in the same units."""
        ticks = cost / self.total_weight - self.ticks.penalty
        return ticks / self.ticks.units.ticks_per_minute

    def cost_of_length(self, ticks: int) -> float:
        """What a length, in a route set's ticks, adds to the objective."""
        return self.model.length_cost * self.ticks.length_minutes(ticks)

    def rounding(self, scorer: Scorer, routes: Routes) -> float:
        """How far ticks and weights can have moved the objective of a feasible set."""
        ticks, network = self.ticks, self.model.network
        if self.model.shortest:
            return int(routes.size.sum()) * ticks.link_rounding
        of_times = len(network.stops) * (ticks.link_rounding + ticks.penalty_rounding)
        of_times += self.model.length_cost * int(routes.size.sum()) * ticks.link_rounding
        if ticks.units.weights_are_exact:
            return of_times
        route_set = by_reference(new_route_set(self.streets, *routes.stops.shape))
        set_routes(self.streets, route_set, routes)
        rounded = score_routes(scorer, route_set) / self.total_weight
        labels = (scorer.wide if scorer.used_wide[0] else scorer.narrow).final
        unrounded = sum(
            float((self.sources.trips(chunk) * each).sum()) / network.trips
            for chunk, each in enumerate(np.split(labels[: len(self._weight)], self.sources.scored))
        )
        return of_times + abs(rounded - unrounded) / ticks.units.ticks_per_minute


@kernel
def score_routes(scorer: Scorer, routes: RouteSet) -> int:
    """`exact_score` for a caller in Python."""
    return exact_score(scorer, routes)


@inline
def exact_score(scorer: Scorer, routes: RouteSet) -> int:
    return _score(scorer, routes, scorer.narrow.bits == 0)


@inline
def rounded_score(scorer: Scorer, routes: RouteSet) -> int:
    """The score with each link's time rounded, if that is needed to fit 16 bits."""
    return _score(scorer, routes, True)


@routine
def _score(scorer: Scorer, routes: RouteSet, narrow_first: bool) -> int:
    """A trip that is too long for narrow labels seems to have no path, so wide ones decide."""
    score = _weigh_labels(scorer.narrow, scorer.weight, routes) if narrow_first else UNSERVED
    scorer.used_wide[0] = score >= UNSERVED and not scorer.always_fits
    return _weigh_labels(scorer.wide, scorer.weight, routes) if scorer.used_wide[0] else score


@inline
def _weigh_labels(labels: Labels, weights: Array, routes: RouteSet) -> int:
    stops, total, lost = len(routes.visits), 0, 0
    for chunk in range(len(weights) // stops):
        find_labels(labels, routes, chunk)
        for row in range(chunk * stops, (chunk + 1) * stops):
            label, weight = load(labels.final, row, LANES), load(weights, row, LANES)
            no_path, zero = filled(label, -1), filled(label, 0)
            if anywhere(equal(label, no_path)):
                lost += dot(where(equal(label, no_path), filled(label, 1), zero), weight)
                label = where(equal(label, no_path), zero, label)
            total += dot(label, weight)
    return UNSERVED + lost if lost else total << labels.bits
