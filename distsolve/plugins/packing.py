"""Pickling a job for the workers, with any plug-ins' code, since they may not have its files."""

import io
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property, lru_cache
from typing import Any

import cloudpickle
from numba import cloudpickle as numbas_cloudpickle

from distsolve.core.errors import InputError
from distsolve.plugins.fingerprint import Fingerprint
from distsolve.plugins.modules import file_of, root_of, with_their_imports

_CACHING_FUNCTION = type(lru_cache(print))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, cached_property):  # in Python 3.11 it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CACHING_FUNCTION) and _is_sent_whole(value.__module__):
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _is_sent_whole(module: str) -> bool:
    return module in ("__main__", *cloudpickle.list_registry_pickle_by_value())


def _with_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def pack(job: Any, plugins: Sequence[tuple[str, Fingerprint]]) -> bytes:
    """Each plug-in comes with the name of its module.

    Helper modules beside it are sent too. If they can't be, the workers import them.
    """
    own = {home for home, _ in plugins}
    helpers, later, folders = set[str](), dict[str, Any](), set[str]()
    for home, found in plugins:
        beside = with_their_imports(found.modules, root_of(sys.modules.get(home)))
        helpers |= {name for name, module in beside.items() if file_of(module)}
        later |= {each.__name__: each for each in found.imported_later if each.__name__ in beside}
        folders |= {str(root_of(each)) for each in found.modules}
    try:
        try:
            content = _pickled((later, job), own | helpers)
        except Exception:
            content = _pickled(({}, job), own)
    except Exception as error:
        raise InputError(
            f"the problem or the method can't be sent to the workers: {error}. Make that object "
            "in a cached_property or inside a function, or run with --workers 0."
        ) from None
    return pickle.dumps((sorted(folders), content))


def _pickled(value: Any, by_value: set[str]) -> bytes:
    with ExitStack() as stack:
        for library in cloudpickle, numbas_cloudpickle:  # Numba pickles its functions itself
            for name in (by_value & sys.modules.keys()) - library.list_registry_pickle_by_value():
                library.register_pickle_by_value(sys.modules[name])
                stack.callback(library.unregister_pickle_by_value, sys.modules[name])
        _Pickler(buffer := io.BytesIO()).dump(value)
        return buffer.getvalue()


def unpack(packed: bytes) -> Any:
    folders, content = pickle.loads(packed)
    sys.path += [each for each in folders if each not in sys.path]
    later, job = pickle.loads(content)
    sys.modules.update(later)
    return job
