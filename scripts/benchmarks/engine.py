"""The engine: start-up, scaling over workers, and overheads."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Generator
from dataclasses import dataclass
from unittest import mock

import numpy as np
import psutil
from _common import header, main, measure_command, row, scratch_folder

from distsolve import (
    CustomProblem,
    Evaluation,
    Method,
    Pool,
    Result,
    RouteProblem,
    TimetableProblem,
    read_network,
    read_timetable,
)
from distsolve.core.protocols import Problem
from distsolve.engine.archive.shard import MOST_SENT
from distsolve.engine.execution import execute
from distsolve.engine.progress import RunProgress, Watcher
from distsolve.engine.ray.private import private_ray
from distsolve.engine.replica_runner import SLICE_SECONDS
from distsolve.engine.requests import check_request
from distsolve.engine.worker import Worker, update_seconds
from distsolve.kinds.frequencies.files import open_problem
from distsolve.results.record import ARCHIVE_COUNTS


def timed_command(*arguments: object) -> tuple[float, str]:
    """From its start to its exit, with nothing watching it. Also returns what it printed."""
    command, began = [sys.executable, "-m", "distsolve", *map(str, arguments)], time.perf_counter()
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    return time.perf_counter() - began, ran.stdout


def startup() -> None:
    def tiny_run(*more: object) -> float:
        budget = "--seeds", 2, "--evaluations", 100
        return timed_command("routes", "demo", *budget, *more, "--out", scratch_folder())[0]

    tiny_run()
    alone, on_ray = np.median([(tiny_run("--workers", 0), tiny_run()) for _ in range(5)], axis=0)
    problem, times = RouteProblem(read_network("demo")), []
    with Pool(workers=2) as pool:
        for _ in range(21):
            began = time.perf_counter()
            pool.solve(problem, seeds=2, evaluations=100, out=scratch_folder())
            times.append(time.perf_counter() - began)
    header("what", "seconds, median")
    row("`--help`", f"{np.median([timed_command('--help')[0] for _ in range(3)]):.2f}")
    row("two tiny seeds, with `--workers 0`", f"{alone:.1f}")
    row("on Ray", f"{on_ray:.1f}, or {on_ray / alone:.2f} times that")
    row("each further solve on a `Pool`", f"{np.median(times[1:]):.3f}")


def sharing() -> None:
    """Whole commands with their defaults, taking turns with the same under `--archive local`."""
    header("command", "look-ups", "own hits", "other workers'", "saved, s", "wall, s", "`local`")
    for command in (
        "frequencies demo --algorithm tabu",
        "design demo --algorithm anneal",
        "routes demo --algorithm anneal --seeds 20",
    ):
        walls: dict[str, list[float]] = {"local": [], "auto": []}
        for mode in ("local", "auto", "auto", "local"):
            options = "--archive", mode, "--json", "--out", scratch_folder()
            seconds, printed = timed_command(*command.split(), *options)
            walls[mode].append(seconds)
            if mode == "auto":
                totals = json.loads(printed)["archive"]
        means = (f"{np.mean(walls[mode]):.1f}" for mode in ("auto", "local"))
        counts = (f"{totals[key]:,}" for key in ARCHIVE_COUNTS)
        row(f"`{command}`", *counts, f"{totals['seconds_saved']:.1f}", *means)


def workers() -> None:
    """Throughput is candidates over the wall time, less that of a run that does next to nothing."""
    header("workers", "wall, s", "of which start-up", "candidates a second", "ratio", "actor, MB")
    rates = []
    for count in (1, 2):
        out, common = scratch_folder(), ("routes", "mumford3", "--workers", count, "--seeds")
        idle = measure_command(*common, count, "--evaluations", 1, "--out", scratch_folder())
        run = measure_command(*common, 2 * count, "--time", 10, "--out", out)
        rates.append(
            sum(each.evaluations for each in Result(out).replicas) / (run.seconds - idle.seconds)
        )
        row(
            count,
            f"{run.seconds:.1f}",
            f"{idle.seconds:.1f}",
            f"{rates[-1]:,.0f}",
            f"{rates[-1] / rates[0]:.2f}",
            f"{run.actor_megabytes:.0f}",
        )


class Timer(Watcher):
    """Wall and driver CPU time from the first report to the last, and the driver's peak memory."""

    def __init__(self) -> None:
        self.marks: list[tuple[float, float, int, int]] = []

    def show(self, progress: RunProgress) -> None:
        if progress.done:
            self.marks.append(
                (
                    time.monotonic(),
                    time.process_time(),
                    progress.done,
                    psutil.Process().memory_info().rss,
                )
            )


def timed_run(problem: Problem, **options: object) -> tuple[Result, Timer]:
    timer = Timer()
    request = check_request(problem, options | {"out": scratch_folder()}, timer)
    return execute([request.open()], request.job.engine, timer)[0], timer


@dataclass(frozen=True)
class Nothing(CustomProblem):
    """With `Guess`, the cheapest replica there is, so that the driver's own cost shows."""

    def evaluate(self, solution: float) -> Evaluation:
        return Evaluation(solution, {})


@dataclass(frozen=True)
class Guess(Method):
    def search(self, problem: Nothing, rng: np.random.Generator) -> Generator[float, float, None]:
        yield rng.random()


def tiny() -> None:
    header(
        "replicas",
        "of",
        "wall, s",
        "over summed search time / 2",
        "coordinator CPU a replica, ms",
        "coordinator, MB",
    )
    cases = (
        (10_000, RouteProblem(read_network("mandl")), {"time": 0.01}),
        (10_000, Nothing(), {"algorithm": Guess}),
        (100_000, Nothing(), {"algorithm": Guess}),
    )
    for seeds, problem, budget in cases:
        result, timer = timed_run(problem, seeds=seeds, workers=2, **budget)
        wall, cpu, done, _ = np.subtract(timer.marks[-1], timer.marks[0])
        searched = sum(each.seconds for each in result.journal.read()) * done / seeds
        ratio = f"{wall / (searched / 2):.2f}" if "time" in budget else ""
        row(
            f"{seeds:,}",
            "10 ms on Mandl" if "time" in budget else "one guess",
            f"{wall:.1f}",
            ratio,
            f"{1000 * cpu / done:.3f}",
            f"{max(mark[3] for mark in timer.marks) / 1e6:.0f}",
        )


def in_turns(problem: Problem, options: dict[str, object]) -> tuple[float, float]:
    """The hit rate of `auto`, and its time over that of `off`, without the exchanges.

    Two workers in this process take turns, so that a change in the machine's speed meets both.
    """
    workers, seconds, records = {}, {"off": 0.0, "auto": 0.0}, {"off": [], "auto": []}
    for mode in seconds:
        request = check_request(problem, options | {"archive": mode}, Watcher())
        request.job.method.compile(print)
        workers[mode] = Worker()
        workers[mode].work(request.job, [(seed, None) for seed in request.seeds.tolist()], 0)
    while open_modes := [mode for mode in seconds if len(records[mode]) < len(request.seeds)]:
        for mode in open_modes:
            report = workers[mode].work(None, [], 0.01)
            seconds[mode] += report.seconds
            records[mode] += report.finished
    lookups, hits = (
        sum(each.archive[key] for each in records["auto"]) for key in ("lookups", "local_hits")
    )
    return hits / max(1, lookups), seconds["auto"] / seconds["off"]


def archive() -> None:
    mandl = RouteProblem(read_network("mandl"), routes=6)
    cases = {
        "Mandl, `anneal`": (mandl, {"seeds": 16, "algorithm": "anneal"}),
        "Mandl, `rvns`": (mandl, {"seeds": 60, "algorithm": "rvns"}),
        "Mumford3, `anneal`": (
            RouteProblem(read_network("mumford3")),
            {"seeds": 4, "evaluations": 300_000, "algorithm": "anneal"},
        ),
        "demo frequencies, `tabu`": (open_problem("demo", {}), {"seeds": 10, "algorithm": "tabu"}),
        "demo timetable, `dp`": (TimetableProblem(read_timetable("demo")), {"seeds": 4}),
    }
    header(
        "case",
        "`auto`: hit rate, %",
        "time over `off`",
        "`shared`: hit rate, %",
        "from the other worker, %",
    )
    alone = {name: in_turns(*case) for name, case in cases.items()}
    with private_ray(2, 2**28):
        for name, (problem, options) in cases.items():
            result, _ = timed_run(problem, workers=2, archive="shared", **options)
            lookups, local, remote = (result.archive[key] for key in ARCHIVE_COUNTS)
            shares = (f"{100 * each / max(1, lookups):.0f}" for each in (local + remote, remote))
            row(name, f"{100 * alone[name][0]:.0f}", f"{alone[name][1]:.2f}", *shares)


def stopping() -> None:
    header("signal", "seconds until the command has ended")
    for number in (signal.SIGINT, signal.SIGTERM):
        command = "routes", "mumford3", "--time", "60", "--out", str(scratch_folder())
        with subprocess.Popen(
            [sys.executable, "-m", "distsolve", *command],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as driver:
            next(line for line in driver.stderr if b"best so far" in line)
            began = time.perf_counter()
            driver.send_signal(number)
            driver.wait()
        row(number.name, f"{time.perf_counter() - began:.1f}")


def messages() -> None:
    """CPU time for each message, in the process that would be the bottleneck."""
    import ray

    from distsolve.engine.ray.actors import start_archive_shard

    header(
        "process",
        "CPU for a message, ms",
        "messages a second",
        "a worker sends",
        "saturates at, cores",
    )
    with private_ray(2, 2**28):
        with mock.patch("distsolve.engine.run._LARGEST_BATCH", 1):
            _, timer = timed_run(
                RouteProblem(read_network("mandl")),
                seeds=3000,
                evaluations=1,
                workers=2,
                archive="off",
            )
        _, cpu, done, _ = np.subtract(timer.marks[-1], timer.marks[0])
        shard, entries = start_archive_shard(32), np.ones((MOST_SENT, 3), np.int64)
        process = psutil.Process(ray.get(shard.__ray_call__.remote(lambda _: os.getpid())))
        before = sum(process.cpu_times()[:2])
        for _ in range(100):
            ray.get([shard.exchange.remote("job", str(author), entries, 0) for author in range(20)])
        exchange = (sum(process.cpu_times()[:2]) - before) / 2000
    for name, cost, sent in (
        ("coordinator", cpu / done, 1 / update_seconds(2)),
        ("one archive shard", exchange, 1 / SLICE_SECONDS),
    ):
        row(
            name, f"{1000 * cost:.2f}", f"{1 / cost:,.0f}", f"{sent:.1f}", f"{1 / cost / sent:,.0f}"
        )


if __name__ == "__main__":
    main(startup, sharing, workers, tiny, archive, stopping, messages)
