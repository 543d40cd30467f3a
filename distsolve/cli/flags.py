"""Command-line flags made from groups of options."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import Field, fields
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from distsolve.core.options import flag_of, kinds_of

Command = Callable[..., None]

Instance = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A name from `distsolve instances`, or a path.", show_default=False
    ),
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
            _flag(each) for group in groups for each in fields(group) if each.name not in without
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


def _flag(declared: Field[Any]) -> inspect.Parameter:
    kinds, text, metavar = (
        kinds_of(declared),
        declared.metadata["help"],
        declared.metadata["metavar"],
    )
    taken: Any = (
        bool | None if kinds == (bool,) else list[str] | None if list[str] in kinds else str | None
    )
    if get_origin(kinds[0]) is Literal:
        metavar = "|".join(get_args(kinds[0]))
    if declared.default is not None and declared.default is not False:
        text += f" Default: {declared.default}."
    flag = typer.Option(flag_of(declared), help=text, metavar=metavar, show_default=False)
    return inspect.Parameter(
        declared.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[taken, flag],
    )
