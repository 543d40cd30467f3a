"""The main findings in words, and the warnings that go with them."""

from collections.abc import Iterator

from distsolve.core.errors import counted
from distsolve.formats.gtfs.routes import BUSES
from distsolve.report.assessments.findings import Row, Stored, number, signed
from distsolve.transit.vehicles import FULL_BUS

_FULL_TRAIN = 2000  # passengers


def sentences(found: Stored) -> Iterator[str]:
    """A paragraph for each feed that is compared with the first, or else for that one."""
    first = found.feeds[0]
    if (counts := found.document.get("counts")) and counts["without_a_ride"] >= 5:
        yield (
            f"The counts make {number(counts['journeys'])} journeys by bus. The figures also take "
            f"in those who walk or are unserved today, who are {counts['without_a_ride']:.0f} % "
            "of all."
        )
    if not found.later and first["unserved"] < 100:
        yield (
            f"On a journey that can be made, a passenger walks {first['walking']:.0f} minutes on "
            f"average, waits {first['waiting']:.0f} and rides {first['riding']:.0f}. Of all "
            f"journeys, {first['unserved']:.1f} % can't be made in a reasonable time."
        )
    for at in found.later:
        parts = _for_passengers, _for_groups, _for_places, _for_the_operator
        yield " ".join(sentence for part in parts for sentence in part(found, at))


def _for_passengers(found: Stored, at: int) -> Iterator[str]:
    first, feed, change = found.feeds[0], found.feeds[at], found.feeds[at]["change"]
    percent = round(100 * change["minutes"] / (first["minutes"] or 1), 1)
    statuses = [route["status"] for route in found.rows("routes", at)]
    if not percent and statuses == ["unchanged"] * len(found.rows("routes", 0)):
        yield f"{feed['name']} has the same trips as {first['name']} on this day."
        return
    verdict = f"{abs(percent)} % {'better' if percent < 0 else 'worse'}" if percent else "the same"
    yield (
        f"{feed['name']}, against {first['name']}: the average journey is {verdict}, at "
        f"{feed['minutes']:.1f} weighted minutes against {first['minutes']:.1f}."
    )
    gain, lose = (_share_that(verb, change[verb]) for verb in ("gain", "lose"))
    yield f"Of all journeys, {gain}, and {lose}."
    worst = max(found.rows("periods", at), key=lambda row: row["minutes_change"])
    if worst["minutes_change"] >= max(2, 2 * change["minutes"]):
        yield f"The worst loss is in {worst['period']}, at {worst['minutes_change']:.0f} minutes."


def _for_groups(found: Stored, at: int) -> Iterator[str]:
    if changes := [
        f"{signed(row['minutes_change'], 1)} for {row['group']}" for row in found.rows("groups", at)
    ]:
        yield f"By where people live, the minutes of a journey change by {', '.join(changes)}."


def _share_that(verb: str, group: Row) -> str:
    share, minutes = group["share"], abs(group["minutes"])
    if not share:
        return f"none {verb} a minute or more"
    percent = "under 0.1" if share < 0.05 else f"{share:.{int(share < 9.5)}f}"
    return f"{percent} % {verb} a minute or more ({minutes:.1f} on average)"


def _for_places(found: Stored, at: int) -> Iterator[str]:
    kinds = "all of it", "half or more", "an hour or more at the start or end of the day"
    counts = map(len, (*found.stops_that_lose(at), found.stops_with_a_shorter_day(at)))
    if losses := [
        f"{kind} at {counted(count, 'stop')}"
        for kind, count in zip(kinds, counts, strict=True)
        if count
    ]:
        yield f"Service is lost: {'; '.join(losses)}."
    old, new = (found.feeds[own]["without_a_stop"] for own in (0, at))
    if new - old >= 0.1:
        yield f"No stop is within a walk for {new:.1f} % of the journeys, against {old:.1f} %."


def _for_the_operator(found: Stored, at: int) -> Iterator[str]:
    first, feed, change = found.feeds[0], found.feeds[at], found.feeds[at]["change"]
    if change["buses"] or round(change["hours"]):
        before = f" against {first['buses']:,}" if change["buses"] else ", as before"
        yield (
            f"It needs {feed['buses']:,} {found.vehicles}{before}, and "
            f"{number(feed['hours'])} revenue hours a day against {number(first['hours'])}."
        )
    if not found.document.get("has_week", True):
        return
    if round(cost := change["week"].get("cost", 0)):
        yield f"A week costs {number(abs(cost))} {'more' if cost > 0 else 'less'}."
    days = zip(found.rows("days", 0), found.rows("days", at), strict=True)
    if others := [
        f"{new['weekday']} has {counted(new['trips'], 'trip')} against {old['trips']:,}"
        for old, new in days
        if abs(new["hours_change"]) > 0.01 * old["hours"]
        and abs(new["hours_change"] - change["hours"]) > 0.05 * old["hours"]
    ]:
        listed = "; ".join(others)
        yield f"Other days change too, and these figures leave them out: {listed}."


def warnings(found: Stored) -> Iterator[str]:
    for at in found.later:
        if abs(hours := found.feeds[at]["change"]["hours_outside_the_day"]) >= 0.5:
            yield (
                f"{found.names[at]} has {number(abs(hours), 1)} revenue hours "
                f"{'more' if hours > 0 else 'fewer'} outside the times assessed. They "
                "count in its hours, but what they mean to passengers doesn't."
            )
    cause = "the demand is a day's, and not an hour's"
    if "counts" in found.document:
        cause = "the counts are the sum of several days"
    for at, name in enumerate(found.names):
        route = max(found.rows("routes", at), key=lambda own: own["fullest"] / _room(found, own))
        if route["fullest"] > _room(found, route) + 0.5:
            yield (
                f"{name}: line {route['route']} would have {number(route['fullest'])} passengers "
                "on board at once, which is more than a vehicle holds. The figures take no account "
                "of crowding."
                + f" So many suggests that {cause}."
                * (route["fullest"] > 5 * _room(found, route))
            )


def _room(found: Stored, route: Row) -> float:
    is_bus = route["mode"] in BUSES
    return float(found.document.get("capacity") or FULL_BUS) if is_bus else _FULL_TRAIN
