"""gpsd's JSON: one object a line, of which those of the class TPV are fixes."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json as arrow_json

from cepgen.files.numbers import joined, matches, roughly
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.table import (
    ELLIPSOID,
    NO_FIX,
    REPEATED,
    SEA_LEVEL,
    Lines,
    Log,
    LogTable,
    first_of_each_epoch,
    rows_of,
)
from cepgen.points.readers.times import elapsed

HEADER = re.compile(r'"class" ?: ?"(?:TPV|SKY)"')
_OF_CLASS = '"class" ?: ?"{}"'
_TEXTS = ("class", "device", "time")
_NUMBERS = ("mode", "status", "lat", "lon", "altHAE", "altMSL", "alt", "eph", "epv")
_SCHEMA = pa.schema(
    [(name, pa.string() if name in _TEXTS else pa.float64()) for name in (*_TEXTS, *_NUMBERS)]
)
_DATUMS = {"altHAE": ELLIPSOID, "altMSL": SEA_LEVEL, "alt": "as the receiver gave them"}
_QUALITIES = {"1": "single", "2": "differential", "3": "RTK fixed", "4": "RTK float", "5": "dead reckoning"}
_FEW_LINES = 16
_LONGEST = 10_000  # bytes of a line; Arrow's parser recurses without a limit


def read(log: Log) -> LogTable:
    parts, count = list[pa.Table](), 0
    for lines, _ in log.lines():
        if not pc.all(pc.starts_with(lines.cells, "{")).as_py():  # gpspipe can put the time first
            lines = lines.filter(~matches(lines.cells, r"^(?:[#$!][^{]*|[\[\]])$"))
            lines = lines._replace(
                cells=pc.replace_substring_regex(lines.cells, "^[^{]*", "", max_replacements=1)
            )
        lines = lines._replace(cells=pc.ascii_rtrim(lines.cells, ","))
        lines = log.sifted(lines, np.asarray(pc.ends_with(lines.cells, "}")))
        is_fix = matches(lines.cells, _OF_CLASS.format("TPV"))
        others = lines.filter(~is_fix)
        log.sifted(others, matches(others.cells, _OF_CLASS.format("[A-Z0-9_]+")))
        parts += map(_compact, _objects(log, lines.filter(is_fix)))
        count += int(is_fix.sum())
        log.check_size(count)
    if not count:
        return LogTable(log, Format(), [])
    table = pa.concat_tables(parts)
    del parts

    mode, latitude, longitude = (np.asarray(table[name]) for name in ("mode", "lat", "lon"))
    has_fix = ~(mode < 2) & ~np.isnan(latitude) & ~np.isnan(longitude)
    log.leave_out(NO_FIX, np.asarray(table["line"])[~has_fix])
    table = rows_of(table, has_fix)
    # gpsd reports an epoch again as more of its sentences arrive, so the last report is the fullest.
    times, devices = (table[name].combine_chunks() for name in ("time", "device"))
    epochs = elapsed(times, "time")
    if epochs is None:
        epochs = roughly(times.dictionary_encode().indices)
    sources = np.asarray(pc.fill_null(devices, "").dictionary_encode().indices)
    is_last = first_of_each_epoch(epochs[::-1], sources[::-1])[::-1]
    log.leave_out(REPEATED, np.asarray(table["line"])[~is_last])
    table = rows_of(table, is_last)
    columns = {
        name: table[name].combine_chunks()
        for name in _SCHEMA.names[1:]
        if table[name].null_count < len(table)
    }
    if "status" in columns:  # older versions leave it out of a plain fix
        columns["status"] = pc.fill_null(columns["status"], 1.0)
    if "altMSL" in columns:
        columns.pop("alt", None)
    has_kinds = "status" in columns and len(columns["status"].unique()) > 1
    source = Format(
        columns={"provider": ("device",), "quality": ("status", "mode") if has_kinds else ("mode",)},
        datums={name: words for name, words in _DATUMS.items() if name in columns},
        qualities=_QUALITIES if has_kinds else {"2": "2-D", "3": "3-D"},
    )
    return LogTable(log, source, [(columns, np.asarray(table["line"]))])


def _compact(table: pa.Table) -> pa.Table:
    """The fixes, without their class. That of an answer to a poll is another, though it holds fixes."""
    return rows_of(table, np.asarray(pc.fill_null(pc.equal(table["class"], "TPV"), False))).drop_columns(
        "class"
    )


def _objects(log: Log, lines: Lines) -> list[pa.Table]:
    """Arrow parses all the lines or none, so a damaged one is hemmed in by halving."""
    count = len(lines.numbers)
    if count <= _FEW_LINES:
        rows = list(map(_object, lines.cells.to_pylist()))
        lines = log.sifted(lines, np.array([row is not None for row in rows], dtype=bool))
        table = pa.Table.from_pylist([row for row in rows if row is not None], _SCHEMA)
        return [table.append_column("line", pa.array(lines.numbers))]
    text = joined(pc.binary_join_element_wise(lines.cells, "", "\n"))
    if pc.max(pc.binary_length(lines.cells)).as_py() < _LONGEST:
        with suppress(pa.ArrowInvalid):
            table = arrow_json.read_json(
                pa.BufferReader(text),
                arrow_json.ReadOptions(use_threads=False, block_size=len(text) + 1),
                arrow_json.ParseOptions(explicit_schema=_SCHEMA, unexpected_field_behavior="ignore"),
            )
            if len(table) == count:
                return [table.append_column("line", pa.array(lines.numbers))]
    is_early = np.arange(count) < count // 2
    return _objects(log, lines.filter(is_early)) + _objects(log, lines.filter(~is_early))


def _object(text: str) -> dict[str, Any] | None:
    try:
        found = json.loads(text)
        texts = {name: str(found[name]).encode(errors="replace").decode() for name in _TEXTS if name in found}
        return texts | {name: float(found[name]) for name in _NUMBERS if found.get(name) is not None}
    except (ValueError, TypeError, OverflowError, RecursionError):
        return None
