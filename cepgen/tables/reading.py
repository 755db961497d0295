"""A stored table as a DataFrame, checked against its manifest where it has one."""

import os
import warnings
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from cepgen.tables.containers import container_of, read_parquet
from cepgen.tables.integrity import find_faults
from cepgen.tables.manifest import Manifest
from cepgen.tables.specification import Specification
from cepgen.tables.stored import StoredTable, locate

__all__ = ["read_table"]


class LoadedTable(NamedTuple):
    """A table's values, and its manifest if it has one and they still agree with it."""

    frame: pd.DataFrame
    manifest: Manifest | None

    @property
    def specification(self) -> Specification | None:
        """Without one, `kinds.identify_kind` tells the kind from the columns."""
        return Specification.from_dict(self.manifest.specification) if self.manifest else None


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a table from a Parquet file, a dataset's folder or a CSV file, with every bit that was written.

    A table that a spreadsheet has saved again opens too, as text in any usual encoding and separator or as
    xlsx. Damage raises `ValueError`; a CSV that was edited or rounded since its manifest was written warns.
    """
    return load_table(path).frame


def load_table(path: str | os.PathLike[str]) -> LoadedTable:
    """As `read_table`, with the manifest."""
    path = Path(path)
    path.stat()  # names a missing file
    stored = locate(path)
    if stored is not None:
        return _load_stored(stored)
    if path.is_dir():
        raise ValueError(f"{path} is a folder but not a dataset; name one table in it")
    if container_of(path) == "parquet":
        return LoadedTable(read_parquet(path).to_pandas(), None)
    return LoadedTable(_read_saved(path), None)


def _load_stored(stored: StoredTable) -> LoadedTable:
    batches: list[pa.RecordBatch] = []
    faults = find_faults(stored, batches.append)
    if not faults:
        return LoadedTable(pa.Table.from_batches(batches).to_pandas(), stored.manifest)
    if container_of(stored.path) != "csv":
        raise faults[0]
    warnings.warn(f"{faults[0]}", stacklevel=4)
    return LoadedTable(_read_saved(stored.path), None)


def _read_saved(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, float_precision="round_trip")
