"""The `status` command."""

from pathlib import Path

from distsolve.cli.output import print_json, say
from distsolve.study.status import Status


def status_command(folder: Path, as_json: bool) -> None:
    found = Status(folder)
    if as_json:
        print_json(found.to_dict())
    else:
        say(str(found))
