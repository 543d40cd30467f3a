"""Live progress on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
import time

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from distsolve.cli.output import printable
from distsolve.engine.progress import RunProgress, Watcher

_FIRST_LOG_SECONDS, _LAST_LOG_SECONDS = 2.0, 60.0


class TerminalWatcher(Watcher):
    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._console = Console(stderr=True, soft_wrap=True)
        self._live: Live | None = None
        self._log_at, self._log_every = 0.0, _FIRST_LOG_SECONDS

    def note(self, message: str) -> None:
        self._console.print(Text(printable(message)))

    def show(self, progress: RunProgress) -> None:
        if self._quiet:
            return
        if self._console.is_terminal:
            self._draw(progress)
        elif progress.share and (
            time.monotonic() >= self._log_at or progress.done == progress.total
        ):
            print(progress.words(), file=sys.stderr, flush=True)
            self._log_at = time.monotonic() + self._log_every
            self._log_every = min(1.5 * self._log_every, _LAST_LOG_SECONDS)

    def _draw(self, progress: RunProgress) -> None:
        if self._live is None:
            self._live = Live(
                console=self._console, auto_refresh=False, transient=True, redirect_stdout=False
            )
            self._live.start()
        row = Table.grid(padding=(0, 2))
        row.add_row(ProgressBar(1.0, progress.share, width=16), Text(progress.words()))
        self._live.update(row, refresh=True)

    def close(self) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None
