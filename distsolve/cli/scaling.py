"""The `scale` command."""

import json
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say, table
from distsolve.cli.watching import TerminalWatcher
from distsolve.core.errors import InputError
from distsolve.core.options import build, split
from distsolve.engine.cluster import joined
from distsolve.formats.kinds import kind_of
from distsolve.report.scaling import sizes_figure, workers_figure
from distsolve.report.style import render, styled
from distsolve.results.folder import check_free, new_folder
from distsolve.study.options import ScaleOptions
from distsolve.study.scale import exponents, over_sizes, over_workers, parse_counts, usual_workers


def scale_command(options: Mapping[str, Any], as_json: bool) -> None:
    own, solving = split(ScaleOptions, options)
    study, out = build(ScaleOptions, own), solving.pop("out", None)
    counts = parse_counts(study.workers, "--workers") if study.workers else usual_workers()
    sizes = parse_counts(study.sizes, "--sizes") if study.sizes else None
    if sizes and (study.instance or (study.workers and len(counts) > 1)):
        raise InputError(
            "--sizes makes its own instances, and takes one number of workers. Study one thing "
            "at a time."
        )
    problem = None if sizes else kind_of(study.problem).open_problem(study.instance or "demo", {})
    if out:
        check_free(Path(out))
    fitted: dict[str, float | None] = {}
    with joined(solving.pop("address", None)), closing(TerminalWatcher()) as watcher, styled():
        folder = Path(out) if out else new_folder(None, f"scale-{study.problem}")
        if problem:
            found = over_workers(problem, counts, solving, folder, watcher)
            figure = workers_figure(found)
        else:
            solving["workers"] = counts[0] if study.workers else None
            found = over_sizes(study.problem, sizes or [], study.within, solving, folder, watcher)
            fitted = exponents(found)
            figure = sizes_figure(
                found, fitted, "Lines" if study.problem == "timetable" else "Stops"
            )
        found.to_csv(folder / "scale.csv", index=False)
        for form in ("png", "svg"):
            (folder / f"scale.{form}").write_bytes(render(figure, form))
    rows = json.loads(found.to_json(orient="records"))
    if as_json:
        print_json({"folder": str(folder), "rows": rows, "exponents": fitted})
        return
    cells = [[_short(value) for value in row.values()] for row in rows]
    if fitted:
        cells.append(["exponent", *(_short(fitted.get(name)) for name in found.columns[1:])])
    say(
        "",
        *table([name.replace("_", " ") for name in found.columns], cells, left=0),
        "",
        f"Table and plot: {folder}",
    )


def _short(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
