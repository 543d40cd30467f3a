"""The steps of the two published methods."""

import numba
import numpy as np
import pytest
from scipy.sparse.csgraph import yen

from distsolve import RouteProblem, generate_city, read_network, solve
from distsolve.core.budget import Budget, Slice
from distsolve.kernels.score_table import new_score_table
from distsolve.problems.routes.rvns import neighbourhoods
from distsolve.problems.routes.state.route_set import unpack
from distsolve.problems.routes.vns_sa.savings import demand_flows, savings_routes
from distsolve.transit.network.two_way import two_way_graph
from tests.support.networks import network_of, plain_trips, random_network
from tests.support.replicas import replica_factory, run_replica, search_with

draw = numba.njit(lambda search, which: neighbourhoods.draw_neighbour(search, which))


@pytest.mark.parametrize(
    ("neighbourhood", "expected"),
    [
        (neighbourhoods.NODE_SWAP, {(3, 2, 1)}),
        (neighbourhoods.NODE_REPLACEMENT, {(4, 2, 3), (1, 2, 4), (1, 4, 3)}),
        (neighbourhoods.NODE_REMOVAL, {(1, 2), (2, 3)}),
        (neighbourhoods.NODE_ADDITION, {(4, 1, 2, 3), (1, 4, 2, 3), (1, 2, 4, 3), (1, 2, 3, 4)}),
        (neighbourhoods.PARTIAL_INSERTION, {(1, 2, 4, 5)}),
        (neighbourhoods.REVERSE_ROUTE, {(3, 2, 1)}),
    ],
)
def test_the_six_neighbourhoods(neighbourhood, expected):
    links = [(1, 2, 1), (2, 3, 1), (1, 4, 1), (2, 4, 1), (3, 4, 1), (4, 5, 1)]
    _, search = search_with(RouteProblem(network_of(links, [(1, 5, 1)])), [[1, 2, 3], [2, 4, 5]])
    move, seen = search.proposer.move, set()
    for _ in range(300):
        if draw(search, neighbourhood) and move.route[0] == 0:
            seen.add(tuple(stop + 1 for stop in unpack(move.new)[0]))
    assert seen == expected


def test_rvns_stops_by_its_own_rule():
    problem = RouteProblem(read_network("demo"))

    def generations(**parameters):
        return solve(problem, algorithm="rvns", seeds=1, workers=0, set=parameters).best.metrics[
            "generations"
        ]

    assert generations(generations=700) == 700
    assert 50 < generations(stagnation=50) < 5_000 < generations() <= 30_000


def test_demand_is_spread_over_yens_paths():
    network = network_of(
        [(1, 2, 1), (2, 4, 1), (1, 3, 3), (3, 4, 3)], [(1, 4, 8), (4, 1, 8), (1, 2, 2)]
    )
    assert demand_flows(network, two_way_graph(network), 2) == {
        (0, 1): 3,
        (1, 3): 2,
        (0, 2): 6,
        (2, 3): 6,
    }


def plain_flows(network, graph, paths):
    flows = {(tail, head): 0.0 for tail, head in np.argwhere(graph).tolist() if tail < head}
    for row, stop in np.argwhere(network.demand).tolist():
        ends, trips = sorted([int(network.origins[row]), stop]), network.demand[row, stop] / 2
        if tuple(ends) in flows:
            flows[tuple(ends)] += trips
            continue
        costs, predecessors = yen(graph, *ends, paths, return_predecessors=True)
        for cost, before in zip(costs, predecessors, strict=True):
            for link in np.column_stack([before, range(len(before))])[before >= 0].tolist():
                flows[min(link), max(link)] += trips * cost / costs.sum()
    return flows


@pytest.mark.parametrize("paths", [1, 2, 3, 12])
@pytest.mark.parametrize("seed", range(3))
def test_the_paths_are_scipys_even_among_ties(seed, paths):
    network = random_network(seed, 14) if seed else generate_city(30, zones=12)
    graph = two_way_graph(network)
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    graph.data = np.random.default_rng(seed).integers(1, 3, graph.nnz).astype(float)
    assert demand_flows(network, graph, paths) == pytest.approx(plain_flows(network, graph, paths))


def test_vns_sa_takes_full_demand_between_many_stops_and_says_what_it_leaves_unserved():
    problem = RouteProblem(generate_city(320, seed=1))
    (record,) = solve(problem, algorithm="vns-sa", seeds=1, evaluations=1, workers=0).replicas
    assert not record.feasible and 0 < record.metrics["unserved_stops"] < 160


def test_a_repair_makes_evaluations_but_no_full_scores():
    start = replica_factory(RouteProblem(read_network("demo"), routes=5, max_stops=10), "rvns")
    evaluations, outcome = run_replica(start, 0, 5000, steps=5000)
    assert outcome.metrics["repaired_start"]
    accepted = sum(tally["accepted"] for tally in outcome.neighbourhoods.values())
    assert outcome.full_scores == accepted + 1 < evaluations


def test_savings_chain_the_busiest_links():
    flows = {(0, 1): 5, (1, 2): 9, (2, 3): 7, (3, 4): 1, (1, 3): 6}
    assert savings_routes(flows, 4, 3) == [(1, 2, 3), (0, 1, 3), (3, 4), (1, 2)]


@pytest.mark.parametrize("seed", range(4))
def test_the_penalised_objective(seed):
    network = random_network(seed, 12)
    replica = replica_factory(RouteProblem(network, routes=4, max_stops=4 + seed), "vns-sa")(
        0, Budget(), new_score_table(0, 0)
    )
    for _ in range(5):
        replica.advance(Slice(3, 10**6, 0.0))
        trips = plain_trips(
            network, [[stop + 1 for stop in route] for route in unpack(replica._search.routes)], 0
        )
        expected = 0
        for origin in range(12):
            for stop in set(range(12)) - {origin}:
                demand = network.demand[origin, stop]
                time, transfers = trips.get((origin, stop), (0, None))
                penalty = 10_000 if transfers is None else 100 * min(transfers, 3)
                expected += (
                    demand / 2 * (0.1 * time + 0.5 * (transfers or 0))
                    + penalty * 100 * demand / network.trips
                )
        assert replica._state["current"][0] == pytest.approx(expected)
