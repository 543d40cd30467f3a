import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from distsolve import Record, RouteProblem, load, read_network, solve
from distsolve.results.rank_tests import friedman_test, holm
from distsolve.results.statistics import expected_best


def made_up_run(folder, objectives, **options):
    """A real run folder, whose journal is then replaced."""
    problem = RouteProblem(read_network("demo"), routes=options.pop("routes", 8))
    solve(problem, **({"seeds": 1, "evaluations": 1, "workers": 0, "out": folder} | options))
    records = (
        Record(
            seed,
            value,
            value is not None,
            90,
            3.0,
            trace=[[1.0, 10, 99], [2.0 + seed / 10, 50 + seed, value]] if value else [],
        )
        for seed, value in enumerate(objectives)
    )
    Path(folder, "replicas.jsonl").write_bytes(b"".join(each.to_line() for each in records))
    return folder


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
    costs = np.random.default_rng(1).integers(0, 4, (9, 4)).astype(float)
    assert friedman_test(costs)[1] == pytest.approx(stats.friedmanchisquare(*costs.T).pvalue)


def test_infeasible_seeds_count_as_worst(cli):
    lucky = made_up_run("lucky", [1, 1] + [None] * 10, algorithm="rvns", evaluations=2)
    ran = cli("compare", lucky, made_up_run("steady", range(5, 17)), "--json")
    (pair,) = ran.json["pairs"]
    assert (pair["a12"], pair["median_a"], pair["median_b"]) == (pytest.approx(1 / 6), None, 10.5)
    assert pair["p"] == pytest.approx(stats.mannwhitneyu([1, 1] + [99] * 10, range(5, 17)).pvalue)
    assert "anneal is better than rvns" in pair["verdict"]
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
    assert "no clear difference" in cli("compare", *folders).out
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
    for folder in "ab":
        path = Path(made_up_run(folder, [1, 2]), "run.json")
        path.write_text(
            json.dumps(json.loads(path.read_text()) | {"instance": "=1+1 <b> 50%_x $x$ |"})
        )
    assert shown in cli("compare", "a", "b", "--format", form).out
