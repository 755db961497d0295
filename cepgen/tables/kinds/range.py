"""Moments and quantiles of range statistics for sigma = 1, each with its standard error, by simulation.

The table is always simulated afresh. With the default settings it describes the very counts that
`cepgen.range_stats` is shipped with.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.range_stats import LARGEST_N, SMALLEST_N, STATISTICS, Counts
from cepgen._kernels.runtime.threads import run_all
from cepgen.distributions.range_stats import simulation
from cepgen.distributions.range_stats.histogram import Histogram
from cepgen.tables.kinds import Axis, Columns, Kind, Setting

_MOMENTS = ("mean", "std", "skewness", "kurtosis")
_LEVELS = np.array([0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.995])
_QUANTILES = [f"q{1000 * level:03.0f}" for level in _LEVELS]
_COLUMNS = [name + suffix for name in (*_MOMENTS, *_QUANTILES) for suffix in ("", "_se")]
_DECIMALS = 7  # the standard errors start in the fifth

# With fewer groups the outer quantiles' errors are guesses; with more, the bins' width would begin to show.
_FEWEST_SAMPLES, _MOST_SAMPLES = 10**4, 10**9

# A table of small groups need not pay for large ones, nor should each chunk of rows simulate anew.
_LARGEST_NS = (10, 30, LARGEST_N)
_simulate = lru_cache(maxsize=len(_LARGEST_NS))(simulation.simulate)


def _row(histogram: Histogram, groups: int) -> list[float]:
    moments = histogram.moments(groups)
    results = [moments[name] for name in _MOMENTS] + histogram.quantiles(_LEVELS, groups)
    return [round(number, _DECIMALS) for result in results for number in result]


def summarise(
    counts: Counts, stat: NDArray[np.str_], n: NDArray[np.int64], groups: NDArray[np.int64]
) -> Columns:
    """The table's rows for these cases, from simulated counts."""
    pairs = sorted(set(zip(stat.tolist(), n.tolist(), strict=True)))
    table = np.empty((n.size, len(_COLUMNS)))

    def fill(piece: int) -> None:
        name, size = pairs[piece]
        histogram, chosen = Histogram(counts, name, size), (stat == name) & (n == size)
        for count in np.unique(groups[chosen]).tolist():
            table[chosen & (groups == count)] = _row(histogram, count)

    run_all(fill, len(pairs))
    return dict(zip(_COLUMNS, table.T, strict=True))


def _compute(
    stat: NDArray[np.str_], n: NDArray[np.int64], groups: NDArray[np.int64], seed: int, samples: int
) -> Columns:
    largest_n = min(limit for limit in _LARGEST_NS if limit >= n.max(initial=0))
    return summarise(_simulate(seed, samples, largest_n), stat, n, groups)


KIND = Kind(
    name="range",
    axes=(
        Axis("stat", ",".join(STATISTICS), type=str, choices=STATISTICS),
        Axis("n", f"{SMALLEST_N}:{LARGEST_N}", low=SMALLEST_N, high=LARGEST_N, type=int),
        Axis("groups", "1:10", low=1, type=int),
    ),
    columns=dict.fromkeys(_COLUMNS, float),
    values=(*_MOMENTS, *_QUANTILES),
    compute=_compute,
    settings=(
        Setting("seed", simulation.SEED),
        Setting("samples", simulation.SAMPLES, low=_FEWEST_SAMPLES, high=_MOST_SAMPLES),
    ),
)
