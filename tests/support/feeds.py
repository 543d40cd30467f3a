"""A small made-up feed, and a plain reading of feeds that shares no code with distsolve's."""

import csv
import datetime
import io
import zipfile
from collections import defaultdict
from pathlib import Path

import gtfs_guru

# Route X runs west to east and back, on two sides of a street. Route Y is a loop from the station.
TOWN = {
    "agency": """agency_name,agency_url,agency_timezone
Town Buses,https://example.com,Europe/Oslo
""",
    "stops": """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
NA,West,60.0,10.00,,
007,Mill,60.0,10.01,,
7,Mill,60.0012,10.01,,
hub,Station,60.0,10.02,1,
hub-1,Station 1,60.0,10.02,,hub
hub-2,Station 2,60.001,10.02,,hub
east,Øst,60.0,10.03,,
n1,North,60.01,10.02,,
n2,Hill,60.01,10.03,,
idle,Closed,60.05,10.05,,
""",
    "routes": "route_id,route_short_name,route_long_name,route_type\nx,X,Across,3\ny,Y,Loop,3\n",
    "calendar": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,\
end_date
week,1,1,1,1,1,0,0,20250101,20251231
""",
    "calendar_dates": "service_id,date,exception_type\nweek,20250501,2\nextra,20250501,1\n",
    "trips": """route_id,service_id,trip_id,direction_id,block_id
x,week,x1,0,bus
x,week,x2,1,bus
x,week,x3,0,
x,week,x4,1,
y,week,y1,0,
y,week,y2,0,
y,extra,y3,0,
""",
    "stop_times": """trip_id,arrival_time,departure_time,stop_id,stop_sequence
x1,7:00:00,7:00:00,NA,1
x1,,,007,2
x1,07:10:00,07:10:00,hub-1,10
x1,07:14:00,07:14:00,east,11
x2,07:30:00,07:30:00,NA,4
x2,07:16:00,07:16:00,east,1
x2,07:20:00,07:20:00,hub-2,2
x2,07:25:00,07:25:00,7,3
x3,23:55:00,23:55:00,NA,1
x3,24:00:00,24:00:00,007,2
x3,24:05:00,24:05:00,hub-1,3
x3,24:09:00,24:09:00,east,4
x4,24:16:00,24:16:00,east,1
x4,24:20:00,24:20:00,hub-2,2
x4,24:25:00,24:25:00,7,3
x4,24:30:00,24:30:00,NA,4
y1,07:09:00,07:09:00,hub-2,1
y1,07:12:00,07:12:00,n1,2
y1,07:15:00,07:15:00,n2,3
y1,07:22:00,07:22:00,hub-2,4
y2,24:03:00,24:03:00,hub-2,1
y2,24:06:00,24:06:00,n1,2
y2,24:09:00,24:09:00,n2,3
y2,24:16:00,24:16:00,hub-2,4
y3,12:00:00,12:00:00,hub-2,1
y3,12:03:00,12:03:00,n1,2
""",
}


def write_feed(path="feed", inside="", **tables):
    """As a zip if the path ends so. `inside` is a folder within it."""
    files = {
        f"{inside}{name}.txt": text if isinstance(text, bytes) else text.encode()
        for name, text in (TOWN | tables).items()
        if text is not None
    }
    if path.endswith(".zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        Path(path, inside).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            Path(path, name).write_bytes(content)
    return Path(path)


def files_of(feed):
    if Path(feed).is_dir():
        return {each.name: each.read_bytes() for each in Path(feed).iterdir()}
    with zipfile.ZipFile(feed) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows_of(feed, table):
    text = files_of(feed)[f"{table}.txt"].decode("utf-8-sig", "surrogateescape")
    return list(csv.DictReader(io.StringIO(text)))


def calls_of(feed):
    """Trip id -> its (stop, arrival, departure) in order, in seconds or None."""

    def seconds(clock):
        return (
            sum(60**at * int(each) for at, each in enumerate(clock.split(":")[::-1]))
            if clock
            else None
        )

    trips = defaultdict(list)
    for row in sorted(rows_of(feed, "stop_times"), key=lambda row: int(row["stop_sequence"])):
        times = seconds(row["arrival_time"]), seconds(row["departure_time"])
        trips[row["trip_id"]].append((row["stop_id"], *times))
    return dict(trips)


def errors_of(feed, date):
    return sorted(each.code for each in gtfs_guru.validate(str(feed), date=date).errors())


def warnings_of(feed, date):
    """But for one that only says that the days to come have far fewer trips than earlier ones."""
    codes = {each.code for each in gtfs_guru.validate(str(feed), date=date).warnings()}
    return codes - {"trip_coverage_not_active_for_next7_days"}


class Days:
    """What a feed runs on each day. `days["2025-03-31"]` has each trip's rows, by its id."""

    def __init__(self, feed):
        tables = ("calendar", "calendar_dates", "trips", "stop_times", "frequencies")
        there = files_of(feed)
        self._rows = {
            name: rows_of(feed, name) if f"{name}.txt" in there else [] for name in tables
        }
        self._trips = defaultdict(list)
        for table in tables[2:]:
            for row in self._rows[table]:
                cells = {name: cell for name, cell in row.items() if cell and name != "service_id"}
                self._trips[row["trip_id"]].append(cells)

    def __getitem__(self, date):
        date = datetime.date.fromisoformat(str(date))
        day, weekday = f"{date:%Y%m%d}", f"{date:%A}".lower()
        runs = {
            row["service_id"]: row[weekday] == "1" and row["start_date"] <= day <= row["end_date"]
            for row in self._rows["calendar"]
        }
        for row in self._rows["calendar_dates"]:
            if row["date"] == day:
                runs[row["service_id"]] = row["exception_type"] == "1"
        running = (row["trip_id"] for row in self._rows["trips"] if runs.get(row["service_id"]))
        return {trip: self._trips[trip] for trip in running}

    def of_route(self, date, route):
        return [rows for rows in self[date].values() if rows[0]["route_id"] == route]


def dates_from(first, last):
    first, last = map(datetime.date.fromisoformat, (first, last))
    return [str(first + datetime.timedelta(day)) for day in range((last - first).days + 1)]


CASES = Path(__file__).parent.parent / "cases"

# Two streets that cross at X. The stop X2 is across the road from it, and both are in a station.
CROSS = """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
station,Cross,50,10,1,
X,Cross 1,50,10,,station
X2,Cross 2,50.0003,10,,station
W,West,50,9.97,,
E,East,50,10.03,,
N,North,50.02,10,,
S,South,49.98,10,,
"""


def write_cross(trips, path="feed", *, blocks=None, services=None, types=None, **tables):
    """`trips` is as {"A1": "W 0 X 10 E 20"}, in minutes after 07:00. The route is the letter."""
    blocks, services, types = blocks or {}, services or {}, types or {}
    calls = []
    for trip, text in trips.items():
        words = text.split()
        for at, (stop, minutes) in enumerate(zip(words[::2], words[1::2], strict=True)):
            clock = "{:02}:{:02}:00".format(*divmod(420 + int(minutes), 60))
            calls.append(f"{trip},{clock},{clock},{stop},{at}\n")
    routes = sorted({trip[0] for trip in trips})
    made = {
        "stops": CROSS,
        "routes": "route_id,route_short_name,route_type\n"
        + "".join(f"{route},{route},{types.get(route, 3)}\n" for route in routes),
        "trips": "route_id,service_id,trip_id,block_id\n"
        + "".join(
            f"{at[0]},{services.get(at, 'week')},{at},{blocks.get(at, '')}\n" for at in trips
        ),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(calls),
    }
    return write_feed(path, **made | tables)


def shifts(before, after):
    """Each trip's one shift. This fails if anything else has changed."""
    old, new = files_of(before), files_of(after)
    assert old | {"stop_times.txt": None} == new | {"stop_times.txt": None}
    assert old["stop_times.txt"].count(b"\r\n") == new["stop_times.txt"].count(b"\r\n")
    old, new = calls_of(before), calls_of(after)
    moves = {trip: new[trip][0][2] - calls[0][2] for trip, calls in old.items()}
    assert new == {
        trip: [(stop, *(time and time + moves[trip] for time in times)) for stop, *times in calls]
        for trip, calls in old.items()
    }
    return moves
