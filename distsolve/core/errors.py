"""The errors that a user can put right, and helpers for wording their messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A file, a name or an option can't be used.

    It is a `ValueError`. Its message gives the cause, and what to do about it.
    """


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest names and then all of them."""
    names = list(known)
    if not names:
        return InputError(f'unknown {what} "{name}": there are none to choose from.')
    lowered = {each.lower(): each for each in names}
    close = get_close_matches(name.lower(), lowered, n=3, cutoff=0.6)
    near = [lowered[each] for each in close or _with_words(name.lower(), lowered)[:3]]
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    return InputError(f'unknown {what} "{name}".{hint} The choices are: {some(names, 20)}.')


def _with_words(words: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if f" {words} " in f" {name} "]


def some(items: Sequence[object], most: int = 10) -> str:
    """A list for a message, cut short where it is long."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def require(value: object, expected: type, maker: str) -> None:
    """Refuse a value of the wrong type, such as the name of a network in place of a Network."""
    if not isinstance(value, expected):
        raise InputError(
            f"a {expected.__name__} is needed, not {value!r:.60}. Get one from distsolve.{maker}."
        )


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 route" or "2 routes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class StorageError(OSError):
    """A run folder couldn't be written to. The message says how to go on."""


class EngineError(RuntimeError):
    """The workers can't be run. The run folder can be resumed once the cause is gone."""
