"""Zones from GIS files, the points of large ones, and groups of people."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

import distsolve
from distsolve import InputError
from distsolve.formats.networks.zones.areas import centres_of, mended, point_counts, points_in
from tests.support.assessments import write_line
from tests.support.feeds import write_cross
from tests.support.plans import QUICK, planned
from tests.support.streets import write_two_lines
from tests.support.zones import COLUMNS, SHAPES, box, write_geojson


def projected(crs):
    to = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return shapely.transform(SHAPES, lambda xy: np.column_stack(to.transform(*xy.T)))


def write_layer(path, crs="EPSG:25832", **options):
    values = [
        np.array(own, object if isinstance(own[0], str) else None) for own in COLUMNS.values()
    ]
    shapes = shapely.to_wkb(projected(crs))
    pyogrio.raw.write(
        path, shapes, values, list(COLUMNS), geometry_type="Polygon", crs=crs, **options
    )
    return path


def zipped_shapefile():
    Path("census").mkdir()
    write_layer("census/zones.shp")
    return shutil.make_archive("census", "zip", ".", "census")


def in_an_old_geojson():
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    return write_geojson(projected(3857), path="zones.json", crs=crs)


def second_layer():
    write_layer("zones.gpkg", layer="roads")
    return write_layer("zones.gpkg", layer="tracts", append=True) + ":tracts"


@pytest.mark.parametrize(
    "write",
    [
        write_geojson,
        in_an_old_geojson,
        lambda: write_layer("zones.shp"),
        lambda: write_layer("zones.shp").replace(".shp", ".dbf"),
        lambda: write_layer("zones.gpkg", "EPSG:3035"),
        zipped_shapefile,
        second_layer,
    ],
)
def test_every_format_and_projection_gives_the_same_zones(write):
    found = distsolve.assess(
        write_two_lines(), zones=write(), demand="gravity", columns="jobs=work"
    )
    zones = pd.read_csv(found.folder / "zones.csv", dtype={"id": str})
    assert zones[["id", "name", "people", "jobs"]].to_numpy().tolist() == [
        ["007", "Wést", 900, 10],
        ["008", "East", 100, 800],
        ["009", "North", 500, 50],
    ]
    wanted = [[50, 9.97], [50, 10.03], [50.02, 10]]
    assert zones[["lat", "lon"]].to_numpy() == pytest.approx(np.array(wanted), abs=1e-5)
    drawn = json.loads((found.folder / "zones.geojson").read_text())["features"]
    assert shapely.geometry.shape(drawn[0]["geometry"]).area == pytest.approx(0.004**2, rel=0.01)


def without(suffix):
    Path(write_layer("zones.shp")).with_suffix(suffix).unlink()
    return "zones.shp"


@pytest.mark.parametrize(
    ("write", "options", "message"),
    [
        (lambda: without(".prj"), {}, "coordinates that aren't in degrees"),
        (lambda: without(".dbf"), {}, "has only the shapes"),
        (lambda: without(".shx"), {}, "can't be read"),
        (lambda: second_layer()[:-7], {}, "has the layers roads, tracts. Choose one, as in"),
        (write_geojson, {"columns": "jobs=shops"}, 'has no column "shops"'),
        (write_geojson, {"columns": "jobs=NAME"}, 'feature 1: jobs is "Wést"'),
        (write_geojson, {"groups": "nocars"}, "Did you mean no_car"),
        (lambda: write_geojson([*SHAPES[:2], None]), {}, 'feature 3: zone "009" has no position'),
        (lambda: write_geojson([], {}), {}, "has no rows"),
    ],
)
def test_bad_zones(write, options, message):
    with pytest.raises(InputError, match=message):
        distsolve.assess(write_two_lines(), zones=write(), demand="gravity", **options)


def test_without_the_extra_geojson_is_read_and_the_others_say_what_to_install(monkeypatch):
    feed, package = write_two_lines(), write_layer("zones.gpkg")
    for module in "pyogrio", "pyproj":
        monkeypatch.setitem(sys.modules, module, None)
    assert distsolve.read_network(feed, zones=write_geojson(), demand="gravity").zones
    with pytest.raises(InputError, match=r'needs pyogrio.*pip install ".\[gis\]"'):
        distsolve.read_network(feed, zones=package, demand="gravity")


def test_the_column_that_has_the_demands_ids_is_named():
    zones = write_geojson(columns=COLUMNS | {"old": ["a", "b", "c"]})
    options = {"zones": zones, "demand": {("a", "b"): 5}}
    with pytest.raises(InputError, match=r"--columns zones\.id=old"):
        distsolve.read_network(write_two_lines(), **options)
    assert distsolve.read_network("feed", **options, columns="zones.id=old").zones.ids == ("a", "b")


def test_a_large_zone_is_partly_served_by_a_stop_at_its_edge():
    """Its middle is 1.1 km from the west stop. It counts as one zone in every table."""
    shapes = [shapely.box(9.94, 49.997, 9.97, 50.003), *SHAPES[1:]]
    demand = {("007", "008"): 12, ("007", "007"): 6, ("008", "007"): 6}
    found = distsolve.assess(
        write_two_lines(),
        zones=write_geojson(shapes),
        demand=demand,
        day="08:00=1,09:00",
        matrix=True,
    )
    assert 0 < found.feeds[0]["without_a_stop"] < 90
    assert found.feeds[0]["passengers"] == pytest.approx(24)
    zones = found.table("zones")
    assert zones[["zone", "passengers"]].to_numpy().tolist() == [
        ["007", 18],
        ["008", 6],
        ["009", 0],
    ]
    assert zones["people_60"].max() <= 1500
    assert found.matrix().loc["008", "007"] == pytest.approx(zones["minutes"][1], abs=1e-3)
    assert len(pd.read_csv(found.folder / "matrix.csv")) == 9


@pytest.mark.parametrize(
    "shape",
    [
        box(50, 10, 0.03) - box(50, 10, 0.02),
        box(50, 10, 0.01) | box(50, 10.05, 0.01),
        shapely.Polygon([(10, 50), (10.03, 50.03), (10.03, 50), (10, 50.03)]),
        shapely.Polygon([(179.99, 0), (-179.99, 0), (-179.99, 0.02), (179.99, 0.02)]),
    ],
)
def test_a_zones_points_are_inside_it_and_apart(shape):
    shapes = mended(np.array([shape], object))
    (count,) = point_counts(shapes)
    points = np.vstack([points_in(shapes[0], count), centres_of(shapes)])
    assert 3 < count == len(np.unique(points[:-1], axis=0))
    assert np.abs(points[:, 1]).max() <= 180
    assert shapely.intersects_xy(shapes[0], points[:, 1] % 360, points[:, 0]).all()


def test_each_group_gets_its_own_gains_and_losses(cli):
    """Buses from the west come twice as often, and those from the north half as often."""
    feeds = [
        write_cross(
            {f"A{at}": f"W {at} E {at + 10}" for at in range(0, 200, west)}
            | {f"B{at}": f"N {at} E {at + 10}" for at in range(0, 200, north)},
            name,
        )
        for name, west, north in (("today", 20, 10), ("proposal", 10, 20))
    ]
    demand = {("007", "008"): 1, ("009", "008"): 50}
    options = {"zones": write_geojson(), "demand": demand, "day": "07:00=1,09:00"}
    found = distsolve.assess(*feeds, groups="no_car, pct_poor", **options)
    groups = found.table("groups").query("feed == 'proposal'").set_index("group")
    assert groups["members"].to_dict() == {"everyone": 1500, "no_car": 400, "pct_poor": 100}
    assert groups.loc["no_car", ["minutes_change", "gain", "lose"]].tolist() == [-5, 75, 25]
    assert groups.loc["pct_poor", ["minutes_change", "gain", "lose"]].tolist() == [10, 0, 100]
    assert "-5.0 for no_car" in " ".join(str(found).split())
    assert "Groups of people" in found.report.read_text()
    with pytest.raises(InputError, match="Give --zones too"):
        distsolve.assess(write_line("line", 10), demand="gravity", groups="no_car")


def test_a_plan_keeps_its_zones_outlines_and_groups(cli, undrawn):
    zones = write_geojson([box(50, 9.97, 0.012), *SHAPES[1:]])
    plan = planned(cli, write_two_lines(), *QUICK, "--zones", zones, "--groups", "no_car")
    stored = json.loads(Path(plan["folder"], "assessment.json").read_text())
    assert (stored["zones"], len(stored["map"]["areas"])) == (3, 3)
    assert pd.read_csv(Path(plan["folder"], "by_group.csv"))["members"].tolist() == [1500, 400] * 2


def feed_through(positions):
    stops = "".join(f"s{at},{lat},{lon}\n" for at, (lat, lon) in enumerate(positions))
    trips = {f"A{at}": f"s0 {at} s1 {at + 5}" for at in range(0, 60, 10)}
    return write_cross(trips, stops="stop_id,stop_lat,stop_lon\n" + stops)


def test_edinburghs_zones_and_commuters(data):
    folder, feed = data / "zones/edinburgh", feed_through([(55.935, -3.21), (55.95, -3.19)])
    files = {"zones": folder / "zones.geojson", "demand": folder / "od.csv"}
    with pytest.raises(InputError, match=r"from=geo_code1,demand.to=geo_code2,demand=all.* bus"):
        distsolve.assess(feed, **files)
    columns = "from=geo_code1,to=geo_code2,demand=bus"
    found = distsolve.assess(feed, **files, columns=columns, day="07:00=1,08:00")
    zones, commuters = found.table("zones").set_index("zone"), pd.read_csv(files["demand"])
    assert zones.loc["S02001616", "name"] == "Merchiston and Greenhill"
    leaving = commuters.groupby("geo_code1")["bus"].sum()
    assert zones["passengers"]["S02001616"] == pytest.approx(leaving["S02001616"])
    assert "people_30" in zones


def test_helsinkis_grid(data):
    grid = data / "zones/helsinki_population_grid_2020.gpkg"
    found = distsolve.assess(
        feed_through([(60.16, 24.92), (60.17, 24.95)]), zones=grid, demand="gravity"
    )
    zones = pd.read_csv(found.folder / "zones.csv")
    assert (len(zones), zones["people"].sum()) == (92, pyogrio.raw.read(grid)[3][1].sum())


def assessed_with(header, values, **options):
    Path("z.csv").write_text(f"id,lat,lon,{header}\nw,50,9.97,{values}\ne,50,10.03,{values}\n")
    return distsolve.assess(write_two_lines(), demand="gravity", zones="z.csv", **options)


def test_an_age_group_is_not_the_population_and_a_share_says_its_scale():
    found = assessed_with("POP65,B01003_001E,pct_lep", "100,1000,0.5", groups="pct_lep")
    assert found.table("groups")["members"].tolist() == [2000, 1000]
    assert "where 1 is all. That makes 50.0% of everyone" in " ".join(found.notes)


def test_an_income_is_no_group():
    with pytest.raises(InputError, match="adds up to 120,000, and the zones have 2,000 people"):
        assessed_with("people,MedInc", "1000,60000", groups="MedInc")
