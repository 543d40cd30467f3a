"""Which source files the kernels and the results of a package depend on."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent

_SHARED = ("assignment", "network", "core", "kernels")


def source_files(module: str) -> list[Path]:
    """The files of a module's package, such as `routes`, and of those that all problems share."""
    folders = dict.fromkeys([module.split(".")[1], *_SHARED])
    return [path for folder in folders for path in sorted((PACKAGE / folder).rglob("*.py"))]
