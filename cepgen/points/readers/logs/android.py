"""Android's GnssLogger and GPSTest: records of many types, each with a header in a comment."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from cepgen.files.numbers import matches
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs import nmea
from cepgen.points.readers.logs.table import (
    ELLIPSOID,
    HEADERS,
    Log,
    LogTable,
    Part,
    cell,
    usual_width,
    widths,
)

HEADER = re.compile(r"(?:^|[\r\n])#[ \t]*(Fix, ?Provider,[^\r\n]*)")
ROW = re.compile(r"(?:^|[\r\n])Fix,[A-Za-z]+,-?[0-9]+\.")
_LOST_FIX = r"^[^,]*,[A-Za-z]+,-?[0-9]+\.[0-9]+,-?[0-9]+\."  # of a record whose type is damaged
_EVERY_VERSION = "Fix,Provider,Latitude,Longitude,Altitude"
_ANGLE = r"^-?[0-9]{1,3}\.[0-9]+(?:E-[0-9]+)?$|^-?[0-9]{1,3}$"


class _NoFixRowsError(Exception):
    pass


def read(log: Log) -> LogTable:
    header = HEADER.search(log.head)
    names = [name.strip() for name in (header[1] if header else _EVERY_VERSION).strip(", ").split(",")]
    if len(set(names)) < max(len(names), 4):
        raise ValueError(f"{log.name}: the header of its Fix records is damaged")
    source = Format(datums=dict.fromkeys(names[4:5], ELLIPSOID))
    try:
        return LogTable(log, source, _fixes(log, names))
    except _NoFixRowsError:
        log.file.seek(0)
        return nmea.read(Log(log.file, log.name, log.head, log.encoding, log.settings))


def _fixes(log: Log, names: list[str]) -> Iterator[Part]:
    width, has_header, has_sentences = 0, False, False
    for lines, is_open in log.lines():
        for text, number in zip(*lines.filter(np.asarray(pc.starts_with(lines.cells, "#"))), strict=True):
            if header := HEADER.search(text.as_py()):
                if [name.strip() for name in header[1].strip(", ").split(",")] != names:
                    raise ValueError(f"{log.name}, line {number}: this header differs from the first")
                log.leave_out(HEADERS, [number] * has_header)
                has_header = True
        is_fix = np.asarray(pc.starts_with(lines.cells, "Fix,"))
        others = lines.filter(~is_fix)
        log.sifted(others, matches(others.cells, "^(?:#|[A-Za-z]+,|,*$)") & ~matches(others.cells, _LOST_FIX))
        has_sentences = has_sentences or bool(pc.any(pc.starts_with(others.cells, "NMEA,")).as_py())
        if not is_fix.any():
            continue
        lines = lines.filter(is_fix)
        rows = lines._replace(cells=pc.split_pattern(lines.cells, ","))
        width = width or (max(usual_width(rows.cells), 5) if len(rows.numbers) > 2 else len(names))
        is_whole = widths(rows.cells) == width
        if is_open and is_fix[-1] and len(is_whole) > 1:  # the last cell may have lost digits
            before, last = (each[-1] for each in rows.cells[-2:].to_pylist())
            is_whole[-1] &= len(last) >= len(before)
        rows = log.sifted(rows, is_whole)
        rows = log.sifted(rows, matches(cell(rows.cells, 2), _ANGLE) & matches(cell(rows.cells, 3), _ANGLE))
        yield {name: cell(rows.cells, index) for index, name in enumerate(names[:width])}, rows.numbers
    if not width and has_sentences and log.file.seekable():
        raise _NoFixRowsError
