import csv
import json
import statistics
from pathlib import Path

import numpy as np
import pytest

from distsolve import InputError, Result, RouteProblem, read_network, read_routes, resume, solve
from distsolve.formats.folders import lock_folder
from distsolve.results.seeds import parse_seeds, seeds_text
from distsolve.results.summary import summarise
from tests.support.commands import outcomes


def small_run(**options):
    return solve(
        RouteProblem(read_network("demo")),
        **({"seeds": 5, "evaluations": 300, "workers": 0} | options),
    )


def test_what_a_folder_holds():
    result = small_run(out="run")
    objectives = [each.objective for each in result.replicas]
    summary = result.summary
    assert (summary.best, summary.median, summary.worst) == (
        min(objectives),
        statistics.median(objectives),
        max(objectives),
    )
    assert summary.std == pytest.approx(statistics.stdev(objectives))
    assert [each.objective for each in (result.best, result.median, result.worst)] == [
        summary.best,
        summary.median,
        summary.worst,
    ]
    with Path("run/results.csv").open() as file:
        assert (
            [float(row["att"]) for row in csv.DictReader(file)]
            == objectives
            == list(result.to_frame()["objective"])
        )
    copy = read_network("run")
    assert copy.content_hash == json.loads(Path("run/run.json").read_text())["instance_hash"]
    assert read_routes("run", copy) == result.best.solution


def test_default_folders_never_collide():
    assert len({small_run(seeds=1).folder for _ in range(3)}) == 3


def test_a_torn_or_damaged_journal_is_mended_by_resume():
    whole = small_run(out="run")
    expected = outcomes(whole)
    journal = Path("run/replicas.jsonl")
    lines = journal.read_bytes().splitlines(keepends=True)
    journal.write_bytes(lines[0] + b"\0\0\0\n" + lines[2] + lines[3][:50])
    assert Result("run").summary.replicas == 2
    assert outcomes(resume("run", workers=0)) == expected


def test_resume_extends_a_run():
    small_run(seeds=2, out="run")
    assert outcomes(resume("run", seeds=5, workers=0)) == outcomes(small_run())
    assert json.loads(Path("run/run.json").read_text())["seeds"] == "0-4"


def rewrite(path, **changes):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | changes))


def test_versions_are_never_mixed_silently():
    small_run(seeds=1, out="run")
    rewrite("run/run.json", search_hash="older")
    with pytest.raises(InputError, match="--mix-versions"):
        resume("run", seeds=2, workers=0)
    assert resume("run", seeds=2, workers=0, mix_versions=True).summary.replicas == 2
    rewrite("run/run.json", format=99)
    with pytest.raises(InputError, match="Upgrade"):
        Result("run")


def test_a_changed_instance_or_a_second_driver_is_refused():
    small_run(seeds=1, out="run")
    lock = lock_folder(Path("run"))
    with pytest.raises(InputError, match="still going"):
        resume("run", workers=0)
    lock.release()
    with Path("run/instance/links.csv").open("a") as file:
        file.write("1,40,3\n")
    with pytest.raises(InputError, match="was changed"):
        resume("run", workers=0)


def test_statistics_leave_out_the_infeasible():
    summary = summarise(np.array([3, np.nan, 1, 8]), maximise=True)
    assert (summary.best, summary.median, summary.worst, summary.feasible, summary.replicas) == (
        8,
        3,
        1,
        3,
        4,
    )
    assert summarise(np.array([np.nan]), maximise=False).best is None


@pytest.mark.parametrize(
    ("given", "seeds"),
    [
        (3, [0, 1, 2]),
        ("5-7", [5, 6, 7]),
        ("9, 1,3-4", [1, 3, 4, 9]),
        ([7], [7]),
        (range(2, 4), [2, 3]),
    ],
)
def test_seeds(given, seeds):
    assert (
        parse_seeds(given).tolist() == parse_seeds(seeds_text(parse_seeds(given))).tolist() == seeds
    )


@pytest.mark.parametrize("given", [0, -1, "7-5", "a", "", [], [1.5], 2.5, True, 10**12])
def test_bad_seeds(given):
    with pytest.raises(InputError, match="--seeds"):
        parse_seeds(given)
