import json
import re
import shlex
import shutil
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from distsolve import FrequencyProblem, load, read_network
from distsolve.assignment.transfers import transfer_flows
from tests.support.commands import ROOT, journal_lines, launch, wait_for
from tests.support.feeds import calls_of, errors_of, rows_of, write_feed
from tests.support.networks import network_of

QUICK = "--seeds", 3, "--evaluations", 300, "--first-day", "2030-01-07"


def buses_needed(feed):
    """The most trips that are ever under way, and how many blocks the feed has."""
    spans = {trip: (calls[0][2], calls[-1][1]) for trip, calls in calls_of(feed).items()}
    blocks = defaultdict(list)
    for row in rows_of(feed, "trips"):
        blocks[row["block_id"]].append(spans[row["trip_id"]])
    assert all(a[1] <= b[0] for trips in blocks.values() for a, b in pairwise(sorted(trips)))
    return len(blocks)


def test_the_feed_is_valid_keeps_the_fleet_and_reads_back(cli):
    plan = cli(
        "plan",
        "demo",
        "--fleet",
        30,
        "--layover",
        2,
        "--candidates",
        2,
        *QUICK,
        "--workers",
        0,
        "--json",
    ).json
    feed, demo = plan["feed"], read_network("demo")
    assert errors_of(feed, "2030-01-07") == []
    assert buses_needed(feed) == plan["summary"]["buses"] <= 30
    assert plan["summary"]["synchronisations"] > plan["summary"]["even"]
    chosen = next(each for each in plan["candidates"] if each["chosen"])
    assert chosen["minutes"] == min(each["minutes"] for each in plan["candidates"])

    back = read_network(feed, demand="gravity", window="00:00-24:00")
    for line, service in zip(plan["lines"], back.lines, strict=True):
        assert list(service.stops) == [str(stop) for stop in line["stops"]]
        assert service.headway == 24 * 60 / len(line["departures"])
    for (a, b), minutes in back.link_minutes.items():
        ends = (demo.index_of(back.stops[end], "") for end in (a, b))
        assert minutes == demo.link_minutes[tuple(ends)]
    calls = calls_of(feed)
    outward = [row for row in rows_of(feed, "trips") if row["direction_id"] == "0"]
    assert [calls[row["trip_id"]][0][2] for row in outward] == [
        round(60 * time) for line in plan["lines"] for time in line["departures"]
    ]
    assert "Plan for demo" in Path(plan["report"]).read_text()
    assert set(load(plan["folder"]).runs["problem"]) == {"routes", "frequencies", "timetable"}


def test_a_plan_on_ray_is_stopped_and_resumed_to_the_same_feed(cli):
    options = "demo", *QUICK, "--candidates", 2
    driver = launch("plan", *options, "--workers", 1, "--out", "plan")
    wait_for(lambda: any(map(journal_lines, Path("plan").glob("2-*"))))
    assert "in use" in cli("resume", "plan").err
    driver.terminate()
    _, said = driver.communicate(timeout=60)
    assert (driver.returncode, "distsolve resume plan" in said) == (130, True)
    assert "isn't finished" in cli("report", "plan").err
    assert cli("resume", "plan", "--workers", 0).status == 0
    cli("plan", *options, "--workers", 0, "--out", "whole")
    assert Path("plan/gtfs.zip").read_bytes() == Path("whole/gtfs.zip").read_bytes()
    assert "can't take more seeds" in cli("resume", "plan", "--seeds", 9).err


def test_a_feed_in_and_a_feed_out(cli):
    day = "--day", "23:00=1,24:00=0,25:00=0.5,26:00"
    plan = cli(
        "plan",
        write_feed(),
        "--demand",
        "gravity",
        "--fleet",
        6,
        "--routes",
        2,
        *day,
        *QUICK,
        "--workers",
        0,
        "--json",
    ).json
    assert errors_of(plan["feed"], "2030-01-07") == []
    assert rows_of(plan["feed"], "agency")[0]["agency_timezone"] == "Europe/Oslo"
    assert {"NA", "007"} < {row["stop_id"] for row in rows_of(plan["feed"], "stops")}
    assert "estimated demand" in rows_of(plan["feed"], "feed_info")[0]["feed_version"]
    assert "Plan for feed (estimated demand)" in Path(plan["report"]).read_text()
    assert not any(
        24 * 60 < time < 25 * 60 for line in plan["lines"] for time in line["departures"]
    )


def test_one_line_has_nothing_to_synchronise(cli):
    Path("links.csv").write_text("from,to,time\n<b>,=1+1,3.3\n=1+1,c,4\n")
    plan = cli(
        "plan",
        "links.csv",
        "--demand",
        "gravity",
        "--fleet",
        1,
        "--routes",
        1,
        *QUICK,
        "--workers",
        0,
        "--json",
    ).json
    assert (plan["summary"]["buses"], plan["summary"]["synchronisations"]) == (1, 0)
    assert errors_of(plan["feed"], "2030-01-07") == []
    assert "<b>" not in Path(plan["report"]).read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fleet", 5], "each of 8 routes needs at least one bus"),
        (["--day", "07:00=1,06:00"], "--day must give"),
        (["--day", "07:00,09:00"], "--day must give"),
        (["--day", "07:00=1,07:30", "--headways", "60,10"], "shortest period"),
        (["--timezone", "Europe/Olso"], "Did you mean Europe/Oslo"),
        (["--url", "example"], "--url must be"),
        (["--first-day", "2030-01-02", "--last-day", "2030-01-01"], "before the first day"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, options, message):
    ran = cli("plan", "demo", *options)
    assert (ran.status, message in ran.err) == (2, True), ran.err
    assert not Path("runs").exists()


def test_a_fleet_that_can_run_no_set(cli):
    ran = cli("plan", "demo", "--fleet", 8, "--headways", 5, *QUICK, "--workers", 0)
    assert ran.status == 1
    assert re.search(r"no route set can be run.*Raise it to \d+", ran.err)


def test_transfers_split_by_frequency():
    network = network_of([(1, 2, 5), (2, 3, 5)], [(1, 3, 30), (1, 2, 9)])
    model = FrequencyProblem(network, lines=[[1, 2], [2, 3], [3, 2]], fleet=9).model
    flows = transfer_flows(network, model.lines, np.array([10.0, 10.0, 20.0]), model.behaviour)
    by_line = {tuple(model.line_of_call[list(calls)]): flow for calls, flow in flows.items()}
    assert by_line == pytest.approx({(0, 1): 20, (0, 2): 10})


def test_the_tutorial(cli):
    shutil.copytree(ROOT / "examples", "examples")
    text = (ROOT / "docs" / "tutorial.md").read_text().replace("\\\n", "")
    commands = re.findall(r"(?m)^    scripts/run (.*)$", text)
    assert len(commands) >= 3
    for command in commands:
        words = shlex.split(command, comments=True)
        quickly = ["--workers", 0, "--seeds", 2, "--evaluations", 100] * (words[0] != "report")
        ran = cli(*words, *quickly)
        assert ran.status == 0, ran.err
    index = json.loads(Path("runs/riverside/plan.json").read_text())
    assert errors_of("runs/riverside/gtfs.zip", index["publisher"]["first_day"]) == []
    assert "Market Square" in Path("runs/riverside/report.html").read_text()
