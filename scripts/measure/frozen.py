"""Measure the relative errors of RadialDistribution's moments and logarithms against mpmath.

python scripts/measure/frozen.py [CASES OF EACH FAMILY]
"""

import math
import sys
from pathlib import Path

import numpy as np

from cepgen import RadialDistribution

sys.path.append(str(Path(__file__).resolve().parents[2]))
from tests.twins import frozen as twin

rng = np.random.default_rng(14)


def decades(low, high):
    return 10 ** rng.uniform(low, high)


def ratio():
    return rng.choice([rng.uniform(0.05, 1), decades(-8, 0), 1 - decades(-12, -1)], p=[0.5, 0.35, 0.15])


def bias():
    return rng.choice([0, rng.uniform(0, 4), decades(-6, 6)], p=[0.2, 0.3, 0.5])


def distribution(sigmas, means):
    """In a random unit, which is a power of two and so changes no digit."""
    unit = 2.0 ** rng.integers(-450, 450)
    return RadialDistribution(np.diag(np.square(np.multiply(sigmas, unit))), np.multiply(means, unit)), unit


def moments(sigmas, means, expected):
    ours, unit = distribution(sigmas, means)
    return np.array([ours.mean() / unit, (ours.std() / unit) ** 2]) / expected - 1


def logarithms(sigmas, means, reference):
    """At a radius from 10 to 1e10 sigma beyond the bias, or anywhere well inside it."""
    length, widest = math.hypot(*means), max(sigmas)
    inside = length - widest * decades(1, 6)
    radii = [
        length + widest * decades(1, 3),
        length + widest * decades(3, 10),
        min(sigmas) * decades(-150, -2),
    ]
    r = rng.choice([*radii, inside if inside > 0 else radii[0]])
    (ours, unit), (logcdf, logsf, logpdf) = distribution(sigmas, means), reference(r)
    return [
        ours.logcdf(r * unit) / logcdf - 1 if logcdf < logsf else ours.logsf(r * unit) / logsf - 1,
        (ours.logpdf(r * unit) + math.log(unit) - logpdf) / max(abs(logpdf), abs(math.log(unit)), 1),
    ]


def round_moments():
    dimension, m = rng.integers(1, 4), bias()
    return moments([1] * dimension, [m, 0, 0][:dimension], twin.round_moments(int(dimension), m))


def centred_moments():
    sigmas = [1, ratio(), ratio()]
    return moments(sigmas, [0] * 3, twin.centred_moments(sigmas))


def plane_moments():
    case = 1, ratio(), bias(), bias()
    return moments(case[:2], case[2:], twin.plane_moments(*case))


def far_moments():
    sigmas, means = [1, ratio(), ratio()], rng.permutation([decades(2, 6), bias(), bias()])
    return moments(sigmas, means, twin.far_moments(sigmas, means))


def line_logarithms():
    m = bias()
    return logarithms([1], [m], lambda r: twin.line_logarithms(r, 1, m))


def plane_logarithms():
    case = 1, ratio(), bias(), bias()
    return logarithms(case[:2], case[2:], lambda r: twin.plane_logarithms(r, *case))


def spheroid_logarithms():
    (along, across), m = rng.permutation([1, ratio()]), bias()
    return logarithms(
        [along, across, across], [m, 0, 0], lambda r: twin.spheroid_logarithms(r, along, across, m)
    )


if __name__ == "__main__":
    cases = int(sys.argv[1]) if sys.argv[1:] else 120
    for names, families in {
        ("mean", "var"): [round_moments, centred_moments, plane_moments, far_moments],
        ("smaller tail", "density"): [line_logarithms, plane_logarithms, spheroid_logarithms],
    }.items():
        for family in families:
            worst = np.abs([family() for _ in range(cases)]).max(axis=0)
            print(
                f"{family.__name__:20}",
                *(f"{n} {e:.1e}" for n, e in zip(names, worst, strict=True)),
                flush=True,
            )
