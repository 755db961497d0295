"""Time the von Mises functions beside SciPy's on one core, and give both cdfs' errors against mpmath."""

import os
import sys
from pathlib import Path

import numpy as np
from _timing import nanoseconds
from scipy import stats

from cepgen import vonmises

sys.path.append(str(Path(__file__).resolve().parents[2]))
from tests.twins import vonmises as twin

CASES, RUNS, CHECKED = 200_000, 7, 150
PEER_CASES = {"pdf": CASES, "cdf": 20_000, "ppf": 50}  # SciPy's ppf takes about a millisecond
FLOOR, AIM = 4, 12  # how many times as fast the cdf must be, and is meant to be


def print_errors(random: np.random.Generator) -> None:
    print(f"\n{'worst relative error of the cdf':36}{'cepgen':>10}{'SciPy':>10}")
    for low, high in [(1e-3, 5), (5, 50), (50, 1e8)]:
        kappa = np.exp(random.uniform(np.log(low), np.log(high), CHECKED))
        theta = random.uniform(-1, 1, CHECKED) * np.minimum(np.pi, 30 / np.sqrt(kappa))
        exact = np.array([twin.cdf(*case) for case in zip(theta, kappa, strict=True)], dtype=float)
        ours, peers = (
            np.max(np.abs(each.cdf(theta, kappa) / exact - 1)) for each in (vonmises, stats.vonmises)
        )
        print(f"{f'kappa from {low:g} to {high:g}':36}{ours:10.1e}{peers:10.1e}")


def main() -> int:
    os.environ["CEPGEN_THREADS"] = "1"
    random = np.random.default_rng(1)
    theta, p, kappa = (random.uniform(*span, CASES) for span in [(-3, 3), (0, 1), (0, 49)])
    ratios = {}
    print(f"{'ns a case':12}{'cepgen':>10}{'SciPy':>12}{'ratio':>10}")
    for name, few in PEER_CASES.items():
        x, ours, peer = p if name == "ppf" else theta, getattr(vonmises, name), getattr(stats.vonmises, name)
        runs = [(nanoseconds(ours, x, kappa), nanoseconds(peer, x[:few], kappa[:few])) for _ in range(RUNS)]
        mine, theirs = np.min(runs, axis=0)
        ratios[name] = theirs / mine
        print(f"{name:12}{mine:10.1f}{theirs:12.1f}{ratios[name]:10.1f}")
    print(f"the cdf's ratio must reach {FLOOR}; the aim is {AIM}")
    print_errors(random)
    return int(ratios["cdf"] < FLOOR)


if __name__ == "__main__":
    sys.exit(main())
