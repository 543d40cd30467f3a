from tests.support.feeds import TOWN, Days, calls_of, write_feed

QUICK = "--demand", "gravity", "--seeds", 1, "--evaluations", 1000
LONGER = "--evaluations", 3000  # after QUICK, where a test needs the search to get somewhere


def planned(cli, *arguments):
    """The JSON of a plan that is made in this process."""
    ran = cli("plan", *arguments, "--workers", 0, "--json")
    assert ran.status == 0, ran.err
    return ran.json


MONDAY, SATURDAY, SUNDAY, HOLIDAY = "2025-03-03", "2025-03-08", "2025-03-09", "2025-05-01"

_STREET = ["West End", "Mill", "Centre", "School", "East End"]
_RING = {"Park": (50.012, 9.99), "Hospital": (50.024, 10.0), "Works": (50.012, 10.014)}


def ring_town(path="feed", hop_seconds=290, **tables):
    """2A and 2B are the two sides of one street, and 10 and 11 go opposite ways round a ring.

    Route 5 runs south and back. Saturdays have half the service, and Sundays and May Day less.
    """
    stops = {"S1": ("Farm", 49.988, 10.0), "S2": ("Lake", 49.976, 10.0)}
    for side, north in ("e", 0), ("w", 0.0003):
        for at, name in enumerate(_STREET):
            stops[f"{side}{at}"] = name, 50 + north, 9.96 + 0.02 * at
        for at, (name, (lat, lon)) in enumerate(_RING.items()):
            stops[f"r{side}{at}"] = name, lat + north, lon
    ways = [
        ("2A", 0, "Eastbound", "e0 e1 e2 e3 e4", 0),
        ("2B", 0, "Westbound", "w4 w3 w2 w1 w0", 25),
        ("10", 0, "Clockwise", "e2 re0 re1 re2 e2", 3),
        ("11", 0, "Anticlockwise", "w2 rw2 rw1 rw0 w2", 5),
        ("5", 0, "Lake", "e2 S1 S2", 7),
        ("5", 1, "Town", "S2 S1 w2", 21),
    ]
    days = {"week": range(360, 1200, 30), "sat": range(480, 1140, 60), "sun": range(600, 960, 60)}
    trips, calls = [], []
    for service, starts in days.items():
        for number, (route, direction, sign, pattern, offset) in enumerate(ways):
            for start in starts:
                trips.append(f"{route},{service},{service}-{number}-{start},{direction},{sign}\n")
                for at, stop in enumerate(pattern.split()):
                    minutes, seconds = divmod(60 * (start + offset) + hop_seconds * at, 60)
                    clock = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
                    calls.append(f"{service}-{number}-{start},{clock},{clock},{stop},{at}\n")
    made = {
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{stop},{name},{lat},{lon}\n" for stop, (name, lat, lon) in stops.items()),
        "routes": "route_id,route_short_name,route_type\n"
        + "".join(f"{route},{route},3\n" for route in ("2A", "2B", "10", "11", "5")),
        "calendar": TOWN["calendar"]
        + "sat,0,0,0,0,0,1,0,20250101,20251231\nsun,0,0,0,0,0,0,1,20250101,20251231\n",
        "calendar_dates": "service_id,date,exception_type\nweek,20250501,2\nsun,20250501,1\n",
        "trips": "route_id,service_id,trip_id,direction_id,trip_headsign\n" + "".join(trips),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(calls),
    }
    return write_feed(path, **made | tables)


def times_on(feed, date):
    """A day's trips, each as its route and its calls: a stop, and the minutes in and out."""
    calls = calls_of(feed)
    return sorted(
        (rows[0]["route_id"], [(stop, a / 60, b / 60) for stop, a, b in calls[trip]])
        for trip, rows in Days(feed)[date].items()
    )


def starts_on(feed, date, route, stop=None):
    """When a route's trips start, or those that start at some stop."""
    own = (calls[0] for name, calls in times_on(feed, date) if name == route)
    return sorted(leaves for first, _, leaves in own if stop in (None, first))


def patterns_on(feed, date):
    return {(route, *(call[0] for call in calls)) for route, calls in times_on(feed, date)}
