"""The one stopwatch of the benchmarks."""

import time
from collections.abc import Callable

from cepgen._arrays import Array


def seconds(
    call: Callable[[], object], runs: int = 1, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The best of several runs, by the wall clock unless another is given."""
    best = float("inf")
    for _ in range(runs):
        start = clock()
        call()
        best = min(best, clock() - start)
    return best


def nanoseconds(function: Callable[..., object], *columns: Array) -> float:
    """The CPU time of one call, for each of its cases."""
    return seconds(lambda: function(*columns), clock=time.process_time) * 1e9 / columns[0].size
