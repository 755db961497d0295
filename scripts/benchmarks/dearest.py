"""Search the whole domain of the radial error for the case that takes longest, in two and three dimensions.

A case is a point of the unit cube. The search times many at random, then climbs from the dearest of them.
Each is timed as an array of its copies, and its cost is that time over an ordinary CEP's.
"""

import math
import os
import time
from collections.abc import Callable
from functools import partial
from types import ModuleType

import numpy as np
from _timing import seconds

from cepgen import radial, spherical
from cepgen._arrays import Array

COPIES, DRAWS, CLIMBERS, STEPS = 1024, 6000, 12, 200
cpu_seconds = partial(seconds, clock=time.process_time)
RANDOM = np.random.default_rng(1)
Case = tuple[Callable[..., object], float, tuple[object, ...]]


def ratio(u: float) -> float:
    """From 1 down to 1e-13, and then 0."""
    return 10 ** (-13 * u**3) if u < 1 else 0.0


def mean(u: float) -> float:
    """0, and then from 0.01 to 1e6, mostly at the low end."""
    return 10 ** (8 * u**2 - 2) if u > 0.1 else 0.0


def case(point: Array, dimensions: int) -> Case:
    """A function, its first argument, and the error."""
    function, side, depth, c, d, turn, *means = point.tolist()
    module: ModuleType
    error: tuple[object, ...]
    if dimensions == 2:
        rho = math.sin(math.pi * (turn - 0.5)) if d > 0.5 else 0.0
        module, error = radial, (1.0, ratio(c), mean(means[0]), mean(means[1]), rho)
    else:
        module, error = spherical, (np.diag([1, ratio(c), ratio(d)]) ** 2, [mean(u) for u in means])
    tail, quantile = 0.5 * 10 ** (-99.6 * depth**3), module.isf if side > 0.5 else module.ppf
    if function > 0.5:
        return quantile, tail, error
    return module.cdf if function > 0.25 else module.pdf, quantile(tail, *error), error


def each(point: Array, dimensions: int, copies: int = COPIES, runs: int = 1) -> float:
    function, first, error = case(point, dimensions)
    return cpu_seconds(partial(function, np.full(copies, first), *error), runs) / copies


def search(dimensions: int) -> Array:
    """The dearest point."""
    points = RANDOM.random((DRAWS, 9))
    times = np.array([each(point, dimensions) for point in points])
    summits = []
    for point in points[np.argsort(times)[-CLIMBERS:]]:
        best, most = point, each(point, dimensions, runs=3)
        for _ in range(STEPS):
            trial = np.clip(best + RANDOM.normal(0, RANDOM.choice([0.01, 0.05, 0.2]), best.size), 0, 1)
            if each(trial, dimensions) > most and (found := each(trial, dimensions, runs=3)) > most:
                best, most = trial, found
        summits.append(best)
    return max(summits, key=lambda point: each(point, dimensions, runs=9))


def main() -> None:
    os.environ.update(CEPGEN_THREADS="1", CEPGEN_COMPILE="always")
    c, bias = RANDOM.uniform(0.05, [[1], [1.1]], (2, 30_000))
    ordinary = partial(radial.ppf, 0.5, c, 1, bias, bias)
    for dimensions in (2, 3):
        point = search(dimensions)
        pairs = [(cpu_seconds(ordinary) / c.size, each(point, dimensions, 8 * COPIES)) for _ in range(9)]
        unit, dearest = np.min(pairs, axis=0)
        function, first, error = case(point, dimensions)
        print(f"{dimensions}-D: {dearest * 1e9:,.0f} ns, or {dearest / unit:.0f} ordinary CEPs, for")
        print(f"    {function.__name__}{(first, *(np.asarray(x).tolist() for x in error))}")


if __name__ == "__main__":
    main()
