"""The report on timetables, read with a mouse, a keyboard, a phone and a printer."""

import io
import re
import shutil
import xml.etree.ElementTree as ET
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest
from pypdf import PdfReader

import distsolve
from tests.support.browser import chromium, opened, pixels_of
from tests.support.commands import ROOT
from tests.support.feeds import CASES, calls_of, rows_of, write_feed
from tests.support.plans import QUICK, planned

PHONE = {"viewport": {"width": 390, "height": 780}, "has_touch": True, "is_mobile": True}
DAY = (
    "06:00=0.5,07:00=1,09:00=0.5," + ",".join(f"{hour}:00=0.5" for hour in range(10, 18)) + ",18:00"
)


def write_grid(path, routes):
    """`routes` has each one's headway and stops. Its trips go both ways, from 06:00 to 18:00."""
    stops = [(row, column) for row in range(12) for column in range(12)]
    trips, calls = (
        ["route_id,service_id,trip_id"],
        ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    )
    for route, (headway, own) in routes.items():
        for start in range(360, 1080, headway):
            for way, pattern in enumerate((own, own[::-1])):
                trips.append(f"{route},week,{route}-{start}-{way}")
                for at, (row, column) in enumerate(pattern):
                    clock = "{:02}:{:02}:00".format(*divmod(start + 2 * at, 60))
                    calls.append(f"{route}-{start}-{way},{clock},{clock},s{row}x{column},{at}")
    return write_feed(
        str(path),
        stops="stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(
            f"s{a}x{b},Rue {a} à <b>{b}</b>,{50 + a / 250},{10 + b / 160}\n" for a, b in stops
        ),
        routes="route_id,route_short_name,route_type\n"
        + "".join(f"{own},{own},3\n" for own in routes),
        trips="\n".join(trips),
        stop_times="\n".join(calls),
        calendar_dates=None,
    )


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """The proposal keeps one line, gives another a spur that it drives twice, and drops most."""
    folder = tmp_path_factory.mktemp("private-folder")
    today = {f"R{row}": (30, [(row, column) for column in range(12)]) for row in range(12)}
    spur = [(5, 0), (5, 1), (5, 2), (6, 2), (5, 2), (6, 2), (5, 2), (5, 3), (5, 4)]
    proposal = {"R0": today["R0"], "R5": (20, spur), "New": (10, [(row, 3) for row in range(6)])}
    proposal["R11"] = 360, today["R11"][1]
    feeds = write_grid(folder / "today", today), write_grid(folder / "proposal", proposal)
    return distsolve.assess(*feeds, demand="gravity", day=DAY, out=folder / "out")


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser, town):
    with opened(browser, town.report) as own:
        yield own


def scale_of(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return float(page.locator("#map").get_attribute("data-scale"))


def extent_of(page, selector=".street", svg="#map"):
    """What is drawn, as shares of the map's width and height: left, top, right and bottom."""
    page.evaluate("new Promise(requestAnimationFrame)")
    whole, part = (page.locator(own).first.bounding_box() for own in (svg, f"{svg} {selector}"))
    left, top = (
        (part["x"] - whole["x"]) / whole["width"],
        (part["y"] - whole["y"]) / whole["height"],
    )
    return left, top, left + part["width"] / whole["width"], top + part["height"] / whole["height"]


def shows_all(page, **where):
    left, top, right, bottom = extent_of(page, **where)
    return 0 < left < right < 1 and 0 < top < bottom < 1 and max(right - left, bottom - top) > 0.8


def press(page, name, among="#map-card"):
    page.locator(among).get_by_role("button", name=name, exact=True).click()


def test_every_button_leaves_a_map_and_all_brings_back_the_whole(page):
    assert shows_all(page)
    whole, views = scale_of(page), page.locator("#views button").all()
    assert len(views) == 5
    for view in views:
        view.click()
        assert view.get_attribute("aria-pressed") == "true" and page.locator("#legend").inner_text()
        assert (
            page.locator("#map .line, #map .dots:not([d=''])").count()
            and page.locator("#map .name").count()
        )
        press(page, "Zoom in")
        assert scale_of(page) == pytest.approx(1.6 * whole) and not shows_all(page)
        press(page, "Zoom out"), press(page, "Zoom out")
        assert scale_of(page) == pytest.approx(whole / 1.6)
        press(page, "All")
        assert shows_all(page) and scale_of(page) == whole
    for link in page.locator("nav a").all():
        link.click()
        assert 0 <= page.locator(link.get_attribute("href")).bounding_box()["y"] + 1 < 900


def test_captions_and_widths_are_those_of_the_feed(page, town):
    colours = {}
    for name in "today", "proposal":
        feed = town.folder.with_name(name)
        calls, route_of = (
            calls_of(feed),
            {row["trip_id"]: row["route_id"] for row in rows_of(feed, "trips")},
        )
        trips = Counter(route_of.values())
        at_peak = Counter(
            route
            for trip, route in route_of.items()
            if trip.endswith("-0") and 7 <= calls[trip][0][2] / 3600 < 9
        )
        press(page, name, "#views")
        assert page.locator("#lines button").all_inner_texts() == list(
            town.table("routes").query("feed == @name").route
        )
        for route in trips:
            line, an_hour = page.locator(f"#map .line[data-name={route}]"), at_peak[route] / 2
            assert colours.setdefault(route, line.get_attribute("stroke")) == line.get_attribute(
                "stroke"
            )
            assert line.get_attribute("stroke-width") == (
                "4" if an_hour >= 4 else "2.4" if an_hour >= 2 else "1.1"
            )
            press(page, route, "#lines")
            caption = page.locator("#caption").inner_text()
            assert (
                f"{trips[route]} trips a day" in caption
                and f"and {an_hour:g} an hour each way" in caption
            )
            hops = {
                (a[0], b[0])
                for trip in calls
                if route_of[trip] == route
                for a, b in pairwise(calls[trip])
            }
            assert page.locator("#map .load").count() == len(hops)
            assert re.search(r"fullest stretch is Rue \d+ à <b>\d+</b> → Rue", caption)
            press(page, route, "#lines")
            assert shows_all(page)
    assert len(set(colours.values())) == len(colours) == 13


def test_finding_by_name_and_from_the_tables(page):
    page.locator("#find").fill("rue 7 a <b>3<")
    page.keyboard.press("Enter")
    assert page.locator("#about h3").inner_text() == "Rue 7 à <b>3</b> (stop s7x3)"
    assert page.locator("#about tr").all_inner_texts()[1].split("\t") == ["Calls a day", "48", "0"]
    left, top, right, bottom = extent_of(page, ".chosen")
    assert ((left + right) / 2, (top + bottom) / 2) == pytest.approx((0.5, 0.5), abs=0.01)
    press(page, "R7", "#about")
    assert page.locator("#views [aria-pressed=true]").inner_text() == "today"
    press(page, "Rue 7 à <b>3</b> (zone s7x3)", "#found")
    assert "Minutes a journey from here" in page.locator("#about").inner_text()
    page.locator("#find").fill("nowhere")
    assert page.locator("#found").inner_text() == "Nothing has that name."

    for table in page.locator("table.of-places:visible").all():
        link = table.locator("a").last
        link.click()
        assert link.inner_text() in page.locator("#about h3").inner_text()
        assert 0 <= page.locator("#map").bounding_box()["y"] < 10
        assert page.locator("#map .chosen, #map .load").count()
        assert page.locator("#about").bounding_box()["y"] < 800
    press(page, "Close")
    assert not page.locator("#map .chosen, #map .load, #about h3").count()


def test_the_mouse_and_the_scale(page):
    page.locator("#map").scroll_into_view_if_needed()
    line = page.locator("#map .line[data-name=R0]").bounding_box()
    kilometres = re.fullmatch(r"(\d+) (k?)m", page.locator("#map text.scale").text_content())
    metres = int(kilometres[1]) * (1000 if kilometres[2] else 1)
    bar = page.evaluate("document.querySelector('#map path.scale').getBBox().width")
    assert metres * line["width"] / bar == pytest.approx(11 / 160 * 111_195 * 0.6428, rel=0.03)

    point = line["x"] + line["width"] * 7.5 / 11, line["y"] + line["height"] / 2
    page.mouse.click(*point)
    assert page.locator("#about h3").inner_text() == "Line R0 (unchanged)"
    page.get_by_text("Its passengers from stop to stop").click()
    assert page.locator("#about tr:visible").count() == 1 + 22
    page.locator("#map").scroll_into_view_if_needed()
    box, before, scale = page.locator("#map").bounding_box(), extent_of(page), scale_of(page)
    page.mouse.move(box["x"] + 50, box["y"] + 200), page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 200, steps=3), page.mouse.up()
    assert extent_of(page)[0] == pytest.approx(before[0] + 100 / box["width"], abs=0.005)
    assert page.locator("#map .load").count()
    page.mouse.wheel(0, -100)
    page.wait_for_timeout(200)
    assert scale_of(page) > 1.1 * scale


def test_the_map_doesnt_trap_one_who_scrolls_past(page):
    page.locator("#map").hover()
    top, scale = page.evaluate("scrollY"), scale_of(page)
    page.mouse.wheel(0, 100)
    page.wait_for_function("(top) => scrollY > top", arg=top)
    assert scale_of(page) == scale and "pan-y" in page.locator("#map").get_attribute("style")


def test_the_keyboard_alone(page):
    page.locator("#zoom-all").focus()
    page.keyboard.press("Tab")
    before, scale = extent_of(page), scale_of(page)
    page.keyboard.press("ArrowLeft")
    assert extent_of(page)[0] > before[0] + 0.03
    page.keyboard.press("+"), page.keyboard.press("Enter")
    assert scale_of(page) == pytest.approx(1.6 * scale) and page.locator("#about h3").count()
    page.keyboard.press("Escape")
    assert shows_all(page)
    page.keyboard.press("Tab"), page.keyboard.press("Enter")
    assert "an hour each way" in page.locator("#caption").inner_text()


def test_a_phone_that_is_pinched_and_turned(browser, town):
    with opened(browser, town.report, **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390 and shows_all(page)
        page.set_viewport_size({"width": 780, "height": 390})
        page.wait_for_function("() => document.getElementById('map').viewBox.baseVal.width > 600")
        assert shows_all(page)
        page.set_viewport_size(PHONE["viewport"])
        page.wait_for_function("() => document.getElementById('map').viewBox.baseVal.width < 600")
        page.locator("#map").scroll_into_view_if_needed()
        box, scale, touch = (
            page.locator("#map").bounding_box(),
            scale_of(page),
            page.context.new_cdp_session(page),
        )
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, reach in (
            ("touchStart", 30),
            ("touchMove", 60),
            ("touchMove", 90),
            ("touchEnd", 0),
        ):
            fingers = [{"x": x + side * reach, "y": y, "id": side + 1} for side in (-1, 1) if reach]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        assert (
            scale_of(page) == pytest.approx(3 * scale, rel=0.02)
            and not page.locator("#about h3").count()
        )
        page.set_viewport_size({"width": 780, "height": 390})
        page.wait_for_function("() => document.getElementById('map').viewBox.baseVal.width > 600")
        assert (
            scale_of(page) == pytest.approx(3 * scale, rel=0.02)
            and page.locator("#map .name").count()
        )
        page.get_by_role("button", name="Who gains and who loses").tap()
        page.get_by_role("button", name="All", exact=True).tap()
        page.locator("#map").tap()
        assert "(zone s" in page.locator("#about h3").inner_text()


def test_nothing_is_lost_on_paper(page, town):
    pages = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    text = "\n".join(own.extract_text(extraction_mode="layout") for own in pages)
    calls = town.table("stops").pivot(index="stop", columns="feed", values="calls")
    lost, thinned = (
        calls.query("proposal == 0").index,
        calls.query("0 < proposal <= today / 2").index,
    )
    assert (len(lost), len(thinned)) == (110, 12)
    lists = re.split(
        r"lost at 110 stops, the|Half or more of the service is|The other|Journeys from each",
        text,
    )
    for listed, stops in zip(
        lists[1:],
        (lost, thinned, calls.index.difference([*lost, *thinned]), calls.index),
        strict=True,
    ):
        assert sorted(re.findall(r"\bs\d+x\d+\b", listed)) == sorted(stops)
    assert len(re.findall(r"\d\d:\d\d-\d\d:\d\d", lists[-1])) == len(
        town.table("cuts").query("rank <= 250")
    )
    assert text.count("from") >= 2 * 11 and "17:00" in text.partition("Mean minutes between")[2]

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less its margins
    assert (
        page.evaluate(
            "Math.max(...[...document.querySelectorAll('table')]"
            ".map((own) => own.getBoundingClientRect().right))"
        )
        <= 688
    )
    assert page.locator("#printed .map:visible").count() == 5
    assert all(shows_all(page, svg=f"#printed figure:nth-child({at}) .map") for at in range(1, 6))


def test_a_list_that_is_folded_away_says_so_on_paper(browser, town):
    alone = distsolve.assess(town.folder.with_name("today"), demand="gravity", day="07:00=1,08:00")
    with opened(browser, alone.report) as page:

        def printed():
            return " ".join(own.extract_text() for own in PdfReader(io.BytesIO(page.pdf())).pages)

        assert "Not printed" in printed()
        page.get_by_text("The 144 stops, by name").click()
        assert "Not printed" not in (text := printed()) and text.count("s11x11") == 2
        for view in page.locator("#views button").all()[1:]:
            view.click()
            assert (
                sum(
                    int(own.get_attribute("data-count")) for own in page.locator("#map .dots").all()
                )
                == 144
            )


def test_a_reader_is_shown_no_path_and_no_flag(page, town):
    assert "--" not in page.locator("body").inner_text()
    assert "private-folder" not in town.report.read_text()
    page.get_by_text("For the analyst").click()
    assert "--date" in page.locator("body").inner_text()


def test_a_plan_across_the_meridian(browser, cli):
    """It is given fewer buses than today, and so has a warning."""
    plan = planned(cli, CASES / "meridian-map.zip", *QUICK, "--fleet", 3)
    with opened(browser, Path(plan["report"])) as page:
        left, top, right, bottom = extent_of(page)
        assert shows_all(page) and min(right - left, bottom - top) > 0.4
        assert page.locator("#views button").all_inner_texts()[:2] == ["Today", "The plan"]
        routes = {row["route_short_name"] for row in rows_of(plan["feed"], "routes")}
        assert set(page.locator("#lines button").all_inner_texts()) == routes
        shown = page.locator("body").inner_text()
        assert (
            f"{plan['summary']['routed_minutes']:.1f}" in page.locator(".value").first.inner_text()
        )
        assert not re.search(r"--|/tmp|\.zip", shown)
        colour = bytes.fromhex(page.locator("#map .line").first.get_attribute("stroke")[1:])
        assert (pixels_of(page.locator("#map")) == tuple(colour)).all(axis=2).sum() > 100
        width, height = page.evaluate(
            "[document.images[0].naturalWidth, document.images[0].naturalHeight]"
        )
        assert 0.3 < height / width < 2


def test_a_plan_of_the_second_release_gets_the_same_report(browser, cli):
    shutil.copytree(ROOT / "tests/results/0922ff4/plan", "old")
    assert cli("report", "old").status == 0
    with opened(browser, Path("old/report.html")) as page:
        press(page, "Zoom in"), press(page, "All")
        assert shows_all(page) and page.locator("#map .line").count() > 1


def test_figures_are_well_formed_whatever_the_names(cli):
    plan = planned(cli, CASES / "control-character-svg.zip", *QUICK)
    files = cli("report", plan["folder"], "--figures", "svg", "--json").json["files"][1:]
    assert "ctl" in "".join(text for file in files for text in ET.parse(file).getroot().itertext())
