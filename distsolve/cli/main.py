"""The commands, and how errors become exit statuses."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from distsolve.cli.flags import AsJson, Instance, with_flags
from distsolve.core.errors import EngineError, InputError, StorageError
from distsolve.engine.options import (
    ClusterOptions,
    EngineOptions,
    OutputOptions,
    ResumeOptions,
    SearchOptions,
)
from distsolve.formats.options import ReadOptions, RetimeOptions
from distsolve.frequencies.options import FrequencyOptions
from distsolve.network.city_options import CityOptions
from distsolve.planning.options import PlanOptions, PublishOptions
from distsolve.routes.options import FrontOptions, RouteOptions, TitleOptions
from distsolve.study.options import ReportOptions, ScaleOptions, StudyOptions, TableOptions
from distsolve.timetable.options import GeneratorOptions, TimetableOptions

_SOLVING = SearchOptions, EngineOptions, OutputOptions

Solution = Annotated[
    Path, typer.Argument(metavar="SOLUTION", help="A file, or a run folder.", show_default=False)
]
Folder = Annotated[
    Path,
    typer.Argument(
        metavar="FOLDER", help="The folder of a run, a study or a plan.", show_default=False
    ),
]


def _group(text: str) -> typer.Typer:
    return typer.Typer(
        help=text,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


app = _group("Plan bus networks with seeded replicas of a search. Try: distsolve routes demo")
evaluate = _group("Score a given solution and check its constraints.")
generate = _group("Make up an instance from a seed.")
app.add_typer(evaluate, name="evaluate")
app.add_typer(generate, name="generate")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"distsolve {version('distsolve')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


@app.command()
@with_flags(RouteOptions, FrontOptions, TitleOptions, *_SOLVING, ReadOptions)
def routes(instance: Instance, as_json: AsJson = False, **options: Any) -> None:
    """Design a set of routes. Algorithms: anneal (default), rvns, vns-sa."""
    from distsolve.cli.solving import solve_command

    solve_command("routes", instance, options, as_json)


@app.command()
@with_flags(FrequencyOptions, TitleOptions, *_SOLVING, ReadOptions)
def frequencies(instance: Instance, as_json: AsJson = False, **options: Any) -> None:
    """Set each line's headway. Algorithms: guided (default), tabu, exact, milp."""
    from distsolve.cli.solving import solve_command

    solve_command("frequencies", instance, options, as_json)


@app.command()
@with_flags(TimetableOptions, *_SOLVING, RetimeOptions)
def timetable(instance: Instance, as_json: AsJson = False, **options: Any) -> None:
    """Time departures so that lines meet, in a feed too. Algorithms: dp (default), mvns, milp."""
    from distsolve.cli.solving import solve_command

    solve_command("timetable", instance, options, as_json)


@app.command()
@with_flags(
    PlanOptions,
    RouteOptions,
    TitleOptions,
    PublishOptions,
    EngineOptions,
    OutputOptions,
    ReadOptions,
    without=("objective",),
)
def plan(instance: Instance, as_json: AsJson = False, **options: Any) -> None:
    """Plan routes, frequencies and a timetable for a fleet, and write a GTFS feed and a report."""
    from distsolve.cli.planning import plan_command

    plan_command(instance, options, as_json)


@app.command()
@with_flags(ResumeOptions, EngineOptions)
def resume(folder: Folder, as_json: AsJson = False, **options: Any) -> None:
    """Finish a run, a study or a plan that was stopped, or extend it to more seeds."""
    from distsolve.results.collection import read_plan, read_study

    if read_plan(folder):
        from distsolve.cli.planning import resume_plan

        resume_plan(folder, options, as_json)
    elif index := read_study(folder):
        from distsolve.cli.studying import resume_study

        resume_study(folder, index["cells"], options, as_json)
    else:
        from distsolve.cli.solving import resume_command

        resume_command(folder, options, as_json)


@app.command()
@with_flags(StudyOptions, EngineOptions, OutputOptions)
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
    """Run a grid of experiments. Included: iliopoulou, alvarez, martinez, ibarra, mumford."""
    from distsolve.cli.studying import study_command

    study_command(file, options, as_json)


@app.command()
@with_flags(TableOptions)
def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="FOLDER...", help="Folders of runs or studies.")
    ],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Test whether one method beats another."""
    from distsolve.cli.reading import compare_command

    compare_command(folders, options, as_json)


@app.command()
@with_flags(ReportOptions)
def report(folder: Folder, as_json: AsJson = False, **options: Any) -> None:
    """Write FOLDER/report.html, with tables, charts and the best solution."""
    from distsolve.cli.reading import report_command

    report_command(folder, options, as_json)


@evaluate.command("routes")
@with_flags(RouteOptions, TitleOptions, ReadOptions)
def evaluate_routes(
    instance: Instance, solution: Solution, as_json: AsJson = False, **options: Any
) -> None:
    """Score each route set in a file."""
    from distsolve.cli.evaluating import evaluate_command

    evaluate_command("routes", instance, solution, options, as_json)


@evaluate.command("frequencies")
@with_flags(FrequencyOptions, TitleOptions, ReadOptions)
def evaluate_frequencies(
    instance: Instance, solution: Solution, as_json: AsJson = False, **options: Any
) -> None:
    """Score a route file with trips an hour, or --lines with a file of headways."""
    from distsolve.cli.evaluating import evaluate_command

    evaluate_command("frequencies", instance, solution, options, as_json)


@evaluate.command("timetable")
@with_flags(TimetableOptions, RetimeOptions)
def evaluate_timetable(
    instance: Instance, solution: Solution, as_json: AsJson = False, **options: Any
) -> None:
    """Count a timetable's synchronisations."""
    from distsolve.cli.evaluating import evaluate_command

    evaluate_command("timetable", instance, solution, options, as_json)


@generate.command("timetable")
@with_flags(GeneratorOptions)
def generate_timetable(
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where to write it. Default: a file of its name."),
    ] = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """A synchronisation instance by Ibarra-Rojas's recipe, as JSON."""
    from distsolve.cli.generating import timetable_command

    timetable_command(out, options, as_json)


@generate.command()
@with_flags(CityOptions)
def city(
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Where to write it. Default: a folder of its name."),
    ] = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """A city with planar streets and gravity demand, as three tables."""
    from distsolve.cli.generating import city_command

    city_command(out, options, as_json)


@app.command()
@with_flags(ScaleOptions, SearchOptions, ClusterOptions, OutputOptions)
def scale(as_json: AsJson = False, **options: Any) -> None:
    """Study how a method scales with workers, or with the instance's size."""
    from distsolve.cli.scaling import scale_command

    scale_command(options, as_json)


@app.command()
@with_flags(ClusterOptions)
def doctor(as_json: AsJson = False, **options: Any) -> None:
    """Check this installation, or a cluster."""
    from distsolve.cli.doctor import doctor_command

    doctor_command(options["address"], as_json)


@app.command()
def instances(as_json: AsJson = False) -> None:
    """List the named instances."""
    from distsolve.cli.listing import instances_command

    instances_command(as_json)


def main() -> None:
    """Exit status: 0 done; 1 nothing feasible, or a failure; 2 bad input; 130 stopped."""
    try:
        app(prog_name="distsolve")
    except (InputError, StorageError, EngineError) as error:
        from distsolve.cli.output import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
