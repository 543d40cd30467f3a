"""The score table, for searches that are written in Python and whose scores are floats."""

import hashlib
import struct
from collections.abc import Callable

from distsolve.kernels.compiling import kernel
from distsolve.kernels.score_table import MISSING, ScoreTable, look_up, store_score


@kernel
def _look_up(table: ScoreTable, first: int, second: int) -> int:
    return look_up(table, (first, second))


@kernel
def _remember(table: ScoreTable, first: int, second: int, score: int) -> None:
    store_score(table, (first, second), score)


def cached_score(table: ScoreTable, canonical: bytes, score: Callable[[], float]) -> float:
    """The score of the solution with these bytes: from the archive, or else by calling `score`.

    `score` must give the very same number for the same bytes, every time and on every machine.
    """
    first, second = struct.unpack("qq", hashlib.blake2b(canonical, digest_size=16).digest())
    if (bits := _look_up(table, first, second)) != MISSING:
        return struct.unpack("d", struct.pack("q", bits))[0]
    value = score() + 0.0  # -0.0 has the bits of MISSING
    _remember(table, first, second, struct.unpack("q", struct.pack("d", value))[0])
    return value
