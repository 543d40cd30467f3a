"""Help pages whose options stand under headings.

Typer has such groups only in its Rich output, and importing Rich would slow `--help` down.
"""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand

OUTPUT = "Output"
"""The heading of the options that have no other, such as --json. It comes last."""


class GroupedHelp(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                heading = getattr(parameter, "rich_help_panel", None) or OUTPUT
                is_argument = parameter.param_type_name == "argument"
                sections["Arguments" if is_argument else heading].append(record)
        for heading in sorted(sections, key=OUTPUT.__eq__):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])
