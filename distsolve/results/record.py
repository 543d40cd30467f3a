"""`Record`, which is one line of the journal."""

import hashlib
import json
from dataclasses import dataclass, field, fields
from typing import Any

ARCHIVE_COUNTS = ("lookups", "local_hits", "remote_hits")


@dataclass(frozen=True)
class Record:
    """What one replica found.

    Attributes
    ----------
    seed
        The replica's seed.
    objective
        The objective of its best solution, as the problem's `evaluate` gives it. None if it found
        no solution.
    feasible
        Whether that solution keeps every constraint.
    evaluations
        How many candidates it judged, whether by an estimate or by a full score.
    seconds
        How long it searched. Start-up, compiling, set-up and the final check are left out.
    metrics
        The problem's other figures for the solution, and the algorithm's own.
    solution
        Its best solution, in the instance's own ids.
    violations
        Why the solution isn't feasible.
    error
        The traceback or the reason, if the replica failed.
    archive
        Its `lookups`, `local_hits` and `remote_hits` in the archive, and the `seconds_saved` by
        those hits. If it cooperated, `exchange_seconds` is what the exchanges cost it.
    trace
        Up to 64 points of its progress, each of seconds, evaluations and the best so far.
    node
        The machine that finished it.
    megabytes
        The peak memory of its process until then.
    search_hash
        A hash of the code that ran it.
    full_scores
        How many solutions it scored in full, and not by an estimate. A score from the archive
        counts. None if that is unknown, as in a run of an earlier release.
    setup_seconds
        How long its process took to build what the method's replicas share, without compiling.
        That is done once in each process, so don't add these up. None if it is unknown.
    neighbourhoods
        For each neighbourhood that the method used, by name: the moves `tried`, those `accepted`,
        and the `gain` of those that improved the current solution.
    """

    seed: int
    objective: float | None = None
    feasible: bool = False
    evaluations: int = 0
    seconds: float = 0.0
    metrics: dict[str, float | None] = field(default_factory=dict)
    solution: Any = None
    violations: list[str] = field(default_factory=list)
    error: str | None = None
    archive: dict[str, float] = field(default_factory=dict)
    trace: list[list[float]] = field(default_factory=list)
    node: str = ""
    megabytes: float = 0.0
    search_hash: str = ""
    full_scores: int | None = None
    setup_seconds: float | None = None
    neighbourhoods: dict[str, dict[str, float]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def to_line(self) -> bytes:
        """It ends with a checksum of the rest, by which an edit shows."""
        body = _compact(vars(self))
        return b'%s,"checksum":"%s"}\n' % (body[:-1], _checksum(body).encode())

    @classmethod
    def from_line(cls, line: bytes) -> "Record":
        """Keys that this version doesn't know are passed over."""
        return cls(**{key: value for key, value in json.loads(line).items() if key in _FIELDS})


_FIELDS = frozenset(each.name for each in fields(Record))


def is_as_written(line: bytes) -> bool | None:
    """Whether a line agrees with its checksum. None if it has none, as in earlier releases."""
    body, found, end = line.rpartition(b',"checksum":"')
    if found and end.rstrip() == _checksum(body + b"}").encode() + b'"}':
        return True
    if b'"checksum"' not in line:
        return None
    stored = json.loads(line)  # it may only have been laid out anew
    if (checksum := stored.pop("checksum", None)) is None:
        return None
    try:
        return bool(checksum == _checksum(_compact(stored)))
    except ValueError:  # it has a NaN, which is never written
        return False


def _compact(keys: dict[str, Any]) -> bytes:
    return json.dumps(keys, separators=(",", ":"), allow_nan=False).encode()


def _checksum(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:12]
