import itertools

import numpy as np
import pytest
import ray

from distsolve import RouteProblem, read_network, solve
from distsolve.kinds.registry import kind_of
from tests.support.commands import outcomes
from tests.support.faulty import Always, FaultyProblem, Writeable

pytestmark = pytest.mark.usefixtures("running_ray")


def test_workers_and_archive_change_no_result(data):
    problem = RouteProblem(read_network("mandl"))
    runs = {
        (workers, archive): solve(
            problem, seeds=24, evaluations=15_000, workers=workers, archive=archive
        )
        for workers, archive in itertools.product([0, 1, 2], ["off", "local", "auto", "shared"])
    }
    for (workers, archive), result in runs.items():
        assert outcomes(result) == outcomes(runs[0, "off"])
        assert (result.archive["local_hits"] > 0) == (archive != "off")
        assert (result.archive["remote_hits"] > 0) == ((workers, archive) == (2, "shared"))
    assert ray.is_initialized()


def test_auto_shares_once_a_run_is_long_enough(data, monkeypatch):
    problem, options = RouteProblem(read_network("mandl")), {"evaluations": 15_000, "workers": 2}
    monkeypatch.setattr("distsolve.engine.ray.pool._SHARE_AFTER", 0.001)
    assert solve(problem, seeds=200, **options).archive["remote_hits"] > 0


def test_a_seed_that_raises_or_kills_its_worker_fails_alone():
    network = read_network("demo")
    result = solve(
        FaultyProblem(network), set={"raises": 1, "dies": 30}, seeds=40, evaluations=200, workers=2
    )
    failed = {each.seed: each.error for each in result.replicas if each.error}
    assert failed.keys() == {1, 30}
    assert "Traceback" in failed[1]
    assert "ZeroDivisionError: as asked" in failed[1]
    assert "worker died" in failed[30]
    assert (result.summary.feasible, result.summary.failed) == (38, 2)
    calm = outcomes(
        solve(RouteProblem(network), algorithm="anneal", seeds=40, evaluations=200, workers=0)
    )
    assert [each for each in outcomes(result) if each[0] not in failed] == [
        each for each in calm if each[0] not in failed
    ]


def test_workers_get_arrays_that_need_no_compiling_anew():
    assert (
        solve(Writeable(np.zeros(100_000)), algorithm=Always, seeds=1, workers=1).summary.best == 1
    )


def test_slow_scores_are_shared_by_default_and_save_time():
    problem = kind_of("frequencies").files.open_problem("demo", {})
    archive = solve(problem, algorithm="tabu", seeds=60, workers=2).archive
    assert archive["remote_hits"] > 0 and archive["seconds_saved"] > 0
