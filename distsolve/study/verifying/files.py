"""Checking that a run's files agree with each other, and are as they were written."""

import csv
import io
import json
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from distsolve.core.errors import counted
from distsolve.core.protocols import Problem
from distsolve.formats.folders import is_locked
from distsolve.formats.tabular.cells import guard
from distsolve.results.conclusions import TABLE, findings_of, solution_files
from distsolve.results.doubts import beats_its_bound
from distsolve.results.journal import JOURNAL
from distsolve.results.manifest import versions
from distsolve.results.record import Record, is_as_written
from distsolve.results.result import Result
from distsolve.results.seeds import seeds_in_words
from distsolve.results.stored_run import FINDINGS, flatten
from distsolve.study.verifying.verdict import RunVerdict, agree

_OVERSHOOT = 1.1  # a search may finish the step that it is in


def check_journal(run: Result, verdict: RunVerdict) -> None:
    journal, unsealed = run.journal, 0
    for line in journal.lines():
        record, is_whole = Record.from_line(line), is_as_written(line)
        unsealed += is_whole is None
        if is_whole is False:
            verdict.false.append(f"Seed {record.seed}: its record was changed after the run.")
        if beats_its_bound(run, record):
            verdict.false.append(f"Seed {record.seed}: its objective is beyond a proven bound.")
    if unsealed:
        verdict.unchecked.append(
            f"There is no checksum in {counted(unsealed, 'record')}, as in earlier releases. An "
            "edit there that changes no score can pass."
        )
    if journal.damaged_lines:
        verdict.false.append(f"{JOURNAL} has {counted(journal.damaged_lines, 'damaged line')}.")
    if len(repeated := journal.repeated_seeds):
        verdict.false.append(f"{JOURNAL} has several results for {seeds_in_words(repeated)}.")
    if len(strange := np.setdiff1d(journal.seeds, run.manifest.own_seeds)):
        verdict.false.append(f"{JOURNAL} has {seeds_in_words(strange)}, which the run doesn't.")
    budget = run.manifest.evaluations
    if budget and (most := journal.efforts[:, 0].max(initial=0)) > _OVERSHOOT * budget:
        verdict.notes.append(f"A seed made {most:,.0f} evaluations, on a budget of {budget:,}.")
    if len(missing := np.setdiff1d(run.manifest.own_seeds, journal.seeds)):
        verdict.unchecked.append(f"The run is unfinished: it lacks {seeds_in_words(missing)}.")


def check_table(run: Result, verdict: RunVerdict) -> bool:
    """False if the table is behind the journal, as it is while a run goes on or after a crash."""
    path = run.folder / TABLE
    if not path.is_file() or is_locked(run.folder):
        return False
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
    except (UnicodeError, csv.Error):
        rows = [{}]
    if not all((row.get("seed") or "").isdecimal() for row in rows):
        verdict.unchecked.append(
            f"{TABLE} has been saved in another form. `distsolve resume` writes it again."
        )
        return False
    by_seed = {row.get("seed"): row for row in rows}
    if len(by_seed) < len(rows):
        verdict.false.append(f"{TABLE} has a seed twice.")
    is_current = True
    for record in run.journal.read():
        row = by_seed.pop(str(record.seed), None)
        if row is None or (row.get("failed") == "True" and record.error is None):
            is_current = False
            continue
        for name, value in flatten(record).items():
            if (cell := row.get(guard(name))) is not None and not _shows(cell, value):
                verdict.false.append(
                    f"Seed {record.seed}: {TABLE} gives {name} as {cell:.40}, and {JOURNAL} as "
                    f"{value}."
                )
    verdict.false += (f"{TABLE} has seed {seed}, which {JOURNAL} lacks." for seed in by_seed)
    if not is_current:
        verdict.unchecked.append(f"{TABLE} lacks some seeds. `distsolve resume` writes it again.")
    return is_current


def _shows(cell: str, value: object) -> bool:
    try:
        return cell.lower() == ("" if value is None else str(value).lower()) or agree(
            float(cell), value
        )
    except ValueError:
        return False


def false_conclusions(run: Result, problem: Problem) -> Iterator[str]:
    """The findings and the best solution must be what the journal gives."""
    findings = json.loads(json.dumps(findings_of(problem, run.journal)))
    if not agree(run.findings, findings):
        yield f"{FINDINGS} isn't what the seeds' results give."
    if run.manifest.versions.get("distsolve") != versions()["distsolve"]:
        return  # it may have laid its files out differently
    for name, content in solution_files(problem, run.journal, run.findings).items():
        if name != FINDINGS and not _holds(run.folder / name, content):
            yield f"{name} isn't what the seeds' results give."


def _holds(path: Path, content: str | bytes) -> bool:
    """A file that isn't there states nothing. A zip may be packed differently on this machine."""
    if not path.is_file():
        return True
    stored, expected = path.read_bytes(), content.encode() if isinstance(content, str) else content
    if path.suffix == ".zip" and stored != expected:
        return zipfile.is_zipfile(path) and _members(stored) == _members(expected)
    return stored.splitlines() == expected.splitlines()


def _members(packed: bytes) -> dict[str, int]:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        return {each.filename: each.CRC for each in archive.infolist()}
