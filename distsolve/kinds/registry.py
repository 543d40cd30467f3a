"""The kinds of problem. To add one, write its package beside this file, and list it here."""

from distsolve.core.errors import unknown
from distsolve.kinds.custom.kind import CustomKind
from distsolve.kinds.design.kind import DesignKind
from distsolve.kinds.duties.kind import DutyKind
from distsolve.kinds.frequencies.kind import FrequencyKind
from distsolve.kinds.kind import Kind
from distsolve.kinds.retime.kind import RetimeKind
from distsolve.kinds.routes.kind import RouteKind
from distsolve.kinds.service.kind import ServiceKind
from distsolve.kinds.timetable.kind import TimetableKind

KINDS: dict[str, Kind] = {
    each.name: each
    for each in (
        RouteKind(),
        FrequencyKind(),
        DesignKind(),
        TimetableKind(),
        RetimeKind(),
        DutyKind(),
    )
}
"""Those that have commands of their own."""

CUSTOM = CustomKind()
"""It stands for every problem that a user writes."""

_WITHOUT_COMMANDS: dict[str, Kind] = {each.name: each for each in (CUSTOM, ServiceKind())}


def kind_of(name: str) -> Kind:
    if name in _WITHOUT_COMMANDS:
        return _WITHOUT_COMMANDS[name]
    if name not in KINDS:
        raise unknown("problem", name, KINDS)
    return KINDS[name]
