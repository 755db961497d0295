"""Send a table where it is wanted: to a stream, a single file or a dataset."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa

from cepgen._errors import refusal
from cepgen.tables.specification import Specification, whole_number
from cepgen.tables.store.dataset import Mapper, default_part_rows, write_dataset
from cepgen.tables.store.encoding import container_of, write_batches
from cepgen.tables.store.manifest import Manifest
from cepgen.tables.store.single_file import resumed_file, write_file
from cepgen.tables.sweep import chunks, compute_chunk

MAX_RECORD_CELLS = 10**6


class Written(NamedTuple):
    """A table that is now whole, and how many of its files an earlier run had finished."""

    manifest: Manifest
    reused: int


def write_stream(specification: Specification, stream: BinaryIO, mapper: Mapper = map) -> None:
    """Write the table as CSV."""
    write_batches(specification, range(specification.rows), _batches(specification, mapper), {"csv": stream})


def as_record(specification: Specification, mapper: Mapper = map) -> dict[str, Any]:
    """A small table with its digest, in the types of JSON."""
    if (cells := specification.cells) > MAX_RECORD_CELLS:
        raise refusal(f"{cells:,} cells pass the limit of {MAX_RECORD_CELLS:,} for JSON", "give {out}")
    table, manifest = in_memory(specification, mapper)
    summary = {"kind": specification.kind.name, "rows": manifest.rows, "sha256": manifest.sha256}
    return summary | {"table": table.to_pylist()}


def in_memory(specification: Specification, mapper: Mapper = map) -> tuple[pa.Table, Manifest]:
    batches = list(_batches(specification, mapper))
    manifest, _ = write_batches(specification, range(specification.rows), batches, {})
    return pa.Table.from_batches(batches), manifest


def write_path(
    specification: Specification,
    path: Path,
    *,
    part_rows: int | None = None,
    resume: bool = False,
    force: bool = False,
    mapper: Mapper = map,
    advance: Callable[[int], object] = lambda rows: None,
) -> Written:
    """Write NAME.csv, NAME.parquet or a dataset. `advance` is told the rows of each piece that is done."""
    if resume and force:
        raise refusal("a run either resumes or starts afresh", "give {resume:True} or {force:True}, not both")
    part_rows = None if part_rows is None else whole_number("part_rows", part_rows)
    if _wants_dataset(specification, path, part_rows):
        manifest, reused = write_dataset(
            specification,
            path,
            part_rows=part_rows,
            resume=resume,
            force=force,
            mapper=mapper,
            advance=advance,
        )
        return Written(manifest, reused)
    if resume and (finished := resumed_file(specification, path)):
        return Written(finished, reused=1)
    return Written(write_file(specification, _batches(specification, mapper, advance), path, force=force), 0)


def _wants_dataset(specification: Specification, path: Path, part_rows: int | None) -> bool:
    container = container_of(path)
    if container == "csv":
        if part_rows is not None:
            raise refusal("a CSV table is one file", "{part_rows} applies to Parquet")
        return False
    if path.is_dir() or not (path.suffix or path.exists()):
        return True
    return part_rows is not None or specification.rows > default_part_rows(specification)


def _batches(
    specification: Specification, mapper: Mapper, advance: Callable[[int], object] = lambda rows: None
) -> Iterator[pa.RecordBatch]:
    for batch in mapper(partial(compute_chunk, specification), chunks(specification)):
        yield batch
        advance(len(batch))
