"""Put a block of cases in order of their cost, since lanes wait for the slowest among them."""

import numpy as np

from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, Mask, Vector, where
from cepgen._kernels.special.elementary import NAN

BLOCK = 4096  # cases sorted together: enough to fill the ranks, and few enough for the L2 cache
_LEFT_OUT = 200  # the last rank


@inline
def workspace(rows: int, size: int) -> Vector:
    """Rows for a block. The spare lanes also keep them from competing for the same sets of the cache."""
    return np.empty((rows, size + WIDTH))


@inline
def rank(cost: Lanes, wanted: Mask) -> Lanes:
    """The rank of a case whose cost is from 0 to 1."""
    return where(wanted, cost * (_LEFT_OUT - 1), _LEFT_OUT)


@routine
def sort(ranks: Vector, order: Vector) -> Vector:
    """The wanted cases by rising rank, as the beginning of `order`: a counting sort."""
    keys, places = np.empty(ranks.size, np.uint32), np.zeros(_LEFT_OUT + 2, np.uint32)
    for i in range(keys.size):
        keys[i] = np.int32(ranks[i])
    for i in range(keys.size):
        places[keys[i] + np.uint32(1)] += 1
    for j in range(1, places.size):
        places[j] += places[j - 1]
    wanted = places[_LEFT_OUT]
    for i in range(keys.size):
        key = keys[i]
        place = places[key]
        places[key], order[place] = place + 1, i
    return order[:wanted]


@routine
def unsort(answers: Vector, chosen: Vector, out: Vector) -> None:
    """Return each answer to its case, and give the others NaN."""
    if chosen.size < out.size:
        out[:] = NAN
    for j in range(chosen.size):
        out[np.uint32(chosen[j])] = answers[j]
