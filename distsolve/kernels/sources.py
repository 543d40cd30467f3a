"""Hashes of the code on which a kernel or a result depends.

They ignore comments, docstrings, layout, and where the package is installed. They follow only
absolute imports, which ruff enforces.
"""

import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from distsolve.kernels.outline import UNNAMED, Outline, outline_of

PACKAGE = Path(__file__).parent.parent

Name = tuple[str, str]  # a module, and a name that it defines


def hash_of_code(modules: Iterable[str]) -> bytes:
    """A hash of the modules' packages, such as `routes`, and of all those that they import."""
    found: dict[str, bytes] = {}
    waiting = set(map(_package_of, modules))
    while waiting:
        package = waiting.pop()
        found[package], imported = _contents(package)
        waiting |= imported - found.keys()
    return hashlib.sha256(b"".join(found[package] for package in sorted(found))).digest()


def _package_of(module: str) -> str:
    """Such as `core` or `problems.routes`."""
    parts = module.split(".")
    return ".".join(parts[1 : 3 if parts[1] in ("problems", "transit") else 2])


@cache
def _contents(package: str) -> tuple[bytes, frozenset[str]]:
    """A hash of a package's code, and the packages that it imports."""
    digest, imports = hashlib.sha256(), set[str]()
    folder = PACKAGE.joinpath(*package.split("."))
    for path in sorted(folder.rglob("*.py")) or folder.parent.glob(f"{folder.name}.py"):
        outline = outline_of(path)
        digests = [definition.digest for definition in outline.values()]
        digest.update(f"{path.relative_to(PACKAGE).as_posix()}\0{digests}\0".encode())
        imports.update(*(definition.imports for definition in outline.values()))
    modules = {imported.partition(":")[0] for imported in imports}
    ours = (module for module in modules if module.startswith("distsolve."))
    return digest.digest(), frozenset(map(_package_of, ours))


def hash_of_definitions(roots: Iterable[Name]) -> bytes:
    """A hash of some definitions, and of every function, class and constant that they can reach."""
    found, waiting = set[Name](), set(roots)
    while waiting:
        found |= waiting
        waiting = {used for name in waiting for used in _used_by(name)} - found
    digests = [(module, as_imported(module)[name].digest) for module, name in sorted(found)]
    return hashlib.sha256(repr(digests).encode()).digest()


@cache
def as_imported(module: str) -> Outline:
    """The file is read only once, since a later edit doesn't change the code that is running."""
    return outline_of(_file_of(module))


def _file_of(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _used_by(name: Name) -> frozenset[Name]:
    module, defined = name
    outline = as_imported(module)
    used = {(module, mentioned) for mentioned in (UNNAMED, *outline[defined].names)}
    for imported in outline[defined].imports:
        used.update(_imported_by(*imported.split(":")))
    if defined == UNNAMED and _extends_numba(outline):
        used.update((module, other) for other in outline)
    return frozenset(used)


def _extends_numba(outline: Outline) -> bool:
    """Such a module registers functions with Numba, which kernels then use without naming them."""
    imports = (imported for definition in outline.values() for imported in definition.imports)
    return any(imported.startswith(("numba.extending", "numba:extending")) for imported in imports)


def _imported_by(module: str, name: str) -> Iterator[Name]:
    if module.partition(".")[0] != "distsolve":
        return
    if name and name in as_imported(module):
        yield module, name
        return
    whole = f"{module}.{name}" if name and _file_of(f"{module}.{name}").exists() else module
    yield from ((whole, defined) for defined in as_imported(whole))
