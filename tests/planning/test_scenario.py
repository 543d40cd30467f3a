"""Steering a plan with a scenario."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import distsolve
from tests.support.feeds import Days, errors_of, files_of
from tests.support.plans import (
    LONGER,
    MONDAY,
    QUICK,
    SATURDAY,
    SUNDAY,
    planned,
    ring_town,
    starts_on,
    times_on,
)

pytestmark = pytest.mark.usefixtures("undrawn")

OPTIONS = *QUICK, "--date", MONDAY
MORE = "--fleet", 12, "--hours", "200%"


def steered(cli, text, *options):
    Path("scenario.toml").write_text(text)
    return planned(cli, ring_town(), *OPTIONS, "--scenario", "scenario.toml", *options)


def leaving(feed, stops):
    return sorted(
        out for _, calls in times_on(feed, MONDAY) for stop, _, out in calls[:-1] if stop in stops
    )


@pytest.mark.parametrize("policy", ["", '[[pulse]]\nstops = "Centre"\nevery = 30\nwait = 3\n'])
def test_a_plans_own_scenario_gives_the_same_service(cli, policy):
    first = steered(cli, f'keep = "5"\n{policy}', *MORE)
    again = planned(cli, "feed", *OPTIONS, "--scenario", Path(first["folder"], "scenario.toml"))
    for date in MONDAY, SATURDAY, SUNDAY:
        assert times_on(again["feed"], date) == times_on(first["feed"], date)
    assert again["summary"]["routed_minutes"] == first["summary"]["routed_minutes"]
    texts = [Path(plan["folder"], "scenario.toml").read_text() for plan in (first, again)]
    assert texts[0] == texts[1]


def test_a_plan_without_a_feed_has_a_scenario_too(cli):
    options = "demo", "--seeds", 1, "--evaluations", 1000, "--day", "07:00=1,09:00=0.5,11:00"
    first = planned(cli, *options)
    again = planned(cli, "demo", "--scenario", Path(first["folder"], "scenario.toml"))
    assert files_of(again["feed"]) == files_of(first["feed"])


def test_a_line_by_a_few_stops_runs_as_it_is_given_and_the_rest_is_searched(cli):
    text = """
[[line]]
name = "Lake Express"
stops = ["hospital", "Centre", "S2"]
headway = { "06:00" = 40, "09:10" = "open", "16:00" = 20 }
span = "06:30-21:00"
leaves = ["06:35", 07:10:00]

[line.saturday]
headway = 60

[line.sunday]
headway = 0
"""
    plan = steered(cli, text, *MORE)
    feed, line = plan["feed"], plan["lines"][0]
    out, back = line["patterns"]
    assert line["name"] == "Lake Express" and len(plan["lines"]) > 1
    assert (out[0][2:], out[-1], back[0], back[-1][2:]) == ("1", "S2", "S2", "1")
    starts = starts_on(feed, MONDAY, line["route_id"], out[0])
    assert starts[:4] == [395, 435, 475, 515]
    assert [own for own in starts if own > 980] == list(range(995, 1260, 20))
    assert set(np.diff(starts_on(feed, SATURDAY, line["route_id"], out[0]))) == {60}
    assert not starts_on(feed, SUNDAY, line["route_id"])
    assert any("make the day longer" in note for note in plan["notes"])
    assert errors_of(feed, MONDAY) == []
    whole = Path(feed).read_bytes()
    for path in feed, "scenario.toml":
        Path(path).unlink()
    assert cli("resume", plan["folder"], "--workers", 0, "--json").json == plan
    assert Path(feed).read_bytes() == whole


def test_editing_one_of_todays_lines_leaves_the_others_as_published(cli):
    source = ring_town()
    today = planned(cli, source, *OPTIONS, "--scenario", "today")
    assert not today["changed"] and not today["warnings"]
    assert times_on(today["feed"], MONDAY) == times_on(source, MONDAY)
    text = Path(today["folder"], "today.toml").read_text()
    assert {own["name"]: own["headway"] for own in tomllib.loads(text)["line"]} == {
        "2A/2B": 30,
        "5": 30,
        "10/11": 30,
    }
    plan = steered(cli, text.replace('"2A/2B"\nheadway = 30', '"2A/2B"\nheadway = 60'))
    assert set(np.diff(starts_on(plan["feed"], MONDAY, "2B"))) == {60}
    before, after = (
        [trip for trip in times_on(feed, MONDAY) if trip[0] in ("5", "10", "11")]
        for feed in (source, plan["feed"])
    )
    assert before == after
    assert all(times_on(plan["feed"], day) == times_on(source, day) for day in (SATURDAY, SUNDAY))
    assert "% slower than today" in plan["warnings"][0]

    without = steered(cli, re.sub(r'(?s)\[\[line]]\nname = "5".*?(?=\[\[line]])', "", text))
    for date in MONDAY, SATURDAY:
        assert times_on(without["feed"], date) == [t for t in times_on(source, date) if t[0] != "5"]


@pytest.fixture
def todays(cli):
    """The text of today.toml."""
    folder = planned(cli, ring_town(), *OPTIONS, "--scenario", "today")["folder"]
    return Path(folder, "today.toml").read_text()


def test_a_table_for_saturday_changes_that_line_and_leaves_sunday(cli, todays):
    text = re.sub(
        r'(?s)(name = "5".*?)(?=\[\[line]])', r"\1[line.saturday]\nheadway = 120\n", todays
    )
    text += '[[line]]\nname = "X"\nstops = ["Mill", "School"]\nheadway = 120\n'
    plan = steered(cli, text, "--fleet", 7, "--hours", "130%")
    again = planned(cli, "feed", *OPTIONS, "--scenario", Path(plan["folder"], "scenario.toml"))
    assert set(np.diff(starts_on(plan["feed"], SATURDAY, "5", "e2"))) == {120}
    assert starts_on(plan["feed"], SATURDAY, "2A") == starts_on("feed", SATURDAY, "2A")
    assert times_on(plan["feed"], SUNDAY) == times_on("feed", SUNDAY)
    assert any('"sunday", these lines don\'t run: X.' in note for note in plan["notes"])
    for day in MONDAY, SATURDAY, SUNDAY:
        assert times_on(again["feed"], day) == times_on(plan["feed"], day)


def test_policies_hold_for_todays_lines(cli, todays):
    plan = steered(cli, todays + '[[pulse]]\nstops = "Lake"\nevery = 30\nminute = 2\n', *MORE)
    assert {own % 30 for own in leaving(plan["feed"], ["S2"])} == {2}
    assert starts_on(plan["feed"], MONDAY, "2A") == starts_on("feed", MONDAY, "2A")
    assert not steered(cli, f"longest_headway = 30\n{todays}")["changed"]
    Path("scenario.toml").write_text(f"longest_headway = 20\n{todays}")
    ran = cli("plan", "feed", *OPTIONS, "--scenario", "scenario.toml", "--workers", 0)
    assert (ran.status, "has no bus for 30 minutes" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("longest_headway = 5", "That takes --fleet"),
        ("[[meeting]]\nstops = 'Lake'\narrivals = '23:30'", "outside the hours of --day"),
    ],
)
def test_a_refusal_gives_the_true_reason(cli, text, reason):
    Path("scenario.toml").write_text(text)
    options = "--scenario", "scenario.toml", "--evaluations", 600, "--workers", 0
    ran = cli("plan", ring_town(), *OPTIONS, *options)
    assert (ran.status, reason in ran.err) == (2, True), ran.err


def test_notes_say_where_a_line_goes_beyond_what_is_written(cli):
    text = 'open = []\n[[line]]\nname = "X"\nstops = ["e0", "e4"]\nback = ["w2", "w1", "w0"]\n'
    notes = " ".join(steered(cli, f"{text}headway = 60")["notes"])
    assert "Line X also calls at the stops on its way: Mill, Centre, School." in notes
    assert "Line X ends at East End, and starts back from Centre." in notes


def test_a_shortened_route_loses_its_headsign_and_its_long_name_is_queried(cli):
    routes = "route_id,route_short_name,route_long_name,route_type\n"
    routes += "".join(f"{own},{own},Way {own},3\n" for own in ("2A", "2B", "10", "11", "5"))
    Path("scenario.toml").write_text(
        'open = []\n[[line]]\nname = "2A/2B"\nstops = ["Centre", "East End"]\nheadway = 60\n'
        '[[line]]\nname = "5"\nstops = ["e2", "S2"]\nheadway = 60\n'
    )
    plan = planned(cli, ring_town(routes=routes), *OPTIONS, "--scenario", "scenario.toml")
    trips = (rows[0] for rows in Days(plan["feed"])[MONDAY].values())
    assert {row["trip_headsign"] for row in trips} == {"East End", "Centre", "Lake", "Town"}
    assert any(note.endswith('publish: 2A "Way 2A", 2B "Way 2B".') for note in plan["notes"])
    assert any('"saturday", the plan is' in warning for warning in plan["warnings"])


def test_one_that_cannot_be_met_is_refused_with_what_would_do(cli):
    text = 'open = []\n[[line]]\nname = "X"\nstops = ["West End", "East End"]\nheadway = 5\n'
    Path("scenario.toml").write_text(text)
    ran = cli("plan", ring_town(), *OPTIONS, "--scenario", "scenario.toml", "--workers", 0)
    fleet, hours = re.search(r"That takes --fleet (\d+) --hours ([\d.]+)%", ran.err).groups()
    assert (ran.status, "can't be met" in ran.err) == (2, True)
    assert steered(cli, text, "--fleet", fleet, "--hours", f"{hours}%")["summary"]["buses"] == int(
        fleet
    )
    for less in (int(fleet) - 1, f"{hours}%"), (fleet, f"{float(hours) - 2}%"):
        options = "--scenario", "scenario.toml", "--fleet", less[0], "--hours", less[1]
        assert cli("plan", "feed", *OPTIONS, *options, "--workers", 0).status == 2


def test_frequent_stops_and_a_longest_headway(cli):
    text = 'longest_headway = 40\n[[frequent]]\nstops = ["S2"]\nper_hour = 4\nspan = "08:00-12:00"'
    plan = steered(cli, text, "--hours", "120%", "--fleet", 7)
    times = leaving(plan["feed"], ["S2"])
    assert all(sum(hour <= own < hour + 60 for own in times) >= 4 for hour in range(480, 720, 60))
    assert all(np.diff(line["departures"]).max() <= 40 for line in plan["lines"])


def test_a_pulse(cli):
    plan = steered(cli, '[[pulse]]\nstops = ["Centre"]\nevery = 30\nminute = 10\nwait = 3', *MORE)
    trips = [calls for _, calls in times_on(plan["feed"], MONDAY)]
    passing = [
        next(call for call in calls if call[0] in ("e2", "w2"))
        for calls in trips
        if {"e2", "w2"} & {call[0] for call in calls[1:-1]}
        and not {"e2", "w2"} & {calls[0][0], calls[-1][0]}
    ]
    assert passing and all(out - comes == 3 for _, comes, out in passing)
    for line in plan["lines"]:
        assert all(30 % own == 0 or own % 30 == 0 for own in filter(None, line["headways"]))
    times = leaving(plan["feed"], ["e2", "w2"])
    assert all(times.count(minute) >= 3 for minute in range(490, 1100, 30))


def test_meetings_with_trains(cli):
    text = '[[meeting]]\nstops = "Lake"\narrivals = ["07:41"]\ndepartures = ["17:02"]\nwait = "3-5"'
    trips = [calls for _, calls in times_on(steered(cli, text)["feed"], MONDAY)]
    assert any(464 <= out <= 466 for calls in trips for at, _, out in calls[:-1] if at == "S2")
    assert any(1017 <= comes <= 1019 for calls in trips for at, comes, _ in calls[1:] if at == "S2")


def test_the_most_that_a_zone_may_lose_and_what_that_costs(cli):
    def worst(plan):
        options = {"demand": "gravity", "date": MONDAY, "day": plan["day"]}
        zones = distsolve.assess("feed", plan["feed"], **options).table("zones")
        today, new = (own["minutes"].to_numpy() for _, own in zones.groupby("feed", sort=False))
        return 100 * (new / today - 1).max()

    free, held = (steered(cli, text, *LONGER) for text in ("open = ['lines']", "most_loss = 2"))
    assert held["changed"] and worst(held) <= 2.01 < worst(free)
    assert held["most_loss"]["routed_minutes_without"] < held["summary"]["routed_minutes"]
    assert "No zone&#39;s trips get over 2" in Path(held["report"]).read_text()


def test_users_text_stays_text(cli):
    name = '<script>"x"\\ =1'
    plan = steered(cli, f"[[line]]\nname = '{name}'\nstops = ['e0', 'e4']\nheadway = 60")
    written = tomllib.loads(Path(plan["folder"], "scenario.toml").read_text())
    assert written["line"][0]["name"] == plan["lines"][0]["name"] == name
    for page in "timetables.html", "report.html":
        assert '<script>"x"' not in Path(plan["folder"], page).read_text()


LINE = '[[line]]\nname = "X"\nstops = ["Mill", "School"]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("fleet = 'nine'", "scenario.toml: fleet must be a whole number"),
        (LINE + "span = 06:00-19:00", "straight quotes"),
        (LINE.replace('"School"', '"East"'), "Did you mean East End"),
        ("open = []", "has no [[line]]"),
        ("open = ['headway']", "Did you mean headways"),
        ("longest_headways = 30", "Did you mean longest_headway"),
        (LINE + "most_loss = 5", "go above its first table"),
        (LINE + LINE, '2 lines are named "X"'),
        (LINE.replace("Mill", "Mil"), "Did you mean Mill"),
        (LINE.replace(', "School"', ""), "two stops or more"),
        (LINE.replace("School", "Mill"), "stays at one stop"),
        (LINE.replace('name = "X"', ""), "name is missing"),
        (LINE + "headway = 0.5", "is under 1"),
        (LINE + "headway = 'often'", 'line "X": headway must be'),
        (LINE + "span = '22:00-06:00'", "two times in order"),
        (LINE + "span = '6am-9am'", 'times such as "07:30"'),
        (LINE + "leaves = ['07:00']", "one time for each direction"),
        (LINE + "[line.friday]\nheadway = 5", 'unknown kind of day "friday"'),
        (LINE + "[line.weekday]\nheadway = 5", "the kind of the day that is read"),
        (LINE + "[[pulse]]\nstops = 'Lake'\nevery = 30\nlines = ['X']", "doesn't call there"),
        (
            LINE + "[[meeting]]\nstops = 'Lake'\narrivals = '07:00'\nline = 'Y'",
            'line "Y", which needs a [[line]]',
        ),
        ("[[meeting]]\nstops = 'Lake'", "arrivals or departures"),
        ("[[saturday.frequent]]\nstops = 'Moon'\nper_hour = 2", 'unknown stop "Moon"'),
        ("[[frequent]]\nstops = 'Lake'", "per_hour is missing"),
    ],
)
def test_a_bad_scenario_is_refused_before_any_work(cli, text, message):
    Path("scenario.toml").write_text(text)
    ran = cli("plan", ring_town(), *OPTIONS, "--scenario", "scenario.toml")
    assert (ran.status, message in ran.err, "scenario.toml" in ran.err) == (2, True, True), ran.err
    assert not Path("runs").exists()
