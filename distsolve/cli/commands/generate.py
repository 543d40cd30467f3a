"""The `generate` commands."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.core.options import build
from distsolve.kinds.kind import Generator


def generate_command(
    generator: Generator, out: Path | None, options: Mapping[str, Any], as_json: bool
) -> None:
    generated = generator.write(build(generator.options, options), out)
    if as_json:
        print_json(generated.document)
    else:
        say(*generated.lines)
