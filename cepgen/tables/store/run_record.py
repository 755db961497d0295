"""The record of a run: the time, host and versions, which no manifest holds."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from cepgen._kernels.runtime.threads import thread_count
from cepgen.files.atomic import foreign, write_bytes
from cepgen.tables.store.manifest import (
    GENERATOR,
)

RUN_RECORD = "run.json"
_RUN_FORMAT = "cepgen-run"


def write_run_record(folder: Path, *, force: bool = False, **details: object) -> None:
    """Write run.json: when, where and with what the folder was written, and any `details` that fit JSON."""
    path = folder / RUN_RECORD
    if not force and path.exists() and _RUN_FORMAT.encode() not in path.read_bytes():
        raise foreign(path)
    record = {
        "format": _RUN_FORMAT,
        "format_version": 1,
        "generator": GENERATOR,
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "host": platform.node(),
        "path": str(folder.resolve()),
        "machine": f"{platform.system()} {platform.machine()}",
        "threads": thread_count(),
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in ("numba", "numpy", "pyarrow")},
    }
    write_bytes(path, (json.dumps(record | details, indent=2) + "\n").encode())
