"""Buses meet the trains, bells and shift changes of a table, whatever that costs."""

from pathlib import Path

import pytest

from distsolve import InputError, solve, take
from tests.support.feeds import write_cross
from tests.support.retiming import demand_of, problem_on, solved

HEADER = "stop,route,arrives_for,leaves_after,least_wait,most_wait\n"
# Without meetings, B1 would leave 2 minutes later, for the passengers of the tram A1.
TRIPS = {"A1": "W 0 X 10", "B1": "X2 10 S 20", "C1": "N 100 E 110"}


def problem_with(*rows, trips=TRIPS, **options):
    Path("meetings.csv").write_text(HEADER + "".join(f"{row}\n" for row in rows))
    feed, reading = write_cross(trips, types={"A": 0}), {"meetings": "meetings.csv"}
    return problem_on(
        feed, demand_of(("W", "S", 10)), reading=reading, transfer_margins=1, **options
    )


@pytest.mark.parametrize("algorithm", ["anneal", "vns"])
@pytest.mark.parametrize(
    ("row", "moves", "made_today"),
    [
        ("S,B,07:30,,,", {"B1": 2}, True),
        ("S,B,07:22,,,", {}, True),
        ("South,B,07:19,,,", {"B1": -3}, False),
        ("station,B,,07:10,4,6", {"B1": 4}, False),
        ("E,C,08:49,,0,5", {"B1": 2, "C1": -1}, False),
    ],
)
def test_a_meeting_is_kept_or_made(algorithm, row, moves, made_today):
    found = solved(problem_with(row), algorithm=algorithm)
    assert found.best.solution["shifts"] == moves
    assert [each["made_today"] for each in found.findings["meetings"]] == [made_today]


def test_the_change_for_the_meetings_is_first_and_cannot_be_left_out():
    changes = solved(problem_with("E,C,08:49,,0,5")).findings["changes"]
    assert [(own["routes"], own["for_meetings"]) for own in changes] == [
        (["C"], True),
        (["B"], False),
    ]
    with pytest.raises(InputError, match="left out is needed: no bus makes the meeting"):
        take("run", 2, without=1)


def test_meetings_that_clash_are_refused():
    with pytest.raises(InputError, match="before 07:19, and that route B leaves X2"):
        solved(problem_with("S,B,07:19,,,", "X2,B,,07:11,,"))


def test_meetings_that_would_need_another_bus_give_no_timetable():
    trips = TRIPS | {"C1": "S 21 E 31"}
    problem = problem_with("X2,B,,07:10,,", "E,C,07:31,,,", trips=trips, reblock=True)
    result = solve(problem, seeds=1, workers=0, evaluations=1000, out="run")
    assert result.best is None
    assert "no bus makes the meeting" in result.replicas[0].violations[0]
    assert not Path("run/gtfs.zip").exists()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("S,B,07:10,,,", "nearest bus, at 07:20, would have to move by 12 minutes. Raise --max-sh"),
        ("X,A,07:10,,,", "That trip can't move so far"),
        ("N,B,07:30,,,", "no such bus is timed there"),
        ("Sooth,B,07:30,,,", "line 2.*Did you mean.*South"),
        ("S,Z,07:30,,,", "line 2.*route"),
        ("S,B,,,,", "line 2 has no time"),
        ("S,B,half past,,,", "must be times such as"),
        ("S,B,07:30,,9,3", "most_wait"),
    ],
)
def test_a_meeting_that_cannot_be_used(row, message):
    with pytest.raises(InputError, match=message):
        solved(problem_with(row))


def test_a_column_that_is_not_read_is_named():
    Path("meetings.csv").write_text("stop,route,arrives_for,leaves aftr\nS,B,07:30,07:05\n")
    feed, reading = write_cross(TRIPS), {"meetings": "meetings.csv"}
    notes = problem_on(feed, demand_of(("W", "S", 10)), reading=reading).notes
    assert any("not read: leaves aftr" in note for note in notes)
