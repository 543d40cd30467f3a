"""The `verify` command."""

import sys
from collections.abc import Mapping
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.errors import InputError
from distsolve.core.options import split
from distsolve.formats.options import ReadOptions
from distsolve.kinds.routes.certificates import verify_file
from distsolve.study.verifying.verification import verify_folder


def verify_command(
    folder: str, certificate: Path | None, options: Mapping[str, Any], as_json: bool
) -> None:
    reading, own = split(ReadOptions, options)
    for name in own if certificate else reading:
        use = "a folder by itself" if certificate else "an instance and a certificate"
        raise InputError(f"--{name.replace('_', '-')} is for verifying {use}. Leave it out.")
    if certificate:
        document, text = verify_file(folder, certificate, reading)
    else:
        with closing(TerminalWatcher()) as watcher, redirect_stdout(sys.stderr):
            found = verify_folder(Path(folder), own, watcher)
        document, text = found.to_dict(), str(found)
    if as_json:
        print_json(document)
    else:
        say(text)
    if document.get("false"):
        sys.exit(1)
