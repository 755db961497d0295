"""Compare a stored table with its manifest, and name what is wrong. No kernel runs."""

from collections.abc import Callable

import pyarrow as pa

from cepgen.tables.store.digest import BlockHasher, ColumnHasher, table_digest
from cepgen.tables.store.encoding import container_of, embedded_manifest, ends_abruptly, read_batches
from cepgen.tables.store.locating import DATASET_MANIFEST, Piece, StoredTable, is_hidden
from cepgen.tables.store.manifest import DamagedFileError, Manifest

_NAMED_COLUMNS = 5


def find_faults(
    table: StoredTable, watch: Callable[[pa.RecordBatch], object] = lambda batch: None
) -> list[DamagedFileError]:
    """The fault of each file that has one. `watch` is shown every batch that is read, in order."""
    faults, whole = _strays(table), ColumnHasher(table.manifest.columns)
    for piece in table.pieces:
        try:
            whole.add(_checked(piece, table.manifest, watch).blocks())
        except DamagedFileError as fault:
            faults.append(fault)
    if not faults and whole.column_digests() != table.manifest.column_digests:
        detail = "its digest does not follow from its parts"
        faults.append(DamagedFileError(table.path / DATASET_MANIFEST, "changed", detail))
    return faults


def _strays(table: StoredTable) -> list[DamagedFileError]:
    if not table.manifest.parts:
        return []
    unlisted = set(table.path.iterdir()) - {piece.path for piece in table.pieces}
    return [
        DamagedFileError(path, "unexpected", "the manifest does not list it, but other readers would take it")
        for path in sorted(unlisted)
        if not is_hidden(path)
    ]


def _checked(piece: Piece, manifest: Manifest, watch: Callable[[pa.RecordBatch], object]) -> BlockHasher:
    path, hasher = piece.path, BlockHasher(manifest.columns)
    if not path.is_file():
        detail = f"it should hold rows {piece.rows.start:,} to {piece.rows.stop - 1:,}"
        raise DamagedFileError(path, "missing", detail)
    inside = embedded_manifest(path) if container_of(path) == "parquet" else None
    for batch in read_batches(path, manifest.columns):
        hasher.add(batch)
        watch(batch)
    sha256 = table_digest(manifest.columns, hasher.column_digests())
    if hasher.rows != len(piece.rows) or sha256 != piece.sha256:
        # A dataset's manifest has no digests of one part's columns; the part's own manifest has.
        claims = [claim for claim in (manifest, inside) if claim and claim.sha256 == piece.sha256]
        raise _diagnosis(piece, hasher, claims[0] if claims else None)
    if inside and inside.specification != manifest.specification:
        raise DamagedFileError(path, "changed", "the specification inside it is not that of its manifest")
    return hasher


def _diagnosis(piece: Piece, found: BlockHasher, claim: Manifest | None) -> DamagedFileError:
    path, expected = piece.path, len(piece.rows)
    is_csv = container_of(path) == "csv"
    if found.rows != expected:
        fault = "truncated" if is_csv and found.rows < expected else "changed"
        return DamagedFileError(path, fault, f"it has {found.rows:,} rows instead of {expected:,}")
    digests = found.column_digests()
    names = [name for name in digests if claim and digests[name] != claim.column_digests[name]]
    if is_csv and ends_abruptly(path) and names == [*digests][-1:]:
        return DamagedFileError(path, "truncated", f"its last line has no end, and column {names[0]} differs")
    if not names:
        return DamagedFileError(path, "changed", "its values differ from the manifest")
    listed = ", ".join(names[:_NAMED_COLUMNS]) + (", ..." if names[_NAMED_COLUMNS:] else "")
    columns = "columns" if names[1:] else "column"
    return DamagedFileError(path, "changed", f"the values in {columns} {listed} differ from the manifest")
