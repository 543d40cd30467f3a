"""Telling a user's own modules from libraries, and finding those that lie beside a plug-in."""

import importlib
import importlib.util
import re
import site
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType


def is_ours(cls: type) -> bool:
    """Whether a class is part of distsolve, and not a user's."""
    return cls.__module__.startswith("distsolve.")


def file_of(module: ModuleType | None) -> Path | None:
    """None for a notebook, or a prompt."""
    name = getattr(module, "__dict__", {}).get("__file__")
    return Path(name).resolve() if isinstance(name, str) and Path(name).is_file() else None


def source_file(cls: type) -> Path | None:
    return file_of(sys.modules.get(cls.__module__))


@cache
def _library_folders() -> list[Path]:
    folders = sysconfig.get_paths()["stdlib"], *site.getsitepackages(), site.getusersitepackages()
    return [Path(each).resolve() for each in folders]


def is_installed(file: Path) -> bool:
    return "site-packages" in file.parts or any(map(file.is_relative_to, _library_folders()))


def is_library(name: str) -> bool:
    """Whether a module is Python's, distsolve's, or an installed package's."""
    top = name.partition(".")[0]
    if (file := file_of(sys.modules.get(name))) and top not in ("distsolve", "__main__"):
        return is_installed(file)
    return top == "distsolve" or top in sys.stdlib_module_names


def imported_if_theirs(name: str) -> ModuleType | None:
    """A module of the user's that a function imports as it runs. A library isn't imported."""
    with suppress(Exception):  # whatever is wrong will show when the function is run
        top = name.partition(".")[0]
        found = None if top in sys.modules else importlib.util.find_spec(top)
        places = [*(found.submodule_search_locations or [str(found.origin)])] if found else []
        if not is_library(top) and not any(is_installed(Path(e).resolve()) for e in places):
            return importlib.import_module(name)
    return None


def root_of(module: ModuleType | None) -> Path:
    """The folder from which a module is imported. For a notebook, that is the current one."""
    if module is None or (file := file_of(module)) is None:
        return Path.cwd().resolve()
    depth = module.__name__.count(".") + (file.stem == "__init__")
    return file.parents[min(depth, len(file.parents) - 1)]


def with_their_imports(modules: Iterable[ModuleType], root: Path) -> dict[str, ModuleType]:
    """Those of the modules that are the user's Python files under `root`, and any that they use."""
    found: dict[str, ModuleType] = {}
    waiting, seen = list(modules), set[int]()
    while waiting:
        if id(module := waiting.pop()) in seen:
            continue
        seen.add(id(module))
        if is_library(name := module.__name__):
            continue
        file = file_of(module)
        if file and not (file.suffix == ".py" and file.is_relative_to(root)):
            continue
        found.setdefault(name, module)
        names = {name.rpartition(".")[0]}
        for each in list(vars(module).values()):
            if isinstance(each, ModuleType):
                waiting.append(each)
            elif callable(each) and isinstance(home := getattr(each, "__module__", None), str):
                names.add(home)
        names |= _named_in(file) if file else set()
        waiting += [sys.modules[each] for each in sorted(names & sys.modules.keys())]
    return found


def _named_in(file: Path) -> set[str]:
    """The modules that a file imports from. A constant doesn't show where it came from."""
    text = file.read_text(encoding="utf-8", errors="replace")
    return set(re.findall(r"^\s*(?:from|import)\s+([\w.]+)", text, re.MULTILINE))
