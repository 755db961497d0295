"""Write a small table of each kind into tests/tables/data/RELEASE.

Later releases must go on reading these files, so one that exists is never written again.
"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT))

from cepgen import __version__  # noqa: E402
from cepgen.tables.specification import Specification  # noqa: E402
from cepgen.tables.store.manifest import CONTAINERS  # noqa: E402
from cepgen.tables.store.writing import write_path  # noqa: E402

GRIDS = {
    "k": {"p": "0,0.5,0.9,1", "c": "0:1:0.5"},
    "elder": {"ellipticity": "0.05,1", "bias": "50,1100"},
    "offset": {"p": "0.5", "c": "0.5,1", "bias": "log:0.1:10:3", "angle": "0,90"},
    "probability": {"r": "0,1,4", "c": "0.5,1", "bias": "0,2", "angle": "30"},
    "spherical": {"p": "0.5,0.9", "c": "0.5,1", "d": "0,1"},
    "rsd": {"n": "2:4", "c": "0.5,1", "p": "0.05,0.95"},
    "vonmises": {"theta": "-1:1:1", "kappa": "0,2"},
    "range": {"n": "2,3", "groups": "1", "samples": 10_000, "seed": 1},
}


def main() -> None:
    tables = {
        f"{kind}.{each}": Specification.build(kind, GRIDS[kind]) for kind in GRIDS for each in CONTAINERS
    }
    tables["printed.csv"] = Specification.build("k", GRIDS["k"], wide=True, digits=5)
    tables["dataset"] = tables["k.parquet"]
    for name, specification in tables.items():
        path = ROOT / "tests" / "tables" / "data" / __version__ / name
        if not path.exists():
            write_path(specification, path)
            print(path.relative_to(ROOT))


if __name__ == "__main__":
    main()
