import gc
import os
import sys
from functools import cache
from pathlib import Path

import pytest
import typer
from hypothesis import HealthCheck, settings

from distsolve.cli.app import build_app
from distsolve.cli.main import main
from distsolve.kinds.registry import KINDS
from tests.support.commands import ROOT, Ran

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# No test may download anything, and Ray's workers must be able to import tests.support.
os.environ["DISTSOLVE_MIRROR"] = "http://127.0.0.1:9"
os.environ.pop("DISTSOLVE_DATA", None)
os.environ["PYTHONPATH"] = str(ROOT)
# Ray gives its workers a low priority, so the other tests would starve them.
os.environ["RAY_worker_niceness"] = "0"  # noqa: SIM112

# These files take longest, so they start first and no worker is left alone with one at the end.
# Each of the first three begins by compiling different kernels.
SLOWEST = [
    "engine/test_faults.py",
    "design/test_commands.py",
    "timetable/test_timetable.py",
    "frequencies/test_searches.py",
    "engine/test_private_ray.py",
    "planning/test_real_city.py",
    "planning/test_scenario.py",
    "retime/test_commands.py",
    "retime/test_optimum.py",
    "retime/test_limits.py",
    "report/test_map.py",
    "assessment/test_journeys.py",
    "routing/test_enumeration.py",
    "planning/test_whole_feed.py",
    "plugins/test_failures.py",
    "planning/test_plan.py",
    "planning/test_week.py",
    "engine/test_on_ray.py",
    "api/test_python.py",
    "released/test_released.py",
    "cluster/test_scripts.py",
    "study/test_study.py",
    "study/test_scale.py",
    "routes/test_searches.py",
    "routes/test_bound.py",
    "design/test_search.py",
    "plugins/test_extra_cost.py",
    "planning/test_plan_folder.py",
    "formats/test_as_meant.py",
    "engine/test_cooperation.py",
    "test_public_api.py",
]


def pytest_configure(config):
    config.option.loadscopereorder = False  # or xdist starts with the files that have most tests


def pytest_collection_modifyitems(items):
    ranks = {ROOT / "tests" / name: rank for rank, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: ranks.get(item.path, len(ranks)))
    # What has been imported by now will never be garbage, so Python needn't keep looking at it.
    gc.freeze()


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are made but not drawn, which is a third of a small plan's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


class DataFolder:
    """Others' data. `data / "gtfs"` is a path in it. A test that asks for a missing one skips."""

    def __init__(self, folder):
        self._folder = folder

    def __truediv__(self, name):
        if not (path := self._folder / name).exists():
            reason = f"there is no test data at {path}; see CONTRIBUTING.md"
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        return path


@pytest.fixture
def data(monkeypatch):
    """The test data, which is kept beside the project and not in it."""
    folder = DataFolder(
        Path(os.environ.get("DISTSOLVE_TEST_DATA", ROOT.parent / "shared" / "data"))
    )
    monkeypatch.setenv("DISTSOLVE_DATA", str(folder / "public"))
    return folder


_commands = cache(typer.main.get_command)


@cache
def _app(*kinds):
    return build_app()


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command in this process. The parser is built once for each set of kinds."""
    monkeypatch.setattr("distsolve.cli.main.build_app", lambda: _app(*KINDS.values()))
    monkeypatch.setattr("typer.main.get_command", _commands)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["distsolve", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as exited:
            main()
        return Ran(exited.value.code or 0, *capsys.readouterr())

    return run
