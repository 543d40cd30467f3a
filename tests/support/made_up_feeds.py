"""Random feeds that between them use every file of GTFS, and one of the agency's own."""

import csv
import io
import json
import random
from itertools import product
from pathlib import Path

FIRST, LAST, MONDAY = "2025-03-03", "2025-04-27", "2025-03-17"
WEEK = "monday tuesday wednesday thursday friday saturday sunday"

# Each bus route runs both ways along some stops of a grid of three by three.
ROUTES = {"A": "00 01 02", "B": "10 11 12", "C": "20 21 22", "D": "00 10 20", "E": "01 11 21"}
_ODD_IDS = ["{}", "'={}", "{}, é", 'the "{}"', "plan-{}", "00{}"]


def made_up_feed(seed, path="feed"):
    maker = _Maker(random.Random(seed))
    Path(path).mkdir()
    ending = maker.rng.choice(["\n", "\r\n"])
    for name, rows in maker.tables.items():
        columns = list(dict.fromkeys(column for row in rows for column in row))
        maker.rng.shuffle(columns)
        writer = csv.DictWriter(text := io.StringIO(), columns, lineterminator=ending)
        writer.writeheader()
        writer.writerows(rows)
        Path(path, f"{name}.txt").write_bytes(text.getvalue().encode())
    ring = [[10.0, 60.1], [10.1, 60.1], [10.1, 60.2], [10.0, 60.1]]
    area = {
        "type": "Feature",
        "id": "area",
        "properties": {},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    Path(path, "locations.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [area]})
    )
    return Path(path)


def _clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}:00"


class _Maker:
    def __init__(self, rng):
        self.rng, self.tables, self.id = rng, {}, rng.choice(_ODD_IDS).format
        self.has_blocks, self.bus_trips = rng.random() < 0.5, []
        self._about()
        self._stops()
        self._calendar()
        for route, stops in ROUTES.items():
            self._bus_route(route, stops.split())
        self._other_routes()
        self._fares()
        self._rules()

    def add(self, table, columns, *rows):
        self.tables.setdefault(table, []).extend(
            dict(zip(columns.split(), row, strict=True)) for row in rows
        )

    def _about(self):
        url = "https://example.com"
        self.add(
            "agency",
            "agency_id agency_name agency_url agency_timezone",
            ("a", "Buses", url, "Europe/Oslo"),
        )
        columns = "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date"
        self.add("feed_info", columns, ("Town", url, "en", "20250303", "20250427"))

    def _stops(self):
        columns = (
            "stop_id stop_name stop_lat stop_lon zone_id location_type parent_station level_id"
        )
        for y, x in product(range(3), repeat=2):
            stop, is_hub = self.id(f"{y}{x}"), y == x == 1
            place = 60 + 0.009 * y, 10 + 0.018 * x, f"z{y}{x}", 0, "hub" * is_hub, "ground" * is_hub
            self.add("stops", columns, (stop, f"Corner {y} {x}", *place))
            self.add("stop_areas", "area_id stop_id", ("town", stop))
            self.add(
                "translations",
                "table_name field_name language translation record_id",
                ("stops", "stop_name", "de", "Ecke", stop),
            )
        self.add(
            "stops",
            columns,
            ("hub", "Hub", 60.009, 10.018, "", 1, "", ""),
            ("door", "Door", 60.0091, 10.018, "", 2, "hub", "ground"),
            ("far", "Far Away", 60.05, 10.1, "", 0, "", ""),
        )
        self.add("levels", "level_id level_index", ("ground", 0))
        self.add("areas", "area_id", ("town",))
        columns = "pathway_id from_stop_id to_stop_id pathway_mode is_bidirectional"
        self.add("pathways", columns, ("p", "door", self.id("11"), 1, 1))

    def _calendar(self):
        """The weekdays' timetable may be published twice, for two spans of days."""
        self.weekdays = self.rng.choice([["wk"], ["wk", "wk2"]])
        ends = ["20250427"] if len(self.weekdays) == 1 else ["20250330", "20250427"]
        columns = f"service_id {WEEK} start_date end_date"
        for name, start, end in zip(self.weekdays, ["20250303", "20250331"], ends, strict=False):
            self.add("calendar", columns, (name, *"1111100", start, end))
        for name, week in ("we", "0000011"), ("fri", "0000100"), ("all", "1111111"):
            self.add("calendar", columns, (name, *week, "20250303", "20250427"))
        for day in self.rng.sample(["20250305", "20250320", "20250325"], 2):
            self.add(
                "calendar_dates", "service_id date exception_type", ("wk", day, 2), ("we", day, 1)
            )

    def _route(self, route, kind):
        columns = "route_id agency_id route_short_name route_long_name route_type"
        self.add("routes", columns, (self.id(route), "a", route, f"The way of line {route}", kind))
        self.add(
            "route_networks",
            "network_id route_id",
            ("buses" if kind == 3 else "others", self.id(route)),
        )
        self.add("route_notes", "route_id note", (self.id(route), "The agency's own"))
        columns = "table_name field_name language translation record_id"
        self.add(
            "translations", columns, ("routes", "route_long_name", "de", "Linie", self.id(route))
        )

    def _trip(self, route, service, start, stops, direction=0, shape=""):
        trip = self.id(f"{route}{direction}-{service}-{start}")
        block = f"{route}-{service}-{start // 60 % 2}" * self.has_blocks
        columns = (
            "route_id service_id trip_id direction_id block_id shape_id wheelchair_accessible "
            "trip_headsign"
        )
        self.add(
            "trips", columns, (self.id(route), service, trip, direction, block, shape, 1, "Onward")
        )
        for at, stop in enumerate(stops):
            time, columns = (
                _clock(start + 4 * at),
                "trip_id arrival_time departure_time stop_id stop_sequence timepoint",
            )
            self.add("stop_times", columns, (trip, time, time, stop, at + 1, int(at != 1)))
        return trip

    def _bus_route(self, route, corners):
        rng = self.rng
        self._route(route, 3)
        starts = [*range(420 + rng.randrange(10), 600, 60), *[1430] * (rng.random() < 0.5)]
        by_service = dict.fromkeys(self.weekdays, starts)
        by_service |= rng.choice([{}, {"we": [600]}, {"we": [600], "fri": [1390]}])
        is_repeated = rng.random() < 0.2
        for way, own in enumerate([corners, corners[::-1]]):
            shape, stops = f"{route}{way}", list(map(self.id, own))
            for at, (y, x) in enumerate(own):
                columns = "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence"
                self.add("shapes", columns, (shape, 60 + 0.009 * int(y), 10 + 0.018 * int(x), at))
            for service, times in by_service.items():
                for start in times[:1] if is_repeated else times:
                    trip = self._trip(route, service, start + 15 * way, stops, way, shape)
                    self.bus_trips.append(trip)
                    if is_repeated:
                        self.tables["trips"][-1]["block_id"] = ""
                        columns = "trip_id start_time end_time headway_secs exact_times"
                        span = _clock(start + 15 * way), _clock(start + 15 * way + 230)
                        self.add("frequencies", columns, (trip, *span, 3600, rng.randrange(2)))

    def _other_routes(self):
        self._route("Train", 2)
        self.train = self._trip("Train", "all", 480, ["far", self.id("11")])
        self.add(
            "frequencies",
            "trip_id start_time end_time headway_secs",
            (self.train, "08:00:00", "10:00:00", 1800),
        )
        self._route("Flex", 3)
        self.add("trips", "route_id service_id trip_id", (self.id("Flex"), "wk", "flex"))
        columns = "trip_id stop_sequence pickup_type drop_off_type pickup_booking_rule_id "
        columns += "start_pickup_drop_off_window end_pickup_drop_off_window"
        window = "call", "08:00:00", "18:00:00"
        self.add("stop_times", f"location_group_id {columns}", ("group", "flex", 1, 2, 1, *window))
        self.add("stop_times", f"location_id {columns}", ("area", "flex", 2, 1, 2, *window))
        self.add("location_groups", "location_group_id", ("group",))
        self.add("location_group_stops", "location_group_id stop_id", ("group", self.id("22")))
        columns = (
            "booking_rule_id booking_type prior_notice_last_day prior_notice_last_time "
            "prior_notice_service_id"
        )
        self.add("booking_rules", columns, ("call", 2, 1, "17:00:00", "wk"))

    def _fares(self):
        by_zone = self.rng.random() < 0.5
        for route, corners in ROUTES.items():
            fare = self.rng.choice(["usual", f"only-{route}"])
            if fare not in [row["fare_id"] for row in self.tables.get("fare_attributes", [])]:
                columns = "fare_id price currency_type payment_method transfers agency_id"
                self.add("fare_attributes", columns, (fare, "2.00", "EUR", 0, 0, "a"))
            zones = [f"z{corner}" for corner in corners.split()] if by_zone else [""]
            for pair in product(zones, repeat=2):
                self.add(
                    "fare_rules",
                    "fare_id route_id origin_id destination_id",
                    (fare, self.id(route), *pair),
                )
        self.add("networks", "network_id", ("buses",), ("others",))
        self.add("timeframes", "timeframe_group_id service_id", ("weekdays", self.weekdays[-1]))
        self.add(
            "rider_categories",
            "rider_category_id rider_category_name is_default_fare_category",
            ("adult", "Adult", 1),
        )
        self.add("fare_media", "fare_media_id fare_media_type", ("cash", 0))
        columns = "fare_product_id rider_category_id fare_media_id amount currency"
        self.add("fare_products", columns, ("single", "adult", "cash", "2.00", "EUR"))
        columns = "leg_group_id network_id from_area_id from_timeframe_group_id fare_product_id"
        self.add("fare_leg_rules", columns, ("leg", "buses", "town", "weekdays", "single"))
        self.add("fare_leg_join_rules", "from_network_id to_network_id", ("buses", "buses"))
        self.add(
            "fare_transfer_rules",
            "from_leg_group_id to_leg_group_id transfer_count fare_transfer_type",
            ("leg", "leg", -1, 0),
        )

    def _rules(self):
        hub, rng = self.id("11"), self.rng
        self.add("transfers", "from_stop_id to_stop_id transfer_type", (hub, hub, 1))
        self.add(
            "transfers",
            "from_stop_id to_stop_id from_route_id to_route_id transfer_type",
            (hub, hub, self.id("B"), self.id("E"), 3),
        )
        through_the_hub = [
            trip
            for trip in self.bus_trips
            if any(f"{route}{way}-" in trip for route in "BE" for way in "01")
        ]
        for trip in rng.sample(through_the_hub, 3):
            columns = "from_stop_id to_stop_id from_trip_id to_trip_id transfer_type"
            self.add("transfers", columns, (hub, hub, self.train, trip, 1))
        columns = "attribution_id organization_name is_operator"
        self.add(
            "attributions",
            f"{columns} route_id",
            ("by-route", "Firm", 1, self.id(rng.choice(list(ROUTES)))),
        )
        for at, trip in enumerate(rng.sample(self.bus_trips, 8)):
            self.add("attributions", f"{columns} trip_id", (f"by-trip-{at}", "Firm", 1, trip))
            self.add("run_cuts", "first_trip_id driver", (trip, at))
            self.add(
                "translations",
                "table_name field_name language translation record_id",
                ("trips", "trip_headsign", "de", "Weiter", trip),
                ("attributions", "organization_name", "de", "Firma", f"by-trip-{at}"),
            )
