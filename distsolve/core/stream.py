"""A replica's random numbers: SplitMix64, whose whole state is one word in an array."""

import numpy as np

from distsolve.core.compiled import Array, inline

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = np.uint64(0x94D049BB133111EB)


def new_stream(seed: int) -> Array:
    """The stream of a seed. Neighbouring seeds start far apart."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def scramble(word: np.uint64) -> np.uint64:
    """A one-to-one map in which each bit of the result depends on every bit of `word`."""
    word = (word ^ (word >> np.uint64(30))) * _FIRST_FACTOR
    word = (word ^ (word >> np.uint64(27))) * _SECOND_FACTOR
    return word ^ (word >> np.uint64(31))


@inline
def _next_word(rng: Array) -> np.uint64:
    rng[0] += _STEP
    return scramble(rng[0])


@inline
def below(rng: Array, count: int) -> int:
    """A whole number from 0 to `count` - 1, where `count` is less than 2**31."""
    return (int(np.int64(_next_word(rng) >> np.uint64(32))) * count) >> 32


@inline
def uniform(rng: Array) -> float:
    """A number in [0, 1)."""
    return float(np.int64(_next_word(rng) >> np.uint64(11))) * 2.0**-53


@inline
def coin(rng: Array) -> bool:
    """True half of the time."""
    return bool(np.int64(_next_word(rng)) < 0)


@inline
def allowance(rng: Array, temperature: float) -> float:
    """How much worse a candidate may be: Metropolis's rule, drawn before it is scored."""
    return float(-temperature * np.log(1.0 - uniform(rng)))


@inline
def by_weight(rng: Array, cumulative: Array) -> int:
    """An index drawn in proportion to the weights whose running sums are `cumulative`."""
    target = uniform(rng) * cumulative[-1]
    low, high = 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        if cumulative[middle] > target:
            high = middle
        else:
            low = middle + 1
    return low
