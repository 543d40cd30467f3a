"""The commands `tune` and `scale`, and resuming them."""

import sys
from collections.abc import Callable, Mapping
from contextlib import closing, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

from distsolve.cli.commands.solve import exit_stopped
from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.engine.execution import Interrupted
from distsolve.engine.progress import Watcher
from distsolve.formats.folders import TUNE
from distsolve.study.scale import resume_scale, run_scale
from distsolve.study.scaling import Scaling
from distsolve.study.tuning.result import Tuning
from distsolve.study.tuning.tune import resume_tuning, run_tuning


def tune_command(file: Path, options: Mapping[str, Any], as_json: bool) -> None:
    _finish(partial(run_tuning, file, options), as_json, is_tuning=True)


def scale_command(options: Mapping[str, Any], as_json: bool) -> None:
    _finish(partial(run_scale, options), as_json, is_tuning=False)


def resume_stages(folder: Path, options: Mapping[str, Any], as_json: bool) -> None:
    is_tuning = (folder / TUNE).exists()
    work = resume_tuning if is_tuning else resume_scale
    _finish(partial(work, folder, options), as_json, is_tuning=is_tuning)


def _finish(work: Callable[[Watcher], Tuning | Scaling], as_json: bool, *, is_tuning: bool) -> None:
    """A tuning has too many stages to show the progress of each."""
    watcher = TerminalWatcher(quiet=is_tuning)
    try:
        with closing(watcher), redirect_stdout(sys.stderr):  # for what a plug-in prints
            found = work(watcher)
    except Interrupted as stopped:
        exit_stopped(stopped.folder, watcher)
    if as_json:
        print_json(found.to_dict())
    else:
        say("", str(found), "", f"{'Folder' if is_tuning else 'Table and plot'}: {found.folder}")
