"""What `plan` leaves of four real feeds. It needs the packages that `scripts/setup test` installs.

PLANS may name the folder in which the `plan` benchmark has kept its plans.
"""

import os
import sys
from pathlib import Path

import gtfs_guru
from _common import ROOT, data_file, header, row
from plan import FEEDS, WITH_GRAVITY, findings_in, planned

sys.path.append(str(ROOT))
from tests.support.feeds import Days, dates_from, rows_of


def plan_of(name: str) -> Path:
    kept = os.environ.get("PLANS")
    return Path(kept, f"{name}-gravity") if kept else planned(name, "", "--demand", "gravity")[0]


def kinds(feed: Path, date: str) -> list[set[str]]:
    """Of gtfs-guru's errors, and of its warnings."""
    found = gtfs_guru.validate(str(feed), date=date)
    return [{notice.code for notice in notices} for notices in (found.errors(), found.warnings())]


if __name__ == "__main__":
    header("feed", "days", "planned", "other days that differ", "new errors", "new warnings")
    for name in WITH_GRAVITY:
        source, date = data_file("gtfs", FEEDS[name][0]), FEEDS[name][1]
        out, weeks = plan_of(name), rows_of(source, "calendar")
        feed, dates = out / "gtfs.zip", set(findings_in(out)["days"]["dates"])
        bounds = [week[end] for week in weeks for end in ("start_date", "end_date")]
        days, old, new = dates_from(min(bounds), max(bounds)), Days(source), Days(feed)
        differing = sum(old[day] != new[day] for day in days if day not in dates)
        added = map(set.difference, kinds(feed, date), kinds(source, date))
        notices = (", ".join(sorted(codes)) or "none" for codes in added)
        row(name, len(days), len(dates), differing, *notices)
