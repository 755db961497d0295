"""Time and memory of `analyze` and `compare`, from ten points to a million.

Goals: from 1e5 to 1e6 points the time grows no faster than n log n (12 times), and memory stays under 1 GB.
A ring is the hard case, for every point is on its hull. Each case runs in a process of its own.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from _timing import seconds

import cepgen

SIZES = (10, 1000, 100_000, 1_000_000)
CASES = {
    "analyze, normal": (2, False, 1),
    "analyze, ring": (2, True, 1),
    "analyze, normal in 3-D": (3, False, 1),
    "analyze, shell in 3-D": (3, True, 1),
    "compare, 2 series": (2, False, 2),
}
_MAXRSS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3


def cpu_seconds(n: int, dimensions: int, hollow: bool, series: int) -> float:
    points = np.random.default_rng(n).standard_normal((n, dimensions))
    if hollow:
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    if series == 1:
        return seconds(lambda: cepgen.analyze(points), clock=time.process_time)
    return seconds(lambda: cepgen.compare(dict(enumerate(np.split(points, series)))), clock=time.process_time)


def measure(name: str) -> tuple[list[float], float]:
    cpu_seconds(20, *CASES[name])  # imports and kernels
    times = [cpu_seconds(n, *CASES[name]) for n in SIZES]
    return times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _MAXRSS_PER_MEGABYTE


def main() -> None:
    print(f"{'CPU seconds at n =':24}", *(f"{n:>9,}" for n in SIZES), "last ratio", "peak MB")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (times, peak) in zip(CASES, pool.map(measure, CASES), strict=True):
            print(
                f"{name:24}",
                *(f"{each:9.2f}" for each in times),
                f"{times[-1] / times[-2]:10.1f} {peak:7.0f}",
            )


if __name__ == "__main__":
    main()
