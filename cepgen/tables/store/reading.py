"""A stored table as a DataFrame, checked against its manifest where it has one."""

import os
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from cepgen.tables.specification import Specification
from cepgen.tables.store.digest import BlockHasher
from cepgen.tables.store.encoding import container_of, csv_header, ends_abruptly, read_parquet
from cepgen.tables.store.integrity import find_faults
from cepgen.tables.store.locating import DATASET_MANIFEST, StoredTable, locate
from cepgen.tables.store.manifest import SIDECAR_SUFFIX, DamagedFileError, Manifest
from cepgen.tables.store.resaved import read_resaved

_RESAVED = 1e-6  # relative: the digits of an axis that any spreadsheet keeps


class LoadedTable(NamedTuple):
    """A table's values, and its manifest if it has one and they still agree with it."""

    frame: pd.DataFrame
    manifest: Manifest | None

    @property
    def specification(self) -> Specification | None:
        return Specification.from_dict(self.manifest.specification) if self.manifest else None


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a table from a Parquet file, a dataset's folder or a CSV file, with every bit that was written.

    A table that a spreadsheet has saved again opens too: as xlsx, or as text in any usual encoding, with
    semicolons and decimal commas, under a title or with added columns. A number that could be read in two
    ways, such as `1,000` among decimal points, is refused with its line and column.

    Parameters
    ----------
    path : str or path
        The file or folder. Its values are checked against its manifest, if it has one.

    Returns
    -------
    pandas.DataFrame
        The stored columns, with their types.

    Raises
    ------
    ValueError
        If a file is damaged, a part is missing, or a CSV has lost its last rows.

    Warns
    -----
    UserWarning
        If a CSV beside its manifest was edited or rounded.

    Examples
    --------
    >>> cepgen.generate("k", p=0.5, c="0,1").to_csv("median.csv", index=False)
    >>> cepgen.read_table("median.csv").round(5)
         p    c        k
    0  0.5  0.0  0.67449
    1  0.5  1.0  1.17741
    """
    return load_table(path).frame


def load_table(path: str | os.PathLike[str]) -> LoadedTable:
    """As `read_table`, with the manifest."""
    path = Path(path).expanduser()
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
    """Whether a CSV begins as cepgen wrote it, and stops within a line or before its first row."""
    header = csv_header(stored.manifest.columns)
    with stored.path.open("rb") as file:
        start = file.read(len(header) + 1)
    return header.startswith(start) or (start.startswith(header) and ends_abruptly(stored.path))


def _lost_its_end(frame: pd.DataFrame, stored: StoredTable) -> bool:
    """Whether these are the table's first rows only, and not a choice among them that somebody has made."""
    if len(frame) >= stored.manifest.rows:
        return False
    specification = stored.specification
    width = specification.points_per_row
    grid = specification.grid(0, len(frame) * width)
    stubs = {name: nodes[::width] for name, nodes in grid.items() if name in specification.columns}
    return set(stubs) <= set(frame) and all(
        np.allclose(frame[name], nodes, rtol=_RESAVED, atol=0)
        if nodes.dtype.kind == "f"
        else np.array_equal(frame[name], nodes)
        for name, nodes in stubs.items()
    )


def _compared(frame: pd.DataFrame, stored: StoredTable) -> LoadedTable:
    """A CSV that was saved again beside its manifest may still have every bit."""
    path, manifest = stored.path, stored.manifest
    if list(frame) == list(manifest.columns):
        hasher = BlockHasher(manifest.columns)
        hasher.add(pa.record_batch({name: pa.array(frame[name].to_numpy()) for name in frame}))
        if hasher.column_digests() == manifest.column_digests:
            return LoadedTable(frame, manifest)
    if _lost_its_end(frame, stored):
        detail = f"it has {len(frame):,} rows instead of {manifest.rows:,}"
        raise DamagedFileError(path, "truncated", f"{detail}; if that is meant, save it under another name")
    rows = f"; it has {len(frame):,} rows, not {manifest.rows:,}" if len(frame) != manifest.rows else ""
    warnings.warn(f"{path} no longer holds the values that cepgen wrote{rows}", stacklevel=4)
    return LoadedTable(frame, None)
