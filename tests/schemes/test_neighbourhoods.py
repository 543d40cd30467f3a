"""Choosing the neighbourhoods of `anneal`, `vns` and `tabu`, and counting what each did."""

import numpy as np
import pytest

from distsolve import DesignProblem, InputError, RouteProblem, read_network, solve
from distsolve.core.neighbourhoods import chosen_neighbourhoods

USUAL = {"one": 1, "two": 2, "three": 3}
SEARCHES = ["anneal", "vns", "tabu"]


@pytest.mark.parametrize(
    ("choice", "chosen"),
    [
        (None, [("one", 1), ("two", 2), ("three", 3)]),
        ("three, ONE:0.5", [("three", 3), ("one", 0.5)]),
        ("no-two", [("one", 1), ("three", 3)]),
        (["two", "one:4"], [("two", 2), ("one", 4)]),
        ({"three": 1, "one": 0}, [("three", 1)]),
    ],
)
def test_a_choice_gives_order_and_weights(choice, chosen):
    assert list(chosen_neighbourhoods(choice, USUAL).items()) == chosen


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("tow", "Did you mean two"),
        ("one,one", "twice"),
        ("one,no-two", "only one of those lists"),
        ("one:-1", "at least 0"),
        ("one:often", "finite number"),
        ("no-one,no-two,no-three", "leaves none"),
    ],
)
def test_a_bad_choice_is_refused(choice, message):
    with pytest.raises(InputError, match=message):
        chosen_neighbourhoods(choice, USUAL)


def started(kind):
    """A problem with a feasible start, so that no move is needed to find one."""
    network = read_network("demo")
    return kind(network, start=kind(network).first_solution(np.random.default_rng(0)))


@pytest.mark.parametrize("algorithm", SEARCHES)
@pytest.mark.parametrize("kind", [RouteProblem, DesignProblem])
def test_only_the_chosen_neighbourhoods_are_tried(kind, algorithm):
    chosen = {"neighbourhoods": "swap-tails,detour"}
    options = {"algorithm": algorithm, "set": chosen, "seeds": 1, "evaluations": 3000}
    result = solve(started(kind), workers=0, **options)
    tallies = result.best.neighbourhoods
    assert list(tallies) == ["swap-tails", "detour"]
    assert sum(each["tried"] for each in tallies.values()) == 3000
    assert all(0 < each["accepted"] < each["tried"] for each in tallies.values())
    assert sum(each["gain"] for each in tallies.values()) > result.findings["start"]["gain"] / 2 > 0
    assert 0 < result.best.full_scores < 3000


def test_moves_are_drawn_by_their_weights():
    def tried(weight):
        chosen = {"neighbourhoods": {"regrow": weight, "reroute": 0.5}}
        options = {"algorithm": "anneal", "set": chosen, "seeds": 1, "evaluations": 9000}
        tallies = solve(started(RouteProblem), workers=0, **options).best.neighbourhoods
        return tallies["regrow"]["tried"] / tallies["reroute"]["tried"]

    assert tried(2.0) / tried(0.5) == pytest.approx(4, rel=0.3)


@pytest.mark.parametrize("kind", [RouteProblem, DesignProblem])
def test_a_method_of_ones_own_can_ask_for_a_kind_of_move(kind):
    problem, rng = kind(read_network("demo")), np.random.default_rng(0)
    current = problem.current_solution(problem.first_solution(rng))
    moves = [current.random_move(rng, "swap-tails") for _ in range(20)]
    assert all(move.kind == "swap-tails" and len(move.changes) >= 2 for move in moves)
    drawn = {current.random_move(rng).kind for _ in range(200)}
    assert len(drawn) > 5 and drawn <= set(current.kinds)
    assert current.move(moves[0].changes).kind is None
    with pytest.raises(InputError, match="Did you mean swap-tails"):
        current.random_move(rng, "swap-tail")
