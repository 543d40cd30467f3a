"""When two run folders are of the same case, and when they are parts of the same run."""

import json
from typing import Any

from distsolve.kinds.registry import kind_of
from distsolve.results.manifest import Manifest


def case_settings(manifest: Manifest) -> dict[str, Any]:
    """So that a run of an earlier release is the same case as one of today's."""
    kind = kind_of(manifest.problem)
    settings = {**kind.added_settings, **manifest.settings}
    return {name: value for name, value in settings.items() if name not in kind.incidental_settings}


def case_key(manifest: Manifest, instance_hash: str | None = None) -> str:
    """The same for all runs of one problem with the same options."""
    settings = {name: value for name, value in case_settings(manifest).items() if name != "problem"}
    parts = manifest.problem, instance_hash or manifest.instance_hash, settings
    return json.dumps(parts, sort_keys=True)


def run_key(manifest: Manifest) -> str:
    """The same for runs that differ only in their seeds, where they ran, or the code's version.

    Replicas that cooperate depend on each other, so there the seeds count too.
    """
    incidental = map(manifest.settings.get, kind_of(manifest.problem).incidental_settings)
    parameters = {name: each for name, each in manifest.parameters.items() if each is not None}
    method = manifest.algorithm.rpartition(":")[2], parameters
    limits = manifest.evaluations, manifest.time, manifest.target
    together = manifest.seeds if manifest.cooperate else None
    return json.dumps((case_key(manifest), *incidental, method, limits, together), sort_keys=True)
