"""Taking from a script only what one class needs, so that loading it doesn't run the script again.

This is program slicing (Weiser 1981), on whole top-level statements. It errs towards running too
little. The plug-in's fingerprint then shows that something is missing.
"""

import ast
import symtable
from collections.abc import Iterator

_DEFINITIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef
_IMPORTS = ast.Import, ast.ImportFrom
_SET_UP = ".seed", ".path.insert", ".path.append"  # calls that later statements rely on
_RUNS = {"solve", "resume", "run_study", "plan", "Pool"}


def needed_for(name: str, source: str | bytes) -> ast.Module:
    """The statements that define a name, and those that they depend on."""
    statements = [each for each in _top_level(ast.parse(source).body) if not _starts_a_run(each)]
    imported = {e for each in statements if isinstance(each, _IMPORTS) for e in _assigned(each)}
    needed, kept = {name}, set[int]()
    more = {at for at, each in enumerate(statements) if _sets_up(each)}
    while True:
        kept |= more
        needed = needed.union(*(_read(statements[at]) for at in more))
        last = max((at for at in kept if not _sets_up(statements[at])), default=0)
        more = {
            at
            for at, each in enumerate(statements)
            # A call such as `rng.random()` may change what a later statement gets.
            if _assigned(each) & needed or (at < last and _called_on(each) & (needed - imported))
        } - kept
        if not more:
            return ast.Module([statements[at] for at in sorted(kept)], [])


def _top_level(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for each in body:
        if isinstance(each, ast.If) and ast.unparse(each.test) == "__name__ == '__main__'":
            yield from _top_level(each.body)
        else:
            yield each


def _run_at_once(node: ast.AST) -> Iterator[ast.AST]:
    """A statement and its parts, but not the insides of what it defines."""
    yield node
    if not isinstance(node, (*_DEFINITIONS, ast.Lambda)):
        for each in ast.iter_child_nodes(node):
            yield from _run_at_once(each)


def _calls(statement: ast.stmt) -> list[str]:
    return [ast.unparse(e.func) for e in _run_at_once(statement) if isinstance(e, ast.Call)]


def _starts_a_run(statement: ast.stmt) -> bool:
    return any(e.rpartition(".")[2] in _RUNS and "linalg" not in e for e in _calls(statement))


def _sets_up(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.ImportFrom):
        return statement.module == "__future__" or statement.names[0].name == "*"
    return isinstance(statement, ast.Expr) and any(e.endswith(_SET_UP) for e in _calls(statement))


def _called_on(statement: ast.stmt) -> set[str]:
    return {each.partition(".")[0] for each in _calls(statement) if "." in each}


def _assigned(statement: ast.stmt) -> set[str]:
    """The names that it binds, or whose items or attributes it sets."""
    names = set()
    for node in _run_at_once(statement):
        if isinstance(node, _DEFINITIONS):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            while isinstance(node, ast.Attribute | ast.Subscript):
                node = node.value
            names.add(getattr(node, "id", ""))
    own = (e.target for e in _run_at_once(statement) if isinstance(e, ast.comprehension))
    return names - {e.id for each in own for e in ast.walk(each) if isinstance(e, ast.Name)}


def _read(statement: ast.stmt) -> set[str]:
    """The module's names that it uses, at once or in what it defines."""
    names, tables = set(), [symtable.symtable(ast.unparse(statement), "", "exec")]
    while tables:
        table = tables.pop()
        tables += table.get_children()
        names |= {e.get_name() for e in table.get_symbols() if e.is_referenced() and e.is_global()}
    return names
