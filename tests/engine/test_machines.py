"""What the engine makes of the machine and the versions that it finds."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from distsolve import InputError, RouteProblem, read_network, resume, solve
from distsolve.engine.cpus import usable_cpus
from distsolve.engine.job import search_hash
from distsolve.engine.ray import private, scratch
from distsolve.kernels import sources
from distsolve.problems.routes.searches.methods import Anneal
from distsolve.results.manifest import versions
from distsolve.transit.network.shortest_paths import nearest_sources, stops_before
from tests.support.commands import run
from tests.support.faulty import Always
from tests.support.networks import write


@pytest.mark.parametrize(
    ("files", "slurm", "cpus"),
    [
        ({}, None, 16),
        ({}, "3", 3),
        ({"cpu.max": "250000 100000"}, "8", 3),
        ({"cpu.max": "max 100000", "jobs/cpu.max": "400000 100000"}, None, 4),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, None, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None, 16),
        ({"cpu/old/cpu.cfs_quota_us": "50000", "cpu/old/cpu.cfs_period_us": "100000"}, None, 1),
    ],
)
def test_quotas_limit_the_cpus(monkeypatch, files, slurm, cpus):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm or "")
    write("proc/self", {"cgroup": "4:cpu,cpuacct:/old\n0::/jobs/seven\n"})
    for name, text in files.items():
        write(Path("sys/fs/cgroup", name).parent, {Path(name).name: text})
    assert usable_cpus(Path()) == cpus


@pytest.fixture
def fresh_hashes():
    yield sources._contents.cache_clear
    sources._contents.cache_clear()


@pytest.mark.parametrize("method", [Anneal, Always])
@pytest.mark.parametrize(
    "file",
    [
        "problems/routes/moves/one_route.py",
        "problems/routes/scoring/scorer.py",
        "transit/network/network.py",
    ],
)
def test_the_version_guard_sees_any_file_that_a_search_uses(
    monkeypatch, fresh_hashes, method, file
):
    before = search_hash(method, RouteProblem)
    for package in ("core", "kernels", "transit", "plugins", "schemes", "problems/routes"):
        shutil.copytree(sources.PACKAGE / package, package, ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(sources, "PACKAGE", Path())
    fresh_hashes()
    assert search_hash(method, RouteProblem) == before
    Path(file).write_text(Path(file).read_text() + "# A comment.\n")
    fresh_hashes()
    assert search_hash(method, RouteProblem) == before
    Path(file).write_text(Path(file).read_text() + "MORE = 1\n")
    fresh_hashes()
    assert search_hash(method, RouteProblem) != before


def test_another_scipy_is_another_version(monkeypatch, fresh_hashes):
    solve(RouteProblem(read_network("demo")), seeds=1, evaluations=50, workers=0, out="run")
    began_with = versions()["scipy"]
    monkeypatch.setitem(versions(), "scipy", "99.0")
    fresh_hashes()
    with pytest.raises(InputError, match=f"and scipy {began_with}, .* --mix-versions"):
        resume("run", seeds=2, workers=0)


@pytest.mark.parametrize("seed", range(10))
def test_ties_go_to_the_lowest_number(seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 3, (20, 20)) * (rng.random((20, 20)) < 0.12) * (1 - np.eye(20))
    graph, starts = csr_array(times), np.sort(rng.permutation(20)[:4])
    from_each = dijkstra(graph, indices=starts)
    least = from_each.min(axis=0)
    nearest = np.where(np.isfinite(least), starts[from_each.argmin(axis=0)], -1)
    assert nearest_sources(graph, starts[::-1]).tolist() == nearest.tolist()
    for stop, before in enumerate(stops_before(graph, least)):
        ways = [at for at in range(20) if times[at, stop] > 0 and least[at] < np.inf]
        assert before == min(
            (at for at in ways if least[at] + times[at, stop] == least[stop]), default=-1
        )


ABANDON = """
import os
from distsolve.engine.ray.scratch import scratch_folder
with scratch_folder() as folder:
    print(folder, flush=True)
    os._exit(9)
"""


def test_a_later_run_removes_only_what_a_killed_driver_left(monkeypatch):
    with tempfile.TemporaryDirectory(dir="/tmp") as base:
        monkeypatch.setattr(tempfile, "tempdir", base)
        (someones := Path(base, "ds-whatever")).mkdir()
        with scratch.scratch_folder() as in_use:
            left = Path(
                run(sys.executable, "-c", ABANDON, env=os.environ | {"TMPDIR": base}).out.strip()
            )
            assert left.exists()
            with scratch.scratch_folder():
                assert (left.exists(), in_use.exists(), someones.exists()) == (False, True, True)


def test_windows_keeps_its_long_temporary_path_and_gets_a_home(monkeypatch, tmp_path):
    with private.private_settings() as for_children:
        assert Path(for_children["USERPROFILE"], "ray_bootstrap_config.yaml").exists()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / ("long" * 10)))
    assert scratch.base_folder() == Path("/tmp")
    monkeypatch.setattr(sys, "platform", "win32")
    assert scratch.base_folder().parent == tmp_path


@pytest.mark.parametrize("version", ["2.40.0", "2.99.1", "3.0.0.dev0"])
def test_no_private_ray_is_started_on_an_untried_version(cli, monkeypatch, version):
    real = private.metadata.version
    monkeypatch.setattr(private.metadata, "version", lambda e: version if e == "ray" else real(e))
    monkeypatch.setattr("ray.init", None)
    monkeypatch.setattr("distsolve.engine.execution.ray_is_running", lambda: False)
    ran = cli("routes", "demo", "--seeds", 1, "--evaluations", 10)
    assert ran.status == 2 and f"this is {version}" in ran.err and "--address" in ran.err
