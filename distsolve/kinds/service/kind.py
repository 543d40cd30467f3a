"""The search for a day's service, as the commands see its run folders."""

from collections.abc import Mapping
from typing import Any

from distsolve.kinds.kind import Files, Kind, Text


class ServiceKind(Kind):
    name = "service"
    columns = "minutes", "lines", "hours", "vehicle_hours", "buses"

    @property
    def files(self) -> Files:
        from distsolve.kinds.service import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.custom import text

        return text

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        return "Hours, with those that buses weigh" if settings["frugal"] else "Minutes a trip"
