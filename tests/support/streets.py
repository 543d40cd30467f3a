"""A made-up map for the feed of `write_cross`, whose arms are each about 2.2 km long."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

from tests.support.feeds import write_cross

WEST, CROSS, EAST = (50, 9.97), (50, 10), (50, 10.03)
NORTH, SOUTH = (50.02, 10), (49.98, 10)
CORNER, QUAY = (50.004, 10), (50.004, 10.03)  # the quay faces the east stop, across a river

REFERENCE = '<nd ref="{}"/>'
STREETS = [
    ({"highway": "primary"}, [WEST, CROSS, EAST]),
    ({"highway": "secondary"}, [SOUTH, CROSS, CORNER, NORTH]),
    ({"highway": "residential"}, [CORNER, QUAY]),
    ({"waterway": "river"}, [(50.002, 10.004), (50.002, 10.05)]),
    ({"natural": "water"}, [(49.99, 9.98), (49.99, 9.99), (49.985, 9.99), (49.99, 9.98)]),
]


def write_map(*more, path="town.osm", ways_first=False):
    """Each way is its tags and its points. Ways that have the same point meet there."""
    ways = [*STREETS, *more]
    ids = {point: at for at, point in enumerate({p for _, own in ways for p in own}, 1)}

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

    nodes = [f'<node id="{at}" lat="{lat}" lon="{lon}"/>' for (lat, lon), at in ids.items()]
    village = tagged({"place": "village", "name": "Lower <b>Ford</b>"})
    nodes.append(f'<node id="9999" lat="50.01" lon="9.98">{village}</node>')
    lines = [
        f'<way id="{at}">{"".join(map(REFERENCE.format, map(ids.get, own)))}{tagged(tags)}</way>'
        for at, (tags, own) in enumerate(ways, 1)
    ]
    body = [*lines, *nodes[::-1]] if ways_first else [*nodes, *lines]
    Path(path).write_text('<?xml version="1.0"?>\n<osm version="0.6">' + "\n".join(body) + "</osm>")
    return Path(path)


def write_two_lines(path="feed", minutes=5, **tables):
    """A runs west to east and B south to north, and both come back, every 20 minutes for 6 hours.

    They meet at the cross, where there is time to change.
    """
    trips = {}
    for start in range(0, 360, 20):
        for name, stops, offset in ("A", "WXE", 0), ("B", "SXN", 10):
            for way, own in enumerate((stops, stops[::-1])):
                times = (start + offset + minutes * at for at in range(3))
                trips[f"{name}{start}-{way}"] = " ".join(map("{} {}".format, own, times))
    return write_cross(trips, path, **tables)
