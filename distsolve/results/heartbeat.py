"""status.json, in which a coordinator says once a second which seeds of a run are under way.

The coordinator removes it when it leaves the run. So one that is left over shows that it died.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from distsolve.formats.text_files import write_atomically

_FILE = "status.json"


@dataclass(frozen=True)
class RunningSeed:
    seed: int
    best: float | None
    spent: float  # the share of its budget
    node: str  # empty until its worker has answered


@dataclass(frozen=True)
class Heartbeat:
    """All but `running` is about the coordinator's whole work, which may have other runs too."""

    time: float  # in seconds since 1970
    host: str
    process: int
    workers: int
    nodes: list[str]
    seconds_left: float | None
    running: list[RunningSeed]


def write_heartbeat(folder: Path, heartbeat: Heartbeat | None) -> None:
    """None removes it. A failure is passed over, since the run doesn't need the file."""
    with suppress(OSError):
        if heartbeat is None:
            (folder / _FILE).unlink(missing_ok=True)
        else:
            write_atomically(folder / _FILE, json.dumps(asdict(heartbeat)) + "\n")


def read_heartbeat(folder: Path) -> Heartbeat | None:
    try:
        stored = json.loads((folder / _FILE).read_bytes())
        return Heartbeat(**stored | {"running": [RunningSeed(**e) for e in stored["running"]]})
    except (OSError, ValueError, TypeError, KeyError):
        return None
