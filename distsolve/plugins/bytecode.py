"""Reading a function's compiled code: what it says, which names it uses, and which it changes."""

import ast
import dis
import importlib.util
import linecache
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

_LOADS_OF_ATTRIBUTES = "LOAD_ATTR", "LOAD_METHOD"
_LOADS_OF_NAMES = "LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"
_CHANGING_METHODS = {
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault", "put", "fill"),
    *("pop", "popleft", "popitem", "remove", "discard", "clear", "move_to_end"),
}


class Uses(NamedTuple):
    names: set[str]  # that it reads from its module
    attributes: set[str]
    changed: set[str]  # names and attributes that it assigns to, or whose contents it changes
    imports: set[str]  # modules that it may import as it runs


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _with_inner(each)


def uses_of(code: CodeType, package: str | None) -> Uses:
    uses = Uses(set(), set(), set(), set())
    for inner in _with_inner(code):
        steps = [each for each in dis.get_instructions(inner) if each.opname != "EXTENDED_ARG"]
        # In `a.b[i] = x`, the store and the loads of `a` and `b` begin at one place in the text.
        stores = {_start(e) for e in steps if e.opname in ("STORE_SUBSCR", "DELETE_SUBSCR")}
        module = ""
        for at, step in enumerate(steps):
            if step.opname in (*_LOADS_OF_NAMES, *_LOADS_OF_ATTRIBUTES):
                (uses.names if step.opname in _LOADS_OF_NAMES else uses.attributes).add(step.argval)
                after = steps[at + 1]
                calls = after.opname in _LOADS_OF_ATTRIBUTES and after.argval in _CHANGING_METHODS
                if calls or _start(step) in stores:
                    uses.changed.add(step.argval)
            elif step.opname in ("STORE_GLOBAL", "STORE_ATTR") or (
                step.opname == "STORE_DEREF" and step.argval in code.co_freevars
            ):
                uses.changed.add(step.argval)
            elif step.opname == "IMPORT_NAME":
                dots = "." * (steps[at - 2].argval if package else 0)
                module = importlib.util.resolve_name(dots + step.argval, package)
                uses.imports.add(module)
            elif step.opname == "IMPORT_FROM":
                uses.imports.add(f"{module}.{step.argval}")
                uses.attributes.add(step.argval)
    return uses


def _start(step: dis.Instruction) -> Any:
    return step.positions and (step.positions.lineno, step.positions.col_offset)


@lru_cache(maxsize=4096)
def text_of(code: CodeType) -> str:
    """What the code says, without its comments, its layout and its docstrings.

    That is its source, which is the same under every Python. But the file may be gone, or may have
    been edited since it was run. Then it is the instructions themselves.
    """
    source = "".join(linecache.getlines(code.co_filename))
    running = _instructions(code)
    if running not in _compiled(source).get(code.co_firstlineno, ()):
        linecache.checkcache(code.co_filename)
        source = "".join(linecache.getlines(code.co_filename))
        if running not in _compiled(source).get(code.co_firstlineno, ()):
            return running
    return _definitions(source).get(code.co_firstlineno, running)


def _instructions(code: CodeType) -> str:
    """Less what depends on the rest of the file, as the way to call an imported function does."""
    words = []
    for inner in _with_inner(code):
        for step in dis.get_instructions(inner):
            value = (
                sorted(map(repr, step.argval)) if type(step.argval) is frozenset else step.argval
            )
            if step.opcode in dis.hasjrel or isinstance(value, CodeType):
                value = step.opname
            if step.opname not in ("PUSH_NULL", "EXTENDED_ARG", "NOP"):
                words.append(f"{step.opname.replace('METHOD', 'ATTR')} {value!r}")
    return "\n".join(words)


def _parsed(source: str) -> tuple[ast.Module, CodeType]:
    with warnings.catch_warnings(action="ignore"):
        try:
            return ast.parse(source), compile(source, "", "exec", dont_inherit=True)
        except (SyntaxError, ValueError):
            return _parsed("")


@lru_cache(maxsize=32)
def _compiled(source: str) -> dict[int, list[str]]:
    """The instructions of each function in a file, by its first line."""
    found: dict[int, list[str]] = {}
    for code in list(_with_inner(_parsed(source)[1]))[1:]:
        found.setdefault(code.co_firstlineno, []).append(_instructions(code))
    return found


@lru_cache(maxsize=32)
def _definitions(source: str) -> dict[int, str]:
    """The text of the functions in a file, by their first line."""
    nodes = list(ast.walk(_parsed(source)[0]))
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    found: dict[int, str] = {}
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            found[first] = found.get(first, "") + ast.unparse(node)
    return found
