"""The parameter `neighbourhoods` and the tallies, in the methods of each problem."""

from functools import cache
from pathlib import Path

import pytest

from distsolve import (
    InputError,
    RetimingProblem,
    RouteProblem,
    TimetableProblem,
    generate_timetable,
    read_network,
    read_timetable,
    resume,
    solve,
)
from distsolve.core.budget import Budget, Slice
from distsolve.kernels.score_table import new_score_table
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.problems.retiming.radial_town import radial_town
from distsolve.problems.service.problem import ServiceProblem
from distsolve.problems.service.small_town import small_town
from tests.support.replicas import replica_factory, run_replica

PROBLEMS = {
    "routes": lambda: RouteProblem(read_network("demo")),
    "timetable": lambda: TimetableProblem(generate_timetable("A5", lines=5)),
    "feed": lambda: TimetableProblem(
        read_timetable(Path(__file__).parents[1] / "cases/retiming-needs-more-buses.zip")
    ),
    "retime": lambda: RetimingProblem(radial_town(InstanceOptions(), (0, 9, 4), hours=1)),
    "no holds": lambda: RetimingProblem(
        radial_town(InstanceOptions(), (0, 9), hours=1), max_hold=0
    ),
    "service": lambda: ServiceProblem(small_town()),
}


@cache
def problem_of(name):
    return PROBLEMS[name]()


def outcome_of(problem, algorithm, choice=None, evaluations=400, **parameters):
    start = replica_factory(problem_of(problem), algorithm, neighbourhoods=choice, **parameters)
    return run_replica(start, 0, evaluations, steps=50)[1]


def total(tallies, key):
    return sum(tally[key] for tally in tallies.values())


@pytest.mark.parametrize(
    ("problem", "algorithm", "choice", "names"),
    [
        ("routes", "rvns", "node-removal,node-addition", "node-removal node-addition"),
        ("routes", "vns-sa", "shake-5,shake-2", "shake-5 shake-2"),
        ("routes", "vns-sa", "no-shake-1", "shake-2 shake-3"),
        ("routes", "vns-sa", "2", "shake-1 shake-2"),
        ("timetable", "mvns", "both-lines,second-line", "both-lines second-line"),
        ("timetable", "dp", "no-retime", "pull"),
        ("feed", "dp", "shift", "shift"),
        ("retime", "anneal", "run,hub", "run hub"),
        ("retime", "vns", "run", "run"),
        ("service", "anneal", "shift,headway", "shift headway"),
    ],
)
def test_only_the_chosen_ones_are_tried(problem, algorithm, choice, names):
    tallies = outcome_of(problem, algorithm, choice).neighbourhoods
    assert list(tallies) == names.split()
    assert all(0 <= tally["accepted"] <= tally["tried"] > 0 for tally in tallies.values())
    if algorithm in ("dp", "anneal"):  # where each evaluation is a move, but for the tidying
        assert 390 < total(tallies, "tried") <= 400


@pytest.mark.parametrize(
    ("problem", "algorithm", "one", "other"),
    [
        ("retime", "anneal", "line", "direction"),
        ("retime", "vns", "line", "direction"),
        ("service", "anneal", "shift", "headway"),
    ],
)
def test_a_weight_shifts_the_tries(problem, algorithm, one, other):
    for more, fewer in (one, other), (other, one):
        tallies = outcome_of(problem, algorithm, {more: 10, fewer: 1}, 200).neighbourhoods
        assert tallies[more]["tried"] > 3 * tallies[fewer]["tried"]


@pytest.mark.parametrize(
    ("problem", "algorithm", "choice", "message"),
    [
        ("routes", "rvns", "reverse-route", "reverse-route only turns a route round"),
        ("routes", "rvns", "node-swap:2", "in turn, so they have no weights"),
        ("routes", "vns-sa", "shake-0", "k of a shake must be at least 1"),
        ("routes", "vns-sa", 0, "neighbourhoods must be at least 1"),
        ("timetable", "mvns", "first-trips", "Did you mean first-trip"),
        ("timetable", "dp", "shift", "dp has no move to make here"),
        ("no holds", "vns", "hold", "no move of the neighbourhood hold"),
        ("service", "anneal", "no-such", 'unknown neighbourhood "such"'),
    ],
)
def test_a_choice_that_cannot_work_is_refused(problem, algorithm, choice, message):
    with pytest.raises(InputError, match=message):
        outcome_of(problem, algorithm, choice)


@pytest.mark.parametrize("evaluations", [700, 5000])
def test_the_gains_of_mvns_add_up_to_its_progress(evaluations):
    start = replica_factory(problem_of("timetable"), "mvns")
    replica = start(0, Budget(evaluations), new_score_table(0, 0))
    first = replica.best
    replica.advance(Slice(10**6, evaluations, 0.0))
    assert total(replica.outcome().neighbourhoods, "gain") == replica.best - first > 0


def test_so_do_those_of_rvns_if_it_only_changes_the_best_set():
    problem = problem_of("routes")
    first, last = (outcome_of("routes", "rvns", None, n, initial=1, on_current=0) for n in (1, 400))
    gain = problem.evaluate(first.solution).objective - problem.evaluate(last.solution).objective
    assert total(last.neighbourhoods, "gain") == pytest.approx(gain) and gain > 0
    assert total(last.neighbourhoods, "accepted") == 399 == last.full_scores - 1


def test_so_do_those_of_vns_sa_and_dp_if_they_accept_no_loss():
    start = replica_factory(problem_of("routes"), "vns-sa", temperature=0)
    replica = start(0, Budget(400), new_score_table(0, 0))
    replica.advance(Slice(10**6, 400, 0.0))
    gain = replica._state["first"][0] - replica._state["current"][0]
    assert total(replica.outcome().neighbourhoods, "gain") == pytest.approx(gain) and gain > 0

    start = replica_factory(problem_of("timetable"), "dp", noise=0, losses=0)
    replica = start(0, Budget(400), new_score_table(0, 0))
    first = replica.best
    replica.advance(Slice(10**6, 400, 0.0))
    assert total(replica.outcome().neighbourhoods, "gain") == replica.best - first > 0


def test_cooperating_replicas_keep_their_own_counts_of_all_rounds():
    options = {"seeds": 2, "evaluations": 1500, "workers": 0, "cooperate": True}
    one, other = solve(problem_of("retime"), **options).replicas
    for record in one, other:
        assert 1480 < total(record.neighbourhoods, "tried") < record.evaluations == 1500
        assert 0 < record.full_scores < 300
    assert one.neighbourhoods != other.neighbourhoods


def test_a_resumed_run_keeps_the_choice_and_its_order():
    options = {"algorithm": "rvns", "evaluations": 100, "workers": 0}
    choice = {"neighbourhoods": ("node-removal", "node-addition")}
    solve(problem_of("routes"), set=choice, seeds=1, out="run", **options)
    added = resume("run", seeds=2, workers=0).replicas[1]
    assert tuple(added.neighbourhoods) == choice["neighbourhoods"]
