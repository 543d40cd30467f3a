"""JSON and TOML that is past what Python, or a float, can hold."""

from pathlib import Path

import pytest

HUGE, LARGE = "1" * 5000, "1" * 400
STUDY, START = "study x.toml", "design demo --start x.json"
FILES = {
    "deep lists": (STUDY, "a=" + "[" * 2000 + "]" * 2000, "nested too deeply"),
    "deep keys": (STUDY, "a." * 2000 + "a=1", "nested too deeply"),
    "digits": (STUDY, f"seeds={HUGE}", "too many digits"),
    "hexadecimal": (STUDY, f"seeds=[0x{HUGE}]", "too many digits"),
    "deep JSON": (START, "[" * 200_000, "nested too deeply"),
    "stop": (START, f"[[{HUGE},2]]", "too many digits"),
    "headway": (START, f'[{{"patterns": [[1,2],[2,1]], "headway": {LARGE}}}]', "needs a headway"),
    "count of routes": (START, f"{HUGE}\n1-2\n{HUGE}", "is not a route"),
    "headways": ("evaluate frequencies demo x.json", f"[{LARGE}]", "must be minutes"),
}


@pytest.mark.parametrize("case", FILES)
def test_it_is_refused_in_one_line(cli, case):
    command, text, message = FILES[case]
    Path(command.split()[-1]).write_text(text)
    ran = cli(*command.split())
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert message in ran.err
