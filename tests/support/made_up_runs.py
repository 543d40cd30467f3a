from pathlib import Path

from distsolve import Record, RouteProblem, read_network, solve


def made_up_run(folder, objectives, **options):
    """A real run folder, whose journal is then replaced."""
    problem = RouteProblem(read_network("demo"), routes=options.pop("routes", 8))
    real = solve(problem, **({"seeds": 1, "evaluations": 1, "workers": 0, "out": folder} | options))
    records = (
        Record(
            seed,
            value,
            value is not None,
            90,
            3.0,
            solution=value and real.replicas[0].solution,
            trace=[[1.0, 10, 99], [2.0 + seed / 10, 50 + seed, value]] if value else [],
        )
        for seed, value in enumerate(objectives)
    )
    Path(folder, "replicas.jsonl").write_bytes(b"".join(each.to_line() for each in records))
    return folder
