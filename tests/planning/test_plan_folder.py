"""A plan's folder is as safe as a run's, and those of earlier releases go on."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from distsolve import load
from tests.support.commands import run
from tests.support.feeds import CASES, Days, errors_of
from tests.support.plans import QUICK, planned

pytestmark = pytest.mark.usefixtures("undrawn")

STORED = Path(__file__).parent.parent / "results"
PLAN = CASES / "direction.zip", *QUICK, "--fleet", 3, "--hours", 20, "--out", "plan"


def cut_short(path):
    """At the end of a line, so that what is left can still be read."""
    raw = Path(path).read_bytes()
    Path(path).write_bytes(raw[: raw.rfind(b"\n", 0, len(raw) * 3 // 4) + 1])


@pytest.mark.parametrize("is_finished", [False, True])
@pytest.mark.parametrize("file", ["demand.csv", "links.csv", "today.zip"])
def test_a_damaged_instance_is_refused(cli, file, is_finished):
    planned(cli, *PLAN)
    if not is_finished:
        Path("plan/findings.json").unlink()
    feed = Path("plan/gtfs.zip").read_bytes()
    cut_short(f"plan/instance/{file}")
    ran = cli("resume", "plan", "--workers", 0)
    assert (ran.status, f"{file} was changed or cut short" in ran.err) == (2, True)
    assert Path("plan/gtfs.zip").read_bytes() == feed


@pytest.mark.parametrize("file", ["gtfs.zip", "findings.json", "timetable.csv"])
def test_a_damaged_result_is_written_again(cli, file):
    plan, path = planned(cli, *PLAN), Path("plan", file)
    whole = path.read_bytes()
    path.write_bytes(whole[:200])
    ran = cli("resume", "plan", "--workers", 0, "--json")
    assert (ran.json, path.read_bytes()) == (plan, whole)
    assert (
        f"kept as {file}.damaged" in ran.err and Path(f"{path}.damaged").read_bytes() == whole[:200]
    )


KILLED_WHILE_SAVING = """
import os, sys
from distsolve.cli.main import main
from distsolve.formats.networks import stored_copy
stored_copy.write_sidecars = lambda *_: os._exit(9)
main()
"""


@pytest.mark.parametrize(
    "command", [["plan", *PLAN], ["routes", "demo", "--evaluations", 9, "--out", "plan"]]
)
def test_a_start_that_was_killed_can_be_made_again(cli, command):
    assert run(sys.executable, "-c", KILLED_WHILE_SAVING, *command, "--workers", 0).status == 9
    assert Path("plan/instance/demand.csv").exists()
    ran = cli("resume", "plan")
    assert (ran.status, "Give its command again" in ran.err) == (2, True)
    assert cli(*command, "--workers", 0).status == 0


def test_a_folder_of_the_users_is_never_cleared(cli):
    Path("plan/instance").mkdir(parents=True)
    Path("plan/instance/mine.csv").write_text("mine")
    assert cli("plan", *PLAN, "--workers", 0).status == 2
    assert Path("plan/instance/mine.csv").exists()


@pytest.mark.parametrize("release", ["format1", "0922ff4"])
def test_a_finished_plan_keeps_its_figures_and_its_feed(cli, release):
    shutil.copytree(STORED / release / "plan", "old")
    ran = cli("resume", "old", "--workers", 0, "--json")
    assert json.loads(Path("old/findings.json").read_text()).items() <= ran.json.items()
    assert cli("resume", "old", "--workers", 0).status == cli("report", "old").status == 0
    for file in ("gtfs.zip", "findings.json", "plan.json"):
        assert Path("old", file).read_bytes() == (STORED / release / "plan" / file).read_bytes()


@pytest.mark.parametrize("release", ["format1", "0922ff4"])
def test_an_unfinished_plan_is_finished_by_todays_method(cli, release):
    shutil.copytree(STORED / release / "plan", "old")
    index = json.loads(Path("old/plan.json").read_text())
    for file in ("findings.json", "gtfs.zip"):
        Path("old", file).unlink()
    ran = cli("resume", "old", "--workers", 0, "--json")
    assert "An earlier release began this plan" in ran.err
    assert any("An earlier release" in note for note in ran.json["notes"])
    assert ran.json["summary"]["buses"] <= index["options"]["fleet"]
    assert len(ran.json["lines"]) <= int(index.get("lines", index.get("routes"))["routes"])
    assert errors_of("old/gtfs.zip", index["publisher"]["first_day"]) == []
    assert all(len(load(f"old/{cell}").replicas) for cell in index["cells"])
    assert cli("resume", "old", "--workers", 0, "--json").json == ran.json
    if "feed" in index:
        before = Days("old/instance/today.zip")["2025-03-02"]
        assert Days("old/gtfs.zip")["2025-03-02"] == before != {}


@pytest.mark.parametrize(
    ("file", "message"),
    [("gtfs.zip", "only the release that made"), ("instance/demand.csv", "cut short")],
)
def test_damage_to_an_earlier_releases_plan_is_noticed(cli, file, message):
    shutil.copytree(STORED / "0922ff4" / "plan", "old")
    cut_short(f"old/{file}")
    ran = cli("resume", "old", "--workers", 0)
    assert (ran.status, message in ran.err) == (2, True)
