"""A plan of a whole week, and whether it is fit to publish."""

import re
from pathlib import Path

import pytest

import distsolve
from distsolve.planning.opening import open_plan
from tests.support.buses import Buses
from tests.support.feeds import CASES, Days, calls_of, errors_of, rows_of, warnings_of
from tests.support.plans import (
    HOLIDAY,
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


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week")
    source = ring_town(str(folder / "feed"))
    options = {"date": MONDAY, "first_day": "2025-01-01", "seeds": 1, "evaluations": 3000}
    plan = distsolve.plan(source, demand="gravity", **options, workers=0, out=folder / "plan")
    return source, plan.to_dict()


@pytest.mark.parametrize("date", [MONDAY, SATURDAY, SUNDAY])
def test_each_kind_of_day_has_the_new_lines_within_its_own_means(week, date):
    source, plan = week
    (kind,) = (own for own in plan["days"]["kinds"] if date in own["dates"])
    assessed = distsolve.assess(source, plan["feed"], demand="gravity", date=date, day=kind["day"])
    today, new = assessed.to_dict()["feeds"]
    assert all(new[key] <= today[key] + 1e-9 for key in ("hours", "vehicle_hours", "buses"))
    assert kind["plan"]["vehicle_hours"] == pytest.approx(new["vehicle_hours"])
    assert kind["plan"]["routed_minutes"] == pytest.approx(new["minutes"], 1e-4)
    patterns = {tuple(pattern) for line in plan["lines"] for pattern in line["patterns"]}
    before, after = (times_on(feed, date) for feed in (source, plan["feed"]))
    assert {tuple(call[0] for call in calls) for _, calls in after} <= patterns
    starts = [[calls[0][2] for _, calls in own] for own in (before, after)]
    assert min(starts[0]) - 30 < min(starts[1]) and max(starts[1]) < max(starts[0]) + 30
    buses = Buses(plan["feed"], Days(plan["feed"])[date])
    assert len(buses.blocks()) <= today["buses"]
    today_layovers = 3 * 60  # 4 minutes and 20 seconds at Lake, and longer elsewhere
    assert min(buses.layovers().values()) >= today_layovers


def test_the_headline_and_the_week_are_those_of_assess(week):
    source, plan = week
    assessed = distsolve.assess(
        source, plan["feed"], demand="gravity", date=MONDAY, day=plan["day"]
    )
    today, new = assessed.to_dict()["feeds"]
    assert plan["summary"]["routed_minutes"] == pytest.approx(new["minutes"], abs=1e-6)
    assert plan["today"]["routed_minutes"] == pytest.approx(today["minutes"], abs=1e-6)
    assert new["minutes"] < today["minutes"]
    assert plan["week"]["plan"]["hours"] == pytest.approx(new["week"]["hours"])
    chosen = next(own for own in plan["candidates"] if own["chosen"])
    assert chosen["minutes"] == pytest.approx(new["minutes"], 1e-4)
    assert chosen["minutes"] == min(own["minutes"] for own in plan["candidates"])
    assert None in [own["seed"] for own in plan["candidates"]]


def test_a_holiday_keeps_its_kind(week):
    _, plan = week
    assert [kind["name"] for kind in plan["days"]["kinds"]] == ["weekday", "sunday", "saturday"]
    assert times_on(plan["feed"], HOLIDAY) == times_on(plan["feed"], SUNDAY)
    assert len(plan["days"]["dates"]) == 365


def test_the_feed_is_fit_to_publish(week):
    source, plan = week
    feed = plan["feed"]
    assert all(a % 60 == b % 60 == 0 for calls in calls_of(feed).values() for _, a, b in calls)
    for rows in Days(feed)[MONDAY].values():
        assert rows[1]["timepoint"] == rows[-1]["timepoint"] == "1"
    assert errors_of(feed, MONDAY) == [] and warnings_of(feed, MONDAY) <= warnings_of(
        source, MONDAY
    )


def test_a_route_that_ends_where_it_did_keeps_its_headsign(cli):
    plan = planned(cli, ring_town(), *QUICK, "--max-change", 0, "--hours", "80%")
    signs = {(row["route_id"], row["trip_headsign"]) for row in rows_of(plan["feed"], "trips")}
    assert signs == {(row["route_id"], row["trip_headsign"]) for row in rows_of("feed", "trips")}


def test_the_printed_timetables_have_every_trip(week):
    _, plan = week
    page = Path(plan["folder"], "timetables.html").read_text()
    assert 'href="timetables.html"' in Path(plan["report"]).read_text()
    for route in plan["lines"][0]["route_ids"]:
        name = route.removeprefix("plan-")
        for title, date in ("Weekday", MONDAY), ("Saturday", SATURDAY):
            section = re.search(rf"(?s)>{name} <span>[^<]*</span> · {title}<.*?</section>", page)
            firsts = re.findall(r'letter">\w*</td><td>(\d\d):(\d\d)', section[0] if section else "")
            firsts += re.findall(r'other"><b>(\d\d):(\d\d)', section[0] if section else "")
            starts = starts_on(plan["feed"], date, route)
            assert sorted(60 * int(hour) + int(minute) for hour, minute in firsts) == starts
            assert starts or date != MONDAY


@pytest.mark.parametrize(
    ("options", "weekday", "saturday"),
    [
        ({"hours": "90%"}, 0.9, 0.9),
        ({"hours": "-10 %"}, 0.9, 0.9),
        ({"hours": "+20%"}, 1.2, 1.2),
        ({"hours": 45.11111111 / 2}, 0.5, 0.5),
    ],
)
def test_other_days_get_the_same_share_of_their_hours(options, weekday, saturday):
    config, *_ = open_plan(str(ring_town()), {"demand": "gravity", "date": MONDAY} | options)
    for kind, share in zip(config.week.kinds[::2], (weekday, saturday), strict=True):
        today = kind.members[0].today
        assert config.limits(today) == pytest.approx((share * today[0], share * today[1], today[2]))


@pytest.mark.parametrize("hours", ["0%", "-100%", "lots", "ten%", "0", "0.9"])
def test_hours_that_make_no_sense(cli, hours):
    ran = cli("plan", ring_town(), *QUICK, "--hours", hours)
    assert (ran.status, "--hours" in ran.err) == (2, True)


def test_days_of_one_kind_keep_their_own_occasional_trips(cli):
    source = ring_town()
    for table, rows in {
        "calendar": "fri,0,0,0,0,1,0,0,20250101,20251231\n",
        "trips": "5,fri,night,0,Lake\n",
        "stop_times": "night,23:30:00,23:30:00,e2,1\nnight,23:45:00,23:45:00,S2,2\n",
    }.items():
        with (source / f"{table}.txt").open("a") as file:
            file.write(rows)
    plan = planned(cli, source, *QUICK, "--date", MONDAY)
    monday, friday = (times_on(plan["feed"], date) for date in (MONDAY, "2025-03-07"))
    assert len(plan["days"]["kinds"]) == 3 and plan["changed"]
    assert friday == sorted([*monday, ("5", [("e2", 1410, 1410), ("S2", 1425, 1425)])])
    assert all(rows[0]["block_id"] for rows in Days(plan["feed"])["2025-03-07"].values())


def test_the_true_reason_why_today_stays(cli):
    zones = CASES / "zones-county.csv"
    plan = planned(cli, CASES / "wide-zones.zip", *QUICK, "--zones", zones)
    found = re.search(r"takes ([\d.]+) minutes, against ([\d.]+) today", plan["warnings"][0])
    assert not plan["changed"] and "a change must save 0.1 %" in plan["warnings"][0]
    assert float(found[1]) > 0.999 * float(found[2]) - 0.01
