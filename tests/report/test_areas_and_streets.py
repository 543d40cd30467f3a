"""The map of a report that has zones with outlines, and streets."""

import distsolve
from tests.support.browser import chromium, opened
from tests.support.streets import write_map, write_two_lines
from tests.support.zones import SHAPES, box, write_geojson


def test_zones_are_areas_that_can_be_chosen_over_roads_water_and_names():
    zones = write_geojson([box(50, 9.97, 0.02), *SHAPES[1:]])
    found = distsolve.assess(write_two_lines(), zones=zones, demand="gravity", streets=write_map())
    with chromium() as browser, opened(browser, found.report) as page:
        assert all(own.get_attribute("d") for own in page.locator("#map .water, #map .road").all())
        assert page.locator("#map .place").all_text_contents() == ["Lower <b>Ford</b>"]
        assert page.locator("#map .credit").text_content() == "© OpenStreetMap contributors"
        page.get_by_role("button", name="Minutes a journey").click()
        counts = [int(own.get_attribute("data-count")) for own in page.locator("#map .areas").all()]
        assert sum(counts) == 3
        x, y = page.evaluate("toPixels(state.frame, areasOf[0][0][0])")
        inside = page.evaluate("toPixels(state.frame, data.zone.at[0])")
        page.locator("#map").click(
            position={"x": 0.8 * x + 0.2 * inside[0], "y": 0.8 * y + 0.2 * inside[1]}
        )
        assert page.locator("#about h3").text_content() == "Wést (zone 007)"
