"""Which source files the kernels and the results of a package depend on."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
_IMPORTED = r"(?:from|import) (distsolve\.[\w.]+)"


def package_of(module: str) -> str:
    """Such as `core` or `problems.routes`."""
    parts = module.split(".")
    return ".".join(parts[1 : 3 if parts[1] in ("problems", "transit") else 2])


@cache
def _contents(package: str) -> tuple[bytes, frozenset[str]]:
    """A hash of a package's files, and the packages that they import."""
    digest, imported = hashlib.sha256(), set[str]()
    for path in sorted(PACKAGE.joinpath(*package.split(".")).rglob("*.py")):
        text = path.read_text(encoding="utf-8")
        digest.update(f"{path.relative_to(PACKAGE).as_posix()}\0{text}\0".encode())
        imported.update(map(package_of, re.findall(_IMPORTED, text)))
    return digest.digest(), frozenset(imported)


def hash_of_code(modules: Iterable[str]) -> bytes:
    """A hash of the modules' packages, such as `routes`, and of all those that they import."""
    found: dict[str, bytes] = {}
    waiting = set(map(package_of, modules))
    while waiting:
        package = waiting.pop()
        found[package], imported = _contents(package)
        waiting |= imported - found.keys()
    return hashlib.sha256(b"".join(found[package] for package in sorted(found))).digest()
