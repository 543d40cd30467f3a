"""The `blocks` command."""

from collections.abc import Mapping
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.errors import counted
from distsolve.display.text_table import aligned_lines
from distsolve.planning.blocks import blocks


def blocks_command(feed: str, options: Mapping[str, Any], as_json: bool) -> None:
    found, watcher = blocks(feed, **options), TerminalWatcher()
    for note in found.notes:
        watcher.note(note)
    if as_json:
        print_json(found.to_dict())
        return
    hours = {
        "revenue": found.service_hours,
        "layover": found.layover_hours,
        "deadhead": found.empty_hours,
    }
    say(
        "",
        f"The fewest buses for {counted(found.trips, 'trip')} on {found.date}: {found.buses:,}",
        "",
        *aligned_lines(["", "hours"], [[name, f"{each:,.1f}"] for name, each in hours.items()]),
        "",
        f"Feed: {found.feed}",
        f"Table: {found.table}",
        f"Chart: {found.chart}",
    )
