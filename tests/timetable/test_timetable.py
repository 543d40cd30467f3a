import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve import InputError, TimetableProblem, generate_timetable, read_timetable, solve
from distsolve.core.budget import Budget, Slice
from distsolve.core.highs import Programme
from distsolve.kernels.score_table import new_score_table
from distsolve.kinds.timetable.instance_json import format_timetable
from distsolve.problems.timetable.check import count_by_node
from distsolve.problems.timetable.instance import Line, Period, Sync, TimetableInstance
from distsolve.problems.timetable.model import count_met
from distsolve.problems.timetable.windows import by_trip, windows
from tests.support.replicas import replica_factory, run_replica


def random_instance(seed, lines=3, most_trips=4):
    """Uneven periods, some with one trip or none; narrow, wide and spacing windows."""
    rng, made, syncs = random.Random(seed), [], []
    steady = rng.random() < 0.5  # then the chain bound applies
    for number in range(lines):
        edges = itertools.accumulate(
            [1400 + rng.randint(0, 9), *(rng.randint(30, 60) for _ in range(2))]
        )
        periods = [
            Period(a, b, rng.randint(at == 0, most_trips), rng.choice([0, 0.1, 0.2, 0.4]))
            for at, (a, b) in enumerate(itertools.pairwise(edges))
        ]
        made.append(Line(f"L{number}", tuple(periods)))
    for number in range(rng.randint(1, lines)):
        minutes = [
            (each, each if steady else rng.randint(0, 30))
            for each in (rng.randint(0, 30), rng.randint(0, 30))
        ]
        window = (3, 5) if steady else rng.choice([(3, 9), (0, 25), (4, 4), None])
        syncs.append(Sync(f"N{number}", *rng.sample(range(lines), 2), *minutes, window))
    return TimetableInstance("random", tuple(made), tuple(syncs))


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_the_check_and_the_searches_count_alike(seed):
    model = TimetableProblem(instance := random_instance(seed)).model
    departures = np.random.default_rng(seed).uniform(model.trips.earliest, model.trips.latest)
    by_line = np.split(departures, model.first_trip[1:-1])
    assert sum(count_by_node(instance, by_line).values()) == count_met(model.pairs, departures)


def test_the_check_catches_a_search_with_the_wrong_windows(monkeypatch):
    def too_wide(instance, sync):
        least, most = windows(instance, sync)
        return least - 3, most + 3

    monkeypatch.setattr("distsolve.problems.timetable.model.windows", too_wide)
    problem = TimetableProblem(read_timetable("demo"))
    (replica,) = solve(problem, seeds=1, evaluations=200, workers=0).replicas
    assert "the independent check scores it" in replica.error


def test_the_known_solution(data):
    problem = TimetableProblem(read_timetable(data / "timetables" / "a1.json"))
    scored = problem.evaluate(json.loads((data / "timetables" / "a1.solution.json").read_text()))
    assert (scored.objective, scored.feasible, problem.bound) == (492, True, 492)


@pytest.mark.parametrize(
    ("name", "reached", "simple"),
    [("a2", 2114, 2129), ("a3", 3371, 3414), ("a4", 5364, 5413), ("hub", 10899, 11759)],
)
def test_the_bound_is_no_weaker_than_the_simple_one(data, name, reached, simple):
    assert (
        reached
        <= TimetableProblem(read_timetable(data / "timetables" / f"{name}.json")).bound
        <= simple
    )


def test_spacing_windows_at_the_edges_of_periods():
    one = Line("i", (Period(0, 20, 2, 0.1), Period(20, 60, 2, 0.1)))
    other = Line("j", (Period(0, 15, 3, 0.1), Period(15, 23, 2, 0.1), Period(23, 30, 0, 0.1)))
    sync = Sync("n", 0, 1, (0, 0), (0, 0, 0), None)
    least, most = windows(TimetableInstance("x", (one, other), (sync,)), sync)
    assert (least[0, 0], most[0, 0]) == (2.5, 7.5)  # the paper's example
    assert (2 * least[0]).tolist() == [5, 5, 4, 4, 4]
    assert (most + least)[:, 0].tolist() == [10, 15, 20, 20]


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from(["dp", "mvns"]), st.sampled_from([None, None, 0.5]))
def test_every_move_keeps_the_limits_and_the_count(seed, algorithm, resolution):
    problem = TimetableProblem(random_instance(seed, 4, 7), resolution=resolution)
    try:
        replica = replica_factory(problem, algorithm)(seed, Budget(), new_score_table(0, 0))
    except InputError as error:
        assert "has no timetable on steps of 0.5" in str(error)
        return
    schedule = replica._search.current if algorithm == "dp" else replica._current
    for _ in range(15):
        replica.advance(Slice(2, 10**6, 0.55))
        scored = problem.evaluate(
            problem.model.solution(replica._grid.origin + replica._grid.step * schedule.departure)
        )
        assert scored.violations == ()
        assert (
            scored.objective
            == schedule.totals["met"][0]
            == schedule.meetings.sum()
            <= problem.bound
        )


def plain_optimum(instance):
    """(1)-(6) as printed, over all pairs of trips, with none of the bound's reasoning."""
    programme, x = Programme(), []
    for line in instance.lines:
        x.append(programme.variables(line.trips))
        for period, done in zip(
            line.periods,
            itertools.accumulate((0, *(each.trips for each in line.periods))),
            strict=False,
        ):
            if period.trips:
                own, h, big_h = x[-1][done : done + period.trips], period.shortest, period.longest
                programme.rows(
                    1, (0, own[0], 1), low=period.start + h / 2, high=period.start + big_h / 2
                )
                programme.rows(
                    1, (0, own[-1], 1), low=period.end - big_h / 2, high=period.end - h / 2
                )
                rows = np.arange(period.trips - 1)
                programme.rows(
                    len(rows), (rows, own[1:], 1), (rows, own[:-1], -1), low=h, high=big_h
                )
    for sync in instance.syncs:
        lead = by_trip(instance.lines[sync.from_line], sync.from_minutes)[:, None] - by_trip(
            instance.lines[sync.to_line], sync.to_minutes
        )
        rows = np.arange(lead.size).reshape(lead.shape)
        y = programme.variables(lead.size, cost=-1, high=1, whole=True).reshape(lead.shape)
        apart, (least, most) = (
            [(rows, x[sync.to_line], 1), (rows, x[sync.from_line][:, None], -1)],
            windows(instance, sync),
        )
        programme.rows(lead.size, *apart, (rows, y, -200), low=(lead + least - 200).ravel())
        programme.rows(lead.size, *apart, (rows, y, 200), high=(lead + most + 200).ravel())
    return round(-programme.minimise().fun)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_the_bound_and_the_milp_against_the_plain_formulation(seed):
    problem = TimetableProblem(random_instance(seed))
    optimum = plain_optimum(problem.timetable)
    assert problem.bound >= optimum
    _, outcome = run_replica(replica_factory(problem, "milp"), 0, 10**6, 100)
    scored = problem.evaluate(outcome.solution)
    assert (scored.objective, scored.feasible, outcome.metrics["bound"]) == (optimum, True, optimum)


@pytest.mark.parametrize("seed", range(5))
def test_retiming_one_block_is_exact(seed):
    rng = random.Random(seed)
    lines = Line("free", (Period(0, 40, 4, 0.3),)), Line("fixed", (Period(0, 56, 7, 0),))
    syncs = tuple(
        Sync("n", *ends, (rng.randint(0, 9),), (rng.randint(0, 9),), (1, 2))
        for ends in ((0, 1), (1, 0))
    )
    problem = TimetableProblem(TimetableInstance("x", lines, syncs), resolution=1)
    times = itertools.product(range(4, 7), range(11, 20), range(21, 30), range(34, 37))
    scored = (
        problem.evaluate({"free": list(each), "fixed": list(range(4, 56, 8))}) for each in times
    )
    best = solve(
        problem, seeds=1, workers=0, evaluations=20, set={"noise": 0, "pulls": 0}
    ).summary.best
    assert best == max(each.objective for each in scored if each.feasible)


@pytest.mark.parametrize("algorithm", ["dp", "mvns"])
def test_slices_and_saving_change_nothing(algorithm):
    start = replica_factory(TimetableProblem(read_timetable("demo")), algorithm)
    whole = run_replica(start, 1, 20_000, steps=10**6)
    assert whole[0] == 20_000
    assert run_replica(start, 1, 20_000, steps=3) == whole
    assert run_replica(start, 1, 20_000, steps=40, move_after=3) == whole


def test_a_replica_stops_at_the_bound(data):
    best = solve(
        TimetableProblem(read_timetable(data / "timetables" / "a1.json")),
        seeds=1,
        workers=0,
        evaluations=10**6,
    ).best
    assert (best.objective, best.metrics["gap"]) == (492, 0)
    assert best.evaluations < 10**6


def test_periods_together_beat_periods_one_by_one():
    instance = generate_timetable("A5", lines=10, nodes=2)
    together, apart = (
        solve(TimetableProblem(instance, period_by_period=each), seeds=1, workers=0).best
        for each in (False, True)
    )
    assert (
        apart.metrics["within_periods"]
        < apart.objective
        < together.objective
        <= apart.metrics["bound"]
    )


def test_the_commands_and_their_files(cli):
    assert (
        cli(
            "generate", "timetable", "--type", "a2", "--lines", 6, "--nodes", 2, "--out", "x.json"
        ).status
        == 0
    )
    assert read_timetable("x.json") == generate_timetable("A2", lines=6, nodes=2)
    ran = cli(
        "timetable", "x.json", "--resolution", 1, "--workers", 0, "--seeds", 2, "--out", "run"
    )
    assert "with even headways" in ran.out
    document = cli("resume", "run", "--json").json
    assert (
        cli("evaluate", "timetable", "x.json", "run", "--json").json["objective"]
        == document["summary"]["best"]
    )
    rows = Path("run/timetable.csv").read_text().splitlines()
    assert rows[0] == "line,trip,departure"
    assert all(row.endswith(":00") for row in rows[1:])
    nodes = [
        row.split(",") for row in Path("run/synchronisations.csv").read_text().splitlines()[1:]
    ]
    assert (
        sum(int(before) for _, before, _ in nodes)
        < sum(int(after) for *_, after in nodes)
        == document["summary"]["best"]
    )
    assert 'line "L1", period 1' in cli("timetable", "x.json", "--resolution", 30).err


def test_broken_limits_are_named():
    problem = TimetableProblem(TimetableInstance("x", (Line("L", (Period(0, 30, 3, 0.2),)),), ()))
    assert problem.evaluate({"L": [4, 16, 26]}).feasible
    assert problem.evaluate({"L": [3, 16, 27]}).violations == (
        "line L: trip 1 leaves 3 minutes after the start of period 1, outside 4 to 6",
        "line L: trip 2 leaves 13 minutes after the one before, outside 8 to 12",
        "line L: trip 3 leaves 3 minutes before the end of period 1, outside 4 to 6",
    )
    for algorithm in problem.algorithms:
        assert solve(problem, algorithm=algorithm, seeds=1, workers=0).summary.best == 0
    with pytest.raises(InputError, match="has 2 departures"):
        problem.evaluate({"L": [4, 16]})


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("lines", 1, "periods", 2, "start"), 400, r"lines\[1\].periods\[2\]: .*not overlap"),
        (
            ("lines", 0, "periods", 0, "flexibility"),
            1,
            r"periods\[0\].flexibility: 1 is outside \[0, 1\)",
        ),
        (("lines", 0, "periods", 0, "trips"), 2.5, "isn't a whole number"),
        (("lines", 0, "periods", 0, "end"), float("nan"), r"periods\[0\].end: this is NaN"),
        (("lines", 1, "id"), "L1", "given twice"),
        (("syncs", 0, "to"), "L99", r'syncs\[0\].to: unknown line "L99"'),
        (("syncs", 0, "window"), [9, 3], r"syncs\[0\].window: the window is the wrong way round"),
        (("syncs", 0, "from_minutes"), [5], r"syncs\[0\].from_minutes: there are 1 times"),
        (("syncs", 0), 7, r"syncs\[0\]: this is 7, but must be an object"),
    ],
)
def test_errors_give_their_place(place, value, message):
    document = target = json.loads(format_timetable(generate_timetable()))
    for key in place[:-1]:
        target = target[key]
    target[place[-1]] = value
    Path("x.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_timetable("x.json")
