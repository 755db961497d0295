"""Speed and error of the radius, for cepgen and its peers on one core; then how cepgen scales."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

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


def scaling(random: np.random.Generator) -> bool:
    c, mean = random.uniform(0.05, 1, 10**7), random.uniform(0.05, 1.1, 10**7)
    small = seconds(lambda: cepgen.cep(c[: 10**6], 1, mean[: 10**6], mean[: 10**6]), 5)
    large = seconds(lambda: cepgen.cep(c, 1, mean, mean), 3)
    del os.environ["CEPGEN_THREADS"]
    speedup = large / seconds(lambda: cepgen.cep(c, 1, mean, mean), 3)
    scalar = seconds(lambda: cepgen.cep(0.5, 1, 0.3, 0.3), 500) / seconds(
        lambda: stats.ncx2.ppf(0.5, 2, 1), 500
    )

    hard = {
        "thin and far": (1e-9, 1, 1e-6, 0, 1e6),
        "a line": (0.26, 1, 0, 1e-3, 0),
        "1e-100": (1e-100, 1, 0.1, 9, 9),
    }
    os.environ["CEPGEN_THREADS"] = "1"
    dearest = max(
        seconds(partial(function, np.full(10**4, p), *error), 5) / 10**4 / (small / 10**6)
        for p, *error in hard.values()
        for function in (cepgen.radial.ppf, cepgen.radial.isf)
    )
    del os.environ["CEPGEN_THREADS"]
    lines = [
        (f"{thread_count()} cores over one", speedup, "at least 1.8", speedup >= 1.8),
        ("1e7 cases over 1e6", large / small, "about 10", large / small < 12),
        ("a scalar call over scipy.stats.ncx2.ppf", scalar, "under 1", scalar < 1),
        ("the dearest corner over a biased case", dearest, "under 200", dearest < 200),
    ]
    print()
    for name, ratio, goal, met in lines:
        print(f"{name:42}{ratio:7.2f}   goal: {goal}{'' if met else ', MISSED'}")
    return all(met for *_, met in lines)


def main() -> int:
    os.environ["CEPGEN_THREADS"] = "1"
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
    return int(not scaling(random))


if __name__ == "__main__":
    sys.exit(main())
