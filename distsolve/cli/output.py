"""Printing to a terminal or a pipe. Nothing that is printed is ever taken for markup."""

import json
import re
import sys
from typing import Any


def printable(text: str) -> str:
    """Escape control codes. A name from a file may hold some, and a terminal would obey them."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def say(*lines: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(printable("\n".join(lines)).encode(encoding, "backslashreplace").decode(encoding))


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))
