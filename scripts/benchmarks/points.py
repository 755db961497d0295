"""Time and memory of `analyze` and `compare`, from ten points to a million, and for many small series.

Goals: from 1e5 to 1e6 points the time grows no faster than n log n (12 times), and memory stays under 1 GB.
A ring is the hard case, for every point is on its hull. Each case runs in a process of its own.
Many small series are analysed together, which should be at least five times as fast as one by one.
"""

import contextlib
import io
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from _timing import seconds

import cepgen
from cepgen import cli

SIZES = (10, 1000, 100_000, 1_000_000)
CASES = {
    "analyze, normal": (2, False, 1),
    "analyze, ring": (2, True, 1),
    "analyze, normal in 3-D": (3, False, 1),
    "analyze, shell in 3-D": (3, True, 1),
    "compare, 2 series": (2, False, 2),
}
_MAXRSS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3


def cpu_seconds(n: int, dimensions: int, hollow: bool, series: int) -> float:
    points = np.random.default_rng(n).standard_normal((n, dimensions))
    if hollow:
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    if series == 1:
        return seconds(lambda: cepgen.analyze(points), clock=time.process_time)
    return seconds(lambda: cepgen.compare(dict(enumerate(np.split(points, series)))), clock=time.process_time)


def measure(name: str) -> tuple[list[float], float]:
    cpu_seconds(20, *CASES[name])  # imports and kernels
    times = [cpu_seconds(n, *CASES[name]) for n in SIZES]
    return times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _MAXRSS_PER_MEGABYTE


def many_series(count: int = 2000, n: int = 5, alone: int = 50) -> None:
    """Each command from the file to its output, beside a loop that calls `analyze` for each series."""
    series = np.random.default_rng(0).standard_normal((count, n, 2))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.csv")
        rows = np.column_stack([np.arange(count).repeat(n), series.reshape(-1, 2)])
        np.savetxt(path, rows, "%d,%.6f,%.6f", header="series,x,y", comments="")

        def run(*words: str) -> float:
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                return seconds(lambda: cli.main([*words, str(path)]), clock=time.process_time)

        run("analyze")  # imports and kernels
        loop = (
            seconds(lambda: list(map(cepgen.analyze, series[:alone])), clock=time.process_time)
            * count
            / alone
        )
        print(f"{count:,} series of {n} points: CPU seconds, and times as fast as a loop ({loop:.1f} s)")
        for command in ("analyze", "analyze --json", "compare"):
            taken = run(*command.split())
            print(f"{command:24} {taken:9.2f} {loop / taken:9.1f}", flush=True)


def main() -> None:
    many_series()
    print(f"{'CPU seconds at n =':24}", *(f"{n:>9,}" for n in SIZES), "last ratio", "peak MB")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (times, peak) in zip(CASES, pool.map(measure, CASES), strict=True):
            print(
                f"{name:24}",
                *(f"{each:9.2f}" for each in times),
                f"{times[-1] / times[-2]:10.1f} {peak:7.0f}",
            )


if __name__ == "__main__":
    main()
