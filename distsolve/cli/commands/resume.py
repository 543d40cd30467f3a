"""The `resume` command. It sees what kind of folder it was given, and hands it on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.cli.commands.solve import resume_run
from distsolve.formats.folders import SCALE, TUNE
from distsolve.results.collection import read_plan, read_stages, read_study


def resume_command(folder: Path, options: Mapping[str, Any], as_json: bool) -> None:
    if read_plan(folder):
        from distsolve.cli.commands.plan import resume_plan  # slow to import

        resume_plan(folder, options, as_json)
    elif index := read_study(folder):
        from distsolve.cli.commands.study import resume_study  # likewise

        resume_study(folder, index, options, as_json)
    elif read_stages(folder, TUNE) or read_stages(folder, SCALE):
        from distsolve.cli.commands.staged import resume_stages  # likewise

        resume_stages(folder, options, as_json)
    else:
        resume_run(folder, options, as_json)
