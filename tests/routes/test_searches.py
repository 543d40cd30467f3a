import itertools

import networkx as nx
import pytest

from distsolve import InputError, RouteProblem, generate_city, read_network, solve
from distsolve.problems.routes.front import front_position, hypervolume, non_dominated
from tests.support.networks import network_of, random_network
from tests.support.replicas import replica_factory, run_replica

ALGORITHMS = ["anneal", "vns", "tabu", "rvns", "vns-sa"]


def quick(problem, **options):
    return solve(problem, **({"workers": 0, "seeds": 2, "evaluations": 20_000} | options))


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        *((each, {}) for each in ALGORITHMS),
        ("anneal", {"transfer_penalty": 0.3}),
        ("anneal", {"max_length": 130}),
        ("anneal", {"max_transfers": 1}),
        ("anneal", {"objective": "length"}),
        ("anneal", {"front": True}),
        ("vns", {"max_length": 130}),
        ("tabu", {"max_transfers": 1}),
    ],
)
def test_slices_archive_and_saving_change_nothing(algorithm, options):
    start = replica_factory(RouteProblem(read_network("demo"), **options), algorithm)
    whole = run_replica(start, 2, 12_000, steps=10**6)
    assert whole[0] == 12_000
    assert whole[1].solution
    assert run_replica(start, 2, 12_000, steps=37) == whole
    assert run_replica(start, 2, 12_000, steps=500, slots=2**12) == whole
    assert run_replica(start, 2, 12_000, steps=211, move_after=3) == whole
    assert run_replica(start, 3, 2_000, steps=50) != run_replica(start, 2, 2_000, steps=50)


@pytest.mark.parametrize(
    ("routes", "optimum"), [(4, 10.4823), (6, 10.1798), (7, 10.1002), (8, 10.0674)]
)
@pytest.mark.parametrize("algorithm", ALGORITHMS[:3])
def test_our_searches_reach_the_best_known_on_mandl(data, algorithm, routes, optimum):
    problem = RouteProblem(read_network("mandl"), routes=routes)
    result = quick(problem, algorithm=algorithm, seeds=4, evaluations=80_000)
    assert round(result.summary.best, 4) == optimum
    assert result.findings["published"]["distance"] == pytest.approx(
        optimum - round(optimum, 2), abs=1e-4
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"objective": "length"}, {"max_length": 30}, {"max_transfers": 1, "objective": "length"}],
)
def test_our_searches_find_what_enumeration_does(options):
    network = random_network(3, 7)
    problem = RouteProblem(network, routes=2, max_stops=5, **options)
    graph = nx.Graph((network.links + 1).tolist())
    paths = [
        path
        for a, b in itertools.combinations(graph, 2)
        for path in nx.all_simple_paths(graph, a, b, 4)
    ]
    covering = (pair for pair in itertools.combinations(paths, 2) if len({*pair[0], *pair[1]}) == 7)
    optimum = min(each.objective for each in map(problem.evaluate, covering) if each.feasible)
    for algorithm in ["anneal"] if "objective" in options else ALGORITHMS[:3]:
        assert quick(problem, algorithm=algorithm, seeds=4).summary.best == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("name", "algorithm"),
    [*itertools.product(["mandl2", "rivera", "rivera2"], ["anneal", "rvns"]), ("mandl2", "vns-sa")],
)
def test_terminals_and_fractional_times(data, name, algorithm):
    result = quick(RouteProblem(read_network(name)), algorithm=algorithm, evaluations=6_000)
    assert result.summary.feasible == 2
    assert result.best.trace[-1][2] == pytest.approx(result.best.objective, abs=1e-5)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_redesign_keeps_routes_and_reports_its_gain(algorithm):
    network = read_network("demo")
    today = quick(RouteProblem(network), evaluations=30).best
    cooler = {"temperature": 0.001} if algorithm == "vns-sa" else {}
    problem = RouteProblem(network, start=today.solution, keep="2,4-5")
    result = quick(problem, algorithm=algorithm, set=cooler)
    assert result.best.solution[:3] == [today.solution[at] for at in (1, 3, 4)]
    assert result.findings["start"]["gain"] == pytest.approx(today.objective - result.summary.best)
    assert result.best.solution != today.solution
    assert (
        result.summary.best < today.objective or algorithm == "vns-sa"
    )  # it has its own objective


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("options", [{}, {"start": [[1, 2]], "keep": "1"}])
def test_a_search_with_no_moves_ends(algorithm, options):
    problem = RouteProblem(network_of([(1, 2, 3)], [(1, 2, 1)]), routes=1, **options)
    assert quick(problem, algorithm=algorithm).summary.best == 3


def test_vns_is_the_default_unless_anneal_is_needed_or_meant():
    for options, chosen, name in (
        ({}, {}, "vns"),
        ({}, {"hot": 0.2, "skew": 1}, "vns"),
        ({}, {"hot": 0.2}, "anneal"),
        ({"objective": "length"}, {}, "anneal"),
    ):
        problem = RouteProblem(read_network("demo"), **options)
        assert solve(problem, set=chosen, seeds=1, evaluations=10, workers=0).algorithm_name == name


def test_a_screen_has_vns_score_more_where_estimates_are_poor():
    problem = RouteProblem(read_network("demo"), routes=4, max_stops=14)
    without, screened = (
        solve(
            problem, algorithm="vns", set={"screen": each}, seeds=4, evaluations=20_000, workers=0
        ).to_frame()
        for each in (0, 3)
    )
    assert screened["full_scores"].sum() > without["full_scores"].sum()


def test_empty_stops_may_be_skipped():
    city = generate_city(150, zones=6)
    with pytest.raises(InputError, match="must be served"):
        quick(RouteProblem(city, routes=3, max_stops=25))
    assert (
        quick(RouteProblem(city, routes=3, max_stops=25, skip_empty_stops=True)).summary.feasible
        == 2
    )


def test_a_large_city_gets_a_feasible_start():
    result = quick(
        RouteProblem(generate_city(1600, zones=40), routes=110, max_stops=45),
        seeds=1,
        evaluations=2_000,
    )
    assert result.best.feasible


def test_the_front_spans_short_and_quick_sets():
    result = quick(RouteProblem(read_network("demo"), front=True), seeds=9)
    front = result.findings["front"]
    lengths, times = ([point[name] for point in front["points"]] for name in ("length", "att"))
    assert len(lengths) >= 7
    assert lengths == sorted(lengths)
    assert times == sorted(times, reverse=True)
    assert lengths[-1] > 2 * lengths[0]
    assert (result.folder / "front.txt").read_text().count("length") == len(lengths)


def test_front_arithmetic():
    points = [(3, 1), (1, 3), (2, 2), (2, 2.5), (5, 0), (3, 1)]
    assert non_dominated(points) == [1, 2, 0, 4]
    assert hypervolume(points, (4, 4)) == 6
    assert sorted(map(front_position, range(9))) == [eighth / 8 for eighth in range(9)]
