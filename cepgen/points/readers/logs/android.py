"""Android's GnssLogger and GPSTest: records of many types, each with a header in a comment."""

import re
from collections.abc import Iterator

from cepgen.files.numbers import matches
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs import nmea
from cepgen.points.readers.logs.scanning import Rows, starting
from cepgen.points.readers.logs.table import ELLIPSOID, HEADERS, Log, LogTable, Part

HEADER = re.compile(r"(?:^|[\r\n])#[ \t]*(Fix, ?Provider,[^\r\n]*)")
ROW = re.compile(r"(?:^|[\r\n])Fix,[A-Za-z]+,-?[0-9]+\.")
_LOST_FIX = r"^[^,]*,[A-Za-z]+,-?[0-9]+\.[0-9]+,-?[0-9]+\."  # of a record whose type is damaged
_FREQUENT = ("Raw,", "Status,", "NMEA,", "Agc,", "Uncal", "Orientation")  # and so worth a quick look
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
        is_fix = starting(lines.cells, "Fix,")
        others = lines.filter(~is_fix & ~starting(lines.cells, *_FREQUENT))
        for text, number in zip(*others.filter(starting(others.cells, "#")), strict=True):
            if header := HEADER.search(text.as_py()):
                if [name.strip() for name in header[1].strip(", ").split(",")] != names:
                    raise ValueError(f"{log.name}, line {number}: this header differs from the first")
                log.leave_out(HEADERS, [number] * has_header)
                has_header = True
        log.sifted(others, matches(others.cells, "^(?:#|[A-Za-z]+,|,*$)") & ~matches(others.cells, _LOST_FIX))
        has_sentences = has_sentences or bool(starting(lines.cells, "NMEA,").any())
        if not is_fix.any():
            continue
        lines = lines.filter(is_fix)
        rows = lines._replace(cells=Rows.split(lines.cells))
        width = width or (max(rows.cells.usual_width(), 5) if len(rows.numbers) > 2 else len(names))
        is_whole = rows.cells.widths == width
        if is_open and is_fix[-1] and len(is_whole) > 1:  # the last cell may have lost digits
            before, last = (each.rpartition(",")[2] for each in lines.cells[-2:].to_pylist())
            is_whole[-1] &= len(last) >= len(before)
        rows = log.sifted(rows, is_whole)
        rows = log.sifted(rows, matches(rows.cells.cell(2), _ANGLE) & matches(rows.cells.cell(3), _ANGLE))
        yield {name: rows.cells.cell(index) for index, name in enumerate(names[:width])}, rows.numbers
    if not width and has_sentences and log.file.seekable():
        raise _NoFixRowsError
