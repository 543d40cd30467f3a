"""The commands, with their arguments and options.

Each imports what it needs only when it runs, so that `--help` is quick.
"""

from pathlib import Path
from typing import Annotated, Any

import typer

from distsolve.assessment.options import (
    UNUSED,
    FeedReadingOptions,
    RateOptions,
    RunOptions,
)
from distsolve.cli import many_runs
from distsolve.cli.flags import AsJson, Command, FolderArgument, Instance, with_flags
from distsolve.cli.grouped_help import GroupedHelp
from distsolve.engine.options import (
    ClusterOptions,
    EngineOptions,
    OutputOptions,
    SearchOptions,
)
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.options import AgencyOptions, BlockOptions, ReadOptions, TitleOptions
from distsolve.kinds.kind import Generator, Kind
from distsolve.kinds.registry import KINDS
from distsolve.planning.options import PlanLineOptions, PlanOptions, PublishOptions
from distsolve.problems.retiming.options import TakeOptions

SolutionArgument = Annotated[
    Path, typer.Argument(metavar="SOLUTION", help="A file, or a run folder.", show_default=False)
]


def build_app() -> typer.Typer:
    app = _group("Plan bus networks with seeded replicas of a search. Try: distsolve routes demo")
    evaluate = _group("Score a given solution and check its constraints.")
    generate = _group("Make up an instance from a seed.")
    app.callback()(_common)
    app.add_typer(evaluate, name="evaluate")
    app.add_typer(generate, name="generate")
    for kind in KINDS.values():
        first, *others = kind.algorithms
        algorithms = ", ".join([f"{first} (default)", *others])
        _add(app, _solve(kind), kind.name, f"{kind.solve_help} Algorithms: {algorithms}.")
        _add(evaluate, _evaluate(kind), kind.name, kind.evaluate_help)
        if generator := kind.generator:
            _add(generate, _generate(generator), generator.name, generator.help)
    for command in take, assess, blocks, plan, *many_runs.COMMANDS, doctor, instances:
        _add(app, command)
    return app


def _add(
    group: typer.Typer, command: Command, name: str | None = None, text: str | None = None
) -> None:
    group.command(name, cls=GroupedHelp, help=text)(command)


def _solve(kind: Kind) -> Command:
    # A kind's options for the search are listed after those that every kind has.
    searching = [
        each for each in kind.solve_options if vars(each).get("heading") == SearchOptions.heading
    ]
    own = [each for each in kind.solve_options if each not in searching]

    @with_flags(
        *own, *kind.reading_options, SearchOptions, *searching, EngineOptions, OutputOptions
    )
    def command(instance: Instance, as_json: AsJson = False, **options: Any) -> None:
        from distsolve.cli.commands.solve import solve_command

        solve_command(kind, instance, options, as_json)

    return command


def _evaluate(kind: Kind) -> Command:
    @with_flags(*kind.evaluate_options, *kind.reading_options)
    def command(
        instance: Instance, solution: SolutionArgument, as_json: AsJson = False, **options: Any
    ) -> None:
        from distsolve.cli.commands.evaluate import evaluate_command

        evaluate_command(kind, instance, solution, options, as_json)

    return command


def _generate(generator: Generator) -> Command:
    out_flag = typer.Option(
        metavar=generator.writes.upper(),
        help=f"Where to write it. Default: a {generator.writes} of its name.",
    )

    @with_flags(generator.options)
    def command(
        out: Annotated[Path | None, out_flag] = None, as_json: AsJson = False, **options: Any
    ) -> None:
        from distsolve.cli.commands.generate import generate_command

        generate_command(generator, out, options, as_json)

    return command


def _group(text: str) -> typer.Typer:
    return typer.Typer(
        help=text,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"distsolve {version('distsolve')}")
        raise typer.Exit


def _common(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


@with_flags(TakeOptions, OutputOptions)
def take(
    folder: FolderArgument,
    changes: Annotated[
        int, typer.Argument(metavar="N", help="How many, from the top.", show_default=False)
    ],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Write a feed with only the best few of the changes that `retime` found."""
    from distsolve.cli.commands.take import take_command

    take_command(folder, changes, options, as_json)


@with_flags(
    JourneyOptions, FeedReadingOptions, RateOptions, RunOptions, OutputOptions, without=UNUSED
)
def assess(
    feeds: Annotated[
        list[str],
        typer.Argument(
            metavar="FEED...",
            help="GTFS feeds, as zips or folders. Join several operators' into one with +.",
        ),
    ],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Find what a timetable gives its passengers, or compare several, and write a report."""
    from distsolve.cli.commands.assess import assess_command

    assess_command(feeds, options, as_json)


@with_flags(BlockOptions, OutputOptions)
def blocks(
    feed: Annotated[str, typer.Argument(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Chain a feed's trips into the fewest buses, and write the feed with block_id."""
    from distsolve.cli.commands.blocks import blocks_command

    blocks_command(feed, options, as_json)


@with_flags(
    PlanOptions,
    PlanLineOptions,
    ReadOptions,
    AgencyOptions,
    TitleOptions,
    PublishOptions,
    EngineOptions,
    OutputOptions,
    without=("objective",),
)
def plan(instance: Instance, as_json: AsJson = False, **options: Any) -> None:
    """Plan lines, headways and a timetable for a fleet, and write a GTFS feed and a report."""
    from distsolve.cli.commands.plan import plan_command

    plan_command(instance, options, as_json)


@with_flags(ClusterOptions)
def doctor(as_json: AsJson = False, **options: Any) -> None:
    """Check this installation, or a cluster."""
    from distsolve.cli.commands.doctor import doctor_command

    doctor_command(options["address"], as_json)


def instances(as_json: AsJson = False) -> None:
    """List the named instances."""
    from distsolve.cli.commands.instances import instances_command

    instances_command(as_json)
