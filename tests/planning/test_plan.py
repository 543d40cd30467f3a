import json
import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from distsolve import FrequencyProblem, load, read_network
from distsolve.planning.opening import open_plan
from distsolve.transit.assignment.transfers import transfer_flows
from tests.support.buses import Buses
from tests.support.commands import ROOT, journal_lines, launch, wait_for
from tests.support.feeds import calls_of, errors_of
from tests.support.networks import network_of
from tests.support.plans import planned

QUICK = "--seeds", 2, "--evaluations", 1000, "--first-day", "2030-01-07"


def test_the_feed_is_valid_keeps_the_fleet_and_reads_back(cli):
    options = "--fleet", 30, "--layover", 2, "--seeds", 2, "--evaluations", 5000
    plan = planned(cli, "demo", *options, "--first-day", "2030-01-07")
    feed, demo, summary = plan["feed"], read_network("demo"), plan["summary"]
    assert errors_of(feed, "2030-01-07") == []
    buses = Buses(feed)
    assert 28 <= len(buses.blocks()) == summary["buses"] <= 30
    assert min(buses.layovers().values()) >= 119
    chosen = next(each for each in plan["candidates"] if each["chosen"])
    assert chosen["minutes"] == min(each["minutes"] for each in plan["candidates"])
    assert "today" not in plan
    assert summary["fullest_bus"] > 80 and "A bus is overfull" in plan["warnings"][0]

    for calls in calls_of(feed).values():
        assert len(calls) >= 5
        for (tail, _, leaves), (head, comes, _) in pairwise(calls):
            ends = demo.index_of(tail, ""), demo.index_of(head, "")
            assert comes - leaves == 60 * demo.link_minutes[ends]
    for line in plan["lines"]:
        out, back = line["patterns"]
        assert len(set(out) - set(back)) <= 0.25 * len(out)
        early, peak, midday, *_ = line["headways"]
        assert peak <= midday <= early <= 4 * peak
        for period, headway in zip(plan["periods"], line["headways"], strict=True):
            start, end = (60 * int(each[:2]) for each in period["time"].split("-"))
            own = [time for time in line["departures"] if start <= time < end]
            assert set(np.diff(own)) == {headway} and 60 % headway == 0
    buses_an_hour = (60 / np.array([line["headways"] for line in plan["lines"]])).sum(axis=0)
    assert buses_an_hour[0] < 0.8 * buses_an_hour[1]

    # The model's figure is what `frequencies` makes of the peak's trips in the written feed.
    lines = [{"patterns": line["patterns"]} for line in plan["lines"]]
    running = read_network(feed, demand="gravity", window="07:00-09:00", merge_within=0)
    headways = {line.name: line.headway for line in running.lines}
    problem = FrequencyProblem(demo, lines=lines, fleet=99, transfer_penalty=5, wait_factor=1)
    scored = problem.evaluate([headways[line["name"]] for line in plan["lines"]])
    assert summary["minutes"] == pytest.approx(scored.objective)
    assert set(load(plan["folder"]).runs["problem"]) == {
        "design",
        "frequencies",
        "service",
        "timetable",
    }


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


def test_flexibility_buys_synchronisations_within_the_fleet(cli, undrawn):
    plan = planned(cli, "demo", *QUICK, "--flexibility", 0.4, "--day", "07:00=1,09:00")
    assert plan["summary"]["synchronisations"] > plan["summary"]["even"]
    assert len(Buses(plan["feed"]).blocks()) <= 40
    assert min(Buses(plan["feed"]).layovers().values()) >= 0


def test_limits_on_hours_and_on_a_bus(cli, undrawn):
    options = "--seeds", 1, "--evaluations", 20_000, "--hours", 450, "--capacity", 150
    summary = planned(cli, "demo", *options)["summary"]
    assert 420 < summary["hours"] <= 450
    assert summary["fullest_bus"] <= 150


def test_the_limits_of_route_design_and_kept_lines(cli, undrawn):
    Path("start.txt").write_text("1-2-3\n")
    short = "--day", "07:00=1,08:00"
    plan = planned(cli, "demo", *QUICK, *short, "--max-length", 150, "--max-transfers", 4)
    assert sum(line["cycle"] for line in plan["lines"]) <= 300
    plan = planned(cli, "demo", *QUICK, *short, "--start", "start.txt", "--keep", 1, "--routes", 9)
    assert plan["lines"][0]["stops"] == [1, 2, 3]


@pytest.mark.parametrize("more", [{}, {"max_length": 99}])
@pytest.mark.parametrize(
    ("options", "held"),
    [
        ({"max_change": 0}, [1, 2, 3]),
        ({"max_change": 0.4}, [1, 3]),
        ({"max_change": 0.4, "keep": "2"}, [1, 2]),
        ({"max_change": 0.7}, [1]),
    ],
)
def test_max_change_frees_the_emptiest_lines_of_a_start(options, held, more):
    Path("links.csv").write_text("from,to,time\n1,2,5\n2,3,5\n3,4,5\n")
    Path("trips.csv").write_text("from,to,trips\n1,2,90\n2,3,1\n3,4,20\n")
    Path("start.txt").write_text("1-2\n2-3\n3-4\n")
    given = {"demand": "trips.csv", "start": "start.txt", "fleet": 6}
    settings = open_plan("links.csv", given | options | more)[0].outline().design.settings
    kept = [settings["start"][number - 1] for number in settings["keep"]]
    assert [each[0] if more else each["patterns"][0][0] for each in kept] == held
    assert settings["routes"] == 3


def test_one_line_has_nothing_to_synchronise(cli):
    Path("links.csv").write_text("from,to,time\n</script><b>,=1+1,3.3\n=1+1,c,4\n")
    plan = planned(cli, "links.csv", "--demand", "gravity", "--fleet", 1, "--routes", 1, *QUICK)
    assert (plan["summary"]["buses"], plan["summary"]["synchronisations"]) == (1, 0)
    assert errors_of(plan["feed"], "2030-01-07") == []
    assert "<b>" not in Path(plan["report"]).read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fleet", 8, "--headways", 5], "Raise it to"),
        (["--max-change", 0.5], "needs today's lines"),
        (["--max-change", 0.5, "--max-length", 150], "needs --start"),
        (["--max-minutes", 20, "--max-length", 150], "can't be combined"),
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
        quickly = ["--workers", 0, "--seeds", 2, "--evaluations", 700] * (words[0] == "plan")
        ran = cli(*words, *quickly)
        assert ran.status == 0, ran.err
    index = json.loads(Path("runs/riverside/plan.json").read_text())
    assert errors_of("runs/riverside/gtfs.zip", index["publisher"]["first_day"]) == []
    assert "Market Square" in Path("runs/riverside/report.html").read_text()
