"""Times of day as text. Hours go on past 24, as in GTFS."""

import math
import re

DAY = 86_400  # seconds

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def clock_seconds(text: str) -> float:
    """H:MM or H:MM:SS. NaN if it is neither."""
    found = _CLOCK.fullmatch(text.strip())
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else math.nan


def clock_text(minutes: float) -> str:
    """HH:MM:SS, to the nearest second."""
    seconds = round(60 * minutes)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def short_clock(seconds: int) -> str:
    """HH:MM, as a printed timetable has it: the seconds are dropped."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
