"""Measure by simulation what docs/reference/points.md states of the intervals, outlier flags and rank tests.

    python scripts/measure/intervals.py [TRIALS]

The default of 2,000 trials a cell takes about a quarter of an hour.
"""

import sys
from collections.abc import Iterator

import numpy as np

from cepgen._arrays import Array
from cepgen.points.estimates import robust
from cepgen.points.estimates.intervals import Intervals
from cepgen.points.estimates.moments import moments_of
from cepgen.points.estimates.radii import Normal
from cepgen.points.hypotheses import spreads

LEVEL = 0.95
SIZES = (10, 30)
SERIES_SIZES = ((5, 5), (10, 10), (10, 10, 10), (3,) * 10)
SHARES = (0.5, 0.95)
# Sigmas and mean. With a mean of None the radius is about the centre, and otherwise about the aim point.
ERRORS = [
    ((1, 1), None),
    ((1, 0.5), None),
    ((1, 0.1), None),
    ((1, 1), (0, 0)),
    ((1, 0.5), (1, 0)),
    ((1, 0.2), (0, 1)),
    ((1, 0.5), (3, 3)),
    ((1, 0.7, 0.4), None),
]


def samples(sigmas: tuple[float, ...], mean: Array, n: int, trials: int) -> Iterator[tuple[int, Array]]:
    rng = np.random.default_rng([n, *(round(100 * value) for value in (*sigmas, *mean))])
    return enumerate(rng.normal(mean, sigmas, (trials, n, len(sigmas))))


def coverage(sigmas: tuple[float, ...], mean: tuple[float, ...] | None, n: int, trials: int) -> Array:
    """For each share, how often the interval holds the true radius, and how often the bootstrap's does."""
    truth = Normal(np.array(sigmas, float), np.array(mean or np.zeros(len(sigmas)), float))
    radii, hits = [truth.radius(p) for p in SHARES], np.zeros((len(SHARES), 2))
    for seed, points in samples(sigmas, truth.means, n, trials):
        intervals = Intervals(points, moments_of(points), LEVEL, seed)
        for row, p, radius in zip(hits, SHARES, radii, strict=True):
            found = intervals.radius(p, about_aim=mean is not None)
            row += [
                ends is not None and ends[0] <= radius <= ends[1]
                for ends in (found.interval, found.bootstrap)
            ]
    return hits / trials


def false_alarms(n: int, trials: int) -> tuple[float, float]:
    """How often a normal group has a point flagged, and its mean robust sigma."""
    fits = [robust.fit(points, seed) for seed, points in samples((1, 1), np.zeros(2), n, trials)]
    rows = [(flagged.any(), np.sqrt(np.mean(fitted.sigmas**2))) for fitted, flagged in filter(None, fits)]
    rate, sigma = np.mean(rows, axis=0)
    return rate, sigma


def false_differences(sizes: tuple[int, ...], trials: int) -> Array:
    """How often the rank tests, of x and of the radii, tell apart series of one and the same normal error."""
    found = (
        spreads.spread_tests(np.split(points, np.cumsum(sizes)[:-1]), seed, [])[::2]
        for seed, points in samples((1, 1), np.zeros(2), sum(sizes), trials)
    )
    return np.mean([[bool(each and each.p_value <= 1 - LEVEL) for each in tests] for tests in found], axis=0)


def main() -> None:
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    error = 100 * np.sqrt(LEVEL * (1 - LEVEL) / trials)
    print(f"Coverage in % of {LEVEL:.0%} intervals (bootstrap in brackets), standard error {error:.1f}")
    print("| Sigmas | About |", *(f"p = {p}, n = {n} |" for n in SIZES for p in SHARES))
    for sigmas, mean in ERRORS:
        cells = np.vstack([100 * coverage(sigmas, mean, n, trials) for n in SIZES])
        about = "centre" if mean is None else f"aim, mean {mean}"
        print(
            f"| {sigmas} | {about} |", *(f"{ours:.1f} ({other:.0f}) |" for ours, other in cells), flush=True
        )
    for n in SIZES:
        rate, sigma = false_alarms(n, trials)
        print(
            f"n = {n}: {rate:.1%} of normal groups have a point flagged; robust sigma / sigma = {sigma:.3f}"
        )
    for sizes in SERIES_SIZES:
        by_axis, by_radius = false_differences(sizes, trials)
        print(f"series of {sizes}: rank tests reject at {by_axis:.1%} for an axis, {by_radius:.1%} for radii")


if __name__ == "__main__":
    main()
