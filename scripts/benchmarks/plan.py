"""`plan` on real feeds, by its own model and as routed. Name feeds to run only those."""

import json
import os
from functools import partial
from pathlib import Path

from _common import data_file, header, main, measure_command, row, scratch_folder

FEEDS = {
    "barrie": ("barrie.zip", "2026-04-08"),
    "cairns": ("cairns_gtfs.zip", "2014-06-02"),
    "hart": ("hart.zip", "2018-08-28"),
    "island": ("island.zip", "2009-03-17"),
    "kuopio": ("kuopio.zip", "2016-12-13"),
    "muroran": ("muroran.zip", "2020-10-06"),
    "seattle": ("seattle.zip", "2017-11-28"),
    "sao_paulo": ("spo.zip", "2019-10-07"),
    "porto_alegre": ("porto-alegre/poa_eptc.zip", "2019-05-14"),
}


def measure(name: str) -> None:
    """PLANS may name a folder in which to keep the plan."""
    (file, date), kept = FEEDS[name], os.environ.get("PLANS")
    source, out = data_file("gtfs", file), Path(kept).resolve() / name if kept else scratch_folder()
    grid = ["--zones", source.with_name("poa_hexgrid.csv")] * (name == "porto_alegre")
    run = measure_command(
        "plan", source, "--date", date, "--demand", "gravity", *grid, "--out", out
    )
    findings = json.loads((out / "findings.json").read_text())
    today, plan = findings["today"], findings["summary"]

    def both(key: str, digits: int) -> str:
        return f"{today[key]:,.{digits}f} to {plan[key]:,.{digits}f}"

    gains = [
        100 * (1 - plan[key] / today[key]) for key in ("minutes", "day_minutes", "routed_minutes")
    ]
    row(
        name,
        both("minutes", 1),
        *(f"{each:.1f}" for each in gains),
        both("buses", 0),
        both("hours", 0),
        both("day_unserved", 2),
        f"{run.seconds:.0f}",
        f"{run.actor_megabytes:.0f} and {run.driver_megabytes:.0f}",
    )


def demo() -> None:
    """The first run may have to compile."""
    runs = [measure_command("plan", "demo", "--out", scratch_folder()) for _ in range(2)]
    print(f"\n`plan demo` takes {runs[1].seconds:.0f} s.")


if __name__ == "__main__":
    gains = "gain, %: peak", "day", "routed"
    header(
        "feed", "minutes", *gains, "buses", "hours", "unserved, %", "seconds", "actor, driver, MB"
    )
    parts = [partial(measure, name) for name in FEEDS]
    for part, name in zip(parts, FEEDS, strict=True):
        part.__name__ = name
    main(*parts, demo)
