"""The manifest, run.json, which has all that is needed to understand a run and to resume it."""

import json
import platform
from dataclasses import asdict, dataclass, field, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.formats.folders import MANIFEST, is_cut_short
from distsolve.formats.text_files import parse_json, read_text, write_atomically
from distsolve.results.seeds import NO_SEEDS, Seeds, parse_seeds

FORMAT = 1

LIBRARIES = "numba", "numpy", "scipy"
"""Those whose versions a seed's result may depend on."""


@cache
def versions() -> dict[str, str]:
    packages = "distsolve", "ray", *LIBRARIES
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in packages
    }


@dataclass(frozen=True)
class Manifest:
    problem: str
    maximise: bool
    instance: str
    instance_hash: str
    settings: dict[str, Any]  # the problem's options
    algorithm: str
    parameters: dict[str, Any]  # the algorithm's, defaults included
    seeds: str
    evaluations: int | None
    time: float | None
    engine: dict[str, Any]  # options that change the time taken, and never a result
    search_hash: str
    started: str
    command: list[str] = field(default_factory=list)  # empty for a run from Python
    cooperate: bool = False
    notes: list[str] = field(default_factory=list)  # what was merged, dropped or assumed
    target: float | None = None
    best_known: float | None = None
    method_hash: str | None = None  # of a user's method alone
    former_instance_hash: str | None = None  # that the first release would give a user's problem
    shard_seeds: str | None = None  # in a shard of a study, those of `seeds` that it runs
    paper: dict[str, Any] | None = None  # a paper's figures for this run; see `report.paper`
    versions: dict[str, str] = field(default_factory=versions)
    format: int = FORMAT

    @property
    def own_seeds(self) -> Seeds:
        """The seeds that this folder is to have. A shard may have none of a run."""
        text = self.seeds if self.shard_seeds is None else self.shard_seeds
        return parse_seeds(text) if text else NO_SEEDS

    def write(self, folder: Path) -> None:
        write_atomically(
            folder / MANIFEST, json.dumps({"format": self.format} | asdict(self), indent=2) + "\n"
        )


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if is_cut_short(folder):
        raise InputError(
            f"{folder} was stopped before any work was done. Give its command again, with the same "
            "--out."
        )
    if not path.is_file():
        raise InputError(
            f"{folder} isn't a run folder: it has no {MANIFEST}. Give the folder that a run "
            "printed."
        )
    stored = parse_json(read_text(path), str(path))
    if not isinstance(stored, dict) or not isinstance(stored.get("format"), int):
        raise InputError(f"{path} wasn't written by distsolve. Give the folder that a run printed.")
    if stored["format"] > FORMAT:
        raise InputError(
            f"{folder} has format {stored['format']}, and this distsolve reads up to {FORMAT}. "
            "Upgrade distsolve."
        )
    unset = dict.fromkeys(("target", "best_known", "method_hash", "former_instance_hash"))
    unset |= {"shard_seeds": None, "paper": None}
    for name, value in (unset | {"cooperate": False, "notes": []}).items():
        stored.setdefault(name, value)  # the first release had none of these
    try:
        return Manifest(**{each.name: stored[each.name] for each in fields(Manifest)})
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no {error}. Restore it from a copy.") from None
