"""The `doctor` command."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from distsolve.cli.output import print_json, say, table
from distsolve.cli.watching import TerminalWatcher
from distsolve.core.cache import cache_folder
from distsolve.core.errors import EngineError, InputError, counted
from distsolve.engine.cluster import installation, joined, survey
from distsolve.engine.pool import usable_cpus
from distsolve.engine.session import execute
from distsolve.engine.solve import check_request
from distsolve.formats.kinds import kind_of
from distsolve.results.manifest import versions

Finding = tuple[str, bool, str]


def doctor_command(address: str | None, as_json: bool) -> None:
    """Exits with 1 if something is wrong."""
    findings = [
        ("distsolve", True, installation()),
        ("Python and Ray", True, f"{versions()['python']} and {versions()['ray']}"),
        ("this machine", True, f"{counted(usable_cpus(), 'CPU')}, cache in {cache_folder()}"),
    ]
    try:
        with joined(address, checked=False):
            if address:
                findings += _nodes()
            if all(fine for _, fine, _ in findings):
                findings.append(_trial())
    except (InputError, EngineError, OSError) as error:
        findings.append(("Ray", False, str(error)))
    healthy = all(fine for _, fine, _ in findings)
    if as_json:
        print_json(
            {
                "ok": healthy,
                "checks": [
                    {"check": name, "ok": fine, "found": text} for name, fine, text in findings
                ],
            }
        )
    else:
        say(
            *table(
                ["check", "", "found"],
                [[name, "ok" if fine else "WRONG", text] for name, fine, text in findings],
                left=3,
            )
        )
    if not healthy:
        sys.exit(1)


def _nodes() -> Iterator[Finding]:
    for node in survey():
        fit = node.installation == installation() or not node.cpus
        yield (
            f"{node.name} at {node.address}",
            fit,
            f"{counted(node.cpus, 'CPU')}, {node.installation}",
        )


def _trial() -> Finding:
    """Run a few replicas for real, and see that actors get what this process does."""
    problem, watcher, found = (
        kind_of("routes").open_problem("demo", {}),
        TerminalWatcher(quiet=True),
        [],
    )
    with tempfile.TemporaryDirectory() as scratch:
        for workers in (None, 0):
            options = {
                "seeds": 4,
                "evaluations": 2000,
                "workers": workers,
                "out": Path(scratch, str(workers)),
            }
            request = check_request(problem, options, watcher)
            (result,) = execute([request.open()], request.job.engine, watcher)
            found.append([(each.error, each.solution) for each in result.replicas])
    if errors := [error for error, _ in found[0] if error]:
        return "a short run", False, errors[0].strip().splitlines()[-1]
    same = found[0] == found[1]
    return (
        "a short run",
        same,
        f"4 replicas on Ray {'give the same as' if same else 'differ from'} those in this process",
    )
