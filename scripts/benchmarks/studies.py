"""Studies: many actors, very large folders, and tuning."""

import statistics
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from _common import header, main, row, scratch_folder

import distsolve
from distsolve.engine.execution import execute
from distsolve.engine.progress import RunProgress, Watcher
from distsolve.engine.ray.internals import only_what_is_needed
from distsolve.engine.ray.private import environment, private_settings
from distsolve.engine.requests import check_request
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.results.journal import JOURNAL
from distsolve.results.seeds import seeds_text

NODES, CPUS = 4, 16


@dataclass(frozen=True)
class Anything(distsolve.CustomProblem):
    def evaluate(self, solution: float) -> distsolve.Evaluation:
        return distsolve.Evaluation(solution)


@dataclass(frozen=True)
class Sleep(distsolve.Method):
    """It sleeps in place of computing, so that two cores can stand for 64."""

    def search(
        self, problem: Anything, rng: np.random.Generator, context: distsolve.Context
    ) -> Generator[float, float, None]:
        context.metrics.update(began=time.time(), slept=0.0)
        while True:
            before = time.time()
            time.sleep(0.05)
            context.metrics["slept"] += time.time() - before
            context.metrics["ended"] = time.time()
            yield rng.random()


@contextmanager
def local_nodes() -> Iterator[Callable[[], None]]:
    """A head without CPUs and four nodes, all on loopback. It yields a way to kill a node."""
    node = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 2**27}
    with private_settings() as for_children:
        import ray
        from ray.cluster_utils import Cluster

        with environment(for_children), only_what_is_needed():
            head = node | {"num_cpus": 0, "include_dashboard": False}
            cluster = Cluster(True, head_node_args=head, shutdown_at_exit=False)
        try:
            with environment(for_children):
                nodes = [cluster.add_node(num_cpus=CPUS, **node) for _ in range(NODES)]
            ray.init(address=cluster.address, log_to_driver=False)
            yield lambda: cluster.remove_node(nodes[-1], allow_graceful=False)
        finally:
            family = psutil.Process().children(recursive=True)
            ray.shutdown()
            cluster.shutdown()
            for process in family:
                with suppress(psutil.Error):
                    process.kill()


class NodeKiller(Watcher):
    """Notes when all actors are at work, and takes a node away half-way from there."""

    def __init__(self, kill: Callable[[], None]) -> None:
        self._kill, self._heard, self._half_way = kill, set[int](), 2.0
        self.all_at_work = self.killed = 0.0

    def note(self, message: str) -> None:
        pass

    def worked(self, worker: int, seconds: float) -> None:
        if seconds > 0.1:
            self._heard.add(worker)

    def show(self, progress: RunProgress) -> None:
        if not self.all_at_work and len(self._heard) == NODES * CPUS:
            self.all_at_work, self._half_way = time.time(), (1 + progress.share) / 2
        if not self.killed and progress.share > self._half_way:
            self.killed = time.time()
            threading.Thread(target=self._kill).start()


def actors() -> None:
    """Busy is asleep in a replica that was recorded. Work that went with the node is idle time."""
    header("what", "seconds", "actors", "busy, %")
    with local_nodes() as kill:
        watcher, options = NodeKiller(kill), {"algorithm": Sleep, "seeds": 5000, "time": 1}
        request = check_request(Anything(), options | {"out": scratch_folder()}, watcher)
        began = time.time()
        (result,) = execute([request.open()], request.job.engine, watcher)
        ended = time.time()
    assert result.summary.feasible == 5000 and watcher.killed
    first, last, slept = result.to_frame()[["began", "ended", "slept"]].to_numpy().T

    def busy(start: float, end: float) -> float:
        inside = np.clip(np.minimum(last, end) - np.maximum(first, start), 0, None)
        return float((slept * inside / (last - first)).sum())

    everyone, survivors = NODES * CPUS, (NODES - 1) * CPUS
    spans = {
        "starting the actors": (began, watcher.all_at_work, everyone),
        "four nodes": (watcher.all_at_work, watcher.killed, everyone),
        "from the loss of a node to the end": (watcher.killed, ended, survivors),
    }
    for name, (start, end, count) in spans.items():
        row(
            name,
            f"{end - start:.0f}",
            count,
            f"{100 * busy(start, end) / count / (end - start):.1f}",
        )
    for name, skipped in ("once all have started", 1), ("with their start", 0):
        counted = list(spans.values())[skipped:]
        offered = sum(count * (end - start) for start, end, count in counted)
        row(
            name,
            f"{ended - counted[0][0]:.0f}",
            "",
            f"{100 * busy(counted[0][0], ended) / offered:.1f}",
        )


def large_shards(replicas: int, shards: int) -> list[Path]:
    """Real shards, whose records are then repeated under other seeds."""
    study = {"evaluations": 2000, "experiment": [{"problem": "routes", "instance": "demo"}]}
    folders = []
    for number in range(shards):
        shard = f"{number + 1}/{shards}"
        made = distsolve.run_study(study, seeds=400, shard=shard, workers=0, out=scratch_folder())
        (run,), seeds = made.results, np.arange(number, replicas, shards)
        records = (
            replace(run.replicas[at % len(run.replicas)], seed=seed)
            for at, seed in enumerate(seeds.tolist())
        )
        lines = b"".join(each.to_line() for each in records)
        (run.folder / JOURNAL).write_bytes(lines)
        replace(run.manifest, seeds=f"0-{replicas - 1}", shard_seeds=seeds_text(seeds)).write(
            run.folder
        )
        folders.append(made.folder)
    return folders


def large() -> None:
    shards = large_shards(100_000, 4)
    whole = distsolve.merge(shards, out=scratch_folder())
    assert whole.results[0].summary.replicas == 100_000
    jobs = {
        "`load` of the whole": lambda: distsolve.load(whole),
        "`status` of the whole": lambda: str(distsolve.status(whole)),
        "`merge` of four shards": lambda: str(distsolve.merge(shards, out=scratch_folder())),
    }
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for name, job in [*jobs.items()] * 2:
        began = time.perf_counter()
        job()
        seconds[name].append(time.perf_counter() - began)
    header("100,000 replicas", "seconds", "over `load`")
    means = {name: statistics.mean(each) for name, each in seconds.items()}
    for name, mean in means.items():
        row(name, f"{mean:.1f}", f"{mean / next(iter(means.values())):.2f}")


def tuning() -> None:
    """From two poor starts. The tuning sees none of the networks that it is tested on."""
    cities = [scratch_folder() / f"city-{stops}" for stops in (50, 90)]
    for stops, folder in zip((50, 90), cities, strict=True):
        folder.parent.mkdir()
        write_tables(distsolve.generate_city(stops, seed=3), folder)
    tuned: dict[str, Any] = {
        "problem": "routes",
        "algorithm": "anneal",
        "evaluations": 30_000,
        "space": {
            "hot": {"low": 0.001, "high": 10, "log": True},
            "cold": {"low": 0.0005, "high": 5, "log": True},
            "screen": {"low": 0, "high": 2},
        },
        "experiment": [{"grid": {"instance": ["demo", "mumford0", str(cities[0])]}}],
        "unseen": [{"seeds": 20, "grid": {"instance": ["mumford1", "mumford2", str(cities[1])]}}],
    }
    starts = {"too hot": {"hot": 8, "cold": 4}, "too cold": {"hot": 0.001, "cold": 0.0005}}
    header(
        "start",
        "winner",
        "runs",
        "without racing",
        "unseen",
        "start",
        "tuned",
        "defaults",
        "p, Holm",
    )
    with distsolve.Pool():
        for name, start in starts.items():
            found = distsolve.tune(tuned | {"set": start}, out=scratch_folder())
            assert found.comparison
            pairs = {(each.case, each.a, each.b): each for each in found.comparison.pairs}
            for case in dict.fromkeys(case for case, _, _ in pairs):
                usual, poor = pairs[case, "tuned", "defaults"], pairs[case, "tuned", "start"]
                medians = (
                    f"{each:.3f}" for each in (poor.median_b, usual.median_a, usual.median_b)
                )
                row(
                    name,
                    found.line,
                    found.runs,
                    found.runs_without_racing,
                    case,
                    *medians,
                    f"{usual.p_holm:.2g}",
                )


if __name__ == "__main__":
    main(actors, large, tuning)
