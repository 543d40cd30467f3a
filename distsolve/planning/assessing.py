"""Assessing a plan's written feed beside today's service, which is what its report shows."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from distsolve.assessment.feeds import AssessedFeed
from distsolve.assessment.files import stored_json
from distsolve.assessment.findings import Findings, Settings, assess_feeds
from distsolve.assessment.map_data import map_data
from distsolve.core.protocols import Notify
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.networks.zones.facts import ZoneFacts
from distsolve.formats.town import town_of
from distsolve.planning.config import PlanConfig
from distsolve.planning.folder import PlanFolder
from distsolve.planning.publishing import is_on_earth
from distsolve.planning.sources.hops import untried_in
from distsolve.transit.routing.warm_up import compile_routers

_TODAY, _PLAN = "Today", "The plan"


def assess_plan(
    folder: PlanFolder,
    config: PlanConfig,
    written: Feed,
    findings: Mapping[str, Any],
    notify: Notify,
) -> Findings:
    """The passengers are routed over the feed as it was written, and not over the plan's trips."""
    days, date = findings.get("days", {}), config.day.date
    if (dates := days.get("kinds", [days])[0].get("dates")) and str(date) not in dates:
        date = datetime.date.fromisoformat(dates[0])
    (before, plan), today = config.operators(written, date), findings.get("today")
    feeds = [AssessedFeed(_TODAY, [before], today["buses"])] if today else []
    feeds.append(AssessedFeed(_PLAN, [plan], findings["summary"]["buses"]))
    feeds = [feed.by_road(lambda *_: config.network.driving) for feed in feeds]
    facts = ZoneFacts.from_json(folder.town["zones"])
    town = replace(town_of(config.network), facts=facts, fit=folder.town.get("fit"))
    compile_routers(notify)
    settings = Settings(config.journeys, prices_cuts=False)
    return assess_feeds(feeds, town, settings, [], lambda _: None)


def plan_assessment_json(folder: PlanFolder, config: PlanConfig, assessed: Findings) -> str:
    ids, has_feed = config.day.stops.ids, config.is_feed
    streets = [] if has_feed else [(ids[a], ids[b]) for a, b in config.network.link_minutes]
    on_earth = has_feed or is_on_earth(config.network)
    untried = {(ids[a], ids[b]) for a, b in untried_in(config.network)}
    drawn = map_data(assessed, streets, untried, folder.town.get("background"))
    return stored_json(
        assessed, drawn, on_earth=on_earth, has_week=has_feed, capacity=config.options.capacity
    )
