"""Notes and progress for a caller in Python: in the log, and in a notebook also as a bar."""

import sys
from html import escape
from typing import Any

from distsolve.engine.progress import RunProgress, Watcher


class _NotebookWatcher(Watcher):
    def __init__(self) -> None:
        self._shown: Any = None

    def show(self, progress: RunProgress) -> None:
        from IPython.display import display

        words = progress.words()
        bar = f'<progress value="{progress.share:.3f}"></progress> {escape(words)}'
        content = {"text/html": bar, "text/plain": words}
        if self._shown is None:
            self._shown = display(content, raw=True, display_id=True)
        else:
            self._shown.update(content, raw=True)


def new_watcher() -> Watcher:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return _NotebookWatcher() if hasattr(shell, "kernel") else Watcher()
