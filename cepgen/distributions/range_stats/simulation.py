"""Run the simulation of range statistics on all cores, and store or load its counts."""

import threading
from functools import cache
from pathlib import Path

import numpy as np

from cepgen._kernels.range_stats import BINS, LARGEST_N, SMALLEST_N, STATISTICS, Counts, tally
from cepgen._kernels.runtime.threads import run_all
from cepgen._kernels.special.streams import key_of

SEED, SAMPLES = 1975, 100_000_000  # of the shipped counts; the seed is the year of Taylor and Grubbs's table
SHIPPED = Path(__file__).with_name("counts.npz")
FORMAT_VERSION = 1

_PIECE = 64_000  # groups; few enough for 16-bit counts, which stay in the L2 cache


def simulate(seed: int, samples: int, largest_n: int = LARGEST_N) -> Counts:
    """Histograms of `samples` groups for each n up to `largest_n`. None of them depends on that limit."""
    shape = (largest_n - SMALLEST_N + 1, len(STATISTICS), BINS)
    total, lock = np.zeros(shape, np.uint32), threading.Lock()
    key = np.uint64(key_of(seed))

    def run(piece: int) -> None:
        counts = np.zeros(shape, np.uint16)
        tally(key, piece * _PIECE, min((piece + 1) * _PIECE, samples), counts)
        with lock:
            np.add(total, counts, out=total)

    run_all(run, -(-samples // _PIECE), samples)
    return total


def save(counts: Counts, path: Path) -> None:
    """Write counts for `load`."""
    np.savez_compressed(path, format_version=FORMAT_VERSION, counts=counts)


@cache
def load(path: Path = SHIPPED) -> Counts:
    """The counts in a file; by default those of `simulate(SEED, SAMPLES)`."""
    with np.load(path) as stored:
        if stored["format_version"] != FORMAT_VERSION:
            raise ValueError(f"{path} has format version {stored['format_version']}, not {FORMAT_VERSION}")
        return stored["counts"]
