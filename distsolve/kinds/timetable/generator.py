"""`generate timetable`: write a made-up timetable instance as JSON."""

import shlex
from dataclasses import asdict
from pathlib import Path

from distsolve.core.errors import InputError
from distsolve.kinds.kind import Generated
from distsolve.kinds.timetable.instance_json import format_timetable
from distsolve.problems.timetable.generator import generate_timetable
from distsolve.problems.timetable.options import GeneratorOptions


def write_instance(options: GeneratorOptions, out: Path | None) -> Generated:
    instance = generate_timetable(**asdict(options))
    path = out or Path(f"{instance.name}.json")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(format_timetable(instance))
    except OSError as error:
        raise InputError(
            f"{path} can't be made: {error.strerror}. Choose another with --out."
        ) from None
    lines, syncs = len(instance.lines), len(instance.syncs)
    return Generated(
        {"file": str(path), "lines": lines, "syncs": syncs},
        [
            f"{path}: {lines:,} lines, {syncs:,} syncs",
            f"Solve it with: distsolve timetable {shlex.quote(str(path))}",
        ],
    )
