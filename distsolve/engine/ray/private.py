"""Starting Ray so that it stays on this machine. Ray is started nowhere else.

By default a Ray head asks the cloud metadata addresses where it is, even with usage statistics
off; it listens on every interface; and `ray.init()` joins any cluster that it finds. The settings
here stop all three. They lean on Ray's internals, so no Ray is started whose version wasn't traced.
"""

import logging
import os
import re
import secrets
import site
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path

import psutil

from distsolve.core.errors import EngineError, InputError
from distsolve.engine.ray.internals import (
    loopback_only,
    only_what_is_needed,
    own_sigterm,
    own_stdout,
    reload_authentication,
    without_farewells,
)
from distsolve.engine.ray.scratch import scratch_folder
from distsolve.kernels.cache import CACHE_VARIABLE, cache_folder

TRACED = (2, 52), (2, 61)
"""The first and the last version of Ray on which these settings were seen to hold."""

_running: set[psutil.Process] = set()  # the processes of the private Ray, while there is one

_EARLY_WORKERS = {"RAY_enable_worker_prestart": "1"}  # they load while the coordinator connects

QUIET = {
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # or older versions warn about their GPUs
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",  # some clusters post once after opting out
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or each worker rebuilds the environment under `uv run`
}


@contextmanager
def environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set variables, or with None unset them, and then put back the caller's."""

    def assign(each: Mapping[str, str | None]) -> None:
        for name, value in each.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    theirs = {name: os.environ.get(name) for name in values}
    assign(values)
    try:
        yield
    finally:
        assign(theirs)


def ray_is_running() -> bool:
    """Whether the caller has started or joined Ray."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def _check_version() -> None:
    version = metadata.version("ray")
    first, last = (".".join(map(str, each)) for each in TRACED)
    if not TRACED[0] <= tuple(map(int, re.findall(r"\d+", version)[:2])) <= TRACED[1]:
        raise InputError(
            f"distsolve starts Ray itself only in the versions {first} to {last}, which are known "
            f"to stay on this machine, and this is {version}. Install one of those, join a cluster "
            "with --address, or run without Ray with --workers 0."
        )


@contextmanager
def private_settings() -> Iterator[dict[str, str]]:
    """Settings under which Ray stays on loopback, and keeps its files in a folder that is removed.

    Yields the variables that Ray's own processes need too: set them while starting those.
    """
    _check_version()
    with ExitStack() as stack:
        folder = str(stack.enter_context(scratch_folder()))
        ours = QUIET | {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # loopback only, on Linux too
            "RAY_AUTH_MODE": "token",  # so that other users of the machine can't run code in it
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_TMPDIR": folder,
        }
        stack.callback(reload_authentication)
        stack.enter_context(environment({**ours, "RAY_ADDRESS": None, "RAY_REDIS_ADDRESS": None}))
        # Ray sets this for its own debugger, and leaves it set.
        stack.enter_context(environment({"PYTHONBREAKPOINT": os.environ.get("PYTHONBREAKPOINT")}))
        stack.enter_context(loopback_only())
        reload_authentication()
        # Finding this file at home is the one thing that skips the metadata request.
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}\n")
        yield {
            "HOME": folder,
            "USERPROFILE": folder,  # its name on Windows
            "PYTHONUSERBASE": site.getuserbase(),
            CACHE_VARIABLE: str(cache_folder()),
        }


@contextmanager
def private_ray(cpus: int, object_bytes: int) -> Iterator[None]:
    """A Ray of our own, which leaves no process and no file behind."""
    with private_settings() as for_children, own_stdout():
        import ray

        others = set(psutil.Process().children())
        ours: set[psutil.Process] = set()
        try:
            with environment(for_children | _EARLY_WORKERS), own_sigterm(), only_what_is_needed():
                try:
                    ray.init(
                        address="local",
                        num_cpus=cpus,
                        num_gpus=0,
                        resources={"TPU": 0},  # or Ray asks Google's metadata server about them
                        object_store_memory=object_bytes,
                        include_dashboard=False,
                        logging_level=logging.ERROR,
                        log_to_driver=False,
                    )
                finally:
                    ours = set(psutil.Process().children()) - others
            _running.update(each for each in ours if each.name().startswith(("raylet", "gcs")))
            yield
        finally:
            _running.clear()
            _shut_down(ours)


def private_ray_has_died() -> bool:
    return not all(map(_is_alive, _running))


def check_private_ray() -> None:
    if private_ray_has_died():
        raise EngineError(
            "Ray's own processes have ended, perhaps because the machine ran out of memory. The "
            "replicas that had finished are safe. Go on with `distsolve resume FOLDER`, and fewer "
            "--workers if memory was short."
        )


def _shut_down(started: set[psutil.Process]) -> None:
    import ray

    family = set(started)
    for process in started:
        with suppress(psutil.Error):
            family.update(process.children(recursive=True))
    try:
        with without_farewells():
            ray.shutdown()
    finally:
        for process in family:
            with suppress(psutil.Error):
                process.kill()
        deadline = time.monotonic() + 5
        while any(map(_is_alive, family)) and time.monotonic() < deadline:
            time.sleep(0.01)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
