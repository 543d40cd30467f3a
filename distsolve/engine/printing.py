"""Catching what a plug-in prints, for its seed's log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from contextvars import ContextVar
from typing import Any

_catching: ContextVar[tuple[list[str], bool] | None] = ContextVar("catching", default=None)


class _Copying:
    """A stream that keeps what is written to it. In all else it is the one that it stands for.

    A logging handler may hold on to it, so it looks up for each write where that is to be kept.
    """

    def __init__(self, stream: Any) -> None:
        self.stream: Any = stream.stream if isinstance(stream, _Copying) else stream

    def write(self, text: str) -> int:
        kept, echo = _catching.get() or ([], True)
        kept.append(text)
        if echo:
            self.stream.write(text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def printing_to(kept: list[str], *, echo: bool = False) -> Iterator[None]:
    """With `echo`, it is shown as well, which a debugger needs."""
    out: Any = _Copying(sys.stdout)
    errors: Any = _Copying(sys.stderr)
    token = _catching.set((kept, echo))
    try:
        with redirect_stdout(out), redirect_stderr(errors):
            yield
    finally:
        _catching.reset(token)
