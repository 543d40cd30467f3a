"""Dealing a study's seeds out to shards, which need no contact with each other."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from distsolve.core.errors import InputError
from distsolve.engine.requests import RunRequest


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"


def parse_shard(given: object) -> Shard:
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", str(given))
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f'--shard takes I/N with I from 1 to N, such as 2/8, not "{given}".')
    return Shard(int(found[1]), int(found[2]))


def dealt(requests: Iterable[RunRequest], shard: Shard) -> Iterator[RunRequest]:
    """Seeds go round the shards like cards, so each shard gets its share of every cell.

    Replicas that cooperate must stay together, so those cells go round whole.
    """
    seeds = teams = 0
    for request in requests:
        if request.job.cooperate:
            own = (
                request.seeds if teams % shard.of == shard.of - shard.number else request.seeds[:0]
            )
            teams += 1
        else:
            own = request.seeds[(shard.number - 1 - seeds) % shard.of :: shard.of]
            seeds += len(request.seeds)
        yield replace(request, shard_seeds=own)
