"""Mending what a design does to flatter its model, before its lines are given a timetable."""

import math
from collections.abc import Sequence

from distsolve.planning.config import PlanConfig
from distsolve.planning.problems.peak import wished_headways
from distsolve.planning.scenario.scenario import MAIN, GivenLine
from distsolve.problems.service.instance import Patterns
from distsolve.problems.service.lines import TWINS
from distsolve.problems.service.pieces import Pieces
from distsolve.transit.network.lines import Line


def joined_to_the_rest(
    config: PlanConfig, lines: Sequence[GivenLine], todays: Sequence[Patterns]
) -> list[GivenLine]:
    """A design may keep a village's bus as a shuttle that meets no other line.

    Each such line gives way to today's line there, if that reaches the rest of the network.
    """
    lines, pieces = list(lines), Pieces(config.network)

    def count(own: Sequence[GivenLine]) -> int:
        return len(pieces.of([line.patterns for line in own]))

    apart = sorted(pieces.of([line.patterns for line in lines]), key=len)[:-1]
    for at in (at for piece in apart for at in piece if lines[at].is_free):
        stops = Line(lines[at].patterns).stops
        shared = {own: len(stops & Line(own).stops) for own in todays}
        for patterns in sorted(filter(shared.get, shared), key=lambda own: -shared[own]):
            longer = lines[at]._replace(patterns=patterns)
            kept = lines[at:][: shared[patterns] < len(stops)]  # if it has stops of its own
            if count([*lines[:at], longer, *lines[at + 1 :], *kept]) < count(lines):
                lines[at] = longer
                lines += kept
                break
    return lines


def without_twins(config: PlanConfig, lines: Sequence[GivenLine]) -> list[GivenLine]:
    """Of two that are nearly the same, a free one gives its buses to the other."""
    kept: list[tuple[GivenLine, set[int]]] = []
    for line in sorted(lines, key=lambda line: line.is_free):
        stops = Line(line.patterns).stops
        twins = (
            at
            for at, (_, own) in enumerate(kept)
            if line.is_free and len(stops & own) >= TWINS * max(len(stops), len(own))
        )
        if (at := next(twins, None)) is None:
            kept.append((line, stops))
        elif (twin := kept[at][0]).is_free:
            both = zip(*(wished_headways(config, own) for own in (line, twin)), strict=True)
            headways = [a * b / (a + b) if a and b else a or b for a, b in both]
            steps = tuple(
                (math.floor(part.start), own)
                for part, own in zip(config.parts, headways, strict=True)
            )
            times = twin.times[MAIN]._replace(headways=steps, span=None)
            kept[at] = twin._replace(times={MAIN: times}), kept[at][1]
    return [line for line, _ in kept]
