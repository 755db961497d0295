"""Record this release's digests in the ledger, tests/tables/data/digests.json.

tests/tables/test_ledger.py then fails if any of them changes. A release is recorded once: new bits need a new
version, since `verify --recompute` demands the same bits within one.
"""

import contextlib
import io
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import cepgen
from cepgen.cli import main as run

LEDGER = Path(__file__).resolve().parents[2] / "tests" / "tables" / "data" / "digests.json"

_TAILS = "1e-100,1e-30,1e-5,0.01,0.5,0.9,0.9999,0.999999999"
_CASES = "--c 0,1e-9,1e-4,0.02,0.1,0.4,0.99,1 --bias 0,0.3,1.5,4,12,50,1e5 --angle 0,30,90"

# The default grids, and others that reach the solvers' rarer routes.
TABLES = [
    *("k", "offset", "probability", "spherical", "elder", "rsd", "vonmises"),
    f"k --p {_TAILS} --c 0,log:1e-12:1:25",
    "k --wide --digits 5",
    f"offset --p {_TAILS} {_CASES}",
    f"probability --r 1e-6,0.2,1,4,13,51,100001 {_CASES}",
    f"spherical --p {_TAILS} --c 0,1e-6,0.02,0.4,1 --d 0,1e-3,0.1,1",
    f"rsd --n 2,3,15,400,10000 --c 0,0.01,0.5,1 --p {_TAILS}",
    "vonmises --theta -7:7:0.1 --kappa 0,log:0.001:1e8:23",
    "range --n 2,3,10 --groups 1,2,10 --samples 20000",
]


def digest(table: str) -> str:
    with TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as summary:
        if run(["table", *table.split(), "--out", f"{folder}/t.parquet", "--json"]):
            sys.exit(f"cepgen table {table} failed")
    return json.loads(summary.getvalue())["sha256"]


def main() -> None:
    ledger, release = json.loads(LEDGER.read_text()), cepgen.__version__
    recorded = ledger.get(release, {})
    digests = {table: digest(table) for table in dict.fromkeys([*recorded, *TABLES])}
    if changed := [table for table in recorded if recorded[table] != digests[table]]:
        sys.exit(f"release {release} has another digest for `{changed[0]}`; raise the version")
    LEDGER.write_text(json.dumps(ledger | {release: digests}, indent=2) + "\n")


if __name__ == "__main__":
    main()
