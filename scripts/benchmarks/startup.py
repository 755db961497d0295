"""How long `cepgen reproduce` takes with nothing compiled, and then beside the imports that it needs."""

import os
import subprocess
import sys
import tempfile

from _timing import seconds

RUNS, MOST_TIMES_IMPORTS = 5, 3


def run_seconds(environment: dict[str, str], *arguments: str) -> float:
    words = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(words, env=environment, check=True, capture_output=True))


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/kernels"}
        reproduce = ("-m", "cepgen", "reproduce", "--out", f"{folder}/tables")
        first = run_seconds(environment, *reproduce)
        pairs = [
            (
                run_seconds(environment, *reproduce),
                run_seconds(environment, "-c", "import numba, pandas, pyarrow.parquet"),
            )
            for _ in range(RUNS)
        ]
    later, imports = map(min, zip(*pairs, strict=True))
    print(f"first run {first:.1f} s (goal: about 30 s or less)")
    print(f"later run {later:.2f} s, {later / imports:.1f} times the imports (at most {MOST_TIMES_IMPORTS})")
    return int(later > MOST_TIMES_IMPORTS * imports)


if __name__ == "__main__":
    sys.exit(main())
