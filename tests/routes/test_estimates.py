"""The estimates, against their definitions written out in plain Python."""

from dataclasses import replace
from functools import cache, partial
from itertools import combinations, pairwise

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from distsolve import RouteProblem, generate_city
from distsolve.core.budget import Budget, Slice
from distsolve.kernels.score_table import new_score_table
from distsolve.problems.routes.moves.propose import (
    build_paths,
    complete_move,
    draw_route,
    leaves_unserved,
)
from distsolve.problems.routes.scoring.estimates import estimate_move, time_from_ends, worth_of_end
from distsolve.problems.routes.scoring.scorer import Scoring
from distsolve.problems.routes.state.route_set import unpack
from distsolve.problems.routes.state.streets import STOP
from distsolve.problems.routes.state.ticks import FAR, TickModel
from tests.support.networks import network_of, networks, penalties, random_network
from tests.support.replicas import replica_factory


@numba.njit
def draw_move(annealer):
    search = annealer.search
    streets, routes, proposer = search.streets, search.routes, search.proposer
    return (
        build_paths(streets, routes, proposer, draw_route(streets, routes, search.rng), -1, False)
        and complete_move(streets, routes, proposer, False)
        and not leaves_unserved(streets, routes, proposer)
    )


@numba.njit
def fast_estimate(annealer, give_up_above, spread):
    search, move = annealer.search, annealer.search.proposer.move
    return estimate_move(
        search.streets,
        annealer.estimator,
        annealer.scratch,
        search.routes,
        move,
        give_up_above,
        spread,
    )


@numba.njit
def fast_worth(annealer, path, route, stop, end, link):
    estimator, scratch, search = annealer.estimator, annealer.scratch, annealer.search
    time_from_ends(search.streets, estimator, scratch, path, len(path))
    return worth_of_end(estimator, scratch, search.routes, route, stop, end, link)


def annealing(problem, steps=1500):
    """A replica some way into its search, perhaps in the middle of a batch of moves."""
    replica = replica_factory(problem)(0, Budget(), new_score_table(0, 0))
    for _ in range(100):
        feasible = replica.best is not None
        replica.advance(Slice(steps, 10**6, 0.0))
        if feasible:
            return replica
    return None


def some_moves(replica, count):
    """Each is drawn into the replica's proposer, and given as the routes that it would leave."""
    annealer, move = replica._walker, replica._search.proposer.move
    for _ in range(100 * count):
        if count and draw_move(annealer):
            count -= 1
            after = unpack(replica._search.routes)
            for part in range(move.parts[0]):
                after[move.route[part]] = unpack(move.new)[part]
            yield after


class Twin:
    """Matrices have a row for each source and a column for each stop. There is one of each for the
    trips that leave the sources, and one for those that reach them. Times are as the estimator's.
    """

    def __init__(self, replica):
        scoring, scorer = replica._scoring, replica._search.scorer
        self.ticks, network = scoring.ticks, scoring.model.network
        self.links, self.link = self.ticks.graph.toarray(), cache(self.link)
        trips = np.zeros(self.links.shape)
        trips[network.origins] = network.demand * self.ticks.units.weight_per_trip
        self.weights = np.array([trips, trips.T]) * 2**self.ticks.coarse_bits / 2
        scored, cap = unpack(replica._walker.scored), scoring.model.max_transfers
        labels = self.labels(scored, cap, self.ticks.rounded_bits)
        with_cap = self.labels(scored, cap if cap is None else cap + 1, self.ticks.rounded_bits)
        if with_cap[trips > 0].max() >= 2**16 - 1:
            labels = self.labels(scored, cap, 0) / 2**scorer.narrow.bits
        coarse = np.floor(labels / 2 ** (self.ticks.coarse_bits - self.ticks.rounded_bits))
        onward = 2 * (coarse + int(self.ticks.coarse(self.ticks.penalty))) + 1 - np.eye(len(trips))
        self.onward = [onward, onward.T]
        if self.ticks.alike_both_ways:
            self.onward = [onward.T if scoring.sources.backwards[0] else onward] * 2

    def labels(self, routes, most_legs, bits):
        links, penalty = (
            np.floor(each / 2**bits + 0.5) for each in (self.links, self.ticks.penalty)
        )
        ride = np.full(links.shape, np.inf)
        for way in [*routes, *(route[::-1] for route in routes)]:
            clock = np.cumsum([0, *(links[ends] for ends in pairwise(way))])
            for at, stop in enumerate(way):
                later = list(way[at + 1 :])
                times = clock[at + 1 :] - clock[at] + penalty
                ride[stop, later] = np.minimum(ride[stop, later], times)
        labels = np.where(np.eye(len(ride)), 0, np.inf)
        for _ in range(len(ride) if most_legs is None else most_legs):
            before, labels = labels, np.minimum(labels, (labels[:, :, None] + ride).min(axis=1))
            if (before == labels).all():
                break
        return labels

    def link(self, stop, other):
        if self.ticks.alike_both_ways:
            mean = (self.links[stop, other] + self.links[other, stop]) / 2
            return 2 * max(1, int(self.ticks.coarse(mean)))
        return 2 * int(self.ticks.coarse(self.links[stop, other]))

    def via(self, routes):
        ride = np.full(self.links.shape, np.inf)
        for way in [*routes, *(route[::-1] for route in routes)]:
            clock = np.cumsum([0, *(self.link(*ends) for ends in pairwise(way))])
            for board, alight in combinations(range(len(way)), 2):
                ends = way[board], way[alight]
                ride[ends] = min(ride[ends], clock[alight] - clock[board])
        best = [
            (onward[:, :, None] + rides).min(axis=1)
            for onward, rides in zip(self.onward, [ride, ride.T], strict=True)
        ]
        return np.minimum(best, FAR).astype(int)

    def weighed(self, weights, times):
        """The weighted sum, give or take the rounding of each stop's weights to 16,000 parts."""
        rounding = (np.abs(times) * self.weights.sum(axis=(0, 1)) / 16_000 / 2)[weights > 0].sum()
        return pytest.approx((weights * times).sum(), abs=rounding + 1e-6)

    def estimate(self, routes, routes_after):
        before, after = self.via(routes), self.via(routes_after)
        direct = (before % 2 == 0) | (after % 2 == 0)
        return self.weighed(self.weights * np.where(direct, 0.5, 1), 2 * (after // 2 - before // 2))

    def worth(self, others, path, stop):
        saved = 2 * np.maximum(self.via(others) // 2 - self.via([path]) // 2, 0)
        return self.weighed(self.weights * (np.arange(len(self.links)) == stop), saved)


def hold_to_the_twin(problem):
    """Returns the sizes of the moves that were compared."""
    if (replica := annealing(problem)) is None:
        return set()
    twin, routes, parts = Twin(replica), unpack(replica._search.routes), set()
    for after in some_moves(replica, 12):
        assert fast_estimate(replica._walker, np.inf, 0.0) == twin.estimate(routes, after)
        parts.add(int(replica._search.proposer.move.parts[0]))

        changed = replica._search.proposer.move.route[0]
        path, others = after[changed], routes[:changed] + routes[changed + 1 :]
        for end, shorter in enumerate([path[1:], path[:-1]]):
            stop = path[-end]
            streets, last = replica._search.streets, shorter[-end]
            link = int(streets.first[last] + streets.link_number[last, stop] - 1)
            worth = fast_worth(replica._walker, np.array(shorter, STOP), changed, stop, end, link)
            assert worth == twin.worth(others, path, stop)
    return parts


@settings(max_examples=40)
@given(networks, penalties, st.sampled_from([None, None, 2, 3]))
def test_estimates_and_worths(network, penalty, cap):
    routes = 3 + len(network.stops) // 4
    options = {"max_stops": 12, "transfer_penalty": penalty, "max_transfers": cap}
    assert hold_to_the_twin(RouteProblem(network, routes=routes, **options))


@pytest.mark.parametrize("times", ["whole", "fractional"])
def test_several_blocks_and_two_words_of_routes(times):
    network = random_network(2, 100, times, directed=times == "fractional")
    assert hold_to_the_twin(RouteProblem(network, routes=70, max_stops=9)) == {1, 2}


def with_directed_fractions(city):
    factors = np.random.default_rng(0).uniform(0.9, 1.1, len(city.minutes))
    return replace(city, minutes=city.minutes * factors, demand=city.demand * np.pi)


@pytest.mark.parametrize("cap", [None, 3])
def test_estimates_follow_the_exact_changes(cap):
    network = with_directed_fractions(generate_city(200))
    problem = RouteProblem(network, routes=24, max_stops=30, max_transfers=cap)
    replica = annealing(problem, steps=20_000)
    while replica._walker.batch["moves"][0]:
        replica.advance(Slice(1, 10**6, 0.0))
    problem.load_moves()
    score = partial(problem.fast_scorer().score, table=new_score_table(0, 0))
    scoring, pairs = replica._scoring, []
    per_minute = scoring.total_weight * scoring.ticks.units.ticks_per_minute
    current = scoring.objective(int(replica._walker.state["current"][0]))
    for after in some_moves(replica, 200):
        exact = score([[stop + 1 for stop in route] for route in after]) - current
        pairs.append((fast_estimate(replica._walker, np.inf, 0.0) / per_minute, exact))
    estimates, exact = np.array(pairs)[np.isfinite(pairs).all(axis=1)].T
    assert len(exact) > 150
    assert np.corrcoef(estimates, exact)[0, 1] > 0.9
    assert 0.7 < np.median(estimates / exact) < 1.3


def test_giving_up_early_seldom_loses_a_good_move():
    replica = annealing(RouteProblem(generate_city(700), routes=60, max_stops=40), steps=5_000)
    spread = 6 * replica._walker.state["tolerance"][0]
    whole, early = np.transpose(
        [
            [fast_estimate(replica._walker, limit, spread) for limit in (np.inf, 0.0)]
            for _ in some_moves(replica, 2000)
        ]
    )
    assert np.mean(whole != early) > 0.5
    assert np.mean(early[whole < 0] == whole[whole < 0]) > 0.9
    assert (early[whole != early] > 0).all()


@given(networks)
def test_distances_are_those_of_dijkstra(network):
    streets = Scoring(TickModel(RouteProblem(network).model)).streets
    graph = csr_array((streets.coarse.astype(float), streets.neighbour, streets.first))
    assert (streets.distance[:, : graph.shape[0]] == np.minimum(dijkstra(graph), FAR)).all()


def test_one_very_long_link_leaves_the_others_apart():
    links = [(stop, stop + 1, stop + 0.1234567) for stop in range(1, 9)] + [(9, 10, 1e6)]
    streets = Scoring(TickModel(RouteProblem(network_of(links, [(1, 10, 1)])).model)).streets
    assert len(set(streets.coarse.tolist())) == 9
