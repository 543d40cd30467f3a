"""Retiming for passengers, as the commands see it."""

from collections.abc import Mapping
from typing import Any, ClassVar

from distsolve.formats.journey_options import JourneyOptions
from distsolve.kinds.kind import Figures, Files, Kind, Text
from distsolve.problems.retiming.options import ALGORITHMS, InstanceOptions, LimitOptions


class RetimeKind(Kind):
    name = "retime"
    algorithms = ALGORITHMS
    solve_help = "Move a GTFS feed's trips so that journeys are quickest, with the same buses."
    evaluate_help = "Score a retiming of a GTFS feed, such as a run's best.json."
    solve_options = evaluate_options = LimitOptions, JourneyOptions
    reading_options = (InstanceOptions,)
    columns = "minutes", "gain", "gain_if_late", "moved", "held"
    decimals: ClassVar[Mapping[str, int]] = {
        "minutes": 4,
        "minutes_if_late": 4,
        "gain": 2,
        "gain_if_late": 2,
    }

    @property
    def files(self) -> Files:
        from distsolve.kinds.retime import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.retime import text

        return text

    @property
    def figures(self) -> Figures:
        from distsolve.kinds.retime import figures

        return figures

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        return "Minutes a trip"
