"""What can be seen to be wrong with a run's records without scoring anything."""

from collections.abc import Iterator

from distsolve.core.errors import counted
from distsolve.kinds.registry import CUSTOM
from distsolve.results.record import Record
from distsolve.results.stored_run import StoredRun
from distsolve.results.targets import reaches


def beats_its_bound(run: StoredRun, record: Record) -> bool:
    """Only our own problems count, since a user's metric of that name may mean anything."""
    bound = None if run.manifest.problem == CUSTOM.name else record.metrics.get("bound")
    if not isinstance(bound, int | float) or record.objective is None or not record.feasible:
        return False
    return not reaches(bound, record.objective, run.manifest.maximise)


def doubts_about(run: StoredRun) -> Iterator[str]:
    if beyond := sum(beats_its_bound(run, record) for record in run.journal.read()):
        yield f"{counted(beyond, 'objective')} beyond a proven bound, which no solution can have"
    if edited := int(run.journal.edited.sum()):
        yield f"{counted(edited, 'record')} that someone changed after the run"
