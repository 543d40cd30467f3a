"""What release 0922ff4 has: its flags, the keys that its commands print, and its Python names.

0922ff4.json is what `python -m tests.released.observe_0922ff4 FILE API` wrote in an empty folder,
with that commit installed, and its docs/api.md as API. Never write that file again.
"""

import inspect
import json
import operator
import re
import shutil
import sys
from pathlib import Path

import distsolve
from tests.released import observe

FOLDER = Path(__file__).with_name("0922ff4")


def copy_inputs():
    shutil.copytree(FOLDER / "inputs", ".", dirs_exist_ok=True)


def command_lines():
    """Each line as it is written, and in full."""
    words, lines = {}, {}
    for line in (FOLDER / "commands.txt").read_text().splitlines():
        name, is_word, rest = line.rpartition(" = ")
        full = " ".join(words.get(word, word) for word in rest.split())
        if is_word:
            words[name] = full
        elif not line.startswith("#"):
            lines[line] = full
    return lines


def run_commands():
    """For each command line, its exit status and the paths of the keys in its JSON."""
    copy_inputs()
    runs = {line: observe.outcome(full) for line, full in command_lines().items()}
    for line, found in runs.items():
        # These are keyed by the names of lines and buses, which are results, not the interface.
        named = ".solution." if line.startswith("timetable") else ".blocks."
        found["keys"] = re.sub(rf" \S*{re.escape(named)}[^.]*?(?= \.|$)", "", found["keys"])
    return runs


def parameters(function):
    """Each one's name, kind and default."""
    return {
        name: f"{each.kind.name}{'' if each.default is each.empty else f' = {each.default!r}'}"
        for name, each in inspect.signature(function).parameters.items()
    }


def public_names(reference):
    """For each name and method in the reference, its parameters and its documented attributes."""
    found = {}
    for name, text in re.findall(r"(?ms)^####? (\S+)\n(.*?)(?=^#|\Z)", reference.read_text()):
        is_called = "." in name or text.startswith(f"\n`{name}(")
        table = text.partition("| attribute |")[2].partition("\n\n")[0]
        found[name] = {
            "parameters": parameters(operator.attrgetter(name)(distsolve)) if is_called else {},
            "attributes": " ".join(re.findall(r"(?m)^\| `(\w+)`", table)),
        }
    return found


if __name__ == "__main__":
    flags = {name: " ".join(each) for name, each in observe.flags().items()}
    observed = {"flags": flags, "runs": run_commands(), "names": public_names(Path(sys.argv[2]))}
    Path(sys.argv[1]).write_text(json.dumps(observed, indent=1) + "\n")
