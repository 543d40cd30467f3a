"""`retime` and `take`, and `retime` on the engine."""

import csv
import json
from pathlib import Path

import pytest

from distsolve import RetimingProblem, read_retiming
from tests.support.commands import outcomes
from tests.support.feeds import calls_of, errors_of, rows_of, write_cross
from tests.support.replicas import replica_factory, run_replica
from tests.support.retiming import demand_of

QUICK = "--seeds", 2, "--evaluations", 1500, "--workers", 0


def test_a_run_can_be_scored_extended_and_reported(cli, undrawn):
    ran = cli("retime", "demo", *QUICK, "--out", "run")
    assert ran.status == 0
    assert "If buses run late" in ran.out
    document = cli("resume", "run", "--seeds", 3, "--workers", 0, "--json").json
    best = document["summary"]["best"]
    assert document["summary"]["feasible"] == 3
    assert best == document["retimed"]["minutes"] < document["today"]["minutes"]
    assert all("gain_if_late" in each["metrics"] for each in document["replicas"])
    for instance, solution in ("demo", "run/best.json"), ("run", "run"):
        scored = cli("evaluate", "retime", instance, solution, "--json").json
        assert (scored["objective"], scored["feasible"]) == (pytest.approx(best), True)
    refused = cli("evaluate", "retime", "demo", "run", "--max-shift", 1)
    assert (refused.status, "may move by only 1" in refused.out) == (1, True)
    assert "--date can't apply" in cli("retime", "run", "--date", "2027-01-05").err
    assert cli("report", "run").status == 0
    assert "Gain if buses run late" in Path("run/report.html").read_text()


@pytest.mark.parametrize("more", [[], ["--cooperate"], ["--cooperate", "--algorithm", "vns"]])
def test_seeds_give_the_same_on_ray(cli, more):
    command = "retime", "demo", *QUICK[:4], "--free-trips", *more, "--json"
    here = cli(*command, "--workers", 0, "--archive", "off").json
    assert here["independent"] == (not more)
    assert here["retimed"]["gain"] > 0
    assert outcomes(here) == outcomes(cli(*command, "--workers", 2, "--archive", "shared").json)


@pytest.mark.parametrize("algorithm", ["anneal", "vns"])
def test_slices_checkpoints_and_the_archive_change_nothing(algorithm):
    problem = RetimingProblem(read_retiming("demo"), free_trips=True, day="08:00=1,10:00")
    start = replica_factory(problem, algorithm)
    whole = run_replica(start, 1, 4000, 10**6)
    assert whole[0] == 4000
    assert whole == run_replica(start, 1, 4000, 1, slots=4096)
    assert whole == run_replica(start, 1, 4000, 1, move_after=23, moves=12)
    assert whole != run_replica(start, 2, 4000, 10**6)


def test_a_study(cli):
    Path("study.toml").write_text(
        'seeds = 2\nworkers = 0\n[[experiment]]\nproblem = "retime"\ninstance = "demo"\n'
        'evaluations = 500\ngrid = { algorithm = ["anneal", "vns"] }\n'
    )
    runs = cli("study", "study.toml", "--out", "study", "--json").json["runs"]
    assert [(run["algorithm"], run["summary"]["feasible"]) for run in runs] == [
        ("anneal", 2),
        ("vns", 2),
    ]
    assert cli("compare", "study").status == 0


def three_feeders():
    """The buses B, C and D each just miss the passengers of the tram A1. C has most of them."""
    buses = {"B1": "X2 10 S 20", "C1": "X2 10 N 20", "D1": "X2 10 E 20"}
    demand_of(("W", "S", 20), ("W", "N", 30), ("W", "E", 2)).to_csv("trips.csv", index=False)
    feed = write_cross({"A1": "W 0 X 10"} | buses, types={"A": 0})
    return feed, "--demand", "trips.csv", "--date", "2025-03-03"


def test_the_best_few_changes_can_be_taken(cli):
    changes = cli("retime", *three_feeders(), *QUICK, "--out", "run", "--json").json["changes"]
    assert [own["routes"] for own in changes] == [["C"], ["B"], ["D"]]
    assert changes[0]["hours_saved"] == pytest.approx(1.5 * changes[1]["hours_saved"], 0.01)
    with Path("run/changes.csv").open() as table:
        assert next(csv.DictReader(table))["notice"] == "C to North, all trips: 5 minutes later"

    Path("feed/stop_times.txt").unlink()  # the run has its own copy
    taken = cli("take", "run", 2, "--out", "two", "--json").json
    assert taken["retimed"]["gain"] == changes[1]["gain"]
    leaves = {trip: calls[0][2] // 60 - 420 for trip, calls in calls_of("two/gtfs.zip").items()}
    assert leaves == {"A1": 0, "B1": 15, "C1": 15, "D1": 10}
    assert cli("take", "run", 3, "--without", 1, "--out", "rest").status == 0
    assert json.loads(Path("rest/best.json").read_text())["shifts"] == {"B1": 5, "D1": 5}
    for wrong, cure in ([4], "from 1 to 3"), ([2, "--without", 3], "from 1 to 2"):
        refused = cli("take", "run", *wrong)
        assert (refused.status, cure in refused.err) == (2, True)


def test_timetable_says_what_passengers_gain_and_points_to_retime(cli):
    options = three_feeders()
    ran = cli("timetable", *options, "--seeds", 1, "--workers", 0, "--out", "run")
    assert "`distsolve retime`" in ran.out
    figures = cli("resume", "run", "--json").json["feed"]
    feeds = cli("assess", "feed", "run/gtfs.zip", *options[1:], "--json").json["feeds"]
    assert [figures["minutes_before"], figures["minutes_after"]] == pytest.approx(
        [each["minutes"] for each in feeds]
    )
    assert (
        f"passengers gain {100 * (1 - feeds[1]['minutes'] / feeds[0]['minutes']):.2f} %" in ran.out
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--hubs", "Cros"], "Did you mean Cross"),
        (["--window", "20:00-21:00"], "window"),
        (["--max-hold", "-1"], "--max-hold"),
        (["--algorithm", "mvns"], "anneal"),
    ],
)
def test_bad_options(cli, options, message):
    ran = cli("retime", *three_feeders(), *options)
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_a_real_feed_gains_what_assess_finds(cli, data):
    feed, date = data / "gtfs/cairns_gtfs.zip", "2014-06-02"
    zones, trips = (data / f"demand/cairns/{name}.csv" for name in ("zones", "trips"))
    options = "--zones", zones, "--demand", trips, "--date", date, "--day", "07:00=1,19:00"
    search = "--seeds", 1, "--evaluations", 30_000, "--workers", 0
    found = cli("retime", feed, *options, *search, "--out", "run", "--json").json
    assert min(found["retimed"]["gain"], found["retimed"]["gain_if_late"]) > 1
    assert found["retimed"]["even_headways"] == found["today"]["even_headways"]
    assert errors_of("run/gtfs.zip", date) == errors_of(feed, date)
    assert rows_of("run/gtfs.zip", "trips") == rows_of(feed, "trips")
    for key, margins in ("minutes", "1,2,3,4"), ("minutes_if_late", "2,4,6"):
        more = "--transfer-margins", margins, "--json"
        feeds = cli("assess", feed, "run/gtfs.zip", *options, *more).json["feeds"]
        expected = [found["today"][key], found["retimed"][key]]
        assert [each["minutes"] for each in feeds] == pytest.approx(expected)
        assert feeds[1]["buses"] <= feeds[0]["buses"]


def test_routes_that_share_a_name_are_told_apart(cli):
    options = three_feeders()
    Path("feed/routes.txt").write_text(
        "route_id,route_short_name,route_long_name,route_type\nA,T,,0\nB,1,,3\nC,1,,3\nD,,Pier,3\n"
    )
    changes = cli("retime", *options, *QUICK, "--json").json["changes"]
    assert [own["routes"] for own in changes] == [["1 (C)"], ["1 (B)"], ["Pier"]]


def test_a_holiday_is_not_called_the_usual_service(data):
    """Caltrain's buses run only at weekends and on holidays, such as this Labor Day."""
    notes = read_retiming(data / "gtfs/caltrain-2017-07-24", demand="gravity").notes
    assert any("2017-09-04" in note and "may be a holiday" in note for note in notes)
