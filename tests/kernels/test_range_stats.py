from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from cepgen._kernels.range_stats import BINS, BINS_PER_SIGMA, convolve, tally

KEY = np.uint64(20_240_229)


def plain_group(group):
    """The 100 points of a group, by SplitMix64 and Box-Muller in NumPy."""
    z = KEY + (128 * group + np.arange(1, 101, dtype=np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> 27) * np.uint64(0x94D049BB133111EB)
    z ^= z >> 31
    radius, angle = np.sqrt(-2 * np.log(((z >> 28) + 0.5) / 2**36)), 2 * np.pi * (z % 2**28 + 0.5) / 2**28
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def tallied(*edges, largest_n=100):
    counts = np.zeros((largest_n - 1, 3, BINS), np.uint16)
    for start, stop in pairwise(edges):
        tally(KEY, start, stop, counts)
    return counts


@pytest.mark.parametrize(("start", "stop"), [(0, 150), (999_999_990, 10**9)])
def test_every_count_equals_that_of_the_definitions(start, stop):
    expected = np.zeros((99, 3, BINS), int)
    for points in map(plain_group, range(start, stop)):
        for n in range(2, 101):
            sides = np.ptp(points[:n], axis=0)
            values = np.array([pdist(points[:n]).max(), sides.mean(), np.hypot(*sides)])
            expected[n - 2, [0, 1, 2], (values * BINS_PER_SIGMA).astype(int)] += 1
    np.testing.assert_array_equal(tallied(start, stop), expected)


def test_counts_depend_neither_on_the_split_nor_on_the_largest_n():
    whole = tallied(0, 5000)
    np.testing.assert_array_equal(tallied(0, 1, 18, 18, 1001, 5000), whole)
    np.testing.assert_array_equal(tallied(0, 5000, largest_n=7), whole[:6])


def test_convolve():
    long, short = np.arange(40.0) % 7, np.arange(11.0) - 3
    np.testing.assert_array_equal(convolve(long, short), np.convolve(long, short))
