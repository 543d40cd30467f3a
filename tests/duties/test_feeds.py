"""Duties from a feed: the garage, the relief points, the rules' file, and what is written."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import distsolve
from distsolve import InputError, read_duties
from distsolve.problems.duties.rules import PRESETS
from tests.support.feeds import write_cross

QUICK = "--seeds", 1, "--evaluations", 50_000, "--workers", 0
NORTH = "50.02,10"


def shuttle(hours, name="feed", **more):
    """One bus, which goes from west to east and back once in each of those hours."""
    trips = {}
    for at in (60 * hour for hour in hours):
        trips[f"A{at}"] = f"W {at} X {at + 12} E {at + 25}"
        trips[f"A{at + 30}"] = f"E {at + 30} X2 {at + 42} W {at + 55}"
    return write_cross(trips, name, **more)


def test_a_bus_goes_home_during_a_long_break(undrawn):
    feed = shuttle([0, 5])
    without, with_garage = distsolve.blocks(feed), distsolve.blocks(feed, depot=NORTH)
    assert (without.empty_hours, with_garage.buses) == (0, 1)
    assert with_garage.empty_hours == pytest.approx(4 * 3.09 / 25, abs=0.01)
    assert with_garage.layover_hours == pytest.approx(10 / 60, abs=1e-3)
    kinds = [task.kind for leg in read_duties(feed, depot=NORTH).source.tasks for task in leg]
    assert kinds == ["Pull-out", "Trip", "Trip", "Pull-in"] * 2


def test_blocks_are_cut_only_at_relief_points():
    feed = shuttle(range(3))
    assert len(read_duties(feed).legs) == 6
    assert len(read_duties(feed, relief_points="West").legs) == 3
    assert len(read_duties(feed, relief_points="termini,Cross").legs) == 12


def test_a_bus_that_waits_within_a_trip_always_has_a_driver():
    feed = write_cross({"A1": "W 0 X 10 E 30"})
    calls = Path(feed, "stop_times.txt")
    calls.write_text(calls.read_text().replace("07:10:00,07:10:00", "07:10:00,07:14:00"))
    assert read_duties(feed, relief_points="Cross").legs["driving"].tolist() == [600, 1200]


def test_relief_points_with_no_way_to_the_garage_are_named():
    instance = read_duties(shuttle([0]), depot=NORTH, rules={"travel_speed": 0})
    assert "No duty can begin or end at West" in " ".join(instance.notes)


def test_a_stated_time_replaces_the_estimate():
    rules = {"travel": [{"from": "West", "to": "E", "minutes": 41}]}
    assert read_duties(shuttle([0]), rules=rules).travel.tolist() == [[300, 2460], [2460, 300]]


def test_the_files_cover_each_trip_once_and_pass_the_validator(cli):
    trips = {f"A{at}": "<b>one long name" for at in range(0, 14 * 60, 30)}
    given = shuttle(range(14), blocks=trips), "--depot", NORTH, "--relief-points", "termini,Cross"
    ran = cli("duties", *given, *QUICK, "--out", "run", "--json")
    assert ran.json["figures"]["duties"] >= 2
    events = pd.read_csv("run/events.csv").query("event == 'Trip'")
    assert events["trip_id"].value_counts().to_dict() == dict.fromkeys(trips, 2)
    assert "&lt;b&gt;one long name" in Path("run/sheets.html").read_text()
    validator = Path(sys.executable).with_name("tods-validate")
    checked = subprocess.run(
        [validator, "run/tods.zip", "--gtfs", "run/gtfs.zip"], capture_output=True, text=True
    )
    assert (checked.returncode, "WARNING" in checked.stdout) == (0, False), checked.stdout
    assert cli("evaluate", "duties", "run", "run").status == 0
    assert read_duties("demo", rules="run/rules.toml").rules == PRESETS["eight-hour"]
    assert "has other legs" in cli("evaluate", "duties", given[0], "run").err
    assert "aren't those of" in cli("evaluate", "duties", *given, "run", "--rules", "benchmark").err
    duties = json.loads(Path("run/best.json").read_text())
    Path("joined.json").write_text(json.dumps([[leg for duty in duties for leg in duty]]))
    assert "longest_spread" in cli("evaluate", "duties", "run", "joined.json").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": {"most_work": 8}}, "most_work is in minutes"),
        ({"rules": {"overtime_from": 8}}, "overtime_from is in minutes"),
        ({"rules": {"guaranteed": float("inf")}}, "Write 0 for none"),
        ({"rules": {"guaranteed": "7:75"}}, '"7:75" is no time'),
        ({"rules": {"travel": [{"from": "Garage", "to": "W", "minutes": 5}]}}, "as --depot"),
        ({"rules": {"guarantee": 400}}, "guaranteed"),
        ({"rules": "eight"}, "eight-hour"),
        ({"depot": "10,50"}, "latitude and then its longitude"),
        ({"relief_points": "Wset"}, "West"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        read_duties(shuttle([0]), **options)


def test_assess_prices_the_hours_that_are_paid():
    feeds = shuttle(range(3), "short"), shuttle(range(5, 9), "long")
    found = distsolve.assess(*feeds, demand="gravity", depot=NORTH, cost_per_paid_hour=30)
    assert [(own["duties"], own["paid_hours"], own["cost"]) for own in found.feeds] == [
        (1, 8, 240)
    ] * 2
    assert "count as deadheads" in found.report.read_text()
