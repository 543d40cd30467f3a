"""Loading a class or a function that is named as `module:Name` or `file.py:Name`.

This runs the code in that file, so commands that only read results never call it.
"""

import hashlib
import importlib
import importlib.util
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from distsolve.core.errors import InputError, unknown
from distsolve.plugins.modules import file_of, source_file, with_their_imports
from distsolve.plugins.scripts import needed_for

_added: set[str] = set()  # to `sys.path`
_helpers: dict[str, dict[str, tuple[Path, bytes]]] = {}
"""For each file that was loaded, the modules that it brought with it, and their contents then."""


def load_class(spec: str, *, from_script: bool = False) -> type:
    """`from_script` runs only the statements of the file that the class needs."""
    return cast(type, _load(spec, from_script, "class", lambda each: isinstance(each, type)))


def load_function(spec: str, *, from_script: bool = False) -> Any:
    def is_function(value: object) -> bool:
        return callable(value) and not isinstance(value, type)

    return _load(spec, from_script, "function", is_function)


def with_loaded_cost(options: dict[str, Any]) -> dict[str, Any]:
    """The options of a command or a study, with the function that their `extra_cost` names."""
    if not isinstance(spec := options.get("extra_cost"), str):
        return options
    if ":" not in spec:
        raise InputError(f"extra_cost must name a file and a function, as costs.py:{spec or 'f'}.")
    return options | {"extra_cost": load_function(spec)}


def _load(spec: str, from_script: bool, what: str, is_one: Callable[[object], bool]) -> Any:
    where, _, name = spec.rpartition(":")
    try:
        with redirect_stdout(sys.stderr):  # which --json must have to itself
            if where.endswith(".py"):
                module = _load_file(Path(where), name if from_script else "")
            else:
                module = _load_module(where)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{where} can't be loaded: {type(error).__name__}: {error}") from error
    found = {key: each for key, each in vars(module).items() if is_one(each)}
    if name not in found:
        raise unknown(f"{what} in {where}", name, found)
    return found[name]


def _load_module(name: str) -> ModuleType:
    """As with `python -m`, the current folder is searched too."""
    if not name.startswith("distsolve."):
        search_in(Path.cwd())
    return importlib.import_module(name)


def search_in(folder: Path) -> None:
    """Let modules be imported from a folder, ahead of other plug-ins' but after the libraries."""
    if str(folder) in _added:
        sys.path[:] = [each for each in sys.path if each != str(folder)]
    elif str(folder) in sys.path:
        return
    first = min((at for at, each in enumerate(sys.path) if each in _added), default=len(sys.path))
    sys.path.insert(first, str(folder))
    _added.add(str(folder))
    importlib.invalidate_caches()


def _load_file(path: Path, only: str) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    path, source = path.resolve(), path.read_bytes()
    digest = hashlib.sha256(bytes(path) + only.encode() + source).hexdigest()
    name = f"{path.stem.replace('.', '_')}_{digest[:8]}"
    search_in(path.parent)
    _forget_helpers(path.parent)
    if name in sys.modules and name in _helpers:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    before = set(sys.modules)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    module.__is_script__ = bool(only)  # type: ignore[attr-defined]
    try:
        code = compile(
            needed_for(only, source) if only else source, path, "exec", dont_inherit=True
        )
        exec(code, vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    theirs = before.difference(*_helpers.values()) | {name}
    files = {key: file_of(each) for key, each in with_their_imports([module], path.parent).items()}
    _helpers[name] = {
        key: (file, file.read_bytes()) for key, file in files.items() if file and key not in theirs
    }
    return module


def _forget_helpers(folder: Path) -> None:
    """Forget the helpers that were edited, and those that have a namesake in this folder."""

    def is_in_the_way(name: str, file: Path, source: bytes) -> bool:
        namesake = folder.joinpath(*name.split("."))
        theirs = {namesake.with_suffix(".py"), namesake / "__init__.py"} - {file}
        return any(map(Path.is_file, theirs)) or not file.is_file() or file.read_bytes() != source

    for plugin, helpers in list(_helpers.items()):
        if any(is_in_the_way(name, *each) for name, each in helpers.items()):
            for name in _helpers.pop(plugin):
                sys.modules.pop(name, None)


def is_from_script(cls: type) -> bool:
    module = sys.modules.get(cls.__module__)
    return cls.__module__ == "__main__" or getattr(module, "__is_script__", False)


def spec_of(cls: type) -> str:
    """The name of a user's class in a run's manifest."""
    path, module = source_file(cls), "__main__" if is_from_script(cls) else cls.__module__
    is_file = path and "." not in module and module != "__main__"
    return f"{path if is_file else module}:{cls.__name__}"


def former_hash(cls: type) -> str:
    """What stood for a plug-in's code in the first release: a hash of its file, or its name."""
    path = source_file(cls)
    return hashlib.sha256(path.read_bytes() if path else cls.__name__.encode()).hexdigest()
