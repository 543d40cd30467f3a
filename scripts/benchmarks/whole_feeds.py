"""What `plan` leaves of four real feeds. It needs the packages that `scripts/setup test` installs.

PLANS may name the folder in which the `plan` benchmark has kept its plans.
"""

import json
import os
import sys
from pathlib import Path

import gtfs_guru
from _common import ROOT, data_file, header, measure_command, row, scratch_folder
from plan import FEEDS

sys.path.append(str(ROOT))
from tests.support.feeds import Days, dates_from, rows_of


def kinds(feed: Path, date: str) -> list[set[str]]:
    """Of gtfs-guru's errors, and of its warnings."""
    found = gtfs_guru.validate(str(feed), date=date)
    return [{notice.code for notice in notices} for notices in (found.errors(), found.warnings())]


if __name__ == "__main__":
    header("feed", "changed", "days", "planned", "others that differ", "new errors", "new warnings")
    for name in ("barrie", "cairns", "muroran", "hart"):
        (file, date), kept = FEEDS[name], os.environ.get("PLANS")
        source, out = data_file("gtfs", file), Path(kept, name) if kept else scratch_folder()
        if not kept:
            measure_command("plan", source, "--date", date, "--demand", "gravity", "--out", out)
        findings, feed = json.loads((out / "findings.json").read_text()), out / "gtfs.zip"
        bounds = [
            own[end] for own in rows_of(source, "calendar") for end in ("start_date", "end_date")
        ]
        days, planned = dates_from(min(bounds), max(bounds)), set(findings["days"]["dates"])
        old, new = Days(source), Days(feed)
        differing = sum(old[day] != new[day] for day in days if day not in planned)
        added = map(set.difference, kinds(feed, date), kinds(source, date))
        notices = (", ".join(sorted(codes)) or "none" for codes in added)
        row(name, findings["changed"], len(days), len(planned), differing, *notices)
