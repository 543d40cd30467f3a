"""A user's function as a plug-in: where its code is."""

import inspect
import sys
from functools import partial
from typing import Any

from distsolve.plugins.modules import is_library


def code_of(plugin: Any) -> Any:
    """The class or the function in which a plug-in's code begins."""
    while isinstance(plugin, partial):
        plugin = plugin.func
    plugin = inspect.unwrap(plugin)
    return plugin if inspect.isroutine(plugin) or isinstance(plugin, type) else type(plugin)


def home_of(plugin: Any) -> str:
    """The module of the user's in which a plug-in is. One of Python's own counts as `__main__`."""
    module = getattr(code_of(plugin), "__module__", None) or "__main__"
    is_pythons = is_library(module) and module.partition(".")[0] in sys.stdlib_module_names
    return "__main__" if is_pythons else module
