"""The `evaluate` commands."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.cli.output import figure, print_json, printable, say, table, view_of
from distsolve.formats.kinds import kind_of


def evaluate_command(
    kind: str, instance: str, solution: Path, options: Mapping[str, Any], as_json: bool
) -> None:
    """Exits with 1 if no solution in the file is feasible."""
    scored = kind_of(kind).evaluate_file(
        instance, solution, options, lambda note: print(printable(note), file=sys.stderr)
    )
    if as_json and len(scored) == 1:
        print_json(scored[0][1].to_dict())
    elif as_json:
        print_json([{"title": title} | each.to_dict() for title, each in scored])
    else:
        view = view_of(kind)
        names = list(dict.fromkeys([view.OBJECTIVE, *scored[0][1].metrics]))
        rows = [
            [
                title,
                *(figure(each.metrics.get(name, each.objective), name) for name in names),
                "yes" if each.feasible else "no",
            ]
            for title, each in scored
        ]
        say(*table(["", *names, "feasible"], rows))
        if len(scored) == 1 and scored[0][1].details:
            say("", *view.details(scored[0][1].details))
        for title, each in scored:
            if each.violations:
                say(
                    "",
                    f"{title} is not feasible:",
                    *(f"  {violation}" for violation in each.violations),
                )
    if not any(each.feasible for _, each in scored):
        sys.exit(1)
