"""How long commands take with nothing compiled and with a full cache, in units of the heavy imports."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from _timing import seconds

RUNS = 3
COMMANDS = {  # name: the command, and the most that a first and a later run may take in units of the imports
    "cep": ("cep --sigma-x 2 --sigma-y 1", 0.7, 0.7),
    "biased R99.9": ("cep --sigma-x 2 --sigma-y 1 --mean-x 1 --p 0.999", 0.7, 0.7),
    "SEP": ("cep --sigma-x 2 --sigma-y 1 --sigma-z 3", 0.7, 0.7),
    "small table": ("table k --p 0.5,0.9,0.95,0.99 --c 0:1:0.05", 1.5, 1.5),
    "small batch": ("batch cases.csv --p 0.5,0.99 --out out.csv --force", 2, 2),
    "analyze": ("analyze points.csv", 10, 5),
    "reproduce": ("reproduce --out tables", 15, 3),
    "large table": ("table k --p 0.001:0.999:0.001 --c 0:1:0.001 --out k.parquet --force", 30, 4),
}


def run_seconds(folder: str, cache: str | None, *arguments: str) -> float:
    """The time of one run of Python. Without a `cache` it gets an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache or empty, "CEPGEN_COMPILE": "auto"}
        words = [sys.executable, *arguments]
        return seconds(
            lambda: subprocess.run(words, env=environment, cwd=folder, check=True, capture_output=True)
        )


def main() -> int:
    missed = False
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as full:
        Path(folder, "cases.csv").write_text("sigma_x,sigma_y,mean_x\n2,1,0\n3,0.1,1\n1,1,40\n")
        points = np.random.default_rng(1).normal(size=(30, 2)) * [2, 1] + 1
        np.savetxt(Path(folder, "points.csv"), points, delimiter=",", header="x,y", comments="")

        def least(cache: str | None, *arguments: str) -> float:
            return min(run_seconds(folder, cache, *arguments) for _ in range(RUNS))

        unit = least(None, "-c", "import numba, pandas, pyarrow.parquet")
        print(f"importing numba, pandas and pyarrow.parquet: {unit:.2f} s, the unit")
        print(f"cepgen compile: {run_seconds(folder, full, '-m', 'cepgen', 'compile'):.1f} s")
        print(f"{'':14}{'first s':>8}{'units':>7}{'goal':>6}{'later s':>10}{'units':>7}{'goal':>6}")
        for name, (line, *goals) in COMMANDS.items():
            row = f"{name:12}"
            for cache, goal in zip((None, full), goals, strict=True):
                wait = least(cache, "-m", "cepgen", *line.split())
                row += f"{wait:10.2f}{wait / unit:7.1f}{goal:6}"
                missed |= wait > goal * unit
            print(row, flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
