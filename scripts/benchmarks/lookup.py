"""Time the interpolants beside the solver and SciPy's spline, on one core, and give their errors."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from _timing import nanoseconds
from scipy.interpolate import RectBivariateSpline

import cepgen
from cepgen._arrays import Array

CASES, RUNS = 200_000, 9
GOALS = {"k_factor": 3, "SciPy's spline": 10}  # how many times as fast `lookup_k` is meant to be


def main() -> int:
    os.environ["CEPGEN_THREADS"] = "1"
    random = np.random.default_rng(1)
    p, c = random.uniform(0.2, 0.98, CASES), random.uniform(0.05, 1, CASES)
    grid = cepgen.generate("k")
    wide = grid.pivot_table(index="p", columns="c", values="k")
    with tempfile.TemporaryDirectory() as folder:
        grid.to_parquet(Path(folder) / "k.parquet")
        table = cepgen.Lookup(Path(folder) / "k.parquet")
    contenders: dict[str, Callable[[Array, Array], Array]] = {
        "lookup_k": cepgen.lookup_k,
        "k_factor": cepgen.k_factor,
        "SciPy's spline": RectBivariateSpline(wide.index, wide.columns, wide).ev,
        "Lookup": lambda p, c: table(p=p, c=c),
    }

    exact = cepgen.k_factor(p, c)
    errors = {name: np.max(np.abs(function(p, c) / exact - 1)) for name, function in contenders.items()}
    runs = [[nanoseconds(function, p, c) for function in contenders.values()] for _ in range(RUNS)]
    times = dict(zip(contenders, np.min(runs, axis=0), strict=True))
    ratios = {name: each / times["lookup_k"] for name, each in times.items()}

    print(f"{'':16}{'ns a case':>10}{'/ lookup_k':>12}{'goal':>6}{'error':>10}")
    for name in contenders:
        print(f"{name:16}{times[name]:10.1f}{ratios[name]:12.1f}{GOALS.get(name, ''):>6}{errors[name]:10.1e}")
    return int(any(ratios[name] < goal for name, goal in GOALS.items()))


if __name__ == "__main__":
    sys.exit(main())
