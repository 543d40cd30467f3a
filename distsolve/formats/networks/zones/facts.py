"""What is known of each zone beside its trips: its name, its outline, and who is in it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.formats.networks.ids import listed_ids
from distsolve.formats.networks.zones.listed import ListedZones, read_zones
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.columns import simplify
from distsolve.kernels.arrays import Floats

ByZone = Mapping[str, float]

_MOST_TIMES_THE_PEOPLE = 5  # a larger sum is of incomes or the like
_SHARE = re.compile(r"(?i)%|pct|percent|share|(?<![a-z])(rate|prop)")


def point_id(zone: object, number: int) -> str:
    """That of one of a large zone's points, which count from 1."""
    return f"{zone}#{number}"


@dataclass(frozen=True)
class ZoneFacts:
    """Each is by the zones' ids."""

    names: Mapping[str, str] = field(default_factory=dict)
    counts: Mapping[str, ByZone] = field(default_factory=dict)  # people and jobs, as far as known
    groups: Mapping[str, ByZone] = field(default_factory=dict)  # those that --groups names
    outlines: Mapping[str, Any] = field(default_factory=dict)  # a MultiPolygon's coordinates

    def zone_of(self, point: str) -> str:
        zone = point.rpartition("#")[0]
        return zone if zone in self.outlines and point not in self.outlines else point

    def as_json(self) -> dict[str, Any]:
        parts = {"name": self.names, **self.counts, "groups": self.groups}
        return {key: own for key, own in (parts | {"outlines": self.outlines}).items() if own}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ZoneFacts":
        counts = {name: stored[name] for name in ("people", "jobs") if name in stored}
        return cls(
            stored.get("name", {}), counts, stored.get("groups", {}), stored.get("outlines", {})
        )


def read_zone_facts(
    options: ReadOptions, groups: str | Sequence[str] | None, notes: list[str]
) -> ZoneFacts:
    if options.zones is None:
        if groups:
            raise InputError("--groups names columns of the zones. Give --zones too.")
        return ZoneFacts()
    zones = read_zones(options, [])
    table, outlines = zones.table, {}
    ids = listed_ids(table, noun="zone")

    def by_zone(numbers: Floats) -> ByZone:
        return dict(zip(ids, np.nan_to_num(numbers).tolist(), strict=True))

    if zones.shapes is not None:
        from distsolve.formats.networks.zones.areas import outlines_of

        outlines = dict(zip(ids, outlines_of(zones.shapes), strict=True))
    wanted = groups.split(",") if isinstance(groups, str) else list(map(str, groups or ()))
    return ZoneFacts(
        dict(zip(ids, table.texts("name"), strict=True)) if "name" in table.columns else {},
        {
            name: by_zone(table.numbers(name, blanks=True))
            for name in ("people", "jobs")
            if name in table.columns
        },
        {
            name: by_zone(_members(zones, name, notes))
            for name in filter(None, map(str.strip, wanted))
        },
        {zone: own for zone, own in outlines.items() if own},
    )


def _members(zones: ListedZones, group: str, notes: list[str]) -> Floats:
    """How many of a group each zone has. A column of shares is multiplied by the people."""
    table, others = zones.table, zones.others
    columns = {name: (others, name) for name in others.columns}
    columns |= {name: (table, column) for column, name in table.headers.items()}
    if not (alike := [name for name in columns if simplify(name) == simplify(group)]):
        raise InputError(f"--groups: {unknown(f'column of {table.name}', group, columns)}")
    source, column = columns[group if group in alike else alike[0]]
    numbers = np.nan_to_num(source.numbers(column, blanks=True))
    if not numbers.any():
        raise InputError(f'--groups: the column "{group}" of {table.name} counts no one.')
    is_fraction = numbers.max() <= 1
    if not is_fraction and not (_SHARE.search(group) and numbers.max() <= 100):
        if "people" in table.columns:
            everyone = np.nansum(table.numbers("people", blanks=True))
            if numbers.sum() > _MOST_TIMES_THE_PEOPLE * everyone > 0:
                raise InputError(
                    f'--groups: the column "{group}" adds up to {numbers.sum():,.0f}, and the '
                    f"zones have {everyone:,.0f} people. Give one that counts people or households."
                )
        return numbers
    if "people" not in table.columns:
        raise InputError(
            f'--groups: the column "{group}" has shares, and {table.name} has no people of whom '
            "they could be shares. Name those with --columns people=NAME, or give counts."
        )
    people = np.nan_to_num(table.numbers("people", blanks=True))
    members = numbers / (1 if is_fraction else 100) * people
    notes.append(
        f'{table.name}: the column "{group}" was taken for a share of each zone\'s people, where '
        f"{1 if is_fraction else 100} is all. That makes {members.sum() / (people.sum() or 1):.1%} "
        "of everyone." + " If it is in percent, divide it by 100." * bool(is_fraction)
    )
    return np.asarray(members)
