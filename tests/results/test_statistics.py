import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from distsolve import InputError, Result, load
from distsolve.results.best_known import gap
from distsolve.results.rank_tests import friedman_test, holm, mann_whitney
from distsolve.results.statistics import expected_best
from tests.support.made_up_runs import made_up_run


def test_a_runs_row():
    (row,) = load(made_up_run("a", [4, 1, None, 2, 3, 5]), target=2).runs.to_dict("records")
    expected = {
        "lower_quartile": 2,
        "upper_quartile": 4,
        "share_feasible": 5 / 6,
        "share_reached": 2 / 6,
        "seconds_to_target": 2.2,
        "evaluations_to_target": 52,
        "best_of_2": 2,
        "best_of_5": 1,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert 1 <= row["median_low"] < 3 < row["median_high"] <= 5


def test_the_expected_best_is_the_mean_over_all_choices():
    values = np.sort(np.random.default_rng(0).random(8))
    for seeds in (1, 3, 8):
        assert expected_best(values, seeds) == pytest.approx(
            np.mean([min(each) for each in itertools.combinations(values, seeds)])
        )


def test_holm_and_friedman():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])
    assert friedman_test(np.array([[1.0, 2]] * 4))[1] == (0.125, "exact")
    costs = np.random.default_rng(1).normal(size=(60, 6))
    p, method = friedman_test(costs)[1]
    assert method == "permutation"
    assert p == pytest.approx(stats.friedmanchisquare(*costs.T).pvalue, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_small_samples_with_ties_get_the_p_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 4, (4, 3)) + np.arange(3.0)
    ranks = stats.rankdata(costs, axis=1)
    spreads = [
        np.sum(each, axis=0).var()
        for each in itertools.product(*map(itertools.permutations, ranks))
    ]
    expected = np.mean(np.array(spreads) >= ranks.sum(axis=0).var() - 1e-9)
    assert friedman_test(costs)[1] == (pytest.approx(expected), "exact")

    a, b = rng.integers(0, 4, 7) + 1.0, rng.integers(0, 4, 2 + seed) + 0.0
    ranks = stats.rankdata([*a, *b])
    ranks -= ranks.mean()
    sums = np.abs([sum(each) for each in itertools.combinations(ranks, len(a))])
    expected = np.mean(sums >= abs(ranks[: len(a)].sum()) - 1e-9)
    assert mann_whitney(a, b)[1] == mann_whitney(b, a)[1] == (pytest.approx(expected), "exact")


@pytest.mark.parametrize(("seeds", "method"), [(50, "exact"), (200, "asymptotic")])
def test_larger_samples_get_scipys_p(seeds, method):
    a, b = np.random.default_rng(0).normal([[0], [0.3]], size=(2, seeds))
    assert mann_whitney(a, b)[1].p == pytest.approx(stats.mannwhitneyu(a, b, method=method).pvalue)


def test_gaps_to_ones_own_best_known_values(cli):
    made_up_run("a", [11, 12, 16], best_known=10), made_up_run("b", [13, 14], algorithm="rvns")
    frames = load(["a", "b"])
    assert frames.runs[["best_gap", "median_gap"]].values.tolist() == [[10, 20], [30, 35]]
    assert frames.replicas["gap_to_best_known"].tolist() == [10, 20, 60, 30, 40]
    assert Result("a").to_dict()["best_known"]["mean_gap"] == 30

    Path("known.csv").write_text("instance,value\nother,\ndemo,12.5\n")
    assert "-12.00" in cli("compare", "a", "b", "--best-known", "known.csv").out
    options = "--seeds", 1, "--evaluations", 9, "--workers", 0, "--out", "real"
    ran = cli("routes", "demo", "--best-known", "known.csv", *options)
    best = Result("real").summary.best
    assert f"Gap to the best known, 12.5: {8 * best - 100:.2f} % for the best" in ran.out
    assert cli("report", "real", "--best-known", 10).status == 0
    assert f"{10 * best - 100:.2f} and" in Path("real/report.html").read_text()
    with pytest.raises(InputError, match="Did you mean demo"):
        load("a", best_known={"Demo2": 1})
    with pytest.raises(InputError, match="one value, but there are 2 cases"):
        load(["a", made_up_run("c", [1], routes=7)], best_known=1)
    assert gap(90, 100, maximise=True) == 10 and gap(-90, -100, maximise=False) == 10


@pytest.mark.parametrize("name", ["demo", "a long name " * 12])
@pytest.mark.parametrize("parameters", [{}, {"hot": 0.123456, "cold": 0.012345, "screen": 0.54321}])
def test_compare_fits_80_columns(cli, name, parameters):
    folders = []
    for routes, (at, options) in itertools.product(
        (6, 7), enumerate([{}, {"set": parameters, "time": 9}])
    ):
        folders.append(
            made_up_run(
                f"{routes}-{at}",
                [1234.5678 + at, 9.8765, None],
                routes=routes,
                best_known=9,
                **options,
            )
        )
        path = Path(folders[-1], "run.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | {"instance": name}))
    ran = cli("compare", *folders)
    assert max(map(len, (ran.out + ran.err).splitlines())) <= 80
    assert ran.out.count("1 evaluation or 9 s") == 2 and "p, Holm" in ran.out


def test_infeasible_seeds_count_as_worst(cli):
    lucky = made_up_run("lucky", [1, 1] + [None] * 10, algorithm="rvns", evaluations=2)
    ran = cli("compare", lucky, made_up_run("steady", range(5, 17)), "--json")
    (pair,) = ran.json["pairs"]
    assert (pair["a12"], pair["median_a"], pair["median_b"]) == (pytest.approx(1 / 6), None, 10.5)
    assert pair["p"] == mann_whitney(np.array([1, 1] + [99] * 10), np.arange(5, 17))[1].p
    assert "vns is better than rvns" in pair["verdict"]
    assert "budgets are unequal" in ran.err


def test_ranks_across_cases_and_what_is_refused(cli):
    folders = [
        made_up_run(f"{name}{routes}", [base + 1, base + 2], algorithm=name, routes=routes)
        for routes in (6, 7)
        for name, base in (("anneal", 0), ("rvns", 5))
    ]
    assert cli("compare", *folders, "--json").json["friedman"]["mean_ranks"] == {
        "anneal": 1,
        "rvns": 2,
    }
    assert "too few seeds" in cli("compare", *folders).out
    assert "different problems" in cli("compare", "anneal6", "rvns7").err
    assert "given twice" in cli("compare", "anneal6", "anneal6").err
    assert cli("compare", "anneal6").status == 2


@pytest.mark.parametrize(
    ("form", "shown"),
    [
        ("text", "=1+1 <b> 50%_x $x$ |"),
        ("csv", "\n'=1+1 <b> 50%_x $x$ |,"),
        ("markdown", r"| =1+1 \<b\> 50%\_x \$x\$ \| |"),
        ("latex", r"=1+1 \textless{}b\textgreater{} 50\%\_x \$x\$ \textbar{} &"),
    ],
)
def test_names_stay_text_in_every_table(cli, form, shown):
    for folder, algorithm in ("a", "anneal"), ("b", "rvns"):
        path = Path(made_up_run(folder, [1, 2], algorithm=algorithm), "run.json")
        path.write_text(
            json.dumps(json.loads(path.read_text()) | {"instance": "=1+1 <b> 50%_x $x$ |"})
        )
    assert shown in cli("compare", "a", "b", "--format", form).out
