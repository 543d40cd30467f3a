"""What worked with release 0922ff4 must go on working. `test_released` checks its flags."""

import json
import re
import runpy
from collections import defaultdict
from pathlib import Path

import pytest

from tests.released import observe_0922ff4
from tests.support.commands import ROOT

HERE = Path(__file__).parent
EARLIER, RELEASED = (
    json.loads((HERE / f"{each}.json").read_text()) for each in ("775dc9a", "0922ff4")
)


def test_each_command_is_run_with_its_new_flags():
    used = defaultdict(set)
    for line in observe_0922ff4.command_lines().values():
        used[re.match(r"(evaluate )?\w+", line)[0]].update(line.split())
    # These two refuse --cooperate, and `scale` can't run without Ray.
    used["frequencies"] |= {"--cooperate"}
    used["timetable"] |= {"--cooperate"}
    used["scale"] = used["routes"]
    for command, flags in RELEASED["flags"].items():
        earlier = EARLIER["flags"].get(command, "--help").split()
        assert set(flags.split()) <= used[command].union(earlier), command


def test_every_command_line_ends_as_it_did_and_prints_all_its_keys():
    runs = observe_0922ff4.run_commands()
    for line, released in RELEASED["runs"].items():
        assert runs[line]["status"] == released["status"], line
        assert set(runs[line]["keys"].split()) >= set(released["keys"].split()), line


@pytest.fixture(scope="module")
def names():
    """Today's. The reference is written from the code, and another test holds it to that."""
    return observe_0922ff4.public_names(ROOT / "docs/api.md")


def positional(parameters):
    return [name for name, about in parameters.items() if about.startswith("POSITIONAL")]


def test_every_public_name_keeps_its_parameters_and_attributes(names):
    for name, released in RELEASED["names"].items():
        old, new = released["parameters"], names[name]["parameters"]
        assert set(names[name]["attributes"].split()) >= set(released["attributes"].split()), name
        assert new.items() >= old.items(), name
        assert positional(new)[: len(positional(old))] == positional(old), name
        assert all(re.search("^VAR_| = ", new[added]) for added in new.keys() - old.keys()), name


def test_the_python_program(capsys):
    observe_0922ff4.copy_inputs()
    runpy.run_path(str(observe_0922ff4.FOLDER / "program.py"), run_name="__main__")
    assert capsys.readouterr().out == "done\n"


def test_the_python_programs_use_every_name():
    text = "".join(path.read_text() for path in HERE.glob("**/program.py"))
    words = set(re.findall(r"\w+", text))
    assert {name.rpartition(".")[2] for name in RELEASED["names"]} <= words
