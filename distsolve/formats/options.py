"""The options for reading. Most say what is meant where a file can be read in more than one way."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from distsolve.core.options import option
from distsolve.transit.streets import DEADHEAD_SPEED

DecimalMark = Literal["point", "comma"]
RepeatRule = Literal["first", "last", "min", "max", "mean", "sum"]
OneWayRule = Literal["avoid", "detour", "two-way"]
TimeUnit = Literal["seconds", "minutes", "hours"]
LengthUnit = Literal["m", "km", "ft", "mi"]
SpeedUnit = Literal["km/h", "mph", "m/s"]


@dataclass(frozen=True)
class DayOptions:
    heading: ClassVar[str] = "Reading a GTFS feed"

    date: str | datetime.date | None = option(
        None, "The service day. Default: a usual weekday.", metavar="YYYY-MM-DD"
    )
    window: str | None = option(
        None, "Only trips that start in this time. Default: all day.", metavar="07:00-09:00"
    )
    modes: str | Sequence[str] | None = option(
        None,
        "The modes to work on: bus, trolleybus, tram, metro, rail, ferry, cable, other or all, "
        "or values of route_type. "
        "Default: buses and trolleybuses.",
        metavar="MODE,MODE",
    )
    agencies: str | Sequence[str] | None = option(
        None, "Work only on these agencies' routes, by id or name.", metavar="ID,ID"
    )
    only_routes: str | Sequence[str] | None = option(
        None, "Work only on these routes, by id or short name.", metavar="ID,ID"
    )


@dataclass(frozen=True)
class FeedOptions(DayOptions):
    heading: ClassVar[str] = "Reading a GTFS feed"

    merge_within: float = option(
        100,
        "Stops this near are one stop, or three times as far if they share a name.",
        least=0,
        most=1000,
        metavar="METRES",
    )


@dataclass(frozen=True)
class TextOptions:
    heading: ClassVar[str] = "Reading the instance"

    encoding: str | None = option(
        None, "The files' encoding, if it is neither UTF-8 nor UTF-16.", metavar="NAME"
    )
    decimal: DecimalMark | None = option(
        None, "The decimal mark, where a number such as 1,234 leaves it open."
    )


@dataclass(frozen=True)
class ZoneOptions:
    heading: ClassVar[str] = "Zones and walks"

    zones: str | os.PathLike[str] | object | None = option(
        None,
        "The zones that the demand is between: a table with their positions, GeoJSON, a shapefile "
        "or a GeoPackage. For an estimate they may have people and jobs.",
        metavar="FILE",
    )
    access: str | os.PathLike[str] | object | None = option(
        None,
        "A table of the minutes to walk between zones and stops. Default: from positions.",
        metavar="FILE",
    )
    walks: str | os.PathLike[str] | object | None = option(
        None,
        "A table of the minutes to walk between stops, or estimate. Default: with zones, "
        "estimate; otherwise no one walks.",
        metavar="FILE|estimate",
    )
    access_within: float = option(
        800,
        "The farthest that a zone may be from a stop that it uses.",
        least=0,
        most=5000,
        metavar="METRES",
    )
    walk_within: float = option(
        300,
        "The farthest that people go on foot between two stops.",
        least=0,
        most=2000,
        metavar="METRES",
    )
    walk_speed: float = option(4.8, "The speed of walking.", least=0.1, most=100, metavar="KM/H")

    @property
    def estimates_walks(self) -> bool:
        return isinstance(self.walks, str) and self.walks == "estimate"


@dataclass(frozen=True)
class ColumnOptions:
    heading: ClassVar[str] = "Your own files and columns"

    columns: str | Mapping[str, str] | None = option(
        None,
        "What your tables call their columns. Write demand.from=o for a name that only one table "
        "has.",
        metavar="from=a,to=b,minutes=t",
    )


@dataclass(frozen=True)
class FileOptions:
    heading: ClassVar[str] = "Your own files and columns"

    links: str | os.PathLike[str] | None = option(
        None, "The table of links, whatever its name.", metavar="FILE"
    )
    nodes: str | os.PathLike[str] | None = option(
        None, "The table of nodes, whatever its name.", metavar="FILE"
    )
    no_link: float | None = option(
        None,
        "A time this long, or longer, means that there is no link. Default: a value such as 9999 "
        "that fills a matrix.",
        above=0,
        metavar="TIME",
    )
    length_unit: LengthUnit | None = option(
        None, "For links with a length and a speed. Default: from config.csv, or the likeliest."
    )
    speed_unit: SpeedUnit | None = option(None, "The unit of that speed, with the same default.")


@dataclass(frozen=True)
class DemandOptions(ColumnOptions):
    heading: ClassVar[str] = "Reading the instance"

    repeats: RepeatRule | None = option(
        None, "What to take when a link or a pair of stops is listed more than once."
    )
    demand: str | os.PathLike[str] | object | None = option(
        None,
        "A table or matrix of trips an hour, or gravity to estimate them. It replaces any that "
        "the instance has.",
        metavar="FILE|gravity",
    )
    trips: float | None = option(
        None,
        "The trips an hour in all, for --demand gravity or a list of riders.",
        above=0,
        most=1e12,
        metavar="N",
    )
    max_dropped: float = option(
        0.25,
        "The largest share of the trips that may be left out, such as those from a stop to itself.",
        least=0,
        most=1,
        metavar="X",
    )

    @property
    def estimates_demand(self) -> bool:
        return isinstance(self.demand, str) and self.demand == "gravity"


@dataclass(frozen=True)
class ReadOptions(DemandOptions, FileOptions, ZoneOptions, FeedOptions, TextOptions):
    heading: ClassVar[str] = "Reading the instance"

    one_way: OneWayRule | None = option(
        None,
        "For a link with no way back: routes avoid it, come back by other streets without "
        "calling, or take it to be two-way.",
    )
    time_unit: TimeUnit = option("minutes", "The unit of the links' travel times.")

    def with_walks(self) -> "ReadOptions":
        """For a feed's passengers, who walk even if there are no zones."""
        return self if self.walks is not None else replace(self, walks="estimate")


@dataclass(frozen=True)
class CountOptions:
    heading: ClassVar[str] = "An agency's own data"

    boardings: str | os.PathLike[str] | object | None = option(
        None,
        "Counts of passengers by stop, as a table or GTFS-ride, from which to estimate the demand.",
        metavar="FILE",
    )


@dataclass(frozen=True)
class StreetOptions:
    heading: ClassVar[str] = "An agency's own data"

    streets: str | os.PathLike[str] | None = option(
        None,
        "An OpenStreetMap extract, whose paths and roads people and buses then follow: .osm, "
        ".osm.gz or .osm.pbf.",
        metavar="FILE",
    )


@dataclass(frozen=True)
class GroupOptions:
    heading: ClassVar[str] = "An agency's own data"

    groups: str | Sequence[str] | None = option(
        None,
        "Columns of --zones that count groups of people, for each of which gains and losses are "
        "given.",
        metavar="NAME,NAME",
    )


@dataclass(frozen=True)
class AgencyOptions(GroupOptions, StreetOptions, CountOptions):
    heading: ClassVar[str] = "An agency's own data"


@dataclass(frozen=True)
class VehicleOptions:
    heading: ClassVar[str] = "The buses"

    empty_speed: float = option(
        DEADHEAD_SPEED,
        "The speed of a deadhead, along the straight line.",
        least=1,
        most=300,
        metavar="KM/H",
    )
    empty_runs: str | os.PathLike[str] | object | None = option(
        None, "A table of the minutes that deadheads take: from, to, minutes.", metavar="FILE"
    )
    no_interlining: bool = option(False, "Keep each bus on one route.")


@dataclass(frozen=True)
class BlockOptions(StreetOptions, VehicleOptions, DayOptions, TextOptions):
    heading: ClassVar[str] = "The buses"

    layover: float = option(
        0, "The least that a bus stands between two trips.", least=0, most=1440, metavar="MIN"
    )
    depot: str | Sequence[float] | None = option(
        None,
        "The garage, whose runs then count: its position, or a stop's id or name.",
        metavar="LAT,LON",
    )


@dataclass(frozen=True)
class ShiftOptions:
    heading: ClassVar[str] = "Retiming a GTFS feed"

    max_shift: float = option(
        5, "The most that a trip may move, either way.", least=0, most=120, metavar="MIN"
    )
    flexibility: float = option(
        0.4,
        "How far the time between a route's trips may change, as a share of it.",
        least=0,
        most=0.99,
        metavar="X",
    )
    layover: float = option(
        3,
        "No layover becomes shorter than this, or than it was if that is less.",
        least=0,
        most=1440,
        metavar="MIN",
    )


@dataclass(frozen=True)
class ServiceOptions(VehicleOptions, FeedOptions, DemandOptions, ZoneOptions, TextOptions):
    """Those for reading a feed with its buses and its passengers."""

    heading: ClassVar[str] = "Reading the instance"


@dataclass(frozen=True)
class SyncOptions(ShiftOptions, ServiceOptions):
    heading: ClassVar[str] = "Retiming a GTFS feed"

    transfer_window: str = option(
        "2-8", "The least and the most wait of a good transfer, in minutes.", metavar="2-8"
    )
    transfer_stops: str | Sequence[str] | None = option(
        None, "Synchronise only at these. Default: wherever two lines part.", metavar="ID,ID"
    )
    keep_regular: bool = option(False, "Keep even headways even, by moving such trips together.")
    extra_buses: int = option(
        0, "How many more buses the new timetable may need.", least=0, most=100_000, metavar="N"
    )


@dataclass(frozen=True)
class TitleOptions:
    heading: ClassVar[str] = "Reading the instance"

    title: str | None = option(
        None, "Which set to take from a route file that holds several.", metavar="TEXT"
    )
