import json
from pathlib import Path

import pytest

from distsolve import Result, RouteProblem, load, read_network, solve
from distsolve.formats.catalogue import shipped_folder
from tests.support.commands import DISTSOLVE, ROOT, outcomes, run
from tests.support.networks import write_town

STUDY = """
seeds = 4
evaluations = 300

[[experiment]]
problem = "routes"
instance = "demo"
max-stops = 14
grid = { algorithm = ["rvns", "vns"], routes = [6, 7] }

[[experiment]]
problem = "routes"
instance = "town"
seeds = 1
grid.set.hot = [0.1, 0.2]
"""


def study_file(text=STUDY):
    Path("plans").mkdir(exist_ok=True)
    write_town("plans/town")
    Path("plans/mine.toml").write_text(text)
    return "plans/mine.toml"


def test_each_cell_is_an_ordinary_run_and_the_study_resumes(cli):
    document = cli("study", study_file(), "--workers", 2, "--out", "s", "--json").json
    assert [(each["algorithm"], each["settings"]["routes"]) for each in document["runs"][:4]] == [
        ("rvns", 6),
        ("rvns", 7),
        ("vns", 6),
        ("vns", 7),
    ]
    assert [each["parameters"]["hot"] for each in document["runs"][4:]] == [0.1, 0.2]
    alone = solve(
        RouteProblem(read_network("demo"), routes=7, max_stops=14),
        seeds=4,
        evaluations=300,
        workers=0,
    )
    assert (
        outcomes(document["runs"][3])
        == outcomes(alone)
        == outcomes(Result(document["runs"][3]["folder"]))
    )

    Path(document["runs"][1]["folder"], "replicas.jsonl").write_text('{"seed": 0, "obj')
    partial = load("s")
    assert partial.runs["replicas"].tolist() == [4, 4, 0, 4, 1, 1]
    assert partial.runs["case"].unique().tolist() == ["demo, routes=6", "demo, routes=7", "town"]
    assert partial.replicas.groupby(["case", "method"]).size().sum() == 14
    assert partial.traces.groupby(["case", "method", "seed"]).size().max() <= 64
    again = cli("resume", "s", "--workers", 0, "--json").json
    assert list(map(outcomes, again["runs"])) == list(map(outcomes, document["runs"]))


def test_a_cell_that_repeats_another_is_left_out(cli):
    experiment = '[[experiment]]\nproblem = "routes"\ninstance = "demo"\n'
    grids = (
        'grid = { algorithm = ["rvns", "vns"], transfer-penalty = [5, 5.0, "5", 6] }',
        "transfer-penalty = 6\ngrid = { seeds = [3, 4], evaluations = [500, 600] }",
    )
    text = "seeds = 3\nevaluations = 500\n" + "".join(f"{experiment}{each}\n" for each in grids)
    ran = cli("study", study_file(text), "--dry-run", "--json")
    assert len(ran.json["cells"]) == 4 + 3
    assert ran.err.count("is the same run as") == 5


def test_a_dry_run_lists_the_cells(cli):
    ran = cli("study", study_file(), "--dry-run")
    assert "4-demo-vns-7" in ran.out
    assert "18 seeds, 5,400 evaluations" in ran.out
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds = 4", "seed = 4", 'unknown key "seed". Did you mean seeds'),
        ("max-stops", "fleet", 'unknown key "fleet"'),
        ("[6, 7]", "[6, 1]", "(algorithm = rvns, routes = 1): 1 route of up to 14 stops"),
        ("[6, 7]", "6", "grid.routes must be a list"),
        (
            "[6, 7]",
            f"{list(range(300))}, time = {list(range(999))}",
            "599,402 cells, and the limit is 500",
        ),
        ("set.hot", "set.hto", "Did you mean hot"),
        ('instance = "town"', "", "experiment 2 (set.hot = 0.1) needs its instance"),
        ("[[experiment]]", "[[experiments]]", "has no [[experiment]], but has experiments"),
        ("seeds = 1", "workers = 1", "Put it at the top"),
    ],
)
def test_every_cell_is_checked_before_any_is_run(cli, old, new, message):
    ran = cli("study", study_file(STUDY.replace(old, new)))
    assert ran.status == 2
    assert message in ran.err
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("name", "cells"),
    {"iliopoulou": 5, "alvarez": 8, "martinez": 6, "ibarra": 140, "mumford": 4}.items(),
)
def test_the_shipped_studies_pass_their_checks(cli, data, name, cells):
    assert (shipped_folder() / "studies" / f"{name}.toml").exists()
    assert len(cli("study", name, "--dry-run", "--json").json["cells"]) == cells


def test_the_examples_are_short():
    assert all(len(path.read_text().splitlines()) < 60 for path in (ROOT / "examples").glob("*.py"))


def test_a_route_search_of_ones_own(cli):
    spec = f"{ROOT}/examples/route_climber.py:Climber"
    command = (
        "routes",
        "demo",
        "--algorithm",
        spec,
        "--set",
        "slack=0.02",
        "--seeds",
        2,
        "--evaluations",
        800,
        "--workers",
        0,
        "--json",
    )
    document = cli(*command, "--out", "run").json
    for replica in document["replicas"]:
        assert (
            replica["trace"][0][2] > replica["trace"][-1][2] == pytest.approx(replica["objective"])
        )
    assert document["archive"]["local_hits"] > 0
    assert outcomes(cli(*command, "--archive", "off").json) == outcomes(document)
    assert (
        cli("resume", "run", "--seeds", 3, "--workers", 0, "--json").json["summary"]["feasible"]
        == 3
    )
    assert "Did you mean Climber" in cli("routes", "demo", "--algorithm", spec[:-1]).err


def test_a_problem_of_ones_own_reaches_workers_and_is_never_run_by_readers(cli):
    source = (ROOT / "examples/knapsack.py").read_text()
    # Were the file run again, by a worker or a reader, this would raise.
    Path("knapsack.py").write_text(
        f"{source}\nopen({str(Path('ran').absolute())!r}, 'x').close()\n"
    )
    Path("study.toml").write_text((ROOT / "examples/knapsack.toml").read_text())
    ran = run(*DISTSOLVE, "study", "study.toml", "--workers", 1, "--out", "s", "--json")
    assert [each["summary"]["feasible"] for each in ran.json["runs"]] == [12] * 4
    Path("ran").unlink()
    assert len(load("s").replicas) == 48
    assert "Flipper, flips=2 is better than Flipper, flips=12" in cli("compare", "s").out
    assert cli("report", "s").status == 0
    assert not Path("ran").exists()
    assert json.loads(Path(ran.json["runs"][0]["folder"], "best.json").read_text()).count(1) > 5
