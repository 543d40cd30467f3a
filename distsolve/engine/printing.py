"""Catching what a plug-in prints, for its seed's log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any


class _Copying:
    """A stream that keeps what is written to it. In all else it is the one that it stands for."""

    def __init__(self, stream: Any, kept: list[str], echo: bool) -> None:
        self._stream, self._kept, self._echo = stream, kept, echo

    def write(self, text: str) -> int:
        self._kept.append(text)
        return int(self._stream.write(text)) if self._echo else len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def printing_to(kept: list[str], *, echo: bool = False) -> Iterator[None]:
    """With `echo`, it is shown as well, which a debugger needs."""
    out: Any = _Copying(sys.stdout, kept, echo)
    errors: Any = _Copying(sys.stderr, kept, echo)
    with redirect_stdout(out), redirect_stderr(errors):
        yield
