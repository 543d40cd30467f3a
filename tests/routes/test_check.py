import pytest

from distsolve import InputError, RouteProblem
from distsolve.problems.routes.problem import evaluate_routes
from tests.support.networks import network_of, random_network

LINE = [(1, 2, 1), (2, 3, 1), (3, 4, 1), (4, 5, 1)]
ENDS = [(1, 5, 1)]


@pytest.mark.parametrize(
    ("routes", "options", "violation"),
    [
        ([[1, 2, 3, 4, 5]], {"routes": 2}, "the set has 1 route, not 2"),
        ([[1, 2, 3, 4, 5], [5, 4, 3, 2, 1]], {}, "routes 1 and 2 are the same"),
        ([[1, 2, 3, 4, 5]], {"max_stops": 4}, "route 1 has 5 stops, more than 4"),
        ([[1, 2], [2, 3, 4, 5]], {"min_stops": 3}, "route 1 has 2 stops, fewer than 3"),
        ([[1, 2, 3, 4, 5], [1, 2, 1]], {}, "route 2 calls at stop 1 more than once"),
        ([[1, 2, 3, 4, 5], [1, 4]], {}, "route 2 needs a link from 1 to 4, and there is none"),
        ([[1, 2, 3], [3, 4, 5]], {}, "route 1 ends at stop 3, which isn't a terminal"),
        ([[1, 2], [4, 5]], {}, "no route serves these stops: 3"),
        (
            [[1, 2], [2, 3, 4], [4, 5]],
            {"max_transfers": 1},
            "100 % of trips can't be made with at most 1 transfer, such as from 1 to 5",
        ),
        ([[1, 2, 3, 4, 5]], {"max_length": 3}, "the length is 4, over the limit of 3"),
        ([[1, 2, 3, 4, 5]], {"start": [[1, 2]], "keep": [1]}, "the kept route 1-2 is missing"),
    ],
)
def test_each_constraint(routes, options, violation):
    network = network_of(LINE, ENDS, terminals=[1, 2, 4, 5])
    assert evaluate_routes(network, [[1, 2, 3, 4, 5]]).feasible
    assert violation in evaluate_routes(network, routes, **options).violations


def test_a_tie_goes_to_fewer_transfers():
    network = network_of([(1, 2, 0.1), (2, 3, 0.2), (1, 3, 5.3)], [(1, 3, 1)])
    assert evaluate_routes(network, [[1, 2], [2, 3], [1, 3]]).metrics["d0"] == 100


def test_a_cap_makes_a_trip_take_a_slower_way():
    network = network_of([(1, 2, 1), (2, 3, 1), (1, 3, 20)], [(1, 3, 1)])
    routes = [[1, 2], [2, 3], [1, 3]]
    assert [evaluate_routes(network, routes, max_transfers=cap).objective for cap in (1, 0)] == [
        7,
        20,
    ]


def test_a_one_way_link_is_never_ridden_backwards():
    links = [(1, 2, 1), (2, 1, 3), (2, 3, 1), (3, 2, 1), (1, 3, 1)]
    network = network_of(links, [(3, 1, 1)], two_way=False)
    scored = evaluate_routes(network, [[1, 2, 3], [1, 3]])
    assert scored.objective == 4
    assert scored.violations == ("route 2 needs a link from 3 to 1, and there is none",)


@pytest.mark.parametrize("cap", [None, 1])
def test_the_compiled_check_agrees_with_the_plain_one(cap, monkeypatch):
    network = random_network(5, 41, "fractional", directed=True)
    routes = [list(range(first, first + 6)) for first in range(1, 37, 5)] + [list(range(8, 30))]
    plain = evaluate_routes(network, routes, max_transfers=cap)
    monkeypatch.setattr("distsolve.problems.routes.check.quickest_trips._WORTH_COMPILING", 0)
    monkeypatch.setattr("distsolve.problems.routes.check.quickest_trips._round", None)
    compiled = evaluate_routes(network, routes, max_transfers=cap)
    assert compiled.metrics == pytest.approx(plain.metrics, rel=1e-12)
    assert compiled.feasible == plain.feasible == (cap is None)


STAR = [(1, stop, 1) for stop in range(2, 7)]


@pytest.mark.parametrize(
    ("links", "terminals", "options", "message"),
    [
        (
            LINE,
            None,
            {"min_stops": 4, "max_stops": 3},
            r"--min-stops \(4\) is more than --max-stops",
        ),
        (LINE, None, {"min_stops": 6, "max_stops": 9}, "only 5 stops"),
        (LINE, None, {"routes": 1, "max_stops": 4}, "at most 4 stops, but 5 must be served"),
        (LINE, None, {"routes": 11, "max_stops": 5}, "only 10 possible routes"),
        (LINE, [1], {}, "needs two terminals"),
        (LINE, [1, 4], {}, "can pass stop 5"),
        (LINE, [1, 5], {"max_stops": 4}, "can reach stop 3"),
        (LINE, None, {"max_stops": 2, "routes": 4, "max_transfers": 2}, "passes at least 4 links"),
        (LINE, None, {"max_length": 1.5, "routes": 2}, "shorter than 2"),
        (STAR, None, {"routes": 2, "max_stops": 5}, "each dead end needs a route"),
        ([(1, 2, 1), (2, 3, 1), (4, 5, 1)], None, {}, "disconnected: stop 5 can't be reached"),
        (LINE, None, {"start": [[1, 3]]}, 'no link from "1" to "3"'),
        (LINE, None, {"start": [[1, 2]], "keep": "2"}, "numbers from 1 to 1"),
        (LINE, None, {"keep": "1"}, "Give --start too"),
    ],
)
def test_limits_that_cannot_be_met(links, terminals, options, message):
    with pytest.raises(InputError, match=message):
        RouteProblem(network_of(links, ENDS, terminals), **options).check_solvable()
