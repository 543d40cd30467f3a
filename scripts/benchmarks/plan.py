"""`plan` on real feeds. PLANS may name a folder in which to keep the plans."""

import json
import os
from pathlib import Path
from typing import Any

from _common import Measured, data_file, header, main, measure_command, row, scratch_folder
from _copies import copies_of

import distsolve

FEEDS = {
    "barrie": ("barrie.zip", "2026-04-08"),
    "cairns": ("cairns_gtfs.zip", "2014-06-02"),
    "cherriots": ("cherriots.zip", "2016-09-06"),
    "hart": ("hart.zip", "2018-08-28"),
    "island": ("island.zip", "2009-03-17"),
    "kuopio": ("kuopio.zip", "2016-12-13"),
    "muroran": ("muroran.zip", "2020-10-06"),
    "seattle": ("seattle.zip", "2017-11-28"),
}
WITH_DEMAND = "cairns", "barrie", "island", "kuopio", "seattle"
WITH_GRAVITY = "barrie", "cherriots", "hart", "muroran"
COLUMNS = (
    "buses",
    "revenue hours",
    "vehicle hours",
    "unserved, %",
    "seconds",
    "actor, coordinator, MB",
)


def findings_in(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "findings.json").read_text())


def planned(name: str, label: str, *options: object) -> tuple[Path, Measured]:
    (file, date), kept = FEEDS[name], os.environ.get("PLANS")
    out = Path(kept).resolve() / f"{name}-{label}" if kept else scratch_folder()
    run = measure_command("plan", data_file("gtfs", file), "--date", date, *options, "--out", out)
    return out, run


def gain(today: float, plan: float) -> str:
    return f"{100 * (1 - plan / today):.2f}"


def costs(findings: dict[str, Any], run: Measured) -> list[str]:
    """The cells of COLUMNS. It ends the benchmark if any kind of day has more than today."""
    for kind in findings["days"].get("kinds", ()):
        for key in "buses", "hours", "vehicle_hours":
            if kind["plan"][key] > kind["today"][key] + 1e-6:
                raise SystemExit(f"{findings['instance']} has more {key} on a {kind['name']}.")
    today, plan = findings["today"], findings["summary"]
    digits = {"buses": 0, "hours": 0, "vehicle_hours": 0, "routed_unserved": 2}
    return [
        *(f"{today[key]:,.{own}f} to {plan[key]:,.{own}f}" for key, own in digits.items()),
        f"{run.seconds:.0f}",
        f"{run.actor_megabytes:.0f} and {run.driver_megabytes:.0f}",
    ]


def with_demand(name: str) -> None:
    """`assess` judges the written feed, over the plan's day and from 07:00 to 19:00."""
    (file, date), folder = FEEDS[name], data_file("demand", name)
    demand = {"demand": folder / "trips.csv", "zones": folder / "zones.csv"}
    out, run = planned(name, "demand", *(f"--{key}={own}" for key, own in demand.items()))
    findings, feeds = findings_in(out), (data_file("gtfs", file), out / "gtfs.zip")
    gains = [gain(*(findings[key]["routed_minutes"] for key in ("today", "summary")))]
    for day in findings["day"], "07:00=1,19:00":
        assessed = distsolve.assess(*feeds, date=date, day=day, out=scratch_folder(), **demand)
        gains.append(gain(*(feed["minutes"] for feed in assessed.feeds)))
    row(name, *gains, *costs(findings, run))


def with_gravity(name: str, *options: object) -> None:
    out, run = planned(name, "gravity" + "-held" * bool(options), "--demand", "gravity", *options)
    today, plan = (findings := findings_in(out))["today"], findings["summary"]
    staying = 100 * findings["staying"]["hours"] / today["hours"]
    minutes = gain(today["routed_minutes"], plan["routed_minutes"])
    row(" ".join(map(str, (name, *options))), minutes, f"{staying:.1f}", *costs(findings, run))


def demand() -> None:
    header("feed", "gain, %: headline", "by `assess`", "07:00 to 19:00", *COLUMNS)
    for name in WITH_DEMAND:
        with_demand(name)


def gravity() -> None:
    header("feed", "gain, %", "hours that stay, %", *COLUMNS)
    for name in WITH_GRAVITY:
        with_gravity(name)
    with_gravity("barrie", "--max-change", 0, "--hours", "90%")


def copies() -> None:
    """With no workers, the replicas run one at a time, so their seconds can be taken off."""
    (file, date), outside = FEEDS["cairns"], []
    header("copies of Cairns", "seconds", "outside the searches", "times as long")
    for times in 1, 10:
        feed = copies_of(data_file("gtfs", file), date, times, side_by_side=True)
        options = "--demand", "gravity", "--hours", "95%", "--evaluations", 400, "--seeds", 1
        run = measure_command("plan", feed, *options, "--workers", 0, "--out", feed.parent / "plan")
        outside.append(run.seconds - distsolve.load(feed.parent / "plan").replicas["seconds"].sum())
        row(times, f"{run.seconds:.0f}", f"{outside[-1]:.0f}", f"{outside[-1] / outside[0]:.1f}")


def demo() -> None:
    """The first run may have to compile."""
    runs = [measure_command("plan", "demo", "--out", scratch_folder()) for _ in range(2)]
    print(f"\n`plan demo` takes {runs[1].seconds:.0f} s.")


if __name__ == "__main__":
    main(demo, demand, gravity, copies)
