"""A plug-in's fingerprint: a hash of each piece of code and data on which its results depend.

It starts at the plug-in's class, and follows every name that the code uses, into the user's other
functions, classes, constants and modules. It stops at libraries. Whatever that code itself changes,
such as a cache or a counter, is working storage and is left out.
"""

import copy
import hashlib
import inspect
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import cached_property, partial
from pathlib import PurePath
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from distsolve.plugins.bytecode import text_of, uses_of
from distsolve.plugins.functions import home_of
from distsolve.plugins.modules import imported_if_theirs, is_library
from distsolve.plugins.values import array_hash, given_fields

_DEEPEST = 100  # objects within objects; Python's stack would overflow on a long chain
_CONSTRUCTORS = "__init__", "__post_init__"


@dataclass(frozen=True)
class Fingerprint:
    parts: dict[str, str]  # a hash for each function and each datum, by its name
    modules: list[ModuleType]  # the user's, that those are in
    imported_later: list[ModuleType]  # by a function, as it runs

    @property
    def hash(self) -> str:
        return _hashed(sorted(self.parts.items()))

    def changes_since(self, parts: Mapping[str, str]) -> list[str]:
        names = self.parts.keys() | parts.keys()
        return sorted(name for name in names if self.parts.get(name) != parts.get(name))


def fingerprint_of_code(code: Any) -> Fingerprint:
    """That of a class, or of anything that can be called."""
    return _Walk(code).fingerprint()


def fingerprint_of_object(instance: Any) -> Fingerprint:
    """That of its class, with its fields, its other attributes, and its cached properties."""
    cls = type(instance)
    walk, given = _Walk(cls), given_fields(instance)
    for name, value in given.items():
        walk.add(f"{cls.__name__}.{name}", walk.digest(value, paths_count=True))
    for name, value in _derived(instance):
        if name not in given:
            walk.add_datum(f"{cls.__name__}.{name}", value)
    return walk.fingerprint()


def _derived(instance: Any) -> Iterator[tuple[str, Any]]:
    """Such as the contents of a file that a field names."""
    left_out = {e.name for e in fields(instance) if not e.compare} if is_dataclass(instance) else ()
    spare = copy.copy(instance)  # so that the problem that is sent to the workers stays as it is
    for name, _ in inspect.getmembers_static(spare, lambda e: isinstance(e, cached_property)):
        with suppress(Exception):
            getattr(spare, name)
    yield from (each for each in vars(spare).items() if each[0] not in left_out)


def _hashed(value: object) -> str:
    return hashlib.sha256(repr(value).encode("utf-8", "backslashreplace")).hexdigest()


class _Walk:
    def __init__(self, start: Any) -> None:
        self._package = home_of(start).partition(".")[0]  # the user's, even if it is installed
        self._parts: dict[str, set[str]] = {}
        self._data: dict[str, set[str]] = {}
        self._changed: set[str] = set()
        self._modules: dict[str, ModuleType] = {}
        self._imported_later: dict[str, ModuleType] = {}
        # These two keep what they have met alive, so that its id stays its own.
        self._seen: dict[int, Any] = {}  # code
        self._digests: dict[tuple[int, bool], tuple[Any, str]] = {}  # containers
        self._depth = 0
        self.add("the class" if isinstance(start, type) else "the function", self.digest(start))

    def fingerprint(self) -> Fingerprint:
        for name, digests in self._data.items():
            if name.rpartition(".")[2] not in self._changed:
                self._parts.setdefault(name, set()).update(digests)
        parts = {name: _hashed(sorted(each))[:16] for name, each in sorted(self._parts.items())}
        return Fingerprint(parts, [*self._modules.values()], [*self._imported_later.values()])

    def add(self, name: str, digest: str) -> None:
        self._parts.setdefault(name, set()).add(digest)

    def add_datum(self, name: str, value: Any) -> None:
        self._data.setdefault(name, set()).add(self.digest(value))

    def _is_theirs(self, module: str | None) -> bool:
        name = module or "__main__"
        is_theirs = name.partition(".")[0] == self._package != "distsolve" or not is_library(name)
        if is_theirs and name in sys.modules:
            self._modules[name] = sys.modules[name]
        return is_theirs

    def digest(self, value: Any, *, paths_count: bool = False) -> str:
        """Unless `paths_count`, an absolute path is left out, since a project may be moved."""
        if isinstance(value, Enum | np.generic):
            value = value.value if isinstance(value, Enum) else value.tolist()
        if isinstance(value, PurePath | str):
            return (
                repr(str(value)) if paths_count or not PurePath(value).is_absolute() else "a path"
            )
        if isinstance(value, float) and value.is_integer():
            return repr(int(value))
        if value is None or isinstance(value, int | float | complex | bytes | range):
            return repr(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return array_hash(value)
        if isinstance(value, type | FunctionType | ModuleType):
            return self._digest_of_code(value)
        if (key := (id(value), paths_count)) not in self._digests:
            self._digests[key] = value, "itself"  # in case it holds itself
            self._depth += 1
            contents = self._contents(value) if self._depth < _DEEPEST else []
            digests = [self.digest(each, paths_count=paths_count) for each in contents]
            self._depth -= 1
            is_set = isinstance(value, set | frozenset)
            self._digests[key] = value, _hashed(sorted(digests) if is_set else digests)
        return self._digests[key][1]

    def _contents(self, value: Any) -> list[Any]:
        """Of a library's object only the type counts, unless it is known to hold data or code."""
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, list | tuple | set | frozenset | deque | np.ndarray):
            return list(value)
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if self._is_theirs(type(value).__module__):
            return [type(value), given_fields(value) or getattr(value, "__dict__", {})]
        package = type(value).__module__.partition(".")[0]
        if package == "pandas" and hasattr(value, "to_csv"):
            return [value.to_csv()]
        if package == "scipy" and hasattr(value, "tocoo"):
            return [value.shape, *(entries := value.tocoo()).coords, entries.data]
        if package == "networkx" and hasattr(value, "edges"):
            return [*value.nodes(data=True), *value.edges(data=True)]
        if package == "distsolve":  # an instance, or a problem
            return [getattr(value, e, None) for e in ("content_hash", "instance_hash", "settings")]
        # Numba's functions, and those with a cache, wrap the user's own.
        return [type(value).__name__, getattr(value, "__wrapped__", None)]

    def _digest_of_code(self, code: Any) -> str:
        """Its name. If it is the user's, it becomes a part of its own."""
        if isinstance(code, ModuleType):
            return "a module" if self._is_theirs(code.__name__) else code.__name__
        if id(code) not in self._seen:
            self._seen[id(code)] = code
            if isinstance(code, type):
                self._visit_class(code)
            else:
                self._visit_function(code)
        return str(code.__name__)

    def _visit_class(self, cls: type) -> None:
        if not self._is_theirs(cls.__module__):
            return
        self.add(cls.__name__, repr([self.digest(each) for each in cls.__bases__]))
        # A field's default counts only where no one can give it another value.
        declared = fields(cls) if is_dataclass(cls) else ()
        defaults = {each.name for each in declared if each.init or not each.compare}
        for name, value in vars(cls).items():
            is_special = name.startswith(("__", "_abc_")) or name.endswith("_")
            if isinstance(value, FunctionType | staticmethod | classmethod):
                if self._is_written_by_them(inspect.unwrap(value)):  # type: ignore[arg-type]
                    self.add(f"{cls.__name__}.{name}", self.digest(value))
            elif not is_special and name not in defaults:
                self.add_datum(f"{cls.__name__}.{name}", value)

    def _is_written_by_them(self, function: Any) -> bool:
        """And not by `dataclass`, which writes other code under each Python."""
        return (
            isinstance(function, FunctionType)
            and not function.__code__.co_qualname.startswith("__create_fn__")
            and self._is_theirs(function.__globals__.get("__name__"))
        )

    def _visit_function(self, function: FunctionType) -> None:
        if (wrapped := getattr(function, "__wrapped__", None)) is not None:
            self.digest(wrapped)
        if not self._is_written_by_them(function):
            return
        code, names = function.__code__, dict(function.__globals__)
        name = code.co_qualname.rpartition("<locals>.")[2]
        self.add(name, text_of(code))
        if function.__defaults__ or function.__kwdefaults__:
            self.add(name, self.digest([function.__defaults__, function.__kwdefaults__]))
        uses = uses_of(code, names.get("__package__"))
        if code.co_name not in _CONSTRUCTORS:
            self._changed |= uses.changed
        for free, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # it has no value yet
                names[free] = cell.cell_contents
        later = list(filter(None, map(imported_if_theirs, sorted(uses.imports))))
        self._imported_later |= {each.__name__: each for each in later}
        used = {each: names[each] for each in uses.names & names.keys()}
        self._visit_names(used | {each.__name__: each for each in later}, uses.attributes, set())

    def _visit_names(self, names: Mapping[str, Any], attributes: set[str], met: set[int]) -> None:
        """Of a module of the user's, only what may be used as its attribute counts."""
        for name, value in sorted(names.items()):
            if not isinstance(value, ModuleType):
                if not name.startswith("__"):
                    self.add_datum(name, value)
            elif id(value) not in met and self._is_theirs(value.__name__):
                inner = {each: vars(value)[each] for each in attributes & vars(value).keys()}
                self._visit_names(inner, attributes, met | {id(value)})
