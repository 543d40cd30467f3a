"""What `plan` leaves of four real feeds. It needs the packages that `scripts/setup test` installs.

PLANS may name the folder in which the `plan` benchmark has kept its plans.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import gtfs_guru
from _common import ROOT, data_file, header, measure_command, row, scratch_folder
from plan import FEEDS

sys.path.append(str(ROOT))
from tests.support.feeds import Days, dates_from, rows_of


def findings_in(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "findings.json").read_text())


def changed_plan(name: str, source: Path, date: str) -> Path:
    """If the defaults find nothing better than today, one bus fewer forces a change."""
    command, kept = ("plan", source, "--date", date, "--demand", "gravity"), os.environ.get("PLANS")
    out = Path(kept, name) if kept else scratch_folder()
    if not kept:
        measure_command(*command, "--out", out)
    if not (findings := findings_in(out))["changed"]:
        fleet, out = findings["today"]["buses"] - 1, scratch_folder()
        measure_command(*command, "--fleet", fleet, "--evaluations", 10_000, "--out", out)
    return out


def kinds(feed: Path, date: str) -> list[set[str]]:
    """Of gtfs-guru's errors, and of its warnings."""
    found = gtfs_guru.validate(str(feed), date=date)
    return [{notice.code for notice in notices} for notices in (found.errors(), found.warnings())]


if __name__ == "__main__":
    header("feed", "days", "planned", "other days that differ", "new errors", "new warnings")
    for name in ("barrie", "cairns", "hart", "muroran"):
        source, date = data_file("gtfs", FEEDS[name][0]), FEEDS[name][1]
        out, weeks = changed_plan(name, source, date), rows_of(source, "calendar")
        feed, planned = out / "gtfs.zip", set(findings_in(out)["days"]["dates"])
        bounds = [week[end] for week in weeks for end in ("start_date", "end_date")]
        days, old, new = dates_from(min(bounds), max(bounds)), Days(source), Days(feed)
        differing = sum(old[day] != new[day] for day in days if day not in planned)
        added = map(set.difference, kinds(feed, date), kinds(source, date))
        notices = (", ".join(sorted(codes)) or "none" for codes in added)
        row(name, len(days), len(planned), differing, *notices)
