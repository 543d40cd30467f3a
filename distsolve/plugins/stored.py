"""Keeping a plug-in in a run folder, and finding it again for `resume`.

For each role, `instance/` has ROLE.json, which says where the class was and has its fingerprint;
ROLE.npz, with its fields; and ROLE-code/, with a copy of its files in case they are gone.
"""

import ast
import json
import os
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np

from distsolve.core.errors import InputError, some
from distsolve.core.extra_cost.checking import given_lately
from distsolve.plugins.fingerprint import Fingerprint, fingerprint_of_code
from distsolve.plugins.functions import code_of
from distsolve.plugins.loading import is_from_script, load_class, load_function, search_in
from distsolve.plugins.modules import (
    file_of,
    is_installed,
    root_of,
    source_file,
    with_their_imports,
)
from distsolve.plugins.scripts import needed_for
from distsolve.plugins.values import from_arrays, given_fields, to_arrays

Role = Literal["problem", "method", "extra_cost"]


@dataclass(frozen=True)
class StoredPlugin:
    name: str  # the class's qualified name
    module: str
    file: str | None  # from its root; None in a notebook, or at a prompt
    is_script: bool
    # The folder that it was imported from: as seen from the run, absolute, and from where it began.
    roots: list[str]
    parts: dict[str, str]  # of its fingerprint


def store_plugin(plugin: Any, fingerprint: Fingerprint, folder: Path, role: Role) -> None:
    cls = code_of(plugin) if role == "extra_cost" else type(plugin)
    module = sys.modules.get(cls.__module__)
    root, file, is_script = root_of(module), source_file(cls), is_from_script(cls)
    roots = [_seen_from(folder.resolve(), root), str(root), _seen_from(Path.cwd().resolve(), root)]
    own = file.relative_to(root).as_posix() if file else None
    stored = StoredPlugin(
        cls.__qualname__, cls.__module__, own, is_script, roots, fingerprint.parts
    )
    folder.mkdir(exist_ok=True)
    (folder / f"{role}.json").write_text(json.dumps(asdict(stored), indent=2) + "\n", "utf-8")
    if role != "extra_cost":
        np.savez(folder / f"{role}.npz", **to_arrays(given_fields(plugin)))
    if not file or is_installed(file):
        return
    for each in filter(None, map(file_of, with_their_imports(fingerprint.modules, root).values())):
        source, copied = each.read_bytes(), folder / f"{role}-code" / each.relative_to(root)
        with suppress(SyntaxError):  # it is being edited
            if is_script and each == file:
                source = ast.unparse(needed_for(cls.__name__, source)).encode() + b"\n"
            copied.parent.mkdir(parents=True, exist_ok=True)
            copied.write_bytes(source)


def _seen_from(start: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(folder, start)).as_posix()
    except ValueError:  # they are on two drives
        return str(folder)


def stored_plugin(folder: Path, role: Role) -> StoredPlugin | None:
    """None if the run has no such plug-in, or is the first release's, which stored only a name."""
    if not (path := folder / f"{role}.json").is_file():
        return None
    try:
        return StoredPlugin(**json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged. Restore it from a copy.") from None


def restore_plugin(stored: StoredPlugin, folder: Path, role: Role, base: type) -> Any:
    """The class as it is now, with the fields that the run began with."""
    cls, path = _find_class(stored, folder, role, base), folder / f"{role}.npz"
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return cls(**from_arrays(arrays, names_beside(cls)))
    except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile) as error:
        cause = f"{type(error).__name__}: {error}. Restore it, and any file that it reads"
    except TypeError as error:
        cause = f"{error}. Give the class the fields that it had"
    raise InputError(
        f"{cls.__name__} can't be made again from {path}: {cause}, or start a new run."
    )


def restore_function(stored: StoredPlugin, folder: Path, role: Role) -> Any:
    """The function, which must be as it was when the run began."""
    name = stored.name.rpartition(".")[2]
    at_top = getattr(sys.modules.get(stored.module), name, None)
    for function in filter(None, (*reversed(given_lately), at_top)):
        if fingerprint_of_code(function).parts == stored.parts:
            return function
    if stored.file is None or not stored.name.isidentifier():
        raise InputError(
            f"{role} was {name}, which isn't a function at the top of a file, so it can't be "
            "loaded. Make the same problem again, and then call distsolve.resume in that program."
        )
    function = _load_from_file(stored, folder, role, load_function)
    if changes := fingerprint_of_code(function).changes_since(stored.parts):
        raise InputError(
            f"{role} was changed after the run began: {some(changes, 5)} is no longer the same. "
            "Its results can't be pooled with the old ones. Restore it, or start a new run."
        )
    return function


def names_beside(cls: type) -> dict[str, Any]:
    """The names of a class's module. On a worker, only its functions still have them."""
    names = dict(getattr(sys.modules.get(cls.__module__), "__dict__", {}))
    for each in vars(cls).values():
        names |= getattr(each, "__globals__", {})
    return names


def _find_class(stored: StoredPlugin, folder: Path, role: Role, base: type) -> type:
    name = stored.name.rpartition(".")[2]
    if stored.file is None or name != stored.name:
        if found := [e for e in _subclasses(base) if _is_namesake(e, stored)]:
            at_top = getattr(sys.modules.get(stored.module), name, None)
            return at_top if at_top in found else found[-1]
        place = "inside a function or a class" if stored.file else "in a notebook or at a prompt"
        raise InputError(
            f"{name} was defined {place}, so it can't be loaded. Define it there again, and then "
            "call distsolve.resume in the same program."
        )
    return cast(type, _load_from_file(stored, folder, role, load_class))


def _load_from_file(
    stored: StoredPlugin, folder: Path, role: Role, load: Callable[..., Any]
) -> Any:
    assert stored.file is not None
    name = stored.name
    from_run, absolute, from_start = stored.roots
    roots = folder.resolve() / from_run, Path(absolute), Path(from_start), Path()
    root = next(
        (each for each in (*roots, folder / f"{role}-code") if (each / stored.file).is_file()), None
    )
    if "." in stored.module or Path(stored.file).stem == "__init__":
        search_in((root or Path()).resolve())
        return load(f"{stored.module}:{name}")
    path, running = (root or Path(absolute)) / stored.file, sys.modules["__main__"]
    if path.resolve() == file_of(running) and callable(vars(running).get(name)):
        return vars(running)[name]
    return load(f"{path}:{name}", from_script=stored.is_script)


def _subclasses(base: type[object]) -> Iterator[type]:
    """In the order in which they were defined."""
    for each in base.__subclasses__():
        yield each
        yield from _subclasses(each)


def _is_namesake(cls: type, stored: StoredPlugin) -> bool:
    return (cls.__module__, cls.__qualname__) == (stored.module, stored.name)
