"""Making a command's flags from groups of options."""

import inspect
from collections.abc import Callable, Collection, Iterator
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from distsolve.core.options import choices_of, flag_of, types_of

Command = Callable[..., None]

Instance = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A path, or a name such as demo. `distsolve instances` lists those.",
        show_default=False,
    ),
]
FolderArgument = Annotated[
    Path,
    typer.Argument(metavar="FOLDER", help="The folder that a command wrote.", show_default=False),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]


def with_flags(*groups: type, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command that takes `**options` one flag for each field of the groups.

    Values arrive as text, or None if not given, for `core.options.build` to check.
    """

    def decorate(command: Command) -> Command:
        own = [
            each
            for each in inspect.signature(command).parameters.values()
            if each.kind is not each.VAR_KEYWORD
        ]
        flags = [
            _flag(each, heading)
            for group in groups
            for each, heading in _with_headings(group)
            if each.name not in without
        ]
        arguments = [each for each in own if each.default is each.empty]
        last = [
            each.replace(kind=each.KEYWORD_ONLY) for each in own if each.default is not each.empty
        ]
        parameters = [*arguments, *flags, *last]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def _with_headings(group: type) -> Iterator[tuple[Field[Any], str]]:
    """A group's own options, then those that it inherits, each with its own group's heading."""
    left = list(fields(group))
    for declaring in group.__mro__:
        own = [each for each in left if each.name in inspect.get_annotations(declaring)]
        left = [each for each in left if each not in own]
        yield from ((each, vars(declaring)["heading"]) for each in own)


def _flag(declared: Field[Any], heading: str) -> inspect.Parameter:
    types, text = types_of(declared), declared.metadata["help"]
    taken: Any = str | None
    if types == (bool,):
        taken = bool | None
    elif list[str] in types:
        taken = list[str] | None
    if declared.default is not None and declared.default is not False:
        text += f" Default: {declared.default}."
    flag = typer.Option(
        flag_of(declared),
        help=text,
        metavar="|".join(choices_of(declared)) or declared.metadata["metavar"],
        show_default=False,
        rich_help_panel=heading,
    )
    return inspect.Parameter(
        declared.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[taken, flag],
    )
