"""Speed and error of the radius beside its peers on one core, its dearer regimes, and how it scales."""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType

import _peers
import numpy as np
from _timing import seconds
from scipy import stats

import cepgen
from cepgen._arrays import Array
from cepgen._kernels.runtime.threads import thread_count

sys.path.append(str(Path(__file__).resolve().parents[2]))
from tests.twins.radial import plane

CASES, CHECKED = 200_000, 20
Solver = Callable[[Array, Array, Array, Array], Array]
GENERAL: dict[str, tuple[Solver, int]] = {  # each with the number of cases that it is given
    "NumPy Newton": (_peers.numpy_newton, 4000),
    "SciPy quad + brentq": (_peers.quad_and_brentq, CHECKED),
    "gx2": (_peers.gx2_inv, 3),
}


def ours(p: Array, c: Array, wide_mean: Array, narrow_mean: Array) -> Array:
    return cepgen.radial.ppf(p, 1, c, wide_mean, narrow_mean)


def worst_error(radii: Array, cases: Array) -> float:
    """The largest relative distance from the true radius, by one Newton step on the mpmath twin."""
    errors = []
    for r, (p, c, wide_mean, narrow_mean) in zip(radii[:CHECKED], cases.T, strict=False):
        cdf, sf, pdf = plane(r, 1, c, wide_mean, narrow_mean)
        errors.append(abs(cdf - p if p < 0.5 else sf - (1 - p)) / (r * pdf))
    return max(errors)


def compare(title: str, columns: tuple[object, ...], peers: dict[str, tuple[Solver, int]]) -> None:
    cases = np.array([np.broadcast_to(column, CASES) for column in columns], dtype=float)
    print(f"\n{title:38}{'ns a case':>15}{'times cepgen':>14}{'error':>9}")
    base = None
    for name, (solver, count) in {"cepgen": (ours, CASES), **peers}.items():
        call = partial(solver, *cases[:, :count])
        error, each = worst_error(call(), cases), seconds(call, 9 if count > CHECKED else 1) / count
        base = base or each
        print(f"  {name:36}{each * 1e9:15,.0f}{each / base:14,.1f}{error:9.0e}", flush=True)


def regimes(random: np.random.Generator) -> bool:
    """What the dearer parts of the domain cost, in ordinary CEPs, beside the goals for cdf and ppf."""
    uniform = partial(random.uniform, size=CASES // 2)

    def flat(c: object, bias: Array) -> tuple[ModuleType, tuple[object, ...]]:
        angle = uniform(0, np.pi / 2)
        return cepgen.radial, (np.ones_like(bias), c, bias * np.cos(angle), bias * np.sin(angle))

    def solid(bias: Array) -> tuple[ModuleType, tuple[object, ...]]:
        turn, direction = (
            np.linalg.qr(random.normal(size=(bias.size, 3, 3)))[0],
            random.normal(size=(bias.size, 3)),
        )
        root = turn * np.column_stack([np.ones_like(bias), uniform(0.3, 1), uniform(0.3, 1)])[:, None]
        return cepgen.spherical, (
            root @ root.mT,
            direction * (bias / np.linalg.norm(direction, axis=1))[:, None],
        )

    cases = {
        "R99 to R99.99, bias to 2": (flat(uniform(0.2, 1), uniform(0, 2)), (0.99, 0.9999), (2.5, 5)),
        "c 0.03 to 0.2, bias to 2": (flat(uniform(0.03, 0.2), uniform(0, 2)), (0.5, 0.99), (2.5, 5)),
        "c 0.001 to 0.03, bias to 2": (flat(10 ** uniform(-3, -1.5), uniform(0, 2)), (0.5, 0.95), (1.5, 3)),
        "Rice, bias 30 to 100": (flat(1, uniform(30, 100)), (0.01, 0.99), (0.7, 2)),
        "c 0.3 to 1, bias 10 to 100": (flat(uniform(0.3, 1), 10 ** uniform(1, 2)), (0.01, 0.99), (2.5, 5)),
        "3-D": (solid(uniform(0, 0)), (0.5, 0.95), (2, 3)),
        "3-D, bias to 2": (solid(uniform(0, 2)), (0.5, 0.95), (3, 5)),
    }
    c, mean, met = uniform(0.05, 1), uniform(0.05, 1.1), True
    calls = [partial(cepgen.cep, c, 1, mean, mean)]
    print(f"\n{'Cost in biased CEPs':30}{'cdf':>6}{'goal':>6}{'ppf':>8}{'goal':>6}")
    for name, ((module, error), levels, goals) in cases.items():
        p = uniform(*levels)
        calls[1:] = partial(module.cdf, module.ppf(p, *error), *error), partial(module.ppf, p, *error)
        unit, *times = np.min(
            [[seconds(call, 1, time.process_time) for call in calls] for _ in range(7)], axis=0
        )
        (cdf, ppf), missed = times / unit, any(times / unit > goals)
        print(f"  {name:28}{cdf:6.1f}{goals[0]:6}{ppf:8.1f}{goals[1]:6}{', MISSED' * missed}", flush=True)
        met &= not missed
    return met


def scaling(random: np.random.Generator) -> bool:
    c, mean = random.uniform(0.05, 1, 10**7), random.uniform(0.05, 1.1, 10**7)
    small = seconds(lambda: cepgen.cep(c[: 10**6], 1, mean[: 10**6], mean[: 10**6]), 5)
    large = seconds(lambda: cepgen.cep(c, 1, mean, mean), 3)
    del os.environ["CEPGEN_THREADS"]
    speedup = large / seconds(lambda: cepgen.cep(c, 1, mean, mean), 3)
    scalar = seconds(lambda: cepgen.cep(0.5, 1, 0.3, 0.3), 500) / seconds(
        lambda: stats.ncx2.ppf(0.5, 2, 1), 500
    )

    lines = [
        (f"{thread_count()} cores over one", speedup, "at least 1.8", speedup >= 1.8),
        ("1e7 cases over 1e6", large / small, "about 10", large / small < 12),
        ("a scalar call over scipy.stats.ncx2.ppf", scalar, "under 1", scalar < 1),
    ]
    print()
    for name, ratio, goal, met in lines:
        print(f"{name:42}{ratio:7.2f}   goal: {goal}{'' if met else ', MISSED'}")
    return all(met for *_, met in lines)


def main() -> int:
    os.environ.update(CEPGEN_THREADS="1", CEPGEN_COMPILE="always")
    random = np.random.default_rng(1)
    uniform = partial(random.uniform, size=CASES)
    bias = uniform(0.05, 1.1)
    compare("Biased: p = 0.5 on Elder's range", (0.5, uniform(0.05, 1), bias, bias), GENERAL)
    compare("Centred: p 0.2 to 0.99, c 0.05 to 1", (uniform(0.2, 0.99), uniform(0.05, 1), 0, 0), GENERAL)
    rice, rayleigh = (
        {"SciPy rice": (_peers.scipy_rice, 20_000)},
        {"SciPy rayleigh": (_peers.scipy_rayleigh, CASES)},
    )
    compare("Rice: p 0.01 to 0.99, bias 0 to 4", (uniform(0.01, 0.99), 1, uniform(0, 4), 0), rice)
    compare("Rayleigh: p 0.01 to 0.99", (uniform(0.01, 0.99), 1, 0, 0), rayleigh)
    return int(not all([regimes(random), scaling(random)]))


if __name__ == "__main__":
    sys.exit(main())
