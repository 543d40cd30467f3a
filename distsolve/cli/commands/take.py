"""The `take` command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.api.take import take
from distsolve.cli.output import print_json, say
from distsolve.kinds.retime.text import describe_retiming


def take_command(folder: Path, changes: int, options: Mapping[str, Any], as_json: bool) -> None:
    found = take(folder, changes, **options)
    if as_json:
        print_json(found)
    else:
        say(*describe_retiming(found, Path(found["folder"])))
        say("For a report, give `distsolve assess` the published feed and that one.")
