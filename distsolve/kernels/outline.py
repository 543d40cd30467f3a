"""What a source file defines and what each definition uses, without its comments and docstrings.

Parsing the package takes a second or so. An outline is therefore kept in the cache folder, under a
hash of the file's text.
"""

import ast
import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from distsolve.kernels.cache import kernel_folder, write_whole

# The name of the statements that define nothing, and so might change anything in their module.
UNNAMED = ""


class Definition(NamedTuple):
    """All the statements at the top level of a module that bind one name."""

    digest: str
    names: list[str]  # the other definitions of the module that they mention
    imports: list[str]  # each as `module:name`, or as `module:` for a whole module


Outline = dict[str, Definition]


def outline_of(path: Path) -> Outline:
    text = path.read_bytes()
    stored = kernel_folder() / "outlines" / hashlib.sha256(_own_text() + text).hexdigest()[:32]
    with suppress(OSError, ValueError):
        return {name: Definition(*parts) for name, parts in json.loads(stored.read_bytes()).items()}
    outline = parse_outline(text)
    write_whole(stored, json.dumps(outline).encode())
    return outline


@cache
def _own_text() -> bytes:
    return hashlib.sha256(Path(__file__).read_bytes()).digest()


def parse_outline(text: bytes | str) -> Outline:
    statements: dict[str, list[ast.stmt]] = {UNNAMED: []}
    for statement in _top_level(ast.parse(text)):
        for name in set(_bound_by(statement)) or {UNNAMED}:
            statements.setdefault(name, []).append(statement)
    outline = {}
    for name in sorted(statements):
        names, imports = set[str](), set[str]()
        digest = hashlib.sha256(_spell(statements[name], names, imports).encode()).hexdigest()
        outline[name] = Definition(digest, sorted(names & statements.keys()), sorted(imports))
    return outline


def _top_level(module: ast.Module) -> Iterator[ast.stmt]:
    """An import of several names is split, so that none of them depends on the others."""
    for statement in module.body:
        if isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                yield ast.ImportFrom(statement.module, [alias], statement.level)
        elif not _is_docstring(statement):
            yield statement


def _bound_by(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield node.asname or node.name.partition(".")[0]
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    else:
        if isinstance(node, ast.stmt) and not _only_binds(node):
            yield UNNAMED
        for child in ast.iter_child_nodes(node):
            yield from _bound_by(child)


def _only_binds(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        parts = (part for target in targets for part in ast.walk(target))
        return not any(isinstance(part, ast.Subscript | ast.Attribute) for part in parts)
    return isinstance(statement, ast.Import | ast.ImportFrom | ast.If)


def _spell(node: object, names: set[str], imports: set[str]) -> str:
    """Like `ast.dump`, but the same in each version of Python. It notes what the code mentions."""
    if isinstance(node, list):
        parts = [_spell(part, names, imports) for part in node if not _is_docstring(part)]
        return f"[{','.join(parts)}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return ascii(node)
    if isinstance(node, ast.Name):
        names.add(node.id)
    elif isinstance(node, ast.Import):
        imports.update(f"{alias.name}:" for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        imports.update(f"{node.module}:{alias.name}" for alias in node.names)
    fields = [
        f"{field}={_spell(value, names, imports)}"
        for field, value in ast.iter_fields(node)
        if value is not None and value != []
    ]
    return f"{type(node).__name__}({','.join(fields)})"


def _is_docstring(node: object) -> bool:
    return (
        isinstance(node, ast.Expr)
        and isinstance(node.value, ast.Constant)
        and isinstance(node.value.value, str)
    )
