"""Bounds in runs, and the `verify` command with true and false certificates."""

import json
import signal
from pathlib import Path

import pytest

import distsolve
from distsolve import InputError, RouteProblem, read_network
from distsolve.problems.routes.bound.prover import prove
from distsolve.problems.routes.bound.prover.effort import Effort
from distsolve.results.collection import by_case
from tests.support.networks import network_of, write_town

BRIEFLY = {"seeds": 2, "evaluations": 2000, "workers": 0}
FLAGS = "--seeds", 2, "--evaluations", 2000, "--workers", 0


@pytest.fixture(scope="module", autouse=True)
def _no_deadline():
    """The work is still limited, but a slow machine doesn't cut it short."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("distsolve.problems.routes.bound.prover.effort.thread_time", lambda: 0.0)
        yield


@pytest.fixture(scope="module")
def proven(tmp_path_factory):
    problem = RouteProblem(read_network("demo"), bound_time=1)
    return distsolve.solve(problem, out=tmp_path_factory.mktemp("proven") / "run", **BRIEFLY)


def certificate_of(folder):
    return json.loads(Path(folder, "certificate.json").read_text())


def test_every_replica_has_the_verified_bound_and_its_own_gap(proven):
    free = distsolve.solve(RouteProblem(read_network("demo")), **BRIEFLY)
    assert not (free.folder / "certificate.json").exists()
    assert len(by_case([free, proven])) == 1
    for weak, strong in zip(free.replicas, proven.replicas, strict=True):
        assert weak.solution == strong.solution
        assert strong.metrics["bound"] == certificate_of(proven.folder)["bound"]
        assert 0 < weak.metrics["bound"] < strong.metrics["bound"] < strong.objective
        for record in weak, strong:
            share = 1 - record.metrics["bound"] / record.objective
            assert record.metrics["gap"] == pytest.approx(100 * share)


def test_cooperating_replicas_have_it_too(proven):
    problem = RouteProblem(read_network("demo"), bound_time=1)
    result = distsolve.solve(problem, cooperate=True, **BRIEFLY)
    assert {record.metrics["bound"] for record in result.replicas} == {proven.best.metrics["bound"]}


def test_the_summary_and_the_report_show_it(cli, undrawn):
    assert (
        "No solution is below 8.0168: a gap of" in cli("routes", "demo", *FLAGS, "--out", "r").out
    )
    assert "Proven bound" in distsolve.write_report("r").read_text()


def test_an_infeasible_set_has_no_gap(cli):
    Path("sets.txt").write_text("part\n1\n1-2\n\nwhole\n1\n1-2-3-4\n")
    _, part, whole, *_ = cli("evaluate", "routes", write_town(), "sets.txt").out.splitlines()
    assert part.split()[-2:] == ["-", "no"]
    assert whole.split()[-2:] == ["0.00", "yes"]


def test_trips_that_take_no_time_or_have_no_path():
    instant = RouteProblem(network_of([(1, 2, 0)], [(1, 2, 1)]), routes=1, max_stops=2)
    assert instant.evaluate([[1, 2]]).metrics["gap"] == 0
    apart = network_of([(1, 2, 1), (3, 4, 1)], [(1, 4, 1)])
    assert "bound" not in RouteProblem(apart, routes=2, max_stops=2).evaluate([[1, 2]]).metrics


@pytest.mark.parametrize("options", [{"objective": "length"}, {"extra_cost": len}])
def test_other_objectives_get_no_proof(proven, options):
    network = read_network("demo")
    metrics = RouteProblem(network, **options).evaluate(proven.best.solution).metrics
    assert ("bound" in metrics) == ("objective" in options)
    with pytest.raises(InputError, match="bounds the travel time alone"):
        RouteProblem(network, bound_time=1, **options)


def test_verify_takes_a_run_folder_or_an_instance_and_a_file(cli, proven):
    bound = proven.best.metrics["bound"]
    ran = cli("verify", proven.folder, "--workers", 0)
    assert ran.status == 0 and f"Verified a lower bound of {bound}" in ran.out
    assert (
        cli("verify", "demo", proven.folder / "certificate.json", "--json").json["bound"] == bound
    )
    assert "isn't a run folder" in cli("verify", "demo").err


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("bound", lambda bound: bound + 1e-5, "its prices prove only"),
        ("routes", lambda routes: routes + 1, "its prices prove only"),
        ("max_stops", lambda stops: stops + 1, "its prices prove only"),
        ("memory", lambda _: 1, "its prices prove only"),
        ("flat_price", lambda _: 1000, "its prices prove only"),
        ("prices", lambda prices: prices[::2], "its prices prove only"),
        ("prices", lambda prices: [[a, b, 5] for a, b, _ in prices], "its prices prove only"),
        ("transfer_penalty", lambda _: 4, "above the transfer penalty"),
        ("network", lambda digest: digest[::-1], "another network"),
        ("format", lambda _: "other", '"format"'),
        ("bound", lambda _: float("nan"), '"bound" must be a finite number'),
        ("flat_price", lambda _: -1, '"flat_price" must be'),
        ("routes", lambda _: 0.5, '"routes" must be a whole number'),
        ("memory", lambda _: None, '"memory" must be'),
        ("prices", lambda prices: [*prices, [1, 2, -1]], "no minutes negative"),
        ("prices", lambda prices: [*prices, [1, 99, 1]], 'stop "99" is not in'),
        ("kept", lambda _: [[1, 2, 1]], "isn't a path"),
    ],
)
def test_a_changed_certificate_is_refused(cli, proven, key, change, message):
    document = certificate_of(proven.folder)
    Path("changed.json").write_text(json.dumps(document | {key: change(document[key])}))
    ran = cli("verify", "demo", "changed.json")
    assert ran.status == 2 and "changed.json is not a valid certificate" in ran.err
    assert message in ran.err


def test_a_certificate_too_large_to_check_is_refused(cli, proven, monkeypatch):
    monkeypatch.setattr("distsolve.problems.routes.bound.verifier.best_walk._MOST_STRETCHES", 500)
    assert "needs over 500 stretches" in cli("verify", proven.folder).out


def test_a_run_reports_no_bound_that_fails_the_check(cli, monkeypatch):
    honest = prove.prove
    monkeypatch.setattr(prove, "prove", lambda *given: honest(*given)._replace(bound=9.5))
    ran = cli("routes", "demo", "--bound-time", 1, *FLAGS, "--out", "run")
    assert ran.status == 2 and "a fault in distsolve" in ran.err
    assert not distsolve.Result("run").replicas


def test_resume_proves_what_ctrl_c_stopped_and_then_only_verifies(cli, proven, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Effort, "steps", lambda *_: signal.raise_signal(signal.SIGINT))
        stopped = cli("routes", "demo", "--bound-time", 1, *FLAGS, "--out", "run")
    assert stopped.status == 130 and "distsolve resume run" in stopped.err
    assert "Proving" in cli("resume", "run", "--workers", 0).err
    assert certificate_of("run") == certificate_of(proven.folder)

    extended = cli("resume", "run", "--seeds", 3, "--workers", 0, "--json")
    assert "Proving" not in extended.err
    bounds = [replica["metrics"]["bound"] for replica in extended.json["replicas"]]
    assert bounds == [proven.best.metrics["bound"]] * 3

    path = Path("run", "certificate.json")
    path.write_text(json.dumps(certificate_of("run") | {"routes": 1}))  # true, but of another case
    assert "for other limits" in cli("resume", "run", "--seeds", 4, "--workers", 0).err
    path.write_text(path.read_text()[:1000])
    refused = cli("resume", "run", "--seeds", 4, "--workers", 0).err
    assert "isn't JSON" in refused and "Delete it" in refused
