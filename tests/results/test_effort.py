"""Set-up time, full scores and tallies: in records, in `compare` and in the report."""

import csv
import shutil
import time
from pathlib import Path

import pytest
from numba.core import event

from distsolve import Record, Result, RouteProblem, compare, load, read_network, resume, solve
from distsolve.plugins.loading import load_class
from distsolve.results.effort import Effort, effort_warnings
from distsolve.results.tallies import mean_tallies, tallies_table

QUICK = {"seeds": 2, "evaluations": 50, "workers": 0}


def run_of(folder, *records, algorithm=None):
    """A real run folder, whose journal then has a feasible seed for each of these sets of keys."""
    real = solve(RouteProblem(read_network("demo")), algorithm=algorithm, out=folder, **QUICK).best
    found = {"objective": real.objective, "feasible": True, "solution": real.solution}
    lines = (Record(seed, **found, **keys).to_line() for seed, keys in enumerate(records))
    Path(folder, "replicas.jsonl").write_bytes(b"".join(lines))
    return Result(folder)


@pytest.mark.parametrize("cooperate", [False, True])
def test_set_up_is_timed_without_its_compiling(cooperate, monkeypatch):
    vns = load_class(RouteProblem.algorithms["vns"])
    building = "team" if cooperate else "prepare"
    build, clock, skipped = getattr(vns, building), time.perf_counter, []

    def slowly(method, problem):
        skipped.append(1000)
        with event.trigger_event("numba:compiler_lock"):
            skipped.append(5000)
        return build(method, problem)

    monkeypatch.setattr(time, "perf_counter", lambda: clock() + sum(skipped))
    monkeypatch.setattr(vns, building, slowly)
    result = solve(RouteProblem(read_network("demo")), cooperate=cooperate, out="run", **QUICK)
    result = result if cooperate else resume("run", seeds=3, workers=0)
    rows = list(csv.DictReader(Path("run/results.csv").read_text().splitlines()))
    assert len(rows) == (2 if cooperate else 3)
    for record, row in zip(result.replicas, rows, strict=True):
        assert 1000 <= record.setup_seconds < 1100 and record.seconds < 100
        assert float(row["setup_seconds"]) == record.setup_seconds
        assert int(row["full_scores"]) == record.full_scores


def test_compare_shows_the_work_and_warns_of_unlike_evaluations(cli):
    same = {"evaluations": 1000, "seconds": 2.0, "setup_seconds": 0.25}
    run_of("a", *({**same, "full_scores": count} for count in (10, 30, 90)))
    run_of("b", {**same, "full_scores": 1000, "setup_seconds": 61.0}, algorithm="rvns")
    ran = cli("compare", "a", "b")
    rows = [line.split()[-5:] for line in ran.out.splitlines()]
    assert ["vns", "1,000", "30", "2.00", "0.25"] in rows
    assert ["rvns", "1,000", "1,000", "2.00", "61.00"] in rows
    warned = " ".join(ran.err.split())
    assert "the full scores in 100 evaluations are 3 for vns, 100 for rvns" in warned
    assert "rvns took 61.0 s to set up" in warned and " vns took" not in warned
    assert cli("compare", "a", "b", "--json").json["efforts"][0]["full_scores"] == 30
    assert load(["a", "b"]).runs["median_setup_seconds"].tolist() == [0.25, 61]


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        (Effort(500, 300, 2.0, 0.0), None),
        (Effort(1000, None, 4.0, None), None),
        (Effort(1000, 0, 4.0, 0.0), "are 100 for a, 0 for b"),
        (Effort(1000, 1000, 0.5, 0.0), "in a second are 250 for a, 2,000 for b"),
        (Effort(0, 0, 0.0, 0.0), None),
    ],
)
def test_when_evaluations_are_unlike(other, warning):
    found = list(effort_warnings("demo", {"a": Effort(1000, 1000, 4.0, 0.0), "b": other}))
    assert [warning in sentence for sentence in found] == [True] * bool(warning)


def test_a_released_run_has_unknown_figures():
    for copy in "a", "b":
        shutil.copytree(Path(__file__).parent / "0922ff4/design", copy)
    comparison = compare(["a", "b"])
    effort = comparison.efforts[0]
    assert (effort.full_scores, effort.setup_seconds) == (None, None) and effort.evaluations > 0
    assert comparison.tables[-1].rows[0][3::2] == ["unknown", "unknown"]
    assert load("a").replicas[["full_scores", "setup_seconds"]].isna().all(axis=None)
    old = Result(Path(__file__).parent / "0922ff4/cooperating")
    assert old.to_frame()["full_scores"][0] == old.replicas[0].metrics["full_scores"]


def test_tallies_are_shown_as_means_over_the_seeds_that_have_them(cli):
    def tallies(tried, accepted, gain):
        unused = {"tried": 0, "accepted": 0, "gain": 0.0}
        swap = {"tried": tried, "accepted": accepted, "gain": gain}
        return {"neighbourhoods": {"swap": swap, "unused": unused}}

    run = run_of("run", tallies(100, 10, 1.0), tallies(300, 40, 2.0), {})
    assert tallies_table(mean_tallies({"anneal": run})).rows == [
        ["anneal", "swap", "200", "25", "12.5", "1.5", "7.5"],
        ["anneal", "unused", "0", "0", "-", "0", "-"],
    ]
    bars = [[bar.get_width() for bar in axes.patches] for axes in run.plot("neighbourhoods").axes]
    assert bars == [[200, 0], [12.5, 0], [1.5, 0]]
    assert cli("report", "run").status == 0
    page = Path("run/report.html").read_text()
    assert "What each neighbourhood did" in page and "gain of 1,000 tries" in page
