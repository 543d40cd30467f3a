"""Random numbers for kernels, from the SplitMix64 generator.

NumPy's generators can be passed to a kernel, but not as a field of a group of arrays. This one's
whole state is one word in an array, so it is saved and restored with the rest of a search.
"""

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int) -> Array:
    """The generator of a seed. Neighbouring seeds give unrelated sequences."""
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
    """By how much a candidate may be worse than the current solution, and still be accepted.

    This is the Metropolis rule of simulated annealing, solved for the change in score. Drawing it
    before the candidate is scored lets the scorer give up early.
    """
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
