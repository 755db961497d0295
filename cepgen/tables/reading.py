"""A stored table as a DataFrame, checked against its manifest where it has one."""

import os
import warnings
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from cepgen.tables.containers import container_of, csv_header, ends_abruptly, read_parquet
from cepgen.tables.digest import BlockHasher
from cepgen.tables.integrity import find_faults
from cepgen.tables.manifest import SIDECAR_SUFFIX, Manifest
from cepgen.tables.resaved import read_resaved
from cepgen.tables.specification import Specification
from cepgen.tables.stored import DATASET_MANIFEST, StoredTable, locate

__all__ = ["read_table"]


class LoadedTable(NamedTuple):
    """A table's values, and its manifest if it has one and they still agree with it."""

    frame: pd.DataFrame
    manifest: Manifest | None

    @property
    def specification(self) -> Specification | None:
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
    if path.name.endswith(SIDECAR_SUFFIX) or path.name == DATASET_MANIFEST:
        raise ValueError(f"{path} is a manifest; name the file or folder that it describes")
    stored = locate(path)
    if stored and (frame := _read_intact(stored)) is not None:
        return LoadedTable(frame, stored.manifest)
    if path.is_dir():
        raise ValueError(f"{path} is a folder but not a dataset; name one table in it")
    if container_of(path) == "parquet":
        return LoadedTable(read_parquet(path).to_pandas(), None)
    frame = read_resaved(path)
    if stored:
        return _compared(frame, stored)
    return LoadedTable(frame, None)


def _read_intact(stored: StoredTable) -> pd.DataFrame | None:
    """The values, or None for a CSV that somebody has edited."""
    batches: list[pa.RecordBatch] = []
    faults = find_faults(stored, batches.append)
    if not faults:
        return pa.Table.from_batches(batches).to_pandas()
    if container_of(stored.path) != "csv" or (faults[0].fault == "truncated" and _cut_short(stored)):
        raise faults[0]
    return None


def _cut_short(stored: StoredTable) -> bool:
    """Whether a CSV begins as cepgen wrote it and stops within a line. Spreadsheets too may end that way."""
    header = csv_header(stored.manifest.columns)
    with stored.path.open("rb") as file:
        return header.startswith(file.read(len(header))) and ends_abruptly(stored.path)


def _compared(frame: pd.DataFrame, stored: StoredTable) -> LoadedTable:
    """A CSV that was saved again beside its manifest may still have every bit."""
    path, manifest = stored.path, stored.manifest
    if list(frame) == list(manifest.columns):
        hasher = BlockHasher(manifest.columns)
        hasher.add(pa.record_batch({name: pa.array(frame[name].to_numpy()) for name in frame}))
        if hasher.column_digests() == manifest.column_digests:
            return LoadedTable(frame, manifest)
    rows = f"; it has {len(frame):,} rows, not {manifest.rows:,}" if len(frame) != manifest.rows else ""
    warnings.warn(f"{path} no longer holds the values that cepgen wrote{rows}", stacklevel=4)
    return LoadedTable(frame, None)
