import math
from pathlib import Path

import pytest

from distsolve import InputError, compare, load, run_study, table, write_report
from distsolve.display.style import styled
from distsolve.results import charts
from distsolve.results.collection import by_case, results_of
from distsolve.results.profiles import shortfalls
from tests.support.made_up_runs import made_up_run


@pytest.fixture
def folders():
    """On 6 routes anneal is clearly better. On 7 rvns is, but not clearly, and loses a seed."""
    return [
        made_up_run("a6", [10, 11, 12, 13, 14], algorithm="anneal", routes=6),
        made_up_run("r6", [16, 17, 18, 19, 20], algorithm="rvns", routes=6),
        made_up_run("a7", [20, 21, 22, 23, 24], algorithm="anneal", routes=7),
        made_up_run("r7", [19, 19.5, 20, 25, None], algorithm="rvns", routes=7),
    ]


def test_methods_as_columns_with_the_best_and_the_clearly_worse_marked(folders):
    chosen = {"wide": True, "metrics": "objective,seconds:0", "digits": 1}
    assert table(folders, format="markdown", **chosen).splitlines()[2:] == [
        "| demo, routes=6 | median objective | **12.0** | 18.0\u2020 |",
        "| demo, routes=6 | median seconds | 3 | 3 |",
        "| demo, routes=6 | feasible | 5 of 5 | 5 of 5 |",
        "| demo, routes=7 | median objective | 22.0 | **19.8** |",
        "| demo, routes=7 | median seconds | 3 | 3 |",
        "| demo, routes=7 | feasible | 5 of 5 | 4 of 5 |",
    ]
    assert r"\textbf{12.0} & 18.0\rlap{$^\dagger$} \\" in table(folders, format="latex", **chosen)
    assert "12.0*" in table(folders, **chosen)
    assert ",12.0,18.0\n" in table(folders, format="csv", **chosen)


def test_the_best_seeds_metrics_are_its_own_and_the_papers_stand_beside_ours(cli):
    paper = [{"where": {"routes": 7}, "best": 9.125, "best d0": 80, "note": "On other streets."}]
    experiment = {"problem": "routes", "instance": "demo", "grid": {"routes": [6, 7]}}
    study = {"seeds": 3, "evaluations": 300, "algorithm": "anneal", "paper": paper}
    run = run_study(study | {"experiment": [experiment]}, workers=0, out="s").results[1]
    ran = cli("table", "s", "--metrics", "d0,dun", "--statistics", "best,worst", "--json")
    assert [row[3] for row in ran.json["rows"][2:]] == [
        f"{each.metrics['d0']:.2f}" for each in (run.best, run.worst)
    ]
    ran = cli("table", "s", "--format", "markdown")
    assert f"| best | {run.summary.best:.3f} | 9.125 |" in ran.out and "other streets" in ran.err
    assert f"| best d0 | {run.best.metrics['d0']:.2f} | 80.00 |" in ran.out
    assert "Did you mean d0" in cli("table", "s", "--metrics", "d00").err
    assert "Did you mean median" in cli("study", "mumford", "--statistics", "medain").err
    with pytest.raises(InputError, match="Did you mean best"):
        run_study(study | {"experiment": [experiment], "paper": {"bets": 1}})


def test_the_performance_profiles(folders):
    gaps, ratios = shortfalls(by_case(results_of(folders)))
    assert gaps == {"anneal": [0, pytest.approx(10)], "rvns": [pytest.approx(50), 0]}
    assert ratios["anneal"][0] == 1 and math.isinf(ratios["rvns"][0])
    write_report(folders, figures="svg", out="page")
    assert (
        "Gap to the best median"
        in Path("page/figures/All-cases-profile-of-quality.svg").read_text()
    )
    assert "have reached 12, %" in Path("page/figures/demo-routes-6-time-to-target.svg").read_text()


def test_a_legend_is_clear_of_the_lines(folders):
    runs = by_case(results_of(folders))[0].runs
    for draw in charts.spread, charts.convergence, charts.best_of_seeds:
        with styled():
            figure = draw(runs, "minutes", charts.ReferenceLine(20, "best published"))
            figure.draw_without_rendering()
        assert (
            not figure.legends[0].get_window_extent().overlaps(figure.axes[0].get_window_extent())
        )


@pytest.mark.parametrize(("seeds", "is_enough"), [(3, False), (4, True)])
def test_too_few_seeds_are_said_once(seeds, is_enough):
    found = compare(
        made_up_run(f"{name}{routes}", range(first, first + seeds), algorithm=name, routes=routes)
        for routes in (6, 7, 8)
        for name, first in (("anneal", 10), ("rvns", 20))
    )
    text = " ".join(str(found).split())
    assert "no clear difference" not in text
    assert text.count("anneal is better") == 3 * is_enough
    assert text.count("too few seeds") == text.count("needs at least 4") == (not is_enough)


def test_a_list_is_labelled_by_what_it_holds():
    lists = ["swap-tails", "detour", "swap-middles"], ["swap-tails", "detour", "borrow-tail"]
    runs = [
        made_up_run(str(at), [1], algorithm="anneal", set={"neighbourhoods": each})
        for at, each in enumerate([*lists, {"detour": 2.0}])
    ]
    assert [name.partition("=")[2] for name in load(runs).runs["method"]] == [
        *map(",".join, lists),
        "detour:2",
    ]
