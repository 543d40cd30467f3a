"""A change to any one seed must show, even if its checksum and the table are forged to match."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from distsolve import (
    Result,
    RouteProblem,
    compare,
    merge,
    read_network,
    run_study,
    solve,
    verify,
)
from distsolve.results.conclusions import write_table
from tests.support.commands import DISTSOLVE, ROOT, run


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    problem, out = RouteProblem(read_network("demo")), tmp_path_factory.mktemp("verify") / "r"
    return solve(problem, algorithm="anneal", seeds=4, evaluations=500, workers=0, out=out).folder


@pytest.fixture
def folder(made):
    return shutil.copytree(made, Path("r"))


def forge(folder, seed, change):
    records = [change(each) if each.seed == seed else each for each in Result(folder).replicas]
    Path(folder, "replicas.jsonl").write_bytes(b"".join(each.to_line() for each in records))
    write_table(Result(folder).journal, Path(folder))


def test_a_true_run_passes_and_is_left_as_it_was(cli, folder):
    before = {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}
    ran = cli("verify", folder, "--workers", 0, "--json")
    (found,) = ran.json["runs"]
    assert (ran.status, ran.json["verified"], ran.json["unchecked"]) == (0, True, [])
    assert found["summary"] == vars(Result(folder).summary)
    assert found["scored"] == 4 and len(found["rerun"]) == 2
    assert Result(folder).best.seed in found["rerun"]
    assert before == {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda e: replace(e, objective=e.objective - 1e-4), "its objective is given as"),
        (lambda e: replace(e, metrics=e.metrics | {"d0": 99.0}), "its d0 is given as 99.0"),
        (lambda e: replace(e, solution=[e.solution[0][:-1], *e.solution[1:]]), "is given as"),
        (lambda e: replace(e, solution={"no": "routes"}), "Seed"),
        (lambda e: replace(e, solution=None), "but no solution"),
        (lambda e: replace(e, feasible=False), "keeps every constraint"),
    ],
)
def test_a_forged_figure_is_caught_by_scoring(folder, seed, change, message):
    forge(folder, seed, change)
    false = verify(folder, rerun=0).false
    assert any(message in each for each in false)
    assert all(each.startswith(f"Seed {seed}:") for each in false)


@pytest.mark.parametrize(
    "change",
    [
        lambda e: replace(e, evaluations=7),
        lambda e: replace(e, solution=[route[::-1] for route in e.solution]),
        lambda e: replace(Result("r").best, seed=e.seed),
    ],
)
def test_what_scores_the_same_is_caught_by_running_it_again(folder, change):
    forge(folder, Result(folder).worst.seed, change)
    assert any("run again" in each for each in verify(folder, rerun=4, workers=0).false)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("replicas.jsonl", lambda t: t.replace('"seconds":0', '"seconds":1', 1), "was changed"),
        (
            "replicas.jsonl",
            lambda t: t.partition("\n")[2],
            "has seed 0, which replicas.jsonl lacks",
        ),
        ("replicas.jsonl", lambda t: t + t.partition("\n")[0] + "\n", "several results for seed 0"),
        ("replicas.jsonl", lambda t: t.replace('"seed":0', '"seed":"0"'), "1 damaged line"),
        ("results.csv", lambda t: t.replace(",500,", ",400,", 1), "gives evaluations as 400"),
        ("best.txt", lambda t: t.replace("-", "-1-", 1), "best.txt isn't what"),
        ("instance/demand.csv", lambda t: t.rstrip() + "1\n", "instance was changed"),
        ("instance/links.csv", lambda t: "", "links.csv"),
        (
            "run.json",
            lambda t: t.replace('"transfer_penalty": 5', '"transfer_penalty": 1'),
            "given as",
        ),
    ],
)
def test_an_edited_file_is_caught(cli, folder, name, change, message):
    (folder / name).write_text(change((folder / name).read_text()))
    ran = cli("verify", folder, "--rerun", 0)
    assert ran.status == 1 and message in ran.out and "Not verified" in ran.out


def test_compare_doubts_an_objective_below_the_bound(folder):
    other = solve(RouteProblem(read_network("demo")), algorithm="rvns", evaluations=500, workers=0)
    assert not any("verify" in each for each in compare(folder, other).warnings)
    forge(folder, 1, lambda record: replace(record, objective=1.0))
    assert any("beyond a proven bound" in each for each in compare(folder, other).warnings)


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "frequencies", "grid": {"algorithm": ["guided", "exact"]}},
        {"problem": "design", "algorithm": "anneal", "evaluations": 1000},
        {"problem": "timetable", "grid": {"algorithm": ["dp", "mvns"]}},
        {"problem": "retime", "demand": "gravity"},
        {"problem": "duties", "grid": {"algorithm": ["anneal", "vns"]}},
        {"problem": "duties", "cooperate": True},
        {"problem": "routes", "algorithm": "anneal", "front": True},
        {"problem": "routes", "algorithm": "anneal", "cooperate": True},
    ],
    ids=lambda options: "-".join(map(str, options.values()))[:24],
)
def test_every_kind_of_run_merges_and_passes(options):
    study = {"instance": "demo", "seeds": 2, "evaluations": 200, "experiment": [options]}
    found = verify(merge([run_study(study, shard=e, workers=0) for e in ("1/2", "2/2")]), workers=0)
    assert (found.false, found.unchecked) == ([], [])
    assert all(each.scored == len(each.rerun) == each.seeds > 0 for each in found.runs)


def test_a_budget_of_time_is_scored_but_not_run_again():
    problem = RouteProblem(read_network("demo"))
    found = verify(solve(problem, algorithm="anneal", seeds=1, time=0.05, workers=0))
    assert found.verified and "depends on the machine" in found.unchecked[0]


def test_folders_of_earlier_releases_pass(cli):
    for folder in "format1/study", "format1/timetable", "0922ff4/design", "0922ff4/cooperating":
        found = verify(ROOT / "tests/results" / folder, workers=0)
        assert found.verified and any("no checksum" in each for each in found.unchecked), folder


@pytest.mark.parametrize(
    ("example", "experiment", "is_scored"),
    [
        ("knapsack", 'problem = "own.py:Knapsack"\nalgorithm = "own.py:Flipper"', False),
        (
            "route_climber",
            'problem = "routes"\ninstance = "demo"\nalgorithm = "own.py:Climber"',
            True,
        ),
        (None, 'problem = "routes"\ninstance = "demo"\nextra_cost = "own.py:cost"', True),
    ],
)
def test_a_folders_own_code_runs_only_when_told_to(example, experiment, is_scored):
    source = "def cost(routes):\n    return 0.01 * sum(len(each) for each in routes)\n"
    source = (ROOT / f"examples/{example}.py").read_text() if example else source
    Path("own.py").write_text(f"{source}\nopen({str(Path('ran').absolute())!r}, 'w').close()\n")
    Path("own.toml").write_text(f"seeds = 2\nevaluations = 300\n[[experiment]]\n{experiment}\n")
    assert run(*DISTSOLVE, "study", "own.toml", "--workers", 0, "--out", "s").status == 0
    Path("ran").unlink()
    found = verify(merge("s", out="m"), workers=0)
    assert (found.false, found.verified, Path("ran").exists()) == ([], is_scored, False)
    assert "--run-code" in found.unchecked[0]
    ran = run(*DISTSOLVE, "verify", "m", "--run-code", "--workers", 0)
    assert "Verified: 2 solutions scored again and 2 seeds run again" in ran.out
    assert Path("ran").exists()


def test_what_a_study_hides_is_named_and_no_solution_is_no_proof():
    experiment = {"problem": "routes", "instance": "demo", "grid": {"routes": [6, 7]}}
    study = {"seeds": 1, "evaluations": 100, "experiment": [experiment]}
    kept, hidden = run_study(study, workers=0, out="s").results
    index = json.loads(Path("s/study.json").read_text())
    Path("s/study.json").write_text(json.dumps(index | {"cells": [kept.folder.name]}))
    assert hidden.folder.name in verify("s", rerun=0).unchecked[0]
    for name in "replicas.jsonl", "results.csv":
        (kept.folder / name).unlink()
    assert not verify("s").verified
