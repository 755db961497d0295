"""Time the simulation of range statistics against a vectorised NumPy one, and the range table's regeneration.

The regeneration is timed at a hundredth of its groups and scaled up; with --full it runs whole.
"""

import argparse
import time

import numpy as np
from _timing import seconds

from cepgen import generate
from cepgen._kernels.range_stats import BINS, BINS_PER_SIGMA, LARGEST_N, SMALLEST_N, STATISTICS, Counts
from cepgen._kernels.runtime.threads import thread_count
from cepgen.distributions.range_stats.simulation import SAMPLES, SEED, simulate

LEAST_RATIO, MOST_SECONDS = 10, 300
OUR_GROUPS, NUMPY_GROUPS, FEWEST_GROUPS = 1_024_000, 51_200, 10_000
NUMPY_BATCH = 2048  # long enough to hide the cost of a call, short enough for the cache
REPEATS = 3


def numpy_simulate(samples: int) -> Counts:
    """The same histograms by the same plan, nested samples included, vectorised across groups."""
    random = np.random.default_rng(SEED)
    counts = np.zeros((LARGEST_N - SMALLEST_N + 1, len(STATISTICS), BINS), np.int64)
    for _ in range(samples // NUMPY_BATCH):
        points = random.standard_normal((LARGEST_N, 2, NUMPY_BATCH))
        low, high, squared_spread = points[0], points[0], np.zeros(NUMPY_BATCH)
        for i in range(1, LARGEST_N):
            steps = points[:i] - points[i]
            squared_spread = np.maximum(squared_spread, np.einsum("ijk,ijk->ik", steps, steps).max(axis=0))
            low, high = np.minimum(low, points[i]), np.maximum(high, points[i])
            width, height = high - low
            values = np.sqrt(squared_spread), (width + height) / 2, np.sqrt(width * width + height * height)
            for histogram, value in zip(counts[i + 1 - SMALLEST_N], values, strict=True):
                histogram += np.bincount((value * BINS_PER_SIGMA).astype(np.intp), minlength=BINS)
    return counts


def regeneration_seconds(full: bool) -> float:
    """The wall time on all cores, for the simulation and the table's rows."""
    if full:
        return seconds(lambda: generate("range"))
    rows = seconds(lambda: generate("range", samples=OUR_GROUPS), REPEATS)  # simulates only once
    return rows + seconds(lambda: simulate(SEED, OUR_GROUPS), REPEATS) * SAMPLES / OUR_GROUPS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="regenerate the whole table")
    full = parser.parse_args().full

    generate("range", n=SMALLEST_N, samples=FEWEST_GROUPS)  # compiles
    ours = OUR_GROUPS / seconds(lambda: simulate(SEED, OUR_GROUPS), REPEATS, time.process_time)
    theirs = NUMPY_GROUPS / seconds(lambda: numpy_simulate(NUMPY_GROUPS), REPEATS, time.process_time)
    print(f"groups of {LARGEST_N} points per CPU second: cepgen {ours:,.0f}, NumPy {theirs:,.0f}")
    print(f"cepgen / NumPy: {ours / theirs:.1f} (goal: at least {LEAST_RATIO})")
    wall = regeneration_seconds(full)
    print(
        f"range table from {SAMPLES:,} groups on {thread_count()} threads, "
        f"{'measured' if full else 'projected'}: {wall:.0f} s (goal: at most {MOST_SECONDS} s on two)"
    )
    return 0 if ours / theirs >= LEAST_RATIO and wall <= MOST_SECONDS else 1


if __name__ == "__main__":
    raise SystemExit(main())
