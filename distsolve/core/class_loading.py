"""Loading a class that is named as `module:Class` or `file.py:Class`.

This runs the code in that file, so commands that only read results never call it.
"""

import hashlib
import importlib
import importlib.util
import inspect
import sys
from pathlib import Path
from types import ModuleType

from distsolve.core.errors import InputError, unknown


def load_class(spec: str) -> type:
    where, _, name = spec.rpartition(":")
    try:
        module = _load_file(Path(where)) if where.endswith(".py") else _load_module(where)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{where} can't be loaded: {type(error).__name__}: {error}") from error
    classes = {key: each for key, each in vars(module).items() if isinstance(each, type)}
    if name not in classes:
        raise unknown(f"class in {where}", name, classes)
    return classes[name]


def _load_module(name: str) -> ModuleType:
    """As with `python -m`, the current folder is searched too."""
    sys.path.append("")
    try:
        return importlib.import_module(name)
    finally:
        sys.path.pop()


def _load_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    name = (
        f"{path.stem}_{hashlib.sha256(bytes(path.resolve()) + path.read_bytes()).hexdigest()[:8]}"
    )
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path.resolve())
        assert spec is not None and spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def is_ours(cls: type) -> bool:
    """Whether a class is part of distsolve, and not a user's."""
    return cls.__module__.startswith("distsolve.")


def source_file(cls: type) -> Path | None:
    """None for a class typed at a prompt or in a notebook."""
    try:
        path = Path(inspect.getfile(cls))
    except (TypeError, OSError):
        return None
    return path.resolve() if path.is_file() else None


def spec_of(cls: type) -> str:
    """A name by which `resume` finds a user's class again, from any folder."""
    path, module = source_file(cls), cls.__module__
    return (
        f"{path if path and '.' not in module and module != '__main__' else module}:{cls.__name__}"
    )


def source_hash(cls: type) -> str:
    """A hash of the file that defines a class, or of its name if there is no file."""
    path = source_file(cls)
    return hashlib.sha256(path.read_bytes() if path else cls.__name__.encode()).hexdigest()
