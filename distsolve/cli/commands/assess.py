"""The `assess` command."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from distsolve.assessment.assess import run_assessment
from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher


def assess_command(feeds: Sequence[str], options: Mapping[str, Any], as_json: bool) -> None:
    found = run_assessment(feeds, options, TerminalWatcher().note, ["distsolve", *sys.argv[1:]])
    if as_json:
        print_json(found.to_dict())
    else:
        say(str(found))
