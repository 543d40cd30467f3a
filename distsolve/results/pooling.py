"""Reading the seeds that several folders have of one run as that one run."""

import copy
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from distsolve.results.identity import run_key
from distsolve.results.journal import Journal
from distsolve.results.result import Result
from distsolve.results.seeds import parse_seeds, seeds_text
from distsolve.results.summary import best_first


def parts_of_runs(
    folders: Iterable[Sequence[Result]], *, across_versions: bool = False
) -> list[list[Result]]:
    """For each run, its parts. `folders` has the runs of each study, or a run by itself.

    Two cells of one study are never parts of one run. They differ in something that the user
    wanted to compare, such as the archive.
    """
    found: dict[tuple[str, str, int], list[Result]] = {}
    for results in folders:
        seen = Counter[tuple[str, str]]()
        for result in results:
            key = run_key(result.manifest), "" if across_versions else result.manifest.search_hash
            found.setdefault((*key, seen[key]), []).append(result)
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
