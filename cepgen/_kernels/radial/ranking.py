"""Put a block of cases in order of their cost, since lanes wait for the slowest among them."""

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, Mask, Vector, where
from cepgen._kernels.special.elementary import NAN

RANKS = 512  # for the cases that are wanted
_LEFT_OUT = RANKS + 1


@inline
def workspace(rows: int, size: int) -> Vector:
    """Rows for a block. The spare lanes also keep them from competing for the same sets of the cache."""
    return np.empty((rows, size + WIDTH))


@inline
def rank(cost: Lanes, wanted: Mask) -> Lanes:
    """The rank of a case whose cost is from 0 to 1."""
    return where(wanted, cost * RANKS, _LEFT_OUT)


@routine
def arrange(ranks: Vector, order: Vector) -> NDArray[np.uint32]:
    """Fill `order` with the cases by rising rank, in a counting sort. Returns where each rank ends."""
    keys, places = np.empty(ranks.size, np.uint32), np.zeros(_LEFT_OUT + 2, np.uint32)
    for i in range(keys.size):
        keys[i] = np.int32(ranks[i])
    for i in range(keys.size):
        places[keys[i] + np.uint32(1)] += 1
    for j in range(1, places.size):
        places[j] += places[j - 1]
    for i in range(keys.size):
        key = keys[i]
        place = places[key]
        places[key], order[place] = place + 1, i
    return places


@routine
def sort(ranks: Vector, order: Vector) -> Vector:
    """The wanted cases by rising rank, as the beginning of `order`."""
    return order[: arrange(ranks, order)[RANKS]]


@routine
def unsort(answers: Vector, chosen: Vector, out: Vector) -> None:
    """Return each answer to its case, and give the others NaN."""
    if chosen.size < out.size:
        out[:] = NAN
    scatter(answers, chosen, out)


@routine
def scatter(answers: Vector, chosen: Vector, out: Vector) -> None:
    """Return each answer to its case."""
    for j in range(chosen.size):
        out[np.uint32(chosen[j])] = answers[j]
