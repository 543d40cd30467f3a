"""`Status`: how far a folder's runs have come, and whether anything is still working on them."""

import math
import shlex
import socket
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import counted, some
from distsolve.display.numbers import format_duration, format_metric
from distsolve.display.text_table import aligned_lines
from distsolve.formats.folders import MANIFEST, SCALE, TUNE, is_locked
from distsolve.results.collection import read_plan, read_stages, read_study, run_folders
from distsolve.results.heartbeat import Heartbeat, RunningSeed, read_heartbeat
from distsolve.results.result import Result

_SILENCE = 30.0  # seconds. A coordinator on another machine may hold a lock that doesn't show here
_MOST_ROWS = 40


@dataclass(frozen=True)
class RunStatus:
    folder: str
    seeds: int
    done: int
    failed: int
    best: float | None  # of the seeds that are done
    median: float | None
    under_way: list[RunningSeed]  # now, or when the coordinator stopped or died


class Status:
    """How far a run, a study, a plan, a tuning or a scaling has come. Get one from `status`.

    Attributes
    ----------
    state
        "running", "finished", "stopped", or "dead" if its coordinator ended without tidying up.
    seeds
        How many seeds the runs have that have begun. A plan or a tuning adds runs as it goes.
    done
        How many of those have ended without an error.
    running
        How many are running now.
    failed
        How many have failed.
    workers
        How many workers there are.
    nodes
        The names of the machines that they are on.
    seconds_left
        An estimate for the runs that have begun, or None.
    runs
        For each run: its `folder`, `seeds`, `done`, `failed`, `best` and `median`. `under_way` has
        the `seed`, `best`, share `spent` and `node` of each seed that is running, or that was when
        the coordinator ended.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        if (
            not (folder / MANIFEST).exists()
            and is_locked(folder)
            and run_folders(folder) == [folder]
        ):
            paths = []  # it is being made
        else:
            paths = run_folders(folder)
        # These come before the journals, so that a run that ends meanwhile isn't taken for stopped.
        is_held = any(map(is_locked, {folder, *paths}))
        heartbeats = {path: each for path in paths if (each := read_heartbeat(path))}
        self._last = max(heartbeats.values(), key=lambda each: each.time, default=None)
        is_alive = is_held or self._is_heard_from_afar()
        results = (each for each in map(Result, paths) if each.manifest.shard_seeds != "")
        self.runs = [_status_of(each, heartbeats.get(each.folder)) for each in results]
        self.seeds, self.done, self.failed = (
            sum(getattr(run, name) for run in self.runs) for name in ("seeds", "done", "failed")
        )
        self.state = "running" if is_alive else self._state_at_rest()
        live = self._last if is_alive else None
        self.running = sum(len(run.under_way) for run in self.runs) if live else 0
        self.workers, self.nodes = (live.workers, live.nodes) if live else (0, [])
        self.seconds_left = live.seconds_left if live else None

    @property
    def _silence(self) -> float:
        return max(0.0, time.time() - self._last.time) if self._last else math.inf

    def _is_heard_from_afar(self) -> bool:
        return (
            bool(self._last and self._last.host != socket.gethostname())
            and self._silence < _SILENCE
        )

    def _state_at_rest(self) -> str:
        is_over = self.done + self.failed >= self.seeds
        if read_plan(self.folder):
            is_over &= (self.folder / "gtfs.zip").exists()
        elif index := read_stages(self.folder, TUNE) or read_stages(self.folder, SCALE):
            is_over = bool(index.get("finished"))
        return "finished" if is_over else "dead" if self._last else "stopped"

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve status --json` prints."""
        names = "state", "seeds", "done", "running", "failed", "workers", "nodes", "seconds_left"
        figures = {name: getattr(self, name) for name in names}
        return {"folder": str(self.folder), **figures, "runs": list(map(asdict, self.runs))}

    def __repr__(self) -> str:
        return "\n".join([*self._sentences(), *self._runs_table(), *self._seeds_table()])

    def _sentences(self) -> Iterator[str]:
        cure = f"Go on with: distsolve resume {shlex.quote(str(self.folder))}"
        last = self._last
        coordinator = f" (process {last.process} on {last.host})" if last else ""
        heard = f"It was last heard from {format_duration(self._silence)} ago." if last else ""
        if self.state == "dead":
            yield f"The coordinator{coordinator} is dead. {heard} {cure}"
        elif self.state == "stopped":
            yield f"Stopped: no coordinator is working on it. {cure}"
        elif self.state == "finished":
            yield "Finished."
        elif last:
            yield f"Running{coordinator}." + f" {heard}" * (self._silence > _SILENCE)
        else:
            yield "Running, but no seed is under way. It may be compiling, or writing its results."
        waiting = max(0, self.seeds - self.done - self.failed - self.running)
        yield (
            f"{self.done:,} of {counted(self.seeds, 'seed')} done, {self.running:,} running, "
            f"{self.failed:,} failed, {waiting:,} waiting."
        )
        is_staged = not (self.folder / MANIFEST).exists() and not read_study(self.folder)
        if is_staged and self.state != "finished":
            yield "Those are of the runs that have begun. More may follow."
        if self.workers:
            nodes = f" on {counted(len(self.nodes), 'node')}: {some(self.nodes, 4)}"
            yield counted(self.workers, "worker") + nodes * bool(self.nodes) + "."
        if self.seconds_left is not None:
            yield f"About {format_duration(self.seconds_left)} left{' in this stage' * is_staged}."

    def _runs_table(self) -> Iterator[str]:
        """Of many runs, those come first that are under way or have failures."""
        shown = sorted(self.runs, key=lambda run: not (run.under_way or run.failed))[:_MOST_ROWS]
        rows = [
            [
                Path(run.folder).name,
                f"{run.done:,} of {run.seeds:,}",
                f"{run.failed:,}",
                *map(format_metric, (run.best, run.median)),
            ]
            for run in self.runs
            if run in shown
        ]
        yield from _table(["run", "done", "failed", "best", "median"], rows, len(self.runs), 1)

    def _seeds_table(self) -> Iterator[str]:
        rows = [
            [
                Path(run.folder).name,
                e.node or "-",
                str(e.seed),
                format_metric(e.best),
                f"{100 * e.spent:.0f}",
            ]
            for run in self.runs
            for e in run.under_way
        ]
        title = "running" if self.state == "running" else "was running"
        header = [title, "node", "seed", "best so far", "budget spent, %"]
        yield from _table(header, rows[:_MOST_ROWS], len(rows), 2)


def _table(header: list[str], rows: list[list[str]], count: int, left: int) -> Iterator[str]:
    if rows:
        yield from ("", *aligned_lines(header, rows, left))
    if count > len(rows):
        yield f"and {count - len(rows):,} more, which --json lists"


def _status_of(run: Result, heartbeat: Heartbeat | None) -> RunStatus:
    journal, summary = run.journal, run.summary
    if heartbeat:
        seeds = heartbeat.running
    elif is_locked(run.folder):
        seeds = []
    else:
        seeds = [
            RunningSeed(e.seed, e.objective, run.budget.spent(e.evaluations, e.seconds), e.node)
            for e in run.unfinished
        ]
    is_done = np.isin([each.seed for each in seeds], journal.seeds[~journal.failed])
    under_way = sorted(
        (e for e, done in zip(seeds, is_done, strict=True) if not done), key=lambda e: e.seed
    )
    again = np.isin([each.seed for each in under_way], journal.seeds).sum() if heartbeat else 0
    return RunStatus(
        folder=str(run.folder),
        seeds=len(run.manifest.own_seeds),
        done=summary.replicas - summary.failed,
        failed=summary.failed - int(again),
        best=summary.best,
        median=summary.median,
        under_way=under_way,
    )
