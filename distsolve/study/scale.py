"""Scalability studies: over workers, and over the sizes of generated instances.

A point is one method at one number of workers or one size, and is an ordinary run.
"""

import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import build, split
from distsolve.display.style import render, styled
from distsolve.engine.cpus import usable_cpus
from distsolve.engine.execution import is_keeping_pool
from distsolve.engine.progress import Watcher
from distsolve.engine.ray.cluster import joined
from distsolve.engine.requests import check_request
from distsolve.formats.folders import SCALE
from distsolve.kinds.registry import kind_of
from distsolve.plugins.loading import spec_of
from distsolve.report.scaling import sizes_figure, workers_figure
from distsolve.results.collection import read_stages
from distsolve.results.folder import writing
from distsolve.results.seeds import parse_seeds, seeds_text
from distsolve.study.options import ScaleOptions
from distsolve.study.running import WithoutRepeats
from distsolve.study.scale_points import Points
from distsolve.study.scaling import Scaling
from distsolve.study.stages import staged_folder

_MOST_POINTS = 100


def run_scale(options: Mapping[str, Any], watcher: Watcher) -> Scaling:
    """`options` are the command's. If `out` has the same study already, that is finished."""
    own, solving = split(ScaleOptions, options)
    study, out = build(ScaleOptions, own), solving.pop("out", None)
    address, mix_versions = solving.pop("address", None), bool(solving.pop("mix_versions", False))
    counts = _counts(study.workers, "--workers") if study.workers else _usual_worker_counts()
    sizes = _counts(study.sizes, "--sizes") if study.sizes else None
    if sizes and (study.instance or (study.workers and len(counts) > 1)):
        raise InputError(
            "--sizes makes its own instances, and takes one number of workers. Study one thing "
            "at a time."
        )
    if is_keeping_pool():
        raise InputError("`scale` starts new workers for each point, so close the Pool first.")
    if "seeds" in solving:
        solving["seeds"] = seeds_text(parse_seeds(solving["seeds"]))
    solving = {name: value for name, value in solving.items() if value is not False}
    methods, kind = _methods(solving.pop("algorithm", None)), kind_of(study.problem)
    problem = None if sizes else kind.files.open_problem(study.instance or "demo", {})
    asked = (
        asdict(study)
        | solving
        | {
            "instance": _absolute(study.instance),
            "workers": counts if study.workers or not sizes else None,
            "sizes": sizes,
            "algorithm": ",".join(map(_spec, methods)) or None,
        }
    )
    watcher = WithoutRepeats(watcher)
    if problem:  # so that a mistake leaves no folder
        for method in methods:
            check_request(problem, solving | {"algorithm": method}, watcher)
    label, asked = f"scale-{study.problem}", json.loads(json.dumps(asked, default=str))
    with joined(address), staged_folder(out and Path(out), label, SCALE, asked) as folder:
        points = Points(folder, methods, solving, mix_versions, watcher)
        if problem:
            found = Scaling(folder.path, points.over_workers(problem, counts), problem.notes)
        else:
            problems = {e: kind.of_size(e, partial(points.solve_briefly, e)) for e in sizes or ()}
            workers = counts[0] if study.workers else None
            found = Scaling(folder.path, points.over_sizes(problems, study.within, workers), ())
        _write(found, kind.size_unit)
    return found


def resume_scale(folder: Path, options: Mapping[str, Any], watcher: Watcher) -> Scaling:
    given = {name: value for name, value in options.items() if value not in (None, False)}
    for name in given.keys() - {"address", "mix_versions"}:
        raise InputError(
            f"--{name.replace('_', '-')} would change what {folder} measures. Leave it out."
        )
    asked = (read_stages(folder, SCALE) or {})["asked"]
    return run_scale(asked | given | {"out": folder}, watcher)


def _counts(given: str | Iterable[int], flag: str) -> list[int]:
    text = ",".join(map(str, given)) if isinstance(given, list | tuple | range) else str(given)
    if (
        not re.fullmatch(r"\s*[1-9][0-9]{0,6}(\s*,\s*[1-9][0-9]{0,6})*\s*", text)
        or text.count(",") >= _MOST_POINTS
    ):
        raise InputError(
            f'{flag} takes up to {_MOST_POINTS} whole numbers above 0, such as 1,2,4, not "{text}".'
        )
    return sorted({int(each) for each in text.split(",")})


def _usual_worker_counts() -> list[int]:
    return sorted({2**power for power in range(usable_cpus().bit_length())} | {usable_cpus()})


def _methods(given: Any) -> list[Any]:
    """None stands for the default."""
    listed = [e.strip() for e in given.split(",")] if isinstance(given, str) else given
    return list(dict.fromkeys(listed)) if isinstance(listed, list | tuple) and listed else [given]


def _spec(method: str | type | None) -> str:
    """Its name, as `resume` can find it from any folder."""
    file, colon, name = (spec_of(method) if isinstance(method, type) else method or "").rpartition(
        ":"
    )
    return f"{_absolute(file)}{colon}{name}"


def _absolute(name: str | None) -> str | None:
    return str(Path(name).resolve()) if name and os.path.exists(name) else name


def _write(found: Scaling, size_unit: str) -> None:
    table = found.table
    with styled(), writing(found.folder):
        if "size" in table:
            figure = sizes_figure(table, found.exponents, size_unit)
        else:
            figure = workers_figure(table)
        table.to_csv(found.folder / "scale.csv", index=False)
        for form in ("png", "svg"):
            (found.folder / f"scale.{form}").write_bytes(render(figure, form))
