"""The ids of the stops, or of the zones, as a table lists them."""

import re
from collections.abc import Sequence

from distsolve.core.errors import InputError
from distsolve.formats.networks.pairs import without_decimals
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.network import StopId

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")


def require_rows(*tables: Table | None) -> None:
    for table in tables:
        if table is not None and not len(table):
            raise InputError(f"{table.name} has no rows with values. Add them.")


def listed_ids(nodes: Table, as_text: bool = False, noun: str = "stop") -> list[str]:
    """The ids in a table of nodes or zones, which must all be there and all differ."""
    ids = nodes.texts("id")
    if not as_text:
        ids = whole_if_all_are(ids)
    seen: dict[str, int] = {}
    for row, stop in enumerate(ids):
        if not stop or "\n" in stop:
            raise InputError(
                f"{nodes.location(row)}: the {noun} needs an id, on one line. Give it one."
            )
        if seen.setdefault(stop, row) != row:
            raise InputError(
                f'{nodes.location(row)}: {noun} "{stop}" is also on {nodes.row_word} '
                f"{nodes.lines[seen[stop]]}. Give each {noun} its own id."
            )
    return ids


def whole_if_all_are(ids: list[str]) -> list[str]:
    whole = [without_decimals(each) for each in ids]
    return whole if all(map(str.__ne__, whole, ids)) else ids


def typed_ids(ids: Sequence[str]) -> tuple[StopId, ...]:
    """The ids as numbers if all are written as plain whole numbers, so that `007` stays text."""
    return tuple(map(int, ids)) if all(_WHOLE.fullmatch(each) for each in ids) else tuple(ids)


def ids_of_links(links: Table) -> list[str]:
    ends = (whole_if_all_are(links.texts(column)) for column in ("from", "to"))
    ids = [each for each in dict.fromkeys(stop for side in ends for stop in side) if each]
    return [str(each) for each in sorted(typed_ids(ids))]
