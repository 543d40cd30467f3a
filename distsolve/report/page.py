"""The report: one HTML file, which needs no network. Only the map of timetables runs a script."""

import logging
import os
import re
import shlex
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from distsolve.core.errors import InputError, counted, some
from distsolve.display.style import render, styled
from distsolve.formats.folders import ASSESSMENT, new_folder
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.registry import CUSTOM
from distsolve.report.assessments.content import assessment_content, read_assessment
from distsolve.report.paper import paper_notes, paper_table
from distsolve.report.plans.content import plan_content
from distsolve.report.sections import Section, section_of
from distsolve.report.tables import efforts_table, pairs_table, ranks_table, statistics_table
from distsolve.results.best_known import KnownValues
from distsolve.results.collection import by_case, notes_of, read_plan, read_study, results_of
from distsolve.results.comparison import compare_methods
from distsolve.results.profiles import profile_pictures
from distsolve.results.result import Result
from distsolve.results.seeds import parse_seeds

_MOST_CASES_DRAWN = 12


def write_report(
    folders: Sequence[Path],
    target: float | None = None,
    figures: str | None = None,
    geojson: bool = False,
    best_known: KnownValues = None,
    out: str | os.PathLike[str] | None = None,
) -> list[Path]:
    """Write report.html, with any figures and GeoJSON asked for. Returns the paths.

    It goes in `out`, or else in the folder that it is about. For several, that is a new one.
    """
    folder = folders[0]
    for each in folders if out or len(folders) > 1 else ():
        if read_plan(each) or (each / ASSESSMENT).is_file():
            raise InputError(
                f"the report of {each} links to its files, so it is written there, and by itself. "
                "Give only that folder, and no --out."
            )
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has its own fonts
        if plan := read_plan(folder):
            content = plan_content(folder, plan, geojson)
        elif (folder / ASSESSMENT).is_file():
            content, geojson = assessment_content(read_assessment(folder)), False  # it has its own
        else:
            content = _content(folders, target, geojson, best_known)
        if geojson and not any(section.files for section in content["sections"]):
            raise InputError("--geojson is for routes, and this folder has no feasible ones.")
        template = jinja2.Environment(
            loader=jinja2.PackageLoader("distsolve.report", "."), autoescape=True, trim_blocks=True
        ).get_template("page.html")
        files: dict[str, str | bytes] = {"report.html": template.render(content)}
        for section in content["sections"]:
            several = content.get("overview")
            prefix = re.sub(r"[^\w.]+", "-", section.name)[:80] + "-" if several else ""
            files |= {prefix + name: text for name, text in section.files.items()}
            if figures:
                files |= {
                    f"figures/{prefix}{each.name}.{figures}": render(each.figure, figures)
                    for each in section.pictures
                }
    if out or len(folders) > 1:
        folder = new_folder(Path(out) if out else None, "report")
    try:
        for name, written in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            write_atomically(folder / name, written)
    except OSError as error:
        raise InputError(f"{folder} can't be written: {error.strerror}. Work on a copy.") from None
    return [folder / name for name in files]


def _content(
    folders: Sequence[Path], target: float | None, geojson: bool, best_known: KnownValues
) -> dict[str, Any]:
    """What the template needs, for runs and studies."""
    cautions: list[str] = []
    results = results_of(folders, cautions.append)
    for caution in cautions:
        logging.getLogger("distsolve").warning(caution)
    names = dict.fromkeys(index["name"] for each in folders if (index := read_study(each)))
    study = ", ".join(names) or (some([each.name for each in folders], 3) * (len(results) > 1))
    cases, first = by_case(results, best_known), results[0].manifest
    comparable = [
        case
        for case in cases
        if len(case.runs) > 1 and all(run.summary.replicas for run in case.runs.values())
    ]
    comparison = compare_methods(comparable) if comparable else None
    sections = [section_of(case, target, geojson) for case in cases[:_MOST_CASES_DRAWN]]
    if profiles := profile_pictures(comparable):
        sections.insert(0, Section("All cases", pictures=profiles))
    title = f"{first.problem.capitalize()} of " * (first.problem != CUSTOM.name) + first.instance
    return {
        "title": f"Study: {study}" if study else title,
        "warnings": cautions,
        "facts": _facts(results, bool(study)),
        "overview": statistics_table(cases) if study else None,
        "paper": paper_table(cases),
        "paper_notes": paper_notes(cases),
        "comparison": comparison,
        "pairs": comparison and pairs_table(comparison),
        "efforts": comparison and efforts_table(comparison),
        "ranks": comparison and comparison.friedman and ranks_table(comparison.friedman.mean_ranks),
        "sections": sections,
        "notes": notes_of(results),
        "headed": bool(study),
        "undrawn": max(0, len(cases) - _MOST_CASES_DRAWN),
        "command": shlex.join(map(str, first.command)),
        "manifest": None if study else first,
        "versions": first.versions,
    }


def _facts(results: list[Result], study: bool) -> list[str]:
    manifest = results[0].manifest
    done = sum(each.summary.replicas for each in results)
    wanted = sum(len(parse_seeds(each.manifest.seeds)) for each in results)
    seeds = counted(done, "seed") if done == wanted else f"{done:,} of {wanted:,} seeds finished"
    what = (
        [f"{len(results)} runs", seeds]
        if study
        else [results[0].algorithm_name, seeds, f"{results[0].budget} each"]
    )
    return [*what, manifest.started[:10]]
