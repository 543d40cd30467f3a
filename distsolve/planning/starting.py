"""Beginning a plan, or going on with one: from options or a folder to a function that runs it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from distsolve.core.options import build, split
from distsolve.engine.options import EngineOptions, OutputOptions
from distsolve.engine.progress import SilentWatcher, Watcher
from distsolve.engine.ray.cluster import joined
from distsolve.engine.requests import check_request
from distsolve.formats.folders import check_free, new_folder
from distsolve.planning.folder import PlanFolder
from distsolve.planning.opening import notes_on, open_plan, save_instance, stored_config
from distsolve.planning.outline import checked_outline
from distsolve.planning.outputs import finished
from distsolve.planning.result import PlanResult
from distsolve.planning.stages import run_plan
from distsolve.transit.network.network import Network

_BEGUN_EARLIER = (
    "An earlier release began this plan, and didn't finish it. It is made anew by today's method, "
    "from its stored instance and options. The earlier runs stay in its folder."
)


class OpenPlan(NamedTuple):
    folder: PlanFolder
    run: Callable[[], dict[str, Any]]  # returns the findings

    def finish(self) -> PlanResult:
        return PlanResult(self.folder.path, self.run(), is_format1=self.folder.is_format1)


@contextmanager
def new_plan(
    instance: str | Network, options: Mapping[str, Any], watcher: Watcher, command: Sequence[str]
) -> Iterator[OpenPlan]:
    running, rest = split(EngineOptions, options)
    output, rest = split(OutputOptions, rest)
    engine, out = build(EngineOptions, running), build(OutputOptions, output).out
    if out is not None:
        check_free(Path(out))
    config, settings, town = open_plan(instance, rest)
    for note in settings["notes"]:
        watcher.note(note)
    outline = checked_outline(config)  # bad options are refused before a folder is made
    if outline.design:
        check_request(outline.design, running, SilentWatcher())
    with joined(engine.address):
        path = new_folder(None if out is None else Path(out), f"{config.network.name}-plan")
        save = partial(save_instance, config, town)
        folder = PlanFolder.create(path, settings, save, engine, command)
        yield OpenPlan(folder, partial(run_plan, folder, config, outline, watcher))


@contextmanager
def stored_plan(path: Path, options: Mapping[str, Any], watcher: Watcher) -> Iterator[OpenPlan]:
    folder = PlanFolder.reopen(path, options)

    def run() -> dict[str, Any]:
        with folder.held():
            folder.check_instance()
            if findings := finished(folder, watcher.note):
                return findings
            config = stored_config(folder)
            if not folder.is_of_this_release:
                notes = [_BEGUN_EARLIER, *notes_on(config)]
                earlier = [note for note in folder.stored("notes") if note not in notes]
                folder.begin_again(earlier + notes)
                for note in notes:
                    watcher.note(note)
        return run_plan(folder, config, checked_outline(config), watcher)

    with joined(folder.engine.address):
        yield OpenPlan(folder, run)
