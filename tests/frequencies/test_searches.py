import itertools
import random
from pathlib import Path

import numpy as np
import pytest

from distsolve import FrequencyProblem, InputError, generate_city, read_network, read_routes, solve
from distsolve.core.budget import Budget, Slice
from distsolve.kernels.score_table import new_score_table
from distsolve.kinds.frequencies.files import open_problem
from distsolve.problems.frequencies.scorer import Scorer
from distsolve.transit.network.lines import patterns_of_route
from tests.support.commands import outcomes
from tests.support.feeds import write_feed
from tests.support.networks import network_of, random_network, write_town
from tests.support.replicas import replica_factory, run_replica
from tests.support.services import with_random_rules, with_zones

LINES = [[1, 2, 3, 4], [3, 4, 5, 6], [2, 3, 4, 5], [5, 6, 7]]
OPTIMA = {
    "Mandl (1980) 4 routes": 13.942105,
    "Baaj and Mahmassani (1991) 7 lines": 14.544270,
    "Baaj and Mahmassani (1991) 8 lines": 13.406627,
    "Nikolic (2013) 7 routes": 12.909249,
    None: 36.038262,
}


@pytest.mark.parametrize("title", OPTIMA)
def test_the_five_optima(data, title):
    if title:
        (lines,) = (data / "public" / "Mandl" / "Mandl1").glob("literature*")
    else:
        lines = data / "route-sets/rivera-13-lines.txt"
    problem = open_problem("mandl" if title else "rivera", {"lines": lines, "title": title})
    proven = solve(problem, algorithm="exact", workers=0).best
    assert (proven.objective, proven.metrics["gap"]) == pytest.approx((OPTIMA[title], 0), abs=1e-6)
    assert solve(problem, seeds=2, workers=0).summary.best == pytest.approx(OPTIMA[title], abs=1e-6)
    assert solve(problem, algorithm="tabu", seeds=8, workers=0).summary.mean < 1.011 * OPTIMA[title]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"whole_buses": True, "layover": 3},
        {"no_transfers": True, "allow_unserved": True},
        {"transfer_penalty": 4, "wait_factor": 0.5},
    ],
)
def test_exact_milp_and_guided_agree_with_enumeration(options):
    problem = FrequencyProblem(
        random_network(5, 7), lines=LINES, fleet=13, headways=[30, 12, 5], **options
    )
    scored = map(problem.evaluate, itertools.product([30, 12, 5], repeat=4))
    optimum = min(each.objective for each in scored if each.feasible)
    for algorithm in ("exact", "milp", "guided"):
        best = solve(problem, algorithm=algorithm, seeds=1, workers=0).best
        assert best.objective == pytest.approx(optimum)
        assert best.metrics.get("gap", 0) == pytest.approx(0, abs=1e-4)
        assert best.full_scores == (1 if algorithm == "milp" else best.evaluations)


def enumerated(problem):
    return [problem.evaluate(each) for each in itertools.product([30, 12, 5], repeat=4)]


@pytest.mark.parametrize("seed", range(4))
def test_they_agree_under_boarding_rules(seed):
    lines = [{"patterns": patterns_of_route(route)} for route in LINES]
    train = {"patterns": [[1, 4, 7], [7, 4, 1]], "minutes": [[1, 2], [2, 2]], "headway": 15}
    *lines, train = with_random_rules([*lines, train], random.Random(seed))
    problem = FrequencyProblem(
        random_network(5, 7),
        lines=lines,
        fixed_lines=[train],
        fleet=13,
        headways=[30, 12, 5],
        allow_unserved=True,
        no_transfers=seed == 3,
    )
    assert_the_optimum_is_found(problem)


@pytest.mark.parametrize("seed", [1, 2])
def test_they_agree_with_walks_and_a_fixed_line_too(seed):
    train = {"patterns": [[1, 7], [7, 1]], "minutes": [[3], [4]], "headway": 15}
    network = with_zones(random_network(5, 7), seed)
    problem = FrequencyProblem(
        network,
        lines=LINES,
        fixed_lines=[train],
        fleet=13,
        headways=[30, 12, 5],
        longest_trip=60,
        boarding_time=0.5,
    )
    assert_the_optimum_is_found(problem)


def assert_the_optimum_is_found(problem):
    optimum = min(each.objective for each in enumerated(problem) if each.feasible)
    for algorithm in ("exact", "milp", "guided"):
        best = solve(problem, algorithm=algorithm, seeds=1, workers=0).best
        assert best.objective == pytest.approx(optimum)
        assert best.metrics.get("bound", optimum) == pytest.approx(optimum)


def test_the_capacity_is_kept_on_request():
    network, options = random_network(5, 7), {"lines": LINES, "fleet": 13, "headways": [30, 12, 5]}
    scored = [each for each in enumerated(FrequencyProblem(network, **options)) if each.feasible]
    fullest = [max(line["peak_per_bus"] for line in each.details["lines"]) for each in scored]
    capacity = min(fullest) * 1.001
    optimum = min(
        each.objective for each, load in zip(scored, fullest, strict=True) if load <= capacity
    )
    assert optimum > min(each.objective for each in scored)
    problem = FrequencyProblem(network, **options, capacity=capacity, enforce_capacity=True)
    for algorithm in ("exact", "guided", "tabu"):
        assert solve(
            problem, algorithm=algorithm, seeds=4, workers=0
        ).summary.best == pytest.approx(optimum)
    with pytest.raises(InputError, match="milp can't enforce"):
        solve(problem, algorithm="milp")
    impossible = FrequencyProblem(
        network, **options, capacity=capacity * 0.99, enforce_capacity=True
    )
    for algorithm in ("exact", "guided"):
        (replica,) = solve(impossible, algorithm=algorithm, seeds=1, workers=0).replicas
        assert "passengers on a bus, and the capacity is" in replica.violations[0]


@pytest.mark.parametrize("algorithm", ["guided", "tabu", "exact", "milp"])
@pytest.mark.parametrize("evaluations", [1, 200])
def test_the_result_is_never_worse_than_today(algorithm, evaluations):
    feed = Path(__file__).parent.parent / "cases" / "no-headway-below-5.zip"
    problem = FrequencyProblem(read_network(feed, window="07:00-09:00", demand="gravity"))
    assert set(problem.settings["today"]) == {2, 3} <= set(problem.settings["headways"])
    result = solve(problem, algorithm=algorithm, evaluations=evaluations, seeds=1, workers=0)
    assert result.findings["today"]["gain"] >= -1e-9


def test_a_list_that_is_given_gets_no_more_headways():
    options = {"lines": LINES, "today": [7, 9, 7, 30]}
    assert FrequencyProblem(random_network(5, 7), **options, headways=[30, 5]).settings[
        "headways"
    ] == [30, 5]


def test_each_assignment_of_guided_is_an_evaluation(monkeypatch):
    made = []
    for name in ("minutes", "forecast"):
        true = getattr(Scorer, name)
        monkeypatch.setattr(
            Scorer, name, lambda *given, name=name, true=true: made.append(name) or true(*given)
        )
    start = replica_factory(open_problem("demo", {}), "guided")
    made.clear()
    assert run_replica(start, 0, 150, steps=10)[0] == len(made) == 150
    assert made.count("forecast") > 5


def test_a_feeds_line_whose_directions_differ_has_two_termini(cli):
    feed = write_feed()
    options = "--window", "07:00-08:00", "--merge-within", 0, "--demand", "gravity", "--layover", 6
    ran = cli("frequencies", feed, *options, "--seeds", 1, "--workers", 0, "--out", "run", "--json")
    across, loop = ran.json["today"]["lines"]
    assert (across["buses"], loop["buses"]) == pytest.approx(((28 + 2 * 6) / 60, (13 + 6) / 60))
    assert ran.json["settings"]["lines"][0] == ["NA", "007", "hub", "east", "hub", "7", "NA"]
    assert "NA-007-hub-east / east-hub-7-NA" in Path("run/best.txt").read_text()
    best = ran.json["summary"]["best"]
    assert cli("evaluate", "frequencies", "run", "run", "--json").json[
        "objective"
    ] == pytest.approx(best)
    again = cli("resume", "run", "--seeds", 2, "--workers", 0, "--json").json
    assert again["today"] == ran.json["today"]


def test_a_stopped_branch_and_bound_has_a_true_bound():
    problem = open_problem("demo", {"headways": "30,15,10,6"})
    optimum = solve(problem, algorithm="exact", workers=0).summary.best
    bounds = []
    for evaluations in (1, 20, 60, 100):
        best = solve(problem, algorithm="exact", evaluations=evaluations, workers=0).best
        assert best.metrics["bound"] < optimum <= best.objective
        assert best.metrics["gap"] == pytest.approx(
            100 * (1 - best.metrics["bound"] / best.objective)
        )
        bounds.append(best.metrics["bound"])
    assert bounds == sorted(bounds)


@pytest.mark.parametrize("algorithm", ["guided", "tabu"])
def test_slices_archive_and_saving_change_nothing(algorithm):
    start = replica_factory(open_problem("demo", {"fleet": 47}), algorithm)
    whole = run_replica(start, 1, 400, steps=10**6)
    assert whole[0] == 400
    assert run_replica(start, 1, 400, steps=7, slots=256) == whole
    assert run_replica(start, 1, 400, steps=50, move_after=3) == whole


def test_tabu_keeps_to_paired_moves_and_its_tenures():

    start = replica_factory(
        open_problem("demo", {}), "tabu", tenure_increase=2, tenure_decrease=2, least_neighbours=1
    )
    replica = start(0, Budget(), new_score_table(0, 0))
    path = [replica._levels]
    while replica.advance(Slice(1, 10**6, 0.0)) and len(path) < 30:
        path += [replica._levels] * (replica._levels is not path[-1])
    steps = np.diff(path, axis=0)
    assert all(sorted(step[step != 0]) == [-1, 1] for step in steps)
    assert ((steps[:-2] != 0).astype(int) + (steps[1:-1] != 0) + (steps[2:] != 0)).max() == 1


@pytest.mark.parametrize("algorithm", ["guided", "tabu", "exact", "milp"])
def test_a_single_choice(algorithm):
    problem = FrequencyProblem(
        network_of([(1, 2, 3)], [(1, 2, 1)]), lines=[[1, 2]], fleet=1, headways=[10]
    )
    assert solve(problem, algorithm=algorithm, seeds=1, workers=0).summary.best == pytest.approx(13)


def test_the_demo_with_its_gain_and_files(cli):
    ran = cli(
        "frequencies", "demo", "--workers", 0, "--seeds", 2, "--capacity", 150, "--out", "run"
    )
    assert ran.status == 0
    assert "Today's headways give" in ran.out
    assert "overloaded" in ran.out
    document = cli("resume", "run", "--json").json
    assert document["today"]["gain"] > 0
    assert cli("evaluate", "frequencies", "demo", "run", "--json").json[
        "objective"
    ] == pytest.approx(document["summary"]["best"])
    Path("headways.json").write_text(str([15, 6, 10, 15, 15, 6, 12, 10]))
    assert (
        cli("evaluate", "frequencies", "demo", "headways.json", "--json").json["objective"]
        == document["today"]["objective"]
    )
    assert "peak load" in cli("evaluate", "frequencies", "demo", "headways.json").out


def test_lines_from_a_routes_run_and_a_method_that_runs_once(cli):
    cli(
        "routes",
        "demo",
        "--workers",
        0,
        "--seeds",
        1,
        "--evaluations",
        99,
        "--routes",
        5,
        "--out",
        "routes",
    )
    ran = cli(
        "frequencies",
        "demo",
        "--lines",
        "routes",
        "--algorithm",
        "exact",
        "--seeds",
        9,
        "--workers",
        0,
        "--json",
    )
    assert "runs once" in ran.err
    assert ran.json["settings"]["lines"] == read_routes("routes", read_network("demo"))
    assert len(outcomes(ran.json)) == 1


def test_unserved_demand_is_never_dropped_silently(cli):
    Path("lines.txt").write_text("2-3-4\n")
    command = (
        "frequencies",
        write_town(),
        "--lines",
        "lines.txt",
        "--fleet",
        2,
        "--workers",
        0,
        "--seeds",
        1,
    )
    refused = cli(*command)
    assert refused.status == 2
    assert all(
        words in refused.err
        for words in ("0.826 %", "1 to 4", "No line calls at 1", "--allow-unserved")
    )
    assert "Unserved: 0.826 %" in cli(*command, "--allow-unserved").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fleet", 5], "Raise it to 14"),
        (["--headways", "10,0"], "--headways must be minutes above 0"),
        (["--today", "5,5"], "2 headways for 8 lines"),
        (["--lines", "lines.txt"], 'needs a link from "1" to "40"'),
    ],
)
def test_bad_input(cli, arguments, message):
    Path("lines.txt").write_text("1-40\n")
    ran = cli("frequencies", "demo", *arguments)
    assert ran.status == 2
    assert message in ran.err


def test_a_milp_too_large_for_memory_is_refused():
    city = generate_city(1500)
    problem = FrequencyProblem(city, lines=(city.links + 1).tolist(), fleet=10**5)
    with pytest.raises(InputError, match="GB"):
        solve(problem, algorithm="milp")
