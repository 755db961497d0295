"""The file of results: Parquet, or CSV in UTF-8 with commas and decimal points."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cepgen.files import open_table
from cepgen.files.atomic import replacing
from cepgen.files.floats import float_text
from cepgen.files.numbers import as_text, holds_any, joined
from cepgen.tables.store.encoding import METADATA_KEY, closing_parquet, container_of, store_all

_METADATA = {b"cepgen-batch": json.dumps({"format_version": 1}).encode()}
_RESULT_NAME = re.compile(r".*(?:radius|probability)_(?:3d_)?(?:p|radius|[-+.e0-9]+)")
_NEEDS_QUOTES = '",\r\n'
_FORMULA = r"^\s*[-+=@]"
# Dashes, signed numbers (with a unit too) and telephone numbers, which compute nothing.
_HARMLESS = r"(?i)^\s*(?:[-+=@]+|[-+](?:inf|nan)|[-+][.,]?[0-9][0-9.,:' ]*(?:e[-+]?[0-9]+)?[\pL%° ]*)\s*$"


def check_destination(source: Path, out: Path) -> None:
    if container_of(out) is None:
        raise ValueError(f"{out}: the name of the output must end in .parquet or .csv")
    if out.exists() and source.exists() and out.samefile(source):
        raise ValueError(f"{out} is the input itself; write the results to another file")


def is_earlier_output(out: Path, copied: Sequence[str]) -> bool:
    """Whether a file has just these columns of the input, and results after them."""
    if not out.is_file():
        return False
    try:
        with open_table(out) as table:
            names = table.names
    except (ValueError, ImportError):
        return False
    own, added = names[: len(copied)], [name for name in names[len(copied) :] if not name.endswith("problem")]
    has_results = bool(added) and all(map(_RESULT_NAME.fullmatch, added))
    return has_results and own in (list(copied), _distinct(copied))


def write_output(out: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch], notes: list[str]) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    with replacing(out) as file:
        sink = _csv(file, schema, notes) if container_of(out) == "csv" else _parquet(file, schema)
        with sink as store:
            store_all(batches, [store])


def _distinct(names: Sequence[str]) -> list[str]:
    """Parquet's readers need a name for each column, and each name once."""
    return [
        name if name and name not in names[:index] else f"{name or 'column'}_{index + 1}"
        for index, name in enumerate(names)
    ]


@contextmanager
def _parquet(file: BinaryIO, schema: pa.Schema) -> Iterator[Callable[[pa.RecordBatch], object]]:
    fields = [field.with_name(name) for field, name in zip(schema, _distinct(schema.names), strict=True)]
    # A table's manifest would not describe the copy with its new columns.
    kept = {key: value for key, value in (schema.metadata or {}).items() if key != METADATA_KEY}
    schema = pa.schema(fields, kept | _METADATA)
    # Measured doubles have no pattern in their bits: a dictionary for them costs much and gains nothing.
    patterned = [field.name for field in schema if not pa.types.is_floating(field.type)]
    with closing_parquet(pq.ParquetWriter(file, schema, use_dictionary=patterned)) as writer:
        yield lambda batch: writer.write_batch(pa.record_batch(batch.columns, schema=schema))


@contextmanager
def _csv(file: BinaryIO, schema: pa.Schema, notes: list[str]) -> Iterator[Callable[[pa.RecordBatch], object]]:
    """Each cell is copied as it is, unless a spreadsheet would take it for a formula."""
    guarded = 0

    def cells(name: str, column: pa.Array) -> pa.Array:
        nonlocal guarded
        if pa.types.is_floating(column.type):
            return as_text(float_text(column))
        try:
            text = as_text(column)
        except pa.ArrowException:
            raise ValueError(
                f"column {name!r} holds {column.type}, which CSV cannot; write Parquet"
            ) from None
        if pa.types.is_integer(column.type):
            return text
        if (formulas := _formulas(text)).any():
            guarded += int(formulas.sum())
            text = pc.if_else(formulas, pc.binary_join_element_wise("'", text, ""), text)
        return _quoted(text)

    def store(batch: pa.RecordBatch) -> None:
        *others, last = map(cells, schema.names, batch.columns)
        ended = pc.binary_join_element_wise(last, "", "\n")
        file.write(joined(pc.binary_join_element_wise(*others, ended, ",")))

    file.write(",".join(cells("", pa.array(schema.names)).to_pylist()).encode() + b"\n")
    yield store
    if guarded:
        notes.append(
            f"Text that a spreadsheet would run as a formula has a ' before it ({guarded} in all); "
            "Parquet output keeps it as it is."
        )


def _formulas(text: pa.Array) -> np.ndarray:
    if not holds_any(text, "-+=@") or _are_numbers(text):
        return np.zeros(len(text), dtype=bool)
    found = np.array(pc.match_substring_regex(text, _FORMULA))
    found[found] = ~np.asarray(pc.match_substring_regex(text.filter(found), _HARMLESS))
    return found


def _are_numbers(text: pa.Array) -> bool:
    """Many times faster to tell than a search."""
    try:
        text[:1].cast(pa.float64())  # Arrow goes on to the last cell even after a failure
        text.cast(pa.float64())
    except pa.ArrowInvalid:
        return False
    return True


def _quoted(text: pa.Array) -> pa.Array:
    if not holds_any(text, _NEEDS_QUOTES):
        return text
    enclosed = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, f"[{_NEEDS_QUOTES}]"), enclosed, text)
