"""Reading the seeds that several folders have of one run as that one run."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from distsolve.core.errors import counted, some
from distsolve.results.identity import run_key
from distsolve.results.journal import Journal
from distsolve.results.result import Result
from distsolve.results.seeds import NO_SEEDS, Seeds, parse_seeds, seeds_in_words, seeds_text
from distsolve.results.summary import best_first


def parts_of_runs(folders: Iterable[Sequence[Result]]) -> list[list[Result]]:
    """For each run, its parts. `folders` has the runs of each study, or a run by itself.

    Two cells of one study stay apart if they differ in the engine's options, such as the archive,
    since the user then wants to compare those.
    """
    found: dict[tuple[str, str, int], list[Result]] = {}
    for results in folders:
        engines: dict[tuple[str, str], list[object]] = {}
        for result in results:
            key, engine = (
                (run_key(result.manifest), result.manifest.search_hash),
                result.manifest.engine,
            )
            if engine not in (seen := engines.setdefault(key, [])):
                seen.append(engine)
            found.setdefault((*key, seen.index(engine)), []).append(result)
    return list(found.values())


def parts_of_cells(folders: Iterable[Sequence[Result]]) -> list[list[Result]]:
    """As `parts_of_runs`, of any versions. All the cells of one study stay apart."""
    found: dict[tuple[str, int], list[Result]] = {}
    for results in folders:
        seen = Counter[str]()
        for result in results:
            key = run_key(result.manifest)
            found.setdefault((key, seen[key]), []).append(result)
            seen[key] += 1
    return list(found.values())


def pooled(parts: Sequence[Result]) -> Result:
    """The run that the parts make. Its folder is that of the part with the best seed."""
    if len(parts) == 1:
        return parts[0]
    journal = Journal.pooled([part.journal for part in parts])
    ranking = best_first(journal.objectives, parts[0].manifest.maximise)
    whole = copy.copy(parts[journal.parts[ranking[0]] if len(ranking) else 0])
    for cached in "summary", "replicas":
        vars(whole).pop(cached, None)
    journal.path, manifests = whole.journal.path, [part.manifest for part in parts]
    seeds = np.unique(np.concatenate([parse_seeds(text) for text in {e.seeds for e in manifests}]))
    known = [each.best_known for each in manifests if each.best_known is not None]
    whole.journal, whole.ranking, whole.parts = journal, ranking, len(parts)
    whole.manifest = replace(
        whole.manifest,
        seeds=seeds_text(seeds),
        shard_seeds=None,
        started=min(each.started for each in manifests),
        best_known=(max if whole.manifest.maximise else min)(known, default=None),
    )
    return whole


def cautions(name: str, parts: Sequence[Result], whole: Result) -> Iterator[str]:
    """Sentences on the seeds of a run that were repeated or edited."""
    journal = whole.journal
    if len(parts) > 1 and len(repeated := journal.repeated_seeds):
        yield f"{name}: {seeds_in_words(repeated)} ran more than once. Each counts once."
        if len(differing := _differing(parts, repeated)):
            yield (
                f"{name}: the copies of {seeds_in_words(differing)} disagree, which a budget of "
                "evaluations doesn't allow. Check the folders with `distsolve verify`."
            )
    if len(edited := journal.seeds[journal.edited]):
        yield (
            f"{name}: someone changed {seeds_in_words(edited)} after the run. Check it with "
            "`distsolve verify`."
        )


def _differing(parts: Sequence[Result], repeated: Seeds) -> Seeds:
    if parts[0].manifest.time or len({part.manifest.search_hash for part in parts}) > 1:
        return NO_SEEDS
    objectives: dict[int, set[str]] = {}
    for journal in (part.journal for part in parts):
        for at in np.flatnonzero(np.isin(journal.seeds, repeated) & ~journal.failed):
            found = objectives.setdefault(int(journal.seeds[at]), set())
            found.add(f"{journal.objectives[at]:.9g}")
    return np.array(sorted(seed for seed, found in objectives.items() if len(found) > 1), np.int64)


def unfinished_note(runs: Iterable[Result]) -> str | None:
    """A sentence on the seeds that are asked for but not there, as when a shard is left out."""
    lacking = [
        (run.folder.name, seeds)
        for run in runs
        if len(seeds := np.setdiff1d(parse_seeds(run.manifest.seeds), run.journal.seeds))
    ]
    if not lacking:
        return None
    count = counted(sum(len(seeds) for _, seeds in lacking), "seed")
    names = some([f"{name} ({seeds_in_words(seeds)})" for name, seeds in lacking], 3)
    return f"The figures lack {count}, as a run is unfinished or a shard wasn't given: {names}."
