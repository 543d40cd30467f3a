"""What worked with a release must go on working."""

import json
import sys
from pathlib import Path

from tests.released import observe
from tests.support.commands import run

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "775dc9a.json").read_text())


def test_every_command_still_has_its_flags():
    flags = observe.flags()
    for path in HERE.glob("*.json"):
        for command, released in json.loads(path.read_text())["flags"].items():
            assert set(flags[command]) >= set(released.split()), (path.stem, command)


def test_the_command_lines_use_every_flag():
    used = " ".join([*RELEASED["runs"], observe.QUICK, "--help"]).split()
    assert set(used) >= set(" ".join(RELEASED["flags"].values()).split())


def test_every_command_line_ends_as_it_did_and_prints_all_its_keys():
    runs = observe.run_commands()
    for line, released in RELEASED["runs"].items():
        assert runs[line]["status"] == released["status"], line
        # A timetable's solution is keyed by its lines' names, which follow from the plan's result.
        keys = {
            key
            for key in released["keys"].split()
            if ".solution." not in key or "plan/" not in line
        }
        assert set(runs[line]["keys"].split()) >= keys, line


def test_the_python_program():
    ran = run(sys.executable, HERE / "program.py")
    assert (ran.status, ran.out) == (0, "done\n"), ran.err
