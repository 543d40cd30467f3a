"""The engine: start-up, scaling over workers, and overheads."""

from _common import header, main, measure_command, row, scratch_folder

from distsolve import Result


def startup() -> None:
    cache = {"DISTSOLVE_CACHE": str(scratch_folder())}
    demo = "routes", "demo", "--seeds", 20
    header("command", "seconds")
    row("`--help`", f"{min(measure_command('--help').seconds for _ in range(3)):.2f}")
    first, again = (
        measure_command(*demo, "--out", scratch_folder(), **cache).seconds for _ in range(2)
    )
    row("`routes demo --seeds 20`, first time", f"{first:.1f}")
    row("the same again", f"{again:.1f}")
    row("so compiling takes", f"{first - again:.1f}")


def workers() -> None:
    """Throughput is candidates over the wall time, less that of a run that does next to nothing."""
    header("workers", "wall, s", "of which start-up", "candidates a second", "ratio", "actor, MB")
    rates = []
    for count in (1, 2):
        out, common = scratch_folder(), ("routes", "mumford3", "--workers", count, "--seeds")
        idle = measure_command(*common, count, "--evaluations", 1, "--out", scratch_folder())
        run = measure_command(*common, 2 * count, "--time", 10, "--out", out)
        rates.append(
            sum(each.evaluations for each in Result(out).replicas) / (run.seconds - idle.seconds)
        )
        row(
            count,
            f"{run.seconds:.1f}",
            f"{idle.seconds:.1f}",
            f"{rates[-1]:,.0f}",
            f"{rates[-1] / rates[0]:.2f}",
            f"{run.actor_megabytes:.0f}",
        )


if __name__ == "__main__":
    main(startup, workers)
