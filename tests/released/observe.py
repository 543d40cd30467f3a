"""What a release's command line has: its flags, and the keys that each of commands.txt prints.

It uses nothing of distsolve but `main`, so it runs on any release. 775dc9a.json is what
`python observe.py FILE` wrote with that commit on the path. Never write that file again.
"""

import contextlib
import io
import json
import re
import shlex
import sys
from pathlib import Path
from unittest import mock

from distsolve.cli.main import main

QUICK = "--seeds 3 --evaluations 2000 --workers 0"
STUDY = """seeds = 3
evaluations = 300
[[experiment]]
problem = "routes"
instance = "demo"
grid = { routes = [7, 8], set.hot = [0.1, 0.2] }
"""


def run(line):
    printed = io.StringIO()
    arguments = ["distsolve", *shlex.split(line.replace("QUICK", QUICK))]
    with mock.patch.object(sys, "argv", arguments), contextlib.redirect_stdout(printed):
        try:
            main()
        except SystemExit as ended:
            return ended.code or 0, printed.getvalue()


def flags(command=""):
    """For each command, the flags in its help."""
    text = run(f"{command} --help")[1]
    found = {command: sorted(set(re.findall(r"(?m)^  (?:-h, )?(--[\w-]+)", text)))}
    for name in re.findall(r"(?m)^  (\w+)", text.partition("Commands:")[2]):
        found |= flags(f"{command} {name}".strip())
    return found


def key_paths(value, path=""):
    if isinstance(value, list):
        return {each for item in value for each in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    inner = {each for key, item in value.items() for each in key_paths(item, f"{path}.{key}")}
    return inner | {f"{path}.{key}" for key in value}


def outcome(line):
    status, printed = run(line)
    keys = key_paths(json.loads(printed)) if "--json" in line and printed else ()
    return {"status": status, "keys": " ".join(sorted(keys))}


def run_commands():
    """For each command line, its exit status and the paths of the keys in its JSON."""
    Path("study.toml").write_text(STUDY)
    found = {}
    for line in Path(__file__).with_name("commands.txt").read_text().splitlines():
        if not line.startswith("#"):
            found[line] = outcome(line)
    return found


if __name__ == "__main__":
    observed = {"flags": {name: " ".join(each) for name, each in flags().items()}}
    Path(sys.argv[1]).write_text(json.dumps(observed | {"runs": run_commands()}, indent=1) + "\n")
