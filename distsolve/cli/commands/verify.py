"""The `verify` command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.kinds.routes.certificates import verify_file


def verify_command(
    instance: str, certificate: Path | None, options: Mapping[str, Any], as_json: bool
) -> None:
    document, sentence = verify_file(instance, certificate, options)
    if as_json:
        print_json(document)
    else:
        say(sentence)
