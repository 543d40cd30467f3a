"""The `evaluate` commands."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, printable, say
from distsolve.display.numbers import format_metric
from distsolve.display.text_table import aligned_lines
from distsolve.kinds.kind import Kind


def evaluate_command(
    kind: Kind, instance: str, solution: Path, options: Mapping[str, Any], as_json: bool
) -> None:
    """Exits with 1 if no solution in the file is feasible."""
    notes: list[str] = []

    def notify(note: str) -> None:
        notes.append(note)
        print(printable(note), file=sys.stderr)

    scored = kind.files.evaluate_file(instance, solution, options, notify)
    if as_json and len(scored) == 1:
        print_json(scored[0][1].to_dict() | {"notes": notes})
    elif as_json:
        print_json([{"title": title} | each.to_dict() | {"notes": notes} for title, each in scored])
    else:
        first = kind.columns_for(scored[0][1].metrics)[0]
        figures = [{first: each.objective} | each.metrics for _, each in scored]
        names = list(dict.fromkeys(name for own in figures for name in own))
        rows = [
            [
                title,
                *(format_metric(own.get(name), kind.decimals.get(name)) for name in names),
                "yes" if each.feasible else "no",
            ]
            for (title, each), own in zip(scored, figures, strict=True)
        ]
        say(*aligned_lines(["", *names, "feasible"], rows))
        if len(scored) == 1 and scored[0][1].details:
            say("", *kind.text.describe_details(scored[0][1].details))
        for title, each in scored:
            if each.violations:
                say(
                    "",
                    f"{title} is not feasible:",
                    *(f"  {violation}" for violation in each.violations),
                )
    if not any(each.feasible for _, each in scored):
        sys.exit(1)
