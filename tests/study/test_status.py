import json
import signal
import time
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from distsolve import CustomProblem, Evaluation, Method, Result, resume, solve, status
from distsolve.results.heartbeat import read_heartbeat, write_heartbeat
from tests.support.commands import launch, wait_for

LONG = "routes", "demo", "--algorithm", "anneal", "--seeds", 3, "--time", 600, "--out", "r"


def under_way(folder, count):
    def ready():
        found = status(folder) if Path(folder, "run.json").exists() else None
        seeds = found.runs[0].under_way if found else []
        return found if sum(each.best is not None for each in seeds) == count else None

    return wait_for(ready)


@pytest.mark.parametrize("workers", [0, 2])
def test_a_live_run_is_seen_and_a_stopped_one_keeps_its_solutions(cli, workers):
    driver, running = launch(*LONG, "--workers", workers), max(1, workers)
    try:
        live = under_way("r", running)
        assert (live.state, live.done, live.running, live.workers) == (
            "running",
            0,
            running,
            running,
        )
        assert len(live.nodes) == 1 and "best so far" in cli("status", "r").out
        assert wait_for(lambda: status("r").seconds_left) > 300
    finally:
        driver.send_signal(signal.SIGTERM)
        printed, _ = driver.communicate()
    assert "No feasible" not in printed and "Found by unfinished seeds" in printed
    assert len(list(Path("r/checkpoints").iterdir())) == running
    result = Result("r")
    assert result.summary.replicas == 0 and len(result.unfinished) == running
    assert result.unfinished[0].objective <= min(e.best for e in live.runs[0].under_way) + 1e-6
    scored = cli("evaluate", "routes", "demo", "r/unfinished/best.txt", "--json").json
    assert scored["objective"] == result.unfinished[0].objective
    stopped = cli("status", "r", "--json").json
    assert (stopped["state"], stopped["running"]) == ("stopped", 0)
    assert len(stopped["runs"][0]["under_way"]) == running


def test_a_dead_driver_is_called_dead(cli):
    driver = launch(*LONG, "--workers", 0)
    try:
        under_way("r", 1)
    finally:
        driver.kill()
        driver.communicate()
    assert status("r").state == "dead"
    assert f"(process {driver.pid} on" in (text := cli("status", "r").out) and "is dead" in text
    # On another machine its lock may not show, so only its silence tells.
    far = replace(read_heartbeat(Path("r")), host="another")
    for age, state in (0, "running"), (100, "dead"):
        write_heartbeat(Path("r"), replace(far, time=time.time() - age))
        assert status("r").state == state


@dataclass(frozen=True)
class Number(CustomProblem):
    def evaluate(self, solution):
        return Evaluation(solution)


@dataclass(frozen=True)
class Interrupting(Method):
    """Seed 1 fails, and seed 2 stops the run for as long as there is a file `stop`."""

    def search(self, problem, rng, context):
        if context.seed == 1:
            raise ValueError("no luck")
        yield 5
        if context.seed == 2 and Path("stop").exists():
            time.sleep(0.4)
            yield 3
            signal.raise_signal(signal.SIGINT)
            while True:
                time.sleep(0.01)
                yield 4


def test_what_was_kept_goes_once_the_seed_finishes():
    Path("stop").touch()
    with pytest.raises(KeyboardInterrupt):
        solve(Number(), algorithm=Interrupting, seeds=4, workers=0, out="r")
    found = status("r")
    assert (found.state, found.done, found.failed, found.runs[0].best) == ("stopped", 1, 1, 5)
    assert json.loads(Path("r/unfinished/best.json").read_text()) == 3
    assert [each["seed"] for each in Result("r").to_dict()["unfinished"]] == [2]
    Path("stop").unlink()
    assert resume("r", workers=0).unfinished == []
    assert not Path("r/unfinished").exists() and not Path("r/status.json").exists()
    assert (status("r").state, status("r").done) == ("finished", 3)


@dataclass(frozen=True)
class Tidy(Method):
    def search(self, problem, rng, context):
        kept = [self.search]  # a cycle, so that only the collector would close it
        kept.append(kept)
        try:
            while True:
                yield "no number" if context.seed == 2 else 1
        finally:
            print("the end of", context.seed)
            context.metrics["tidied"] = 1


def test_what_a_method_prints_as_it_ends_is_in_its_own_log():
    result = solve(Number(), algorithm=Tidy, seeds=4, evaluations=3, workers=0, out="r")
    logs = {int(each.stem): set(each.read_text().splitlines()) for each in Path("r/logs").iterdir()}
    assert logs == {seed: {f"the end of {seed}"} for seed in range(4)}
    assert result.best.metrics["tidied"] == result.summary.failed == 1
