"""Peak memory of `cepgen table`: ten times the rows may take 1.2 times the memory, and under 1 GB.

The larger run writes 0.8 GB of Parquet, or 3 GB with --csv, into a temporary folder.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
SMALL, LARGE = 10**7, 10**8
MOST_GROWTH, MOST_BYTES = 1.2, 1e9
C_AXIS, C_NODES = "0.001:1:0.001", 1000
RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Run(NamedTuple):
    peak_bytes: int
    seconds: float
    cpu_seconds: float


def measure(rows: int, ending: str) -> Run:
    """Write a K table of this many rows in a process of its own."""
    step = C_NODES / rows
    with tempfile.TemporaryDirectory() as folder:
        grid = ["--p", f"0:{1 - step:.10g}:{step:.10g}", "--c", C_AXIS]
        words = [sys.executable, "-m", "cepgen", "table", "k", *grid, "--out", f"{folder}/k.{ending}"]
        start = time.perf_counter()
        with subprocess.Popen(words, cwd=ROOT, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"cepgen table failed on {rows:,} rows")
    return Run(usage.ru_maxrss * RSS_UNIT, seconds, usage.ru_utime + usage.ru_stime)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--csv", action="store_true", help="write CSV instead of Parquet")
    ending = "csv" if parser.parse_args(arguments or []).csv else "parquet"

    measure(10 * C_NODES, ending)  # compiling would set the peak of the first run
    runs = {rows: measure(rows, ending) for rows in (SMALL, LARGE)}
    print(f"{'rows':>12}  {'peak MB':>8}  {'seconds':>8}  {'CPU ns a row':>12}")
    for rows, run in runs.items():
        nanoseconds = run.cpu_seconds / rows * 1e9
        print(f"{rows:12,}  {run.peak_bytes / 1e6:8.0f}  {run.seconds:8.1f}  {nanoseconds:12.0f}")
    growth = runs[LARGE].peak_bytes / runs[SMALL].peak_bytes
    passed = growth <= MOST_GROWTH and runs[LARGE].peak_bytes < MOST_BYTES
    goal = f"at most {MOST_GROWTH}, and under {MOST_BYTES / 1e9:g} GB"
    print(f"peak memory grows {growth:.2f} times (goal: {goal}): {'met' if passed else 'MISSED'}")
    return 0 if passed else 1


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
