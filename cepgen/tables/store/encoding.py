"""Parquet and CSV: Arrow batches into a file, and exactly the same values out of it again."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv
import pyarrow.parquet as pq

from cepgen._kernels.runtime.threads import run_all
from cepgen.files.floats import float_text
from cepgen.files.parquet import check_schema_length
from cepgen.files.table import check_width
from cepgen.tables.specification import Specification
from cepgen.tables.store.digest import BlockHasher
from cepgen.tables.store.manifest import CONTAINERS, DamagedFileError, ForeignManifestError, Manifest
from cepgen.tables.sweep import CHUNK_POINTS, schema_of

METADATA_KEY = b"cepgen"
_PARQUET_MAGIC = b"PAR1"
_PARQUET_PAGE_ROWS = 2**16
_CSV_PIECE_CELLS = 2**16  # formatting dominates the cost of a CSV, so pieces of a batch share the cores


def container_of(path: Path) -> str | None:
    """ "parquet" or "csv", by the end of the name."""
    ending = path.suffix.lower().removeprefix(".")
    return ending if ending in CONTAINERS else None


def write_batches(
    specification: Specification,
    rows: range,
    batches: Iterable[pa.RecordBatch],
    files: Mapping[str, BinaryIO],
) -> tuple[Manifest, BlockHasher]:
    """Write these rows to one open file per container, and hash them."""
    hasher = BlockHasher(specification.columns)
    with ExitStack() as stack:
        sinks: list[Callable[[pa.RecordBatch], object]] = [hasher.add]
        if "csv" in files:
            sinks.append(_csv_sink(specification, files["csv"]))
        if "parquet" in files:
            parquet = stack.enter_context(closing_parquet(_parquet_writer(specification, files["parquet"])))
            sinks.append(parquet.write_batch)
        store_all(batches, sinks)
        manifest = Manifest.of(specification, rows, hasher.column_digests())
        if "parquet" in files:
            parquet.add_key_value_metadata({METADATA_KEY: manifest.to_json()})
    return manifest, hasher


def store_all(batches: Iterable[pa.RecordBatch], sinks: Iterable[Callable[[pa.RecordBatch], object]]) -> None:
    """Give each batch to each sink.

    The batches are computed in the calling thread, where Ctrl-C arrives, while a second thread stores the
    batch before. At most two are in memory.
    """
    with ThreadPoolExecutor(1, "cepgen-writer") as writer:
        storing: Future[object] = writer.submit(lambda: None)
        for batch in batches:
            storing.result()
            storing = writer.submit(_store, batch, sinks)
        storing.result()


def _store(batch: pa.RecordBatch, sinks: Iterable[Callable[[pa.RecordBatch], object]]) -> None:
    for sink in sinks:
        sink(batch)


def _parquet_writer(specification: Specification, file: BinaryIO) -> pq.ParquetWriter:
    # Axes repeat and shrink to almost nothing. Results have no pattern in their bits, so compressing them or
    # trying a dictionary, as Parquet would by default, costs more than the solver and gains nothing.
    results = specification.kind.values
    return pq.ParquetWriter(
        file,
        schema_of(specification.columns),
        use_dictionary=False,
        compression={name: "none" if name in results else "zstd" for name in specification.columns},
        write_statistics=list(specification.axes),
        write_batch_size=_PARQUET_PAGE_ROWS,
        store_schema=False,
    )


@contextmanager
def closing_parquet(writer: pq.ParquetWriter) -> Iterator[pq.ParquetWriter]:
    try:
        yield writer
    except BaseException:
        with suppress(OSError, pa.ArrowException):  # a full disk fails again here, and would hide the cause
            writer.close()
        writer.is_open = False
        raise
    writer.close()


def csv_header(columns: Iterable[str]) -> bytes:
    return ",".join(columns).encode() + b"\n"


def _csv_sink(specification: Specification, file: BinaryIO) -> Callable[[pa.RecordBatch], None]:
    file.write(csv_header(specification.columns))

    def write(batch: pa.RecordBatch) -> None:
        size = max(1, _CSV_PIECE_CELLS // batch.num_columns)
        pieces = [batch.slice(start, size) for start in range(0, len(batch), size)]
        texts = [b""] * len(pieces)

        def format_piece(index: int) -> None:
            texts[index] = _csv_text(specification, pieces[index])

        run_all(format_piece, len(pieces))
        file.writelines(texts)

    return write


def _csv_text(specification: Specification, batch: pa.RecordBatch) -> bytes:
    columns = {name: _csv_cells(specification, name, batch[name]) for name in specification.columns}
    text = pa.BufferOutputStream()
    csv.write_csv(
        pa.record_batch(columns), text, csv.WriteOptions(include_header=False, quoting_style="none")
    )
    content: bytes = text.getvalue().to_pybytes()
    return content


def _csv_cells(specification: Specification, name: str, column: pa.Array) -> pa.Array:
    if specification.columns[name] is not float:
        return column
    if name in specification.axes:  # these repeat, and finding the repeats costs less than spelling them
        distinct = column.dictionary_encode()
        return float_text(distinct.dictionary).take(distinct.indices)
    if specification.digits is None:
        return float_text(column)
    spelling = f"{{:.{max(specification.digits, 1)}f}}".format
    return pa.array([spelling(value) if value == value else "NaN" for value in column.to_numpy().tolist()])


def embedded_manifest(path: Path) -> Manifest | None:
    """The manifest inside a Parquet file, if it has one."""
    with _opened(path, "parquet") as source:
        metadata = pq.read_metadata(source).metadata or {}
    try:
        return Manifest.from_json(metadata[METADATA_KEY], path) if METADATA_KEY in metadata else None
    except ForeignManifestError:
        raise DamagedFileError(path, "changed", "the manifest inside it is damaged") from None


def read_parquet(path: Path) -> pa.Table:
    """Any Parquet file, whole."""
    with _opened(path, "parquet") as source:
        file = pq.ParquetFile(source)
        check_width(str(path), file.metadata.num_columns)
        return file.read()


def read_batches(path: Path, columns: Mapping[str, type]) -> Iterator[pa.RecordBatch]:
    """The batches of a file that should have these columns, in bounded memory."""
    schema = schema_of(columns)
    container = "csv" if container_of(path) == "csv" else "parquet"
    with _opened(path, container) as source:
        if container == "csv":
            options = csv.ConvertOptions(column_types=schema, null_values=[""])
            batches = csv.open_csv(source, csv.ReadOptions(use_threads=False), convert_options=options)
            names = batches.schema.names
        else:
            file = pq.ParquetFile(source, pre_buffer=False)
            batches, names = file.iter_batches(CHUNK_POINTS, use_threads=False), file.schema_arrow.names
        if names != schema.names:
            raise DamagedFileError(
                path, "changed", f"its columns are {', '.join(names)}; expected {', '.join(columns)}"
            )
        for batch in batches:
            yield pa.record_batch(
                [_conformed(batch[field.name], field, path) for field in schema], schema=schema
            )


def _conformed(column: pa.Array, field: pa.Field, path: Path) -> pa.Array:
    column = column if column.type == field.type else column.cast(field.type)
    if column.null_count and field.type != pa.float64():
        raise DamagedFileError(path, "changed", f"column {field.name} has an empty cell")
    return pc.fill_null(column, float("nan")) if column.null_count else column


def ends_abruptly(path: Path) -> bool:
    """Whether a file lacks its last bytes: a CSV's line break, or the mark that opens and closes Parquet."""
    with path.open("rb") as file:
        head = file.read(len(_PARQUET_MAGIC))
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - len(_PARQUET_MAGIC)))
        tail = file.read()
    if container_of(path) == "csv":
        return not tail.rstrip(b"\0").endswith((b"\n", b"\r"))  # UTF-16 pads with zeros
    return _PARQUET_MAGIC.startswith(head) and (tail != _PARQUET_MAGIC or size == len(head))


@contextmanager
def _opened(path: Path, container: str) -> Iterator[pa.NativeFile]:
    """A local file for Arrow, whose complaints about the content become a `DamagedFileError`."""
    with path.open("rb") as file:  # Python words a missing or forbidden file better than Arrow does
        if container == "parquet":
            check_schema_length(file, str(path))
    try:
        with pa.OSFile(os.fsencode(path)) as source:
            yield source
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        if ends_abruptly(path):
            raise DamagedFileError(path, "truncated", "the end of the file is cut off") from None
        reason = str(error).strip().partition("\n")[0]
        raise DamagedFileError(path, "unreadable", f"not a valid {container} table ({reason})") from None
