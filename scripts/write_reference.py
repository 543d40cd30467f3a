"""Write docs/api.md from the public docstrings, and docs/commands.md from the declared options.

Run it with .venv/bin/python after changing either. A folder as its argument replaces docs/.
"""

import inspect
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import docstring_parser
import typer

import distsolve
from distsolve.cli.app import build_app
from distsolve.cli.grouped_help import OUTPUT
from distsolve.kinds.registry import KINDS
from distsolve.plugins.loading import load_class

GENERATED = "<!-- Written by scripts/write_reference.py. Change the code, and run that again. -->"

# Each public name, with the methods of it that are public too.
SECTIONS = {
    "Instances": {
        "read_network": [],
        "generate_city": [],
        "Network": [],
        "read_routes": [],
        "read_timetable": [],
        "generate_timetable": [],
        "TimetableInstance": [],
        "read_duties": [],
        "DutyInstance": [],
        "read_retiming": [],
        "RetimingInstance": [],
    },
    "Timetables": {"assess": [], "Assessment": ["table", "matrix", "to_dict"], "take": []},
    "Vehicles": {"blocks": [], "Blocks": ["to_dict"]},
    "Problems": {
        "RouteProblem": ["evaluate", "first_solution", "current_solution"],
        "FrequencyProblem": ["evaluate", "first_solution"],
        "DesignProblem": ["evaluate", "first_solution", "current_solution"],
        "TimetableProblem": ["evaluate", "first_solution"],
        "RetimingProblem": ["evaluate", "first_solution"],
        "DutyProblem": ["evaluate", "first_solution"],
        "Evaluation": ["to_dict"],
    },
    "Solving": {"solve": [], "resume": [], "Pool": ["solve", "resume", "close"], "InputError": []},
    "Plans": {"plan": [], "PlanResult": ["to_dict"]},
    "Results": {"Result": ["plot", "to_frame", "to_dict"], "Summary": [], "Record": [], "load": []},
    "Studies": {
        "run_study": [],
        "StudyResult": ["to_dict"],
        "merge": [],
        "status": [],
        "Status": ["to_dict"],
        "verify": [],
        "Verification": ["to_dict"],
        "compare": [],
        "Comparison": ["to_dict"],
        "table": [],
        "write_report": [],
    },
    "Tuning and scaling": {
        "tune": [],
        "Tuning": ["to_dict"],
        "scale": [],
        "Scaling": ["to_dict"],
    },
    "Your own method or problem": {
        "Method": ["search"],
        "CustomProblem": ["evaluate"],
        "Batch": [],
        "Progress": [],
        "Context": ["save"],
        "CurrentSolution": ["random_move", "move", "apply"],
        "Move": [],
    },
}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return (
            "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"
        )

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def type_text(annotation: Any) -> str:
    """An annotation without the modules that its names come from."""
    text = annotation.__name__ if type(annotation) is type else str(annotation)
    text = re.sub(r"(?:\w+\.)+(?=\w)", "", text).replace("'", '"')
    return re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)


def describe(name: str, public: Any) -> Iterator[str]:
    docstring = docstring_parser.parse(public.__doc__, docstring_parser.Style.NUMPYDOC)
    parameters = [each for each in docstring.params if each.args[0] == "param"]
    attributes = [each for each in docstring.params if each.args[0] == "attribute"]
    if parameters:
        signature = inspect.signature(public).parameters
        bare = [
            each.replace(annotation=each.empty)
            for each in signature.values()
            if each.name != "self"
        ]
        yield f"`{name}{inspect.Signature(bare)}`".replace("'", '"')
    yield from filter(None, [docstring.short_description, docstring.long_description])
    if parameters:
        types = {each.name: f"`{type_text(each.annotation)}`" for each in signature.values()}
        rows = (
            (f"`{each.arg_name}`", types[each.arg_name], each.description) for each in parameters
        )
        yield table(["parameter", "type", "meaning"], rows)
    if attributes:
        yield table(
            ["attribute", "meaning"],
            ((f"`{each.arg_name}`", each.description) for each in attributes),
        )
    if docstring.returns:
        yield f"**Returns** `{docstring.returns.type_name}`. {docstring.returns.description}"
    for each in docstring.raises:
        yield f"**Raises** `{each.type_name}`. {each.description}"
    if examples := inspect.getdoc(public).partition("Examples\n--------\n")[2]:
        yield f"```pycon\n{examples}\n```"


def api_page() -> Iterator[str]:
    yield from (GENERATED, "# Python reference")
    yield (
        "This is all of the public API. Anything else, such as a module inside the package or an "
        "attribute\nthat isn't listed here, may change in any release. For an introduction, see "
        "[Python](python.md)."
    )
    for section, names in SECTIONS.items():
        yield f"## {section}"
        for name, methods in names.items():
            yield f"### {name}"
            yield from describe(name, public := getattr(distsolve, name))
            for method in methods:
                yield f"#### {name}.{method}"
                yield from describe(method, getattr(public, method))


def commands_in(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_in(command, f"{name} ")
        else:
            yield prefix + name, command


def options_by_heading(command: Any) -> dict[str, list[tuple[str, str]]]:
    """How each option is written, and what it means."""
    sections: dict[str, list[tuple[str, str]]] = {}
    for each in command.params:
        if each.param_type_name == "option" and each.opts != ["--json"]:
            usage = " ".join(filter(None, [each.opts[0], each.metavar]))
            sections.setdefault(each.rich_help_panel or OUTPUT, []).append((usage, each.help))
    return sections


def commands_page() -> Iterator[str]:
    yield from (GENERATED, "# Command reference")
    yield (
        "`distsolve COMMAND --help` prints the same. Options that an earlier command has too are "
        "only named,\nwith a link. Every command takes `--json`, which prints one JSON document "
        "and nothing else."
    )
    first_listed: dict[tuple[str, str], str] = {}
    for name, command in commands_in(typer.main.get_command(build_app())):
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        yield from (f"## {name}", " ".join(["    distsolve", name, *arguments]), command.help)
        repeated: dict[str, list[str]] = {}
        for heading, options in options_by_heading(command).items():
            rows = []
            for usage, meaning in options:
                if (earlier := first_listed.setdefault((usage, meaning), name)) == name:
                    rows.append((f"`{usage}`", meaning))
                else:
                    repeated.setdefault(earlier, []).append(f"`{usage.split()[0]}`")
            if rows:
                yield table([heading.lower().replace("gtfs", "GTFS"), "meaning"], rows)
        for earlier, flags in repeated.items():
            yield f"As for [`{earlier}`](#{earlier.replace(' ', '-')}): {', '.join(flags)}."

    yield from ("## Parameters of the algorithms", "Change one with `--set NAME=VALUE`.")
    for kind in KINDS.values():
        for name, spec in kind.algorithms.items():
            if parameters := fields(load_class(spec)):
                yield f"### {name}"
                rows = (
                    (f"`{each.name}`", str(each.default), each.metadata["help"])
                    for each in parameters
                )
                yield table(["parameter", "default", "meaning"], rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs"
    for file, paragraphs in ("api.md", api_page()), ("commands.md", commands_page()):
        (folder / file).write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")
