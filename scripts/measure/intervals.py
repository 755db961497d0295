"""Measure by simulation what docs/methods/inference.md states of the intervals, the biases and the tests.

    python scripts/measure/intervals.py [coverage | dependence | bias | tests | outliers]...

All of them take about seven minutes.
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy import signal

from cepgen._arrays import Array
from cepgen.points import differences
from cepgen.points.estimates import dependence, robust
from cepgen.points.estimates.intervals import Estimate, Intervals
from cepgen.points.estimates.moments import moments_of
from cepgen.points.estimates.radii import Normal
from cepgen.points.estimates.stack import Stack
from cepgen.points.estimates.unbiased import correction
from cepgen.points.hypotheses import one_group, spreads
from cepgen.points.settings import Settings

LEVEL = 0.95
ALPHA = 1 - LEVEL
# Sigmas and mean. With a mean of None the radius is about the centre, and otherwise about the aim point.
DISTRIBUTIONS = [
    ((1, 1), None),
    ((1, 0.5), None),
    ((1, 0.1), None),
    ((1, 1), (0, 0)),
    ((1, 0.2), (0, 1)),
    ((1, 0.5), (3, 3)),
    ((1, 0.7, 0.4), None),
]
# The drift's correlation from one point to the next, and its part of the variance.
LOGS = [(0, 0), (0.5, 1), (0.9, 1), (0.99, 1), (0.995, 1), (0.9, 0.5), (0.99, 0.5), (0.99, 0.2)]
LENGTHS = (100, 300, 1000, 3000, 10_000)
SERIES = [(3, 3), (5, 5), (3, 20), (5, 20), (10, 10), (3, 3, 3), (5, 20, 10), (5,) * 12]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def misses(ends: tuple[float, float] | None, truth: float) -> bool:
    return ends is not None and not ends[0] <= truth <= ends[1]


def coverage(trials: int = 2000, stack: int = 50) -> None:
    """How often the interval of the radius holds the true one, and in brackets the bootstrap's."""
    sizes, probabilities = (10, 30), (0.5, 0.95)
    row("Sigmas", "About", *(f"p = {p}, n = {n}" for n in sizes for p in probabilities))
    for sigmas, mean in DISTRIBUTIONS:
        truth = Normal(np.array(sigmas, float), np.array(mean or np.zeros(len(sigmas)), float))
        side, cells = "about_aim" if mean else "about_centre", []
        for n in sizes:
            groups = np.random.default_rng(n).normal(
                truth.means, sigmas, (trials // stack, stack, n, len(sigmas))
            )
            stacks = (Stack(points, dependence.independent(n)) for points in groups)
            radii = [
                one
                for seed, each in enumerate(stacks)
                for one in Intervals(each, LEVEL, seed).radii(probabilities)
            ]
            for p in probabilities:
                found: list[Estimate] = [getattr(each[p], side) for each in radii]
                radius = truth.radius(p)
                missed = np.mean(
                    [(misses(e.interval, radius), misses(e.bootstrap, radius)) for e in found], axis=0
                )
                cells.append("{:.1f} ({:.0f})".format(*(100 - 100 * missed)))
        row(sigmas, f"aim, mean {mean}" if mean else "centre", *cells)


def log_of(rng: np.random.Generator, n: int, phi: float, part: float) -> Array:
    """Stationary from its first point, with sigmas of 1."""
    shocks, step = rng.standard_normal((n, 2)), np.sqrt(1 - phi**2)
    shocks[0] /= step
    drift = signal.lfilter([step], [1, -phi], shocks, axis=0)
    return np.sqrt(part) * drift + np.sqrt(1 - part) * rng.standard_normal((n, 2))


def outcome(points: Array, seed: int) -> list[bool]:
    """Whether a log gets intervals; whether each kind of them misses; whether a bias is found."""
    worth = dependence.assess(points, points)
    if not worth.is_enough:
        return [False] * 6
    stack, cep = Stack(points[None], worth), np.sqrt(2 * np.log(2))
    found = Intervals(stack, LEVEL, seed)
    found._resampled = None  # the bootstrap is not measured here
    (radii,), (centre,), (sigma,) = found.radii((0.5,)), found.centre(0), found.sigma(0)
    truths = [(radii[0.5].about_centre, cep), (radii[0.5].about_aim, cep), (centre, 0), (sigma, 1)]
    false_bias = one_group.hotelling(stack.moments[0], worth).p_value <= ALPHA
    return [True, *(misses(each.interval, truth) for each, truth in truths), false_bias]


def dependent(trials: int = 500) -> None:
    """True worth: per cent of logs that get intervals / in which the worst kind of statement errs."""
    row("Drift", "Its part", *(f"n = {n:,}" for n in LENGTHS))
    for phi, part in LOGS:
        cells = []
        for n in LENGTHS:
            rng, lags = np.random.default_rng([n, round(1000 * phi), round(10 * part)]), np.arange(1, n)
            worth = n / (1 + 2 * part * (1 - lags / n) @ phi**lags)
            given, *errs = 100 * np.mean(
                [outcome(log_of(rng, n, phi, part), i) for i in range(trials)], axis=0
            )
            cells.append(f"{worth:,.0f}: {given:.0f}/{max(errs):.0f}")
        row(phi, part, *cells)
    for n in (30, *LENGTHS):
        logs = (np.random.default_rng([n, i]).standard_normal((n, 2)) for i in range(4 * trials))
        alarms = np.mean([dependence.assess(points, points).is_dependent for points in logs])
        print(f"n = {n}: {alarms:.1%} of independent logs are taken as dependent")


def bias(trials: int = 100_000) -> None:
    """The mean error in per cent of the radius about the centre, and in brackets of the unbiased one."""
    sizes = (3, 5, 10)
    row("Sigmas", *(f"p = {p}, n = {n}" for p in (0.5, 0.95) for n in sizes))
    for sigmas in [(1, 1), (1, 0.5), (1, 0.25)]:
        truth, cells = Normal(np.array(sigmas, float), np.zeros(2)), []
        fits = [
            Normal.fitted(moments_of(np.random.default_rng(n).normal(0, sigmas, (trials, n, 2))))
            for n in sizes
        ]
        for p in (0.5, 0.95):
            for n, fitted in zip(sizes, fits, strict=True):
                ratios = fitted.centred().radius(p) / truth.radius(p)
                unbiased = ratios * correction(fitted.sigmas, n - 1, p)
                cells.append(f"{100 * ratios.mean() - 100:+.1f} ({100 * unbiased.mean() - 100:+.1f})")
        row(sigmas, *cells)


def rejections(
    sizes: tuple[int, ...], trials: int, draw: Callable[..., Array], scale: float, shift: float
) -> Array:
    """Per cent, if the first series is scaled and shifted: spread in x, radii, MANOVA, the leading test."""
    rng, found = np.random.default_rng([*sizes, round(scale), round(shift)]), []
    for seed in range(trials):
        groups = [draw(rng, (n, 2)) for n in sizes]
        groups[0] = scale * groups[0] + (shift, 0)
        samples = [
            differences.Sample(each, moments_of(each), dependence.independent(len(each))) for each in groups
        ]
        tests = differences.between(samples, Settings.checked(seed=seed), [])
        chosen = tests.equal_spreads[0], tests.equal_radii, tests.equal_centres, tests.centres_test
        found.append([bool(each and each.p_value <= ALPHA) for each in chosen])
    return (100 * np.mean(found, axis=0)).round().astype(int)


def between_series(trials: int = 1000) -> None:
    """How often the tests reject: spreads along x / radii, then MANOVA / the leading test of centres."""
    spreads.PERMUTATIONS = 199  # a Monte Carlo test has its size at any number, and loses little power
    normal, heavy = np.random.Generator.standard_normal, lambda rng, shape: rng.standard_t(5, shape)
    row("Points", "Alike", "Heavy tails", "Sigma × 3", "Centres, alike", "Centres, sigma × 3", "Shifted by 2")
    for sizes in SERIES:
        count = trials if len(sizes) == 2 else trials // 2
        cases = [(normal, 1, 0), (heavy, 1, 0), (normal, 3, 0), (normal, 1, 2)]
        alike, tailed, wide, shifted = (rejections(sizes, count, *case) for case in cases)
        pairs = alike[:2], tailed[:2], wide[:2], alike[2:], wide[2:], shifted[2:]
        row(sizes, *("{}/{}".format(*pair) for pair in pairs))


def outliers(trials: int = 1000) -> None:
    """False alarms, and the bias of the robust sigma."""
    for n in (10, 30):
        groups = np.random.default_rng(n).standard_normal((trials, n, 2))
        fits = filter(None, (robust.fit(points, seed) for seed, points in enumerate(groups)))
        rate, sigma = np.mean([(out.any(), np.sqrt(np.mean(fit.sigmas**2))) for fit, out in fits], axis=0)
        print(
            f"n = {n}: {rate:.1%} of normal groups have a point flagged; robust sigma / sigma = {sigma:.3f}"
        )


PARTS = {
    "coverage": coverage,
    "dependence": dependent,
    "bias": bias,
    "tests": between_series,
    "outliers": outliers,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}. {PARTS[name].__doc__}")
        PARTS[name]()
