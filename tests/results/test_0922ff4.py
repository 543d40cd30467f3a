"""Folders that release 0922ff4 wrote. Never regenerate them: every release must open them.

Its plan is in tests/planning/test_plan_folder.py.
"""

import shutil
from pathlib import Path

import pytest

from distsolve import load
from tests.support.feeds import files_of

STORED = Path(__file__).parent / "0922ff4"
RUNS = {
    "design": ("design", [10.67325435921495, 10.581736887682752]),
    "cooperating": ("routes", [4.224548440065681, 4.224548440065681]),
    "retimed": ("timetable", [147.252, 147.252]),
}


@pytest.mark.parametrize("name", RUNS)
def test_it_opens_whole_and_goes_on(cli, name):
    shutil.copytree(STORED / name, "old")
    problem, objectives = RUNS[name]
    assert load("old").replicas["objective"].tolist() == objectives
    scored = cli("evaluate", problem, "old", "old", "--json").json
    assert scored["objective"] == pytest.approx(min(objectives))
    more = [] if name == "cooperating" else ["--seeds", 3, "--mix-versions"]
    assert cli("resume", "old", *more, "--workers", 0).status == cli("report", "old").status == 0
    replicas = load("old").replicas
    assert replicas["feasible"].all() and len(replicas) == 2 + bool(more)
    assert replicas["objective"].tolist()[:2] == objectives


def test_a_retimed_feed_is_written_again(cli):
    shutil.copytree(STORED / "retimed", "old")
    Path("old/gtfs.zip").unlink()
    assert cli("resume", "old", "--workers", 0).status == 0
    assert files_of("old/gtfs.zip") == files_of(STORED / "retimed" / "gtfs.zip")
