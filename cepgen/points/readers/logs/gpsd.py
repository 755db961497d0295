"""gpsd's JSON: one object a line, of which those of the class TPV are fixes."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cepgen.files.numbers import holds_any, matches, roughly
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.scanning import Mask, Numbers, Rows, Text, begin_with, count_of, starting
from cepgen.points.readers.logs.table import (
    ELLIPSOID,
    NO_FIX,
    REPEATED,
    SEA_LEVEL,
    UNSTATED,
    Lines,
    Log,
    LogTable,
    first_of_each_epoch,
    rows_of,
)
from cepgen.points.readers.times import elapsed

HEADER = re.compile(r'"class" ?: ?"(?:TPV|SKY)"')
_OF_CLASS = '"class" ?: ?"{}"'
_FIX, _SKY = '{"class":"TPV",', '{"class":"SKY",'
_TEXTS = ("device", "time")
_NUMBERS = ("mode", "status", "lat", "lon", "altHAE", "altMSL", "alt")
_DETAILS = ("eph", "epv")
_DATUMS = {"altHAE": ELLIPSOID, "altMSL": SEA_LEVEL, "alt": UNSTATED}
_QUALITIES = {"1": "single", "2": "differential", "3": "RTK fixed", "4": "RTK float", "5": "dead reckoning"}


def read(log: Log) -> LogTable:
    parts, count, names = list[pa.Table](), 0, [*_TEXTS, *_NUMBERS, *_DETAILS * log.has_options]
    if '"altMSL"' in log.head:  # which newer versions repeat as alt
        names.remove("alt")
    for lines, _ in log.lines():
        parts.append(_objects(log, _of_fixes(log, lines), names))
        count += len(parts[-1])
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
    is_last = first_of_each_epoch(sources[::-1], epochs[::-1])[::-1]
    log.leave_out(REPEATED, np.asarray(table["line"])[~is_last])
    table = rows_of(table, is_last)
    columns = {
        name: table[name].combine_chunks()
        for name in table.column_names[:-1]
        if table[name].null_count < len(table)
    }
    if "status" in columns:  # older versions leave it out of a plain fix
        columns["status"] = pc.fill_null(columns["status"], 1.0)
    for name in columns.keys() & {"mode", "status"}:
        columns[name] = _as_codes(columns[name])
    if "altMSL" in columns:
        columns.pop("alt", None)
    has_kinds = "status" in columns and len(columns["status"].unique()) > 1
    source = Format(
        columns={"provider": ("device",), "quality": ("status", "mode") if has_kinds else ("mode",)},
        datums={name: words for name, words in _DATUMS.items() if name in columns},
        qualities=_QUALITIES if has_kinds else {"2": "2-D", "3": "3-D"},
    )
    return LogTable(log, source, [(columns, np.asarray(table["line"]))])


def _as_codes(numbers: pa.Array) -> pa.Array:
    """Few numbers as text, which they would otherwise become one by one."""
    encoded = numbers.dictionary_encode()
    return encoded.dictionary.cast(pa.string()).take(encoded.indices)


def _of_fixes(log: Log, lines: Lines) -> Lines:
    """The whole objects that mention the class TPV."""
    if not starting(lines.cells, "{").all():  # gpspipe can put the time first
        lines = lines.filter(~matches(lines.cells, r"^(?:[#$!][^{]*|[\[\]])$"))
        lines = lines._replace(
            cells=pc.replace_substring_regex(lines.cells, "^[^{]*", "", max_replacements=1)
        )
    if not pc.all(pc.ends_with(lines.cells, "}")).as_py():
        lines = lines._replace(cells=pc.ascii_rtrim(lines.cells, ","))
        lines = log.sifted(lines, np.asarray(pc.ends_with(lines.cells, "}")))
    is_fix = starting(lines.cells, _FIX)
    is_other = ~is_fix & ~starting(lines.cells, _SKY)
    others = lines.filter(is_other)
    is_fix[is_other] = matches(others.cells, _OF_CLASS.format("TPV"))
    log.sifted(others, matches(others.cells, _OF_CLASS.format("[A-Z0-9_]+")))
    return lines.filter(is_fix)


def _objects(log: Log, lines: Lines, names: list[str]) -> pa.Table:
    """A row for each fix. The `json` module judges every line that is not plain."""
    cells = lines.cells
    if holds_any(cells[:1], " "):  # as other programs write them
        for spaced in ('" :', '": ', ', "'):
            cells = pc.replace_substring(cells, spaced, spaced.replace(" ", ""))
    table, is_regular = _regular(cells, names)
    table = table.append_column("line", pa.array(lines.numbers))
    if is_regular.all():
        return table
    odd = lines.filter(~is_regular)
    found = list(map(_object, odd.cells.to_pylist()))
    log.sifted(odd, np.array([each is not None for each in found]))
    rows = [each | {"line": line} for each, line in zip(found, odd.numbers.tolist(), strict=True) if each]
    return pa.concat_tables([table.filter(is_regular), pa.Table.from_pylist(rows, table.schema)]).sort_by(
        "line"
    )


def _regular(lines: pa.Array, names: list[str]) -> tuple[pa.Table, Mask]:
    """The values of flat objects, which are "name":value between commas, and which lines are such."""
    rows, columns, is_regular = Rows.split(lines), {}, np.ones(len(lines), dtype=bool)
    text, openings = rows.text, rows.starts[rows.firsts]
    rows.starts[rows.firsts] += 1  # within the braces
    rows.ends[rows.firsts + rows.widths - 1] -= 1
    quotes, initials, seconds = (text.bytes[place:].take(rows.starts) for place in range(3))
    is_regular[np.searchsorted(openings, rows.starts[quotes != ord('"')], "right") - 1] = False
    if count_of("{", text.bytes.data) > len(lines):
        is_regular &= np.diff(np.searchsorted(text.find("{"), np.append(openings, len(text.bytes)))) == 1
    for name in names:
        found = np.flatnonzero((initials == ord(name[0])) & (seconds == ord(name[1])))
        found = found[begin_with(text.words(rows.starts[found] + 1), f'{name}":')]
        values, is_sound = _values(text, rows.starts[found] + len(name) + 3, rows.ends[found], name)
        offsets = found - rows.firsts if len(found) == len(lines) else np.array([-1])
        if ((offsets >= 0) & (offsets < rows.widths)).all():
            is_regular &= is_sound
        else:
            owners, places = np.searchsorted(rows.firsts, found, "right") - 1, np.full(len(lines), -1)
            is_regular[owners[~is_sound | (np.diff(owners, prepend=-1) == 0)]] = False
            places[owners] = np.arange(len(owners))
            values = values.take(pa.array(places, mask=places < 0))
        columns[name] = values
    return pa.table(columns), is_regular


def _values(text: Text, starts: Numbers, ends: Numbers, name: str) -> tuple[pa.Array, Mask]:
    """And whether each is a plain number, or text with no escapes, as its name demands."""
    if name not in _TEXTS:
        numbers = roughly(text.spans(starts, ends))
        return pa.array(numbers), np.isfinite(numbers)
    is_quoted = (text.bytes[starts] == ord('"')) & (text.bytes[ends - 1] == ord('"')) & (ends > starts + 1)
    cells = text.spans(starts + is_quoted, ends - is_quoted)
    return cells, is_quoted & ~matches(cells, r'["\\]') if holds_any(cells, '"\\') else is_quoted


def _object(text: str) -> dict[str, Any] | None:
    """None if it is damaged, and empty if it is of another class, as an answer to a poll is."""
    try:
        found = json.loads(text)
        if found.get("class") != "TPV":
            return {}
        texts = {name: str(found[name]).encode(errors="replace").decode() for name in _TEXTS if name in found}
        numbers = {name: float(found[name]) for name in _NUMBERS + _DETAILS if found.get(name) is not None}
        return {"mode": None} | texts | numbers
    except (ValueError, TypeError, OverflowError, RecursionError):
        return None
