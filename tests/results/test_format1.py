"""Folders that the first release wrote. Never regenerate them: every release must open them."""

import shutil
from pathlib import Path

import pytest

from distsolve import Result, load, solve
from distsolve.results.collection import by_case
from distsolve.results.conclusions import problem_of
from tests.support.feeds import files_of

OBJECTIVES = {
    "routes": [3.8940397350993377, 3.8832781456953644],
    "frequencies": [9.261777086628951, 9.261777086628951],
    "timetable": [84, 84],
    "study": [3.8940397350993377, 3.8832781456953644],
}


@pytest.mark.parametrize("name", OBJECTIVES)
def test_it_opens_whole_and_can_be_extended(cli, name):
    shutil.copytree(Path(__file__).parent / "format1" / name, "old")
    assert load("old").replicas["objective"].tolist() == OBJECTIVES[name]
    if name != "study":
        scored = cli("evaluate", name, "old", "old", "--json").json
        assert scored["objective"] == pytest.approx(min(OBJECTIVES[name]))
    assert cli("resume", "old", "--seeds", 3, "--workers", 0, "--mix-versions").status == 0
    extended = load("old").replicas
    assert extended["feasible"].tolist() == [True] * 3
    assert extended["objective"].tolist()[:2] == OBJECTIVES[name]


def test_a_run_is_the_same_case_as_one_with_the_options_that_came_later():
    old = Result(Path(__file__).parent / "format1" / "frequencies")
    new = solve(problem_of(old), seeds=1, workers=0)
    assert new.manifest.settings.keys() > old.manifest.settings.keys()
    assert len(by_case([old, new])) == 1


@pytest.mark.parametrize("name", ["plan", "retimed"])
def test_it_writes_its_feed_again(cli, name):
    shutil.copytree(Path(__file__).parent / "format1" / name, "old")
    Path("old/gtfs.zip").rename("stored.zip")
    assert cli("resume", "old", "--workers", 0).status == 0
    assert files_of("old/gtfs.zip") == files_of("stored.zip")
    assert cli("report", "old").status == 0
