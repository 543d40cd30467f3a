"""The commands that make many runs, or work on their folders. They are declared as in `app`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from distsolve.cli.flags import AsJson, FolderArgument, with_flags
from distsolve.engine.options import (
    ClusterOptions,
    EngineOptions,
    OutputOptions,
    ResumeOptions,
    SearchOptions,
    WorkerOptions,
)
from distsolve.formats.options import ReadOptions
from distsolve.report.options import TableOptions
from distsolve.study.options import (
    DryRunOptions,
    GapOptions,
    ReportOptions,
    ScaleOptions,
    StudyOptions,
    VerifyOptions,
    VersionOptions,
)

Folders = Annotated[
    list[Path], typer.Argument(metavar="FOLDER...", help="Folders of runs or studies.")
]


@with_flags(ResumeOptions, EngineOptions)
def resume(folder: FolderArgument, as_json: AsJson = False, **options: Any) -> None:
    """Finish the work in a folder that was stopped, or extend it to more seeds."""
    from distsolve.cli.commands.resume import resume_command

    resume_command(folder, options, as_json)


def status(folder: FolderArgument, as_json: AsJson = False) -> None:
    """Show how far the work in a folder has come, and whether it is still going."""
    from distsolve.cli.commands.status import status_command

    status_command(folder, as_json)


@with_flags(StudyOptions, DryRunOptions, TableOptions, EngineOptions, OutputOptions)
def study(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A TOML file, or the name of a study that is included."
        ),
    ],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Run a grid of experiments, or the part that --out lacks. Included: iliopoulou, alvarez,
    martinez, ibarra, mumford.
    """
    from distsolve.cli.commands.study import study_command

    study_command(file, options, as_json)


@with_flags(VersionOptions, TableOptions, OutputOptions)
def merge(folders: Folders, as_json: AsJson = False, **options: Any) -> None:
    """Join the shards of a study, or any studies and runs, into one study."""
    from distsolve.cli.commands.study import merge_command

    merge_command(folders, options, as_json)


@with_flags(TableOptions, GapOptions)
def compare(folders: Folders, as_json: AsJson = False, **options: Any) -> None:
    """Test whether one method beats another."""
    from distsolve.cli.commands.compare import compare_command

    compare_command(folders, options, as_json)


@with_flags(TableOptions, GapOptions)
def table(folders: Folders, as_json: AsJson = False, **options: Any) -> None:
    """Print a table for a paper, of the figures that you choose."""
    from distsolve.cli.commands.table import table_command

    table_command(folders, options, as_json)


@with_flags(ReportOptions)
def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER...", help="A command's folder, or several runs or studies."),
    ],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Write FOLDER/report.html, with tables, charts and the best solution."""
    from distsolve.cli.commands.report import report_command

    report_command(folders, options, as_json)


@with_flags(VerifyOptions, WorkerOptions, ReadOptions)
def verify(
    folder: Annotated[
        str,
        typer.Argument(
            metavar="FOLDER",
            help="The folder of a run, a study or a plan. Before a CERTIFICATE, any instance.",
        ),
    ],
    certificate: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CERTIFICATE]", help="Check only this bound, from `routes --bound-time`."
        ),
    ] = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Check a folder's figures: score every solution again, and run some seeds again."""
    from distsolve.cli.commands.verify import verify_command

    verify_command(folder, certificate, options, as_json)


@with_flags(WorkerOptions, OutputOptions)
def tune(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML file.")],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Find a method's parameters by racing, and test them on other seeds and instances."""
    from distsolve.cli.commands.staged import tune_command

    tune_command(file, options, as_json)


@with_flags(ScaleOptions, SearchOptions, ClusterOptions, OutputOptions)
def scale(as_json: AsJson = False, **options: Any) -> None:
    """Study how methods scale with workers, or with size. --algorithm takes several: vns,tabu."""
    from distsolve.cli.commands.staged import scale_command

    scale_command(options, as_json)


COMMANDS = resume, status, study, merge, compare, table, report, verify, tune, scale
