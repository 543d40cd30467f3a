"""The rules of a duty: the plain check against known values, and the fast scorer against it."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from distsolve import DutyProblem, InputError, read_duties
from distsolve.formats.catalogue import shipped_folder
from distsolve.kinds.duties.benchmark import duties_in_matrix
from distsolve.problems.duties.bound import least_paid_seconds
from distsolve.problems.duties.check import Duty
from distsolve.problems.duties.forms import duties_with
from distsolve.problems.duties.instance import LEG, DutyInstance
from distsolve.problems.duties.made_up import made_up_town
from distsolve.problems.duties.model import model_of
from distsolve.problems.duties.rules import PRESETS

ARCHIVED = {"realistic_10_1": 14417, "realistic_50_21": 82936, "realistic_100_46": 165306}


def problem_of(times, preset="benchmark", **rules):
    """Each leg is as (start, end) in minutes, and then perhaps its bus. All are at one place."""
    legs = [
        (60 * start, 60 * end, 0, 0, sum(bus), 60 * (end - start)) for start, end, *bus in times
    ]
    nothing, changed = np.zeros(1, int), replace(PRESETS[preset], **rules)
    arrays = np.array(legs, LEG), np.array([[600]]), nothing, nothing
    return DutyProblem(DutyInstance("one", *arrays, changed, ["here"], ["a", "b"]))


def as_one_duty(times, preset="benchmark", **rules):
    return problem_of(times, preset, **rules).evaluate([list(range(len(times)))])


def scored(data, name, file):
    instance = read_duties(data / f"duties/instances/{name}.json")
    return DutyProblem(instance).evaluate(duties_in_matrix(instance, file.read_text(), name))


@pytest.mark.parametrize("name", ARCHIVED)
def test_the_archived_solutions_have_their_costs(data, name):
    found = scored(data, name, data / f"duties/solutions/{name}.csv")
    assert (found.objective, found.feasible) == (ARCHIVED[name], True)
    assert found.metrics["least_paid_hours"] <= found.metrics["paid_hours"]


def test_a_solution_that_numpy_saved_is_read(data, tmp_path):
    matrix = np.loadtxt(data / "duties/solutions/realistic_10_1.csv", delimiter=",")
    np.savetxt(tmp_path / "saved.csv", matrix)
    assert scored(data, "realistic_10_1", tmp_path / "saved.csv").objective == 14417


def test_each_record_costs_what_is_listed(data):
    folder = shipped_folder() / "records" / "duties"
    listed = list(csv.DictReader((folder / "records.csv").read_text().splitlines()))
    assert len(listed) == len(list(folder.glob("realistic_*"))) > 0
    for row in listed:
        found = scored(data, row["instance"], folder / f"{row['instance']}.csv")
        assert (found.objective, found.feasible) == (float(row["cost"]), True)


@pytest.mark.parametrize(
    ("legal", "illegal", "rules", "words"),
    [
        ([(0, 60), (70, 99, 1)], [(0, 60), (69, 99, 1)], {}, "9 minutes between legs 0 and 1"),
        ([(0, 60), (800, 840)], [(0, 60), (800, 841)], {}, "longest_spread"),
        ([(0, 240)], [(0, 241)], {}, "longest_stint"),
        ([(0, 200), (230, 300)], [(0, 200), (229, 300)], {}, "longest_stint"),
        (
            [(0, 100), (120, 200), (220, 300)],
            [(0, 100), (120, 200), (219, 300)],
            {},
            "longest_stint",
        ),
        (
            [(0, 70), (85, 150), (165, 230), (245, 300)],
            [(0, 70), (85, 150), (165, 230), (244, 300)],
            {},
            "longest_stint",
        ),
        (
            [(0, 200), (230, 430), (460, 600)],
            [(0, 200), (230, 430), (460, 601)],
            {},
            "most_driving",
        ),
        (
            [(0, 150), (300, 400), (550, 690)],
            [(0, 150), (300, 400), (550, 691)],
            {},
            "most_work",
        ),
        (
            [(0, 150), (175, 250), (275, 359)],
            [(0, 150), (175, 250), (275, 360)],
            {},
            "needs a meal",
        ),
        (
            [(0, 100), (130, 330), (340, 350), (364, 380)],
            [(0, 101), (131, 330), (340, 350), (364, 380)],
            {"rest_within": 100},
            "a rest within 100",
        ),
        (
            [(0, 200), (230, 400), (414, 428), (442, 570)],
            [(0, 200), (230, 400), (414, 428), (442, 571)],
            {"longest_stint": 400},
            "long_work_rests",
        ),
        (
            [(0, 9), (40, 140)],
            [(0, 9), (40, 141)],
            {"longest_without_rest": 100},
            "no rest for 101",
        ),
        ([(0, 60), (239, 300)], [(0, 60), (240, 300)], {"most_splits": 0}, "most_splits"),
    ],
)
def test_one_minute_breaks_each_rule(legal, illegal, rules, words):
    assert as_one_duty(legal, **rules).violations == ()
    (violation,) = as_one_duty(illegal, **rules).violations
    assert words in violation


def test_each_leg_needs_one_driver():
    violations = problem_of([(0, 60), (70, 99)]).evaluate([[0], [0]]).violations
    assert violations == ("no duty has 1 leg: 1", "more than one driver has 1 leg: 0")


def test_pay_has_a_guarantee_an_unpaid_meal_and_overtime():
    assert as_one_duty([(0, 100)], "eight-hour").metrics["paid_hours"] == 8
    long = as_one_duty([(0, 260), (300, 570, 1)], "eight-hour")
    assert (long.metrics["paid_hours"], long.objective) == (9.5, 570 + 57 + 5)


def test_a_leg_that_no_duty_can_cover_is_named_with_its_rule():
    with pytest.raises(InputError, match=r"leg 1 \(bus a, 02:00 here to 06:10.*longest_stint"):
        problem_of([(0, 60), (120, 370)]).check_solvable()


@pytest.mark.parametrize("preset", PRESETS)
def test_the_scorer_agrees_with_the_check_on_random_duties(preset):
    instance, rng = made_up_town(12, PRESETS[preset]), np.random.default_rng(0)
    model, verdicts = model_of(instance), []
    for _ in range(400):
        legs, chance = [int(rng.integers(len(instance.legs) // 2))], rng.uniform(0.02, 0.7)
        for leg in range(legs[0] + 1, len(instance.legs)):
            (gap,) = Duty(instance, [legs[-1], leg]).gaps
            if gap.length >= gap.needed and rng.random() < chance:
                legs.append(leg)
        legs, following = legs[: rng.integers(1, 14)], np.full(len(instance.legs), -1, np.int32)
        following[legs[:-1]] = legs[1:]
        duties, duty = duties_with(model, following), Duty(instance, legs)
        fast = duties.about[duties.places["duty"][legs[0]]]
        verdicts.append(not list(duty.breaches()))
        assert (fast["cost"] / 60, fast["excess"] == 0) == (pytest.approx(duty.cost), verdicts[-1])
    assert 50 < sum(verdicts) < 350


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for at in range(len(rest)):
            yield [*rest[:at], [items[0], *rest[at]], *rest[at + 1 :]]


@pytest.mark.parametrize("preset", PRESETS)
def test_no_legal_duties_are_paid_less_than_the_bound(preset):
    rng = np.random.default_rng(1)
    for _ in range(12):
        starts = np.sort(rng.integers(0, 900, 6)).tolist()
        times = [(own, own + int(rng.integers(20, 200)), int(rng.integers(2))) for own in starts]
        problem = problem_of(times, preset, guaranteed=int(rng.integers(0, 480)))
        found = map(problem.evaluate, partitions(list(range(6))))
        least = min(own.metrics["paid_hours"] for own in found if own.feasible)
        assert 0 < least_paid_seconds(problem.duties) / 3600 <= least + 1e-4
