"""The searches for duties, alone and cooperating."""

import os
import signal
from itertools import combinations, count

import numpy as np
import pytest

from distsolve import DutyProblem, read_duties, resume, solve
from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.parts import Parts, distinct
from distsolve.core.set_partitioning import best_partition
from distsolve.engine.cooperative_run import CooperativeRun
from distsolve.problems.duties.made_up import made_up_town
from distsolve.problems.duties.rules import Rules
from distsolve.problems.duties.search.anneal import Anneal
from tests.support.commands import outcomes

TOGETHER = {"seeds": 3, "evaluations": 30_000, "cooperate": True}


@pytest.fixture
def demo(undrawn):
    return DutyProblem(read_duties("demo"))


@pytest.mark.parametrize("algorithm", ["anneal", "vns"])
def test_each_search_improves_on_the_first_duties(demo, algorithm):
    result = solve(demo, algorithm=algorithm, seeds=2, evaluations=500_000, workers=0)
    first = demo.evaluate(demo.first_solution(np.random.default_rng(0)))
    assert result.summary.failed == 0
    assert all(own.feasible and own.objective < first.objective for own in result.replicas)


def test_the_smallest_instance_reaches_its_optimum(data, undrawn):
    problem = DutyProblem(read_duties(data / "duties/instances/realistic_10_1.json"))
    assert solve(problem, seeds=4, workers=0).best.objective == 14417


def test_cooperation_reaches_the_proven_optimum_of_the_hardest_small_instance(data, undrawn):
    problem = DutyProblem(read_duties(data / "duties/instances/realistic_20_8.json"))
    assert solve(problem, cooperate=True, workers=0).best.objective == 30437


def test_short_duties_are_joined_into_split_ones(data, undrawn):
    """The archived solution has 16. Without a move that joins, such a search ends with 7."""
    problem = DutyProblem(read_duties(data / "duties/instances/realistic_100_46.json"))
    result = solve(problem, seeds=1, evaluations=25_000_000, workers=0)
    assert result.best.metrics["splits"] >= 12


def temperatures(slices):
    """After each slice, on an instance so small that a cooling is soon over."""
    problem = DutyProblem(made_up_town(1, Rules()))
    replica = Anneal(hot=10, cold=1).prepare(problem)(0, Budget(1), None)
    for time_slice in slices(600 * len(problem.duties.legs) ** 2):
        replica.advance(time_slice)
        yield float(replica.state()["counters"]["temperature"][0] / 66)  # in minutes


@pytest.mark.parametrize("is_timed", [False, True])
def test_a_long_budget_has_several_coolings_and_ends_cold(is_timed):
    def slices(longest):  # of two and a half coolings
        for at in range(250):
            steps = longest // 100
            yield Slice(steps, UNLIMITED, at / 250) if is_timed else Slice(steps, 250 * steps, 0.0)

    seen = np.array(list(temperatures(slices)))
    (rises,) = np.nonzero(np.diff(seen) > 0)
    assert len(rises) == 2 and (seen[rises + 1] > 9).all()
    assert (seen[[*rises, -1]] < 0.5).all()


def parts_of(*listed):
    costs, items = zip(*listed, strict=True)
    sizes = np.array(list(map(len, items)), np.int32)
    return Parts(np.array(costs, float), sizes, np.concatenate(items).astype(np.int32))


def test_the_best_whole_is_picked_from_two_that_are_each_half_good():
    one = parts_of((1, [0, 1]), (5, [2]), (5, [3]))
    other = parts_of((5, [0]), (5, [1]), (1, [3, 2]), (9, [1, 0]), (0, [1, 2]))
    parts = distinct([one, other])
    assert len(parts.cost) == 7
    picked, _ = best_partition(*parts, known=3, seed=0)
    assert parts.only(picked).items.tolist() == [0, 1, 3, 2]


def least_cost(listed, left):
    """By enumeration."""
    fitting = (own for own in listed if min(left) in own[1] and set(own[1]) <= left)
    costs = (cost + least_cost(listed, left - set(items)) for cost, items in fitting)
    return min(costs, default=np.inf) if left else 0


@pytest.mark.parametrize("seed", range(20))
def test_small_pools_give_their_cheapest_partition_even_where_the_relaxation_mixes(seed):
    rng, triples = np.random.default_rng(seed), list(combinations(range(9), 3))
    known = [(40, [first, first + 1, first + 2]) for first in (0, 3, 6)]
    others = [(rng.integers(10, 40), rng.permutation(own)) for own in rng.choice(triples, 45)]
    parts = distinct([parts_of(*known, *others)])
    listed = list(zip(parts.cost, np.split(parts.items, len(parts.cost)), strict=True))
    picked = parts.only(best_partition(*parts, known=3, seed=seed)[0])
    assert sorted(picked.items) == list(range(9))
    assert picked.cost.sum() == least_cost(listed, set(range(9)))


@pytest.mark.parametrize("algorithm", ["anneal", "vns"])
def test_a_run_that_is_stopped_in_any_round_resumes_to_the_same_end(demo, algorithm, monkeypatch):
    options = TOGETHER | {"algorithm": algorithm, "workers": 0}
    whole, calls, take_in = solve(demo, **options), count(1), CooperativeRun.take_in

    def stop_once(run, update):
        take_in(run, update)
        if next(calls) == 5:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(CooperativeRun, "take_in", stop_once)
    with pytest.raises(KeyboardInterrupt):
        solve(demo, out="run", **options)
    assert outcomes(resume("run", workers=0)) == outcomes(whole)
