"""Reading the rules of --rules, and writing them as a file to edit."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import build, converted
from distsolve.formats.text_files import read_toml
from distsolve.problems.duties.rules import NO_LIMIT, PRESETS, Rules, StatedTravel
from distsolve.transit.schedule.clock import clock_seconds

_OF_HOURS = (
    *("longest_spread", "most_driving", "most_work", "longest_stint", "longest_without_rest"),
    *("rest_within", "rests_from", "long_work", "guaranteed", "overtime_from"),
)
_NOT_LIMITS = "guaranteed", "sign_on", "sign_off", "meal", "long_work_rests"


def read_rules(given: object, default: str, notes: list[str]) -> tuple[Rules, list[StatedTravel]]:
    """A file changes the preset that it names, or else the default."""
    if given is None or (isinstance(given, str) and given in PRESETS):
        notes.append(
            f'The rules are the preset "{given or default}", which is no legal advice. A run '
            "writes its rules as rules.toml, to be edited and given as --rules."
        )
        return PRESETS[given or default], []
    if isinstance(given, Mapping):
        table, where = dict(given), "rules"
    elif isinstance(given, str | os.PathLike) and (os.path.exists(given) or Path(given).suffix):
        table, where = read_toml(Path(given)), str(given)
        if not table:
            raise InputError(f"{where} has no rules. Start from the rules.toml of a run.")
    else:
        raise InputError(f"--rules: {unknown('preset', str(given), PRESETS)} Or give a TOML file.")
    try:
        if (preset := str(table.pop("preset", default))) not in PRESETS:
            raise unknown("preset", preset, PRESETS)
        listed = table.pop("travel", [])
        stated = list(map(_stated, listed if isinstance(listed, list) else [listed]))
        values = asdict(PRESETS[preset]) | {name: _in_minutes(own) for name, own in table.items()}
        rules = build(Rules, values, "rule")
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if short := [own for own in _OF_HOURS if 0 < getattr(rules, own) <= 24]:
        raise InputError(f'{where}: {short[0]} is in minutes. Write eight hours as 480 or "8:00".')
    if endless := [own for own in _NOT_LIMITS if getattr(rules, own) == NO_LIMIT]:
        raise InputError(
            f"{where}: {endless[0]} is no limit, so it can't be inf. Write 0 for none."
        )
    return rules, stated


def _in_minutes(value: Any) -> Any:
    if isinstance(value, str) and ":" in value:
        if math.isnan(seconds := clock_seconds(value)):
            raise InputError(f'"{value}" is no time. Write one as "7:30", or as 450.')
        return seconds / 60
    return NO_LIMIT if value == float("inf") else value


def _stated(table: Any) -> StatedTravel:
    if not isinstance(table, Mapping) or set(table) != {"from", "to", "minutes"}:
        raise InputError(
            "each [[travel]] needs from, to and minutes, and no other key. Other rules go above "
            "the first of them."
        )
    minutes = converted(table["minutes"], float, "minutes", {"least": 0, "most": NO_LIMIT})
    return StatedTravel(str(table["from"]), str(table["to"]), minutes)


def rules_text(rules: Rules, stated: tuple[StatedTravel, ...]) -> str:
    import tomli_w

    lines = ["# Times are in minutes, and inf is no limit. These rules are no legal advice."]
    for field in fields(rules):
        value = getattr(rules, field.name)
        text = str(value).lower() if isinstance(value, bool) else f"{value:.10g}"
        is_endless = value == NO_LIMIT == field.metadata["most"]
        lines.append(
            f"{field.name} = {'inf' if is_endless else text}".ljust(31)
            + f" # {field.metadata['help']}"
        )
    for own in stated:
        row = dict(zip(("from", "to", "minutes"), own, strict=True))
        lines += ["", "[[travel]]", tomli_w.dumps(row).rstrip()]
    return "\n".join(lines) + "\n"
