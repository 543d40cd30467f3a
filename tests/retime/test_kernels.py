"""The searches' scores, estimates, moves and count of buses, each beside a slow twin."""

import tempfile

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr

from distsolve import RetimingProblem, read_retiming
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.retiming.check import extra_buses, violations
from distsolve.problems.retiming.moves import sizes
from distsolve.problems.retiming.scoring.pairs import estimated_change
from distsolve.problems.retiming.scoring.scorer import Scorer
from distsolve.problems.retiming.search.walker import TIE_BREAKS, jump, new_walker, start_at
from distsolve.problems.retiming.state.fleets import has_buses, new_fleets
from distsolve.problems.retiming.state.groups import groups_of
from distsolve.problems.retiming.state.timetable import keep, new_timetable, put
from distsolve.transit.routing.means import mean_minutes
from tests.support.feeds import write_cross
from tests.support.made_up_feeds import MONDAY, made_up_feed
from tests.support.retiming import demand_of, problem_on, random_day, random_demand

NO_TABLE = new_score_table(0, 0)


@numba.njit(_nrt=False)
def make(timetable, group, shift):
    put(timetable, group, shift)
    keep(timetable)


@numba.njit(_nrt=False)
def estimate(pairs, timetable, group, shift):
    put(timetable, group, shift)
    return estimated_change(pairs, timetable)


def random_model(seed, **options):
    trips, blocks = random_day(seed)
    feed = write_cross(trips, tempfile.mkdtemp(dir="."), blocks=blocks if seed % 3 else None)
    options = {"hubs": "station", "reblock": seed % 2 == 0, "free_trips": True} | options
    return problem_on(feed, random_demand(seed), **options).model


def wandering(model, seed, steps):
    """The groups' shifts after each of some random moves."""
    walker = by_reference(new_walker(model, groups_of(model), 1.0, TIE_BREAKS))
    walker.rng[:] = new_rng(seed)
    start_at(walker, 0 * walker.timetable.shift)
    for _ in range(steps):
        jump(walker, np.cumsum(sizes(walker.moves) > 0, dtype=float))
        yield walker.timetable.shift.copy()


def assert_scored_as_the_check_does(model, seed):
    groups = groups_of(model)
    scorer = Scorer(model, groups)
    before = scorer.score(0 * groups.least)
    for shift in wandering(model, seed, 5):
        system = model.system_at(shift[groups.of_leg[:-1]])
        minutes = mean_minutes(system, model.weights, model.moments)
        change = scorer.change(before, shift, np.inf, NO_TABLE)
        assert before.minutes + change == pytest.approx(minutes, abs=1e-4)
        before = scorer.score(shift)
        assert before.minutes == pytest.approx(minutes, abs=1e-4)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([25, 180]), st.sampled_from([3, 20]))
def test_scores_and_their_changes_are_those_of_the_check(seed, longest_trip, max_shift):
    assert_scored_as_the_check_does(
        random_model(seed, longest_trip=longest_trip, max_shift=max_shift), seed
    )


@pytest.mark.parametrize("seed", range(6))
def test_so_they_are_with_trains_rules_and_trips_past_midnight(seed):
    problem = problem_on(
        made_up_feed(seed), "gravity", date=MONDAY, max_shift=12, day="00:00=1,24:00"
    )
    assert_scored_as_the_check_does(problem.model, seed)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_moves_keep_the_lags_and_buses_are_counted_as_the_check_does(seed):
    model, rng = random_model(seed, max_shift=8), np.random.default_rng(seed)
    groups, limits = groups_of(model), model.limits
    timetable, fleets = new_timetable(groups), new_fleets(limits.fleets, groups)
    for _ in range(25):
        if rng.random() < 0.3:
            timetable.shift[:] = timetable.kept[:] = 0
        make(timetable, int(rng.integers(len(groups.least))), int(rng.integers(-9, 10)))
        shifts = timetable.shift[groups.of_leg[:-1]]
        lacking = list(extra_buses(limits, shifts))
        assert list(violations(limits, shifts)) == lacking
        assert has_buses(fleets, timetable.shift) == (not lacking)


@pytest.mark.parametrize("minutes", [-3, -2, -1, 1, 2, 3])
def test_estimates_are_exact_where_passengers_have_one_way(minutes):
    """The second tram's passengers miss B40 by 2 minutes, and take B58."""
    trams = {f"A{at}": f"W {at} X {at + 10}" for at in (0, 30)}
    buses = {f"B{at}": f"X2 {at} S {at + 5}" for at in (13, 40, 58)}
    options = {"transfer_margins": 1, "day": "06:45=1,07:30", "flexibility": 0.9}
    options |= {"wait_weight": 1, "walk_weight": 4}  # so that no one walks all the way
    feed = write_cross(trams | buses, types={"A": 0})
    model = problem_on(feed, demand_of(("W", "S", 10)), **options).model
    groups = groups_of(model)
    scorer = Scorer(model, groups)
    published = scorer.score(0 * groups.least)
    pairs = scorer.price(published.shift)
    for group in groups.of_leg[1:3].tolist():
        estimated = estimate(pairs, timetable := new_timetable(groups), group, minutes)
        change = scorer.change(published, timetable.shift, np.inf, NO_TABLE)
        assert estimated == pytest.approx(change, abs=1e-3)


@pytest.fixture
def cairns(data):
    retiming = read_retiming(
        data / "gtfs/cairns_gtfs.zip",
        date="2014-06-02",
        zones=data / "demand/cairns/zones.csv",
        demand=data / "demand/cairns/trips.csv",
    )
    return RetimingProblem(retiming, day="07:00=1,19:00", reblock=True, layover=0).model


def test_estimates_follow_the_full_scores(cairns):
    groups, rng = groups_of(cairns), np.random.default_rng(0)
    scorer, estimates, changes = Scorer(cairns, groups), [], []
    published = scorer.score(0 * groups.least)
    assert published.minutes == pytest.approx(82.2244, abs=1e-3)  # by a separate trial's router
    pairs = scorer.price(published.shift)
    for group in rng.choice(len(groups.least) - 1, 80).tolist():
        timetable = new_timetable(groups)
        estimates.append(estimate(pairs, timetable, group, int(rng.choice([-2, -1, 1, 2]))))
        changes.append(scorer.change(published, timetable.shift, np.inf, NO_TABLE))
    # They are rough here, as they don't know that passengers would choose other ways.
    assert spearmanr(estimates, changes).statistic > 0.4
    assert np.mean(np.multiply(estimates, changes) >= 0) > 0.65


def test_a_sample_gives_up_on_dear_timetables_and_not_on_good_ones(cairns):
    groups = groups_of(cairns)
    scorer = Scorer(cairns, groups)
    timetables = [scorer.score(shift) for shift in list(wandering(cairns, 0, 60))[::10]]
    best, worst = (own(timetables, key=lambda each: each.minutes) for own in (min, max))
    assert scorer.change(best, worst.shift, -0.5, NO_TABLE) == np.inf
    gain = scorer.change(worst, best.shift, 0.0, NO_TABLE)
    assert gain == pytest.approx(best.minutes - worst.minutes, abs=1e-4)
