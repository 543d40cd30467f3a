"""Real faults on a cluster of several nodes. Each run must end as an undisturbed one does."""

import os
import resource
import signal
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import ray
from ray.cluster_utils import Cluster

from distsolve import Result, resume, solve
from distsolve.engine.cooperative_run import CooperativeRun
from distsolve.engine.execution import Interrupted, execute
from distsolve.engine.progress import Watcher
from distsolve.engine.ray.actors import start_archive_shard
from distsolve.engine.ray.internals import only_what_is_needed
from distsolve.engine.ray.private import environment, private_settings
from distsolve.engine.requests import check_request
from distsolve.kinds.registry import kind_of
from distsolve.results.folder import RunFolder
from tests.support.commands import DISTSOLVE, alive, journal_lines, launch, outcomes, run, wait_for

NODE = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 2**27}
# Several reports long, even on a much faster machine.
BUDGETS = {"routes": 1_000_000, "frequencies": 2_500, "timetable": 100_000}


@pytest.fixture(scope="module")
def cluster():
    """A head without CPUs, and one node with one. Dead nodes are noticed within seconds."""
    quick = {
        "health_check_initial_delay_ms": 0,
        "health_check_period_ms": 500,
        "health_check_failure_threshold": 4,
    }
    with private_settings() as for_children:
        with environment(for_children), only_what_is_needed():
            made = Cluster(
                True,
                head_node_args=NODE
                | {"num_cpus": 0, "include_dashboard": False, "_system_config": quick},
                shutdown_at_exit=False,
            )

        def grow(**variables):
            with environment(for_children | variables):
                return made.add_node(num_cpus=1, **NODE)

        made.grow = grow
        try:
            ray.init(address=made.address, log_to_driver=False)
            grow()
            yield made
        finally:
            family = psutil.Process().children(recursive=True)
            ray.shutdown()
            made.shutdown()
            for process in alive(family):
                process.kill()


def actors(name):
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            found += [process] * f"ray::{name}".startswith(
                " ".join(process.cmdline()).strip().split(".")[0] or "-"
            )
    return alive(found)


class Saboteur(Watcher):
    """Takes the next step of a script each time that the coordinator shows progress."""

    def __init__(self, script):
        self.progress, self.notes, self.ended = None, [], False
        self._script, self._deadline = script(self), time.monotonic() + 180

    def note(self, message):
        self.notes.append(message)

    def show(self, progress):
        assert time.monotonic() < self._deadline, "the script is stuck"
        self.progress = progress
        self.ended = self.ended or next(self._script, "ended") == "ended"

    def until(self, condition):
        while not condition():
            yield


def disturbed(kind, script, evaluations, archive="local", seeds=100_000, **more):
    """Run until the script has ended. Whatever seeds are left over would only have taken time."""
    problem, saboteur = kind_of(kind).files.open_problem("demo", {}), Saboteur(script)
    options = {"seeds": seeds, "evaluations": evaluations, "archive": archive, "out": "run"}
    request = check_request(problem, options | {"checkpoint_every": 0.1} | more, saboteur)
    with suppress(Interrupted):
        execute([request.open()], request.job.engine, saboteur)
    assert saboteur.ended
    result = Result("run")
    assert journal_lines("run") == len(result.replicas) > 0
    return problem, result, saboteur


def assert_as_if_calm(problem, result, seeds):
    evaluations = result.manifest.evaluations
    calm = solve(problem, workers=0, seeds=seeds, evaluations=evaluations)
    assert [each for each in outcomes(result) if each[0] in seeds] == outcomes(calm)


def journalled():
    return Result("run").replicas


def stop():
    os.kill(os.getpid(), signal.SIGINT)


@pytest.fixture
def kill_at_first_checkpoint(monkeypatch):
    """A script that waits for it. A run could end between two steps, so the saving itself kills."""
    save, killed = RunFolder.save_checkpoint, []

    def save_and_kill(folder, seed, state):
        save(folder, seed, state)
        if not killed:
            assert Path(f"run/checkpoints/{seed}.npz").exists()
            killed.extend(actors("ReplicaActor"))
            killed[0].kill()
            wait_for(lambda: not alive(killed[:1]))

    monkeypatch.setattr(RunFolder, "save_checkpoint", save_and_kill)
    return lambda watch: watch.until(lambda: killed)


@pytest.mark.parametrize("kind", BUDGETS)
def test_a_replica_actor_is_killed_with_a_checkpoint_on_disk(
    cluster, kind, kill_at_first_checkpoint, monkeypatch
):
    # Slices start small, so a call this short returns with a checkpoint long before the end.
    monkeypatch.setattr("distsolve.engine.ray.pool.update_seconds", lambda _: 0.02)
    problem, result, saboteur = disturbed(
        kind, kill_at_first_checkpoint, BUDGETS[kind] // 4, seeds=1, checkpoint_every=0.005
    )
    assert any("worker was lost" in note for note in saboteur.notes)
    assert_as_if_calm(problem, result, [0])


def test_a_node_joins_gets_work_and_is_removed(cluster):
    unfinished = []

    def script(watch):
        yield from watch.until(lambda: watch.progress.done)
        assert watch.progress.workers == 1
        node = cluster.grow()
        yield from watch.until(lambda: len({each.node for each in journalled()}) == 2)
        done = {each.seed for each in journalled()}
        unfinished.extend(set(range(max(done) + 4)) - done)
        cluster.remove_node(node, allow_graceful=False)
        yield from watch.until(
            lambda: watch.notes and set(unfinished) <= {each.seed for each in journalled()}
        )
        stop()

    problem, result, saboteur = disturbed("routes", script, 200_000)
    assert "worker was lost" in saboteur.notes[-1]
    assert_as_if_calm(problem, result, unfinished)
    assert wait_for(lambda: not actors("ReplicaActor"))


def test_a_seed_is_not_blamed_for_a_lost_node(cluster, monkeypatch):
    monkeypatch.setattr("distsolve.engine.run.MOST_ATTEMPTS", 1)
    monkeypatch.setattr("distsolve.engine.run._LARGEST_BATCH", 1)
    node = cluster.grow()

    def script(watch):
        yield from watch.until(lambda: len({each.node for each in journalled()}) == 2)
        cluster.remove_node(node, allow_graceful=False)
        yield from watch.until(lambda: watch.notes)
        stop()

    assert disturbed("routes", script, 200_000)[1].summary.failed == 0


def test_cooperating_replicas_lose_a_worker(cluster, kill_at_first_checkpoint):
    problem, result, saboteur = disturbed(
        "routes", kill_at_first_checkpoint, 10_000, seeds=3, cooperate=True, checkpoint_every=0.005
    )
    assert any("worker was lost" in note for note in saboteur.notes)
    calm = solve(problem, workers=0, seeds=3, evaluations=10_000, cooperate=True)
    assert outcomes(result) == outcomes(calm)


def test_the_archive_loses_the_parts_of_cooperating_replicas(cluster, monkeypatch):
    take_in, lost = CooperativeRun.take_in, []

    def lose_the_first(run, update):
        states = (state for own in update.round_results.values() for state in own.states)
        if not lost and any("receipt" in state for state in states):
            (archive,) = actors("ArchiveShard")
            archive.kill()
            lost.append(archive)
        take_in(run, update)

    monkeypatch.setattr(CooperativeRun, "take_in", lose_the_first)
    problem = kind_of("duties").files.open_problem("demo", {})
    options = {"seeds": 3, "evaluations": 3_000_000, "cooperate": True}
    result = solve(problem, archive="shared", **options)
    assert lost
    assert outcomes(result) == outcomes(solve(problem, workers=0, **options))


def test_a_version_mismatch_names_both_versions(cluster):
    code = "import ray; ray.__version__ = '2.0.1'; from distsolve.cli.main import main; main()"
    ran = run(sys.executable, "-c", code, "routes", "demo", "--address", cluster.address)
    assert ran.status == 2 and "2.0.1" in ran.err and ray.__version__ in ran.err, ran.err


def test_the_archive_stalls_dies_and_comes_back(cluster, monkeypatch):
    node, meanwhile, shards = cluster.grow(), [], []

    def start_and_note(megabytes):
        shards.append(start_archive_shard(megabytes))
        return shards[-1]

    monkeypatch.setattr("distsolve.engine.ray.pool.start_archive_shard", start_and_note)

    def script(watch):
        yield from watch.until(lambda: any(each.archive["remote_hits"] for each in journalled()))
        (archive,), done = actors("ArchiveShard"), watch.progress.done
        archive.suspend()
        yield from watch.until(lambda: watch.progress.done > done + 2)
        archive.kill()
        yield from watch.until(lambda: set(actors("ArchiveShard")) - {archive})
        meanwhile.extend([done, done + 2, watch.progress.done - 1])
        (shard,) = shards
        yield from watch.until(
            lambda: ray.get(shard.stored_bytes.options(max_task_retries=-1).remote())
        )  # the workers trade again
        stop()

    try:
        problem, result, _ = disturbed("routes", script, 100_000, "shared")
    finally:
        cluster.remove_node(node)
    assert_as_if_calm(problem, result, meanwhile)


def test_joining_by_address_and_its_errors(cluster):
    job = *DISTSOLVE, "routes", "demo", "--seeds", 2, "--evaluations", 500, "--json", "--address"
    assert run(*job, cluster.address).json["summary"]["feasible"] == 2
    with socket.create_server(("127.0.0.1", 0)) as silent:
        cases = [
            (
                cluster.address,
                {"RAY_AUTH_TOKEN": "0" * 64},
                "RAY_AUTH_TOKEN is the cluster's token",
            ),
            (f"127.0.0.1:{silent.getsockname()[1]}", {}, "the head's address and port"),
            (cluster.address, {"RAY_AUTH_TOKEN": "", "RAY_AUTH_MODE": ""}, "RAY_AUTH_TOKEN"),
            (cluster.address, {"RAY_AUTH_TOKEN": ""}, "RAY_AUTH_MODE is token, but there is none"),
            (cluster.address, {"RAY_AUTH_MODE": "disabled"}, "refused the connection"),
            ("127.0.0.1:9", {}, "nothing answers at 127.0.0.1:9"),
            ("auto", {}, "HOST:PORT"),
        ]
        for address, variables, message in cases:
            ran = run(*job, address, "--out", "refused", env=os.environ | variables)
            assert (ran.status, ran.out) == (2, "")
            assert message in ran.err
    assert not Path("refused").exists()


def test_a_node_with_another_numpy_is_named(cluster, tmp_path):
    (tmp_path / "numpy-9.9.dist-info").mkdir()
    (tmp_path / "numpy-9.9.dist-info" / "METADATA").write_text("Name: numpy\nVersion: 9.9\n")
    assert run(*DISTSOLVE, "doctor", "--address", cluster.address, cwd="/").status == 0
    node = cluster.grow(PYTHONPATH=f"{tmp_path}:{os.environ['PYTHONPATH']}")
    try:
        doctor = run(*DISTSOLVE, "doctor", "--address", cluster.address, cwd="/")
        refused = run(
            *DISTSOLVE,
            "routes",
            "demo",
            "--address",
            cluster.address,
            "--out",
            tmp_path / "run",
            cwd="/",
        )
    finally:
        cluster.remove_node(node)
    assert (doctor.status, refused.status) == (1, 2)
    assert "WRONG  1 CPU" in doctor.out
    assert "numpy 9.9" in refused.err


@pytest.mark.parametrize("kind", BUDGETS)
def test_the_driver_is_killed_in_the_middle_of_a_line(kind):
    budget = {"seeds": 8, "evaluations": BUDGETS[kind] // 10}
    driver = launch(
        kind,
        "demo",
        "--seeds",
        8,
        "--evaluations",
        budget["evaluations"],
        "--workers",
        0,
        "--out",
        "run",
    )
    wait_for(lambda: journal_lines("run") >= 2)
    driver.kill()
    driver.communicate()
    os.truncate("run/replicas.jsonl", Path("run/replicas.jsonl").stat().st_size - 40)
    assert journal_lines("run") < 7
    assert outcomes(resume("run", workers=0)) == outcomes(
        solve(kind_of(kind).files.open_problem("demo", {}), workers=0, **budget)
    )
    assert journal_lines("run") == 8


def test_a_full_disk_leaves_a_folder_that_resumes():
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    ran = run(
        *DISTSOLVE,
        "routes",
        "demo",
        "--seeds",
        40,
        "--evaluations",
        300,
        "--workers",
        0,
        "--out",
        "run",
        preexec_fn=limit,
    )
    assert ran.status == 1
    assert "Make room, then go on with `distsolve resume run`" in ran.err
    assert "Traceback" not in ran.err
    assert 0 < journal_lines("run") < 40
    calm = solve(
        kind_of("routes").files.open_problem("demo", {}), seeds=40, evaluations=300, workers=0
    )
    assert outcomes(resume("run", workers=0)) == outcomes(calm)
