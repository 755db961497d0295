"""Time `cepgen batch` beside a pandas script around the same solver, and show that its memory is level.

Also times `read_points` beside `pandas.read_csv`.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from _timing import seconds

import cepgen
from cepgen.batch import run_batch

ROWS, RUNS = 500_000, 2
COPIES = (4, 20)  # of the rows, for the two sizes whose memory is compared
ROLES = ["sigma_x", "sigma_y", "mean_x", "mean_y", "rho"]
# A new process starts from its parent's peak, so a small one in between measures the command's.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def cases() -> pd.DataFrame:
    random = np.random.default_rng(1)
    numbers = random.uniform([0.5, 0.5, -2, -2, -0.9], [3, 3, 2, 2, 0.9], (ROWS, len(ROLES))).round(4)
    return pd.DataFrame(numbers, columns=ROLES).assign(site=[f"site {row % 1000}" for row in range(ROWS)])


def with_pandas(source: Path, out: Path) -> None:
    is_csv = source.suffix == ".csv"
    frame = pd.read_csv(source) if is_csv else pd.read_parquet(source)
    frame["radius"] = cepgen.radial.ppf(0.5, *(frame[role] for role in ROLES))
    (frame.to_csv if is_csv else frame.to_parquet)(out, index=False)


def compare(label: str, ours: Callable[[], object], theirs: Callable[[], object]) -> None:
    mine, other = np.min([[seconds(ours), seconds(theirs)] for _ in range(RUNS)], axis=0) * 1e9 / ROWS
    print(f"{label:22}{mine:10.0f}{other:10.0f}{other / mine:8.1f}")


def peak_megabytes(frame: pd.DataFrame, copies: int, folder: Path) -> float:
    table = pa.Table.from_pandas(frame)
    pq.write_table(pa.concat_tables([table] * copies), folder / "long.parquet")
    command = ["-m", "cepgen", "batch", folder / "long.parquet", "--out", folder / "long-out.parquet"]
    peak = subprocess.check_output([sys.executable, "-c", PEAK, sys.executable, *map(str, command)])
    return int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    frame = cases()
    cepgen.radial.ppf(0.5, 1, 2, 1, 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        frame.to_csv(folder / "in.csv", index=False)
        frame.to_parquet(folder / "in.parquet")
        print(f"{'ns a row':22}{'cepgen':>10}{'pandas':>10}{'ratio':>8}")
        for kind in ("csv", "parquet"):
            source, out = folder / f"in.{kind}", folder / f"out.{kind}"
            compare(
                f"batch, {kind}",
                partial(run_batch, source, out, force=True),
                partial(with_pandas, source, out),
            )
        roles = {"x": "mean_x", "y": "mean_y", "series": "site"}
        compare(
            "read_points, csv",
            partial(cepgen.read_points, folder / "in.csv", columns=roles),
            partial(pd.read_csv, folder / "in.csv", usecols=[*roles.values()]),
        )
        small, large = (peak_megabytes(frame, copies, folder) for copies in COPIES)
    print(f"peak memory: {small:.0f} MB at {COPIES[0] * ROWS:,} rows, {large:.0f} MB at {COPIES[1] * ROWS:,}")


if __name__ == "__main__":
    main()
