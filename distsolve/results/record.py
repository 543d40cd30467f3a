"""What one replica found."""

import json
from dataclasses import dataclass, field, fields
from typing import Any

ARCHIVE_COUNTS = ("lookups", "local_hits", "remote_hits")


@dataclass(frozen=True)
class Record:
    """One finished seed. `objective` and `metrics` come from the independent check."""

    seed: int
    objective: float | None = None
    feasible: bool = False
    evaluations: int = 0
    seconds: float = 0.0  # spent searching
    metrics: dict[str, float | None] = field(default_factory=dict)
    solution: Any = None
    violations: list[str] = field(default_factory=list)  # why it isn't feasible
    error: str | None = None  # the traceback or the reason, if the replica failed
    archive: dict[str, int] = field(default_factory=dict)
    trace: list[list[float]] = field(default_factory=list)  # seconds, evaluations, best so far
    node: str = ""  # the machine that finished it
    megabytes: float = 0.0  # the peak memory of its process so far
    search_hash: str = ""  # of the code that ran it

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def to_line(self) -> bytes:
        return json.dumps(vars(self), separators=(",", ":"), allow_nan=False).encode() + b"\n"

    @classmethod
    def from_line(cls, line: bytes) -> "Record":
        """Keys that this version doesn't know are passed over."""
        return cls(**{key: value for key, value in json.loads(line).items() if key in _FIELDS})


_FIELDS = frozenset(each.name for each in fields(Record))
