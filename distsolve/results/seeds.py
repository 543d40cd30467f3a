"""Sets of seeds, written as `30`, `100-129` or `1,5,7-9`."""

import numbers
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, some

MOST_SEEDS = 10_000_000
_LARGEST = 10**15  # JSON readers keep numbers up to here exact

Seeds = NDArray[np.int64]

NO_SEEDS: Seeds = np.zeros(0, np.int64)


def parse_seeds(given: int | str | Iterable[int]) -> Seeds:
    """A lone number counts seeds from 0. Ranges include both ends."""
    spans = _spans(given)
    if not spans or any(not 0 <= first <= last <= _LARGEST for first, last in spans):
        raise InputError(
            "--seeds must be a count such as 30, a range such as 100-129, or a list such as "
            f'1,5,7-9, not "{given}".'
        )
    if sum(last - first + 1 for first, last in spans) > MOST_SEEDS:
        raise InputError(
            f"--seeds: one run takes at most {MOST_SEEDS:,} seeds. Split it in several."
        )
    return np.unique(np.concatenate([np.arange(first, last + 1) for first, last in spans]))


def _spans(given: object) -> list[tuple[int, int]]:
    if isinstance(given, range) and given.step == 1:
        return [(given.start, given.stop - 1)]
    if isinstance(given, str | numbers.Integral):
        text = str(given).replace(" ", "")
        if re.fullmatch(r"[0-9]{1,18}", text):
            return [(0, int(text) - 1)]
        parts = [
            re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", part) for part in text.split(",")
        ]
        return [(int(part[1]), int(part[2] or part[1])) if part else (0, -1) for part in parts]
    if isinstance(given, Iterable):
        return [
            (int(each), int(each)) if isinstance(each, numbers.Integral) else (0, -1)
            for each in given
        ]
    return []


def seeds_text(seeds: Seeds) -> str:
    """The form that `parse_seeds` reads back."""
    return ",".join(f"{first}-{last}" for first, last in _runs_of(seeds))


def seeds_in_words(seeds: Seeds) -> str:
    """For a message, as in "seeds 1, 4-9"."""
    spans = [str(first) if first == last else f"{first}-{last}" for first, last in _runs_of(seeds)]
    return f"seed{'s' * (len(seeds) != 1)} {some(spans, 12)}"


def _runs_of(seeds: Seeds) -> list[tuple[int, int]]:
    """The first and the last of each stretch of consecutive seeds."""
    if not len(seeds):
        return []
    breaks = np.flatnonzero(np.diff(seeds) != 1)
    firsts, lasts = seeds[np.append(0, breaks + 1)], seeds[np.append(breaks, len(seeds) - 1)]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
