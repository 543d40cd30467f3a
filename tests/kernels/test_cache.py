"""What is compiled again after a change, and what isn't."""

import importlib.util
import shutil
import sys
from pathlib import Path

import numba
import pytest

from distsolve.kernels import compiling, sources, stored
from distsolve.kernels.cached_score import _look_up
from distsolve.kernels.compiling import compile_once, kernel, without_loading
from distsolve.kernels.outline import parse_outline
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.sources import PACKAGE, hash_of_code, hash_of_definitions
from tests.support.commands import run

TOY = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2\nUNUSED = 5\n",
    "callee.py": '''
from distsolve.kernels.compiling import inline
from distsolve.toy.constants import FACTOR, UNUSED

@inline
def scale(number):
    """Scale it."""
    return FACTOR * number  # exactly

def plain():
    return UNUSED + 1
''',
    "main.py": """
from typing import NamedTuple
from distsolve.kernels.compiling import compile_once, kernel, without_loading
from distsolve.toy.callee import scale

class Pair(NamedTuple):
    first: int
    second: int

@kernel
def total(pair):
    return scale(pair.first) + 1

def report():
    with without_loading():
        compile_once("it", lambda: total(Pair(10, 20)), lambda _: print("announced"))
    print(total(Pair(10, 20)), "compiled" if total.stats.cache_misses else "loaded")
""",
}


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


def install_toy(folder):
    package = Path(folder, "distsolve")
    shutil.copytree(PACKAGE / "kernels", package / "kernels", copy_function=shutil.copy)
    (package / "toy").mkdir()
    (package / "__init__.py").touch()
    for name, text in TOY.items():
        (package / "toy" / name).write_text(text)
    return package / "toy"


def test_only_a_change_to_its_code_compiles_a_kernel_again(tmp_path, monkeypatch):
    monkeypatch.setenv("DISTSOLVE_CACHE", str(tmp_path / "cache"))

    def report(folder):
        code = "from distsolve.toy.main import report; report()"
        ran = run(sys.executable, "-B", "-c", code, cwd=folder)
        assert ran.status == 0, ran.err
        return ran.out.split()

    install_toy("one")
    assert report("one") == ["announced", "21", "compiled"]
    toy = install_toy("other")
    edit(toy / "main.py", "@kernel", "# This moves the kernel down.\n@kernel")
    edit(toy / "main.py", "(pair):", '(pair):\n    """It has a docstring now."""')
    edit(toy / "callee.py", "Scale it", "Multiply it")
    edit(toy / "callee.py", "UNUSED + 1", "UNUSED + 2")
    assert report("other") == ["21", "loaded"]
    edit(toy / "constants.py", "FACTOR = 2", "FACTOR = 3")
    assert report("other") == ["announced", "31", "compiled"]
    edit(toy / "main.py", "first: int\n    second: int", "second: int\n    first: int")
    assert report("other") == ["announced", "61", "compiled"]


@pytest.fixture(scope="module")
def copied_package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy") / "distsolve"
    return shutil.copytree(PACKAGE, folder, ignore=shutil.ignore_patterns("__pycache__"))


def hashes_in(package):
    """The keys of route search's main kernel and of its results, as a new process has them."""
    fresh = importlib.util.module_from_spec(sources.__spec__)
    sources.__spec__.loader.exec_module(fresh)
    fresh.PACKAGE = package
    module = "distsolve.problems.routes.searches.anneal"
    return (
        fresh.hash_of_definitions([(module, "anneal"), stored._REFERENCES]),
        fresh.hash_of_code([module]),
    )


def test_the_hashes_of_a_copy_are_the_same(copied_package):
    module = "distsolve.problems.routes.searches.anneal"
    ours = hash_of_definitions([(module, "anneal"), stored._REFERENCES]), hash_of_code([module])
    assert hashes_in(copied_package) == ours


@pytest.mark.parametrize(
    ("file", "old", "new", "changes_kernel", "changes_results"),
    [
        ("problems/routes/searches/anneal.py", '"""', '# A comment.\n\n"""More. ', False, False),
        ("problems/routes/scoring/labels.py", '    """', '    """More. ', False, False),
        ("problems/routes/scoring/labels.py", "@inline", "@routine", True, True),
        ("problems/routes/searches/methods.py", "\ndef ", "\nMORE = 1\ndef ", False, True),
        ("problems/routes/problem.py", "\nclass ", "\nprint()\nclass ", False, True),
        ("problems/timetable/bound.py", "@kernel", "@inline", False, False),
        ("transit/vehicles/flow.py", "\ndef ", "\nprint()\ndef ", False, False),
        ("kernels/random.py", ">>", "<<", True, True),
        ("kernels/simd_int.py", "builder.", "other.", True, True),
        ("kernels/struct_ref.py", "invariant.load", "nontemporal", True, True),
        ("kernels/link_only.py", "_finalized = True", "_finalized = 1", True, True),
        ("kernels/compiling.py", '"numpy"', '"python"', True, True),
    ],
)
def test_which_edits_count(copied_package, file, old, new, changes_kernel, changes_results):
    before = hashes_in(copied_package)
    edit(copied_package / file, old, new)
    try:
        after = hashes_in(copied_package)
    finally:
        shutil.copy(PACKAGE / file, copied_package / file)
    assert (after[0] != before[0], after[1] != before[1]) == (changes_kernel, changes_results)


@pytest.mark.parametrize(
    "statement",
    ["TABLE[0] = 1", "fill(TABLE)", "for row in TABLE: row += 1", "if True: TABLE.sort()"],
)
def test_a_statement_that_may_change_a_constant_counts_for_its_whole_module(statement):
    assert parse_outline(f"TABLE = [0]\n{statement}")[""] != parse_outline("TABLE = [0]")[""]


def test_only_the_known_modules_extend_numba():
    """Any other might change kernels that never name it, and would have to be in their keys."""
    extending = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if "numba.extending" in path.read_text() and path.name != "sources.py"
    }
    names = "callback", "clock", "generic", "random", "simd_float", "simd_int", "struct_ref"
    # That one extends it only for types of its own, in code that is never kept on disk.
    assert extending - {"core/extra_cost/compiled.py"} <= {f"kernels/{name}.py" for name in names}


@pytest.mark.parametrize("problem", ["routes", "design"])
def test_a_generic_kernels_hash_covers_the_routines_that_stand_in(problem, monkeypatch):
    root = f"distsolve.problems.{problem}.searches.schemes", f"{problem.removesuffix('s')}_vns"
    before = sources.hash_of_definitions([root])
    outline = sources.as_imported(f"distsolve.problems.{problem}.walk.marks")
    monkeypatch.setitem(outline, "go_back", outline["go_back"]._replace(digest="edited"))
    assert sources.hash_of_definitions([root]) != before


@pytest.fixture
def start_afresh(tmp_path, monkeypatch):
    """An empty cache. The function returns an exercise and its events, as of a new process."""
    for module in (compiling, stored):
        monkeypatch.setattr(module, "kernel_folder", lambda: tmp_path)

    def start():
        in_use, events, look_up = set(), [], kernel(_look_up.py_func)
        monkeypatch.setattr(compiling, "_ready", set())
        for module in (compiling, stored):
            monkeypatch.setattr(module, "files_in_use", in_use)

        def exercise():
            look_up(new_score_table(0, 0), 1, 2)
            events.append("compiled" if look_up.stats.cache_misses else "loaded")

        return exercise, events

    return start


def test_compiling_is_announced_and_done_once(start_afresh):
    exercise, events = start_afresh()
    for _ in range(2):
        compile_once("thing", exercise, events.append)
    assert len(events) == 2
    assert "Compiling thing" in events[0]


def test_a_receipt_counts_only_while_its_kernels_are_there(start_afresh, tmp_path, monkeypatch):
    def events_of_a_driver():
        exercise, events = start_afresh()
        with without_loading():
            compile_once("thing", exercise, lambda _: None, lambda: events.append("head start"))
        return events

    assert events_of_a_driver() == ["head start", "compiled"]
    assert events_of_a_driver() == []
    (file,) = tmp_path.glob("_look_up-*")
    file.unlink()
    assert events_of_a_driver() == ["head start", "compiled"]
    shutil.rmtree(tmp_path / "receipts")
    assert events_of_a_driver() == ["loaded"]
    monkeypatch.setattr(numba, "__version__", "0.0")
    assert events_of_a_driver() == ["head start", "compiled"]


def test_a_torn_file_is_compiled_again(start_afresh, tmp_path):
    start_afresh()[0]()
    (file,) = tmp_path.glob("_look_up-*")
    file.write_bytes(file.read_bytes()[:1000])
    for expected in ("compiled", "loaded"):
        exercise, events = start_afresh()
        exercise()
        assert events == [expected]
