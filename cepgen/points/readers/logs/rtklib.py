"""RTKLIB's solutions: degrees, degrees-minutes-seconds, ECEF or baselines, with either form of time."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cepgen._arrays import Array
from cepgen.files.numbers import holds_any, matches, roughly
from cepgen.points.readers.appearance import looks_geocentric
from cepgen.points.readers.degrees import sexagesimal
from cepgen.points.readers.fixes import beside, geodetic
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.scanning import Rows, by_value, starting
from cepgen.points.readers.logs.table import (
    DECIMAL,
    ELLIPSOID,
    HEADERS,
    SEA_LEVEL,
    Lines,
    Log,
    LogTable,
    Part,
)
from cepgen.points.readers.times import of_clock

_MARKS = ",;|"
_GAP = rf"[ \t{_MARKS}]+"
_NUMBER = rf"{_GAP}-?[0-9]+\.[0-9]+"
HEADER = re.compile(
    rf"(?:^|[\r\n])%{_GAP}(?:GPST|UTC|JST){_GAP}((?:latitude\(d|x-ecef\(|e-baseline\()[^\r\n]*)"
)
ROW = re.compile(  # as written with the header turned off
    rf"(?:^|[\r\n])(?:[0-9/]{{10}} [0-9:.]{{8,}}| *[0-9]{{3,4}}{_GAP}[0-9.]+)"
    rf"((?:(?:{_GAP}-?[0-9]+){{2}}{_NUMBER}){{2}}{_NUMBER}|(?:{_NUMBER}){{3}})"
    rf"{_GAP}[0-7]{_GAP}[0-9]+(?:{_GAP}-?[0-9]+\.[0-9]{{4}}){{6}}{_NUMBER}{_NUMBER}"
)
_THIRD_NAMES = ("height", "z-ecef", "u-baseline")
_BASE = re.compile(r"% ref pos *:([^\r\n]*)")
_QUALITIES = {"1": "fixed", "2": "float", "3": "SBAS", "4": "DGPS", "5": "single", "6": "PPP"}
_WEEK = 604_800


def _words(text: str) -> list[str]:
    return re.split(_GAP, text.strip(f" \t{_MARKS}"))


def read(log: Log) -> LogTable:
    header = HEADER.search(log.head)
    names = _words(header[1]) if header else _names_by_values(log)
    if len(names) < 4 or len(set(names)) < len(names) or not names[2].startswith(_THIRD_NAMES):
        raise ValueError(f"{log.name}: the header of its solutions is damaged")
    datum = SEA_LEVEL if "/geodetic" in log.head else ELLIPSOID
    source = Format(datums={"height(m)": datum} if header else {}, qualities=_QUALITIES)
    return LogTable(log, source, _solutions(log, names))


def _names_by_values(log: Log) -> list[str]:
    row = ROW.search(log.head)
    cells = _words(row[1]) if row else []
    if len(cells) > 3:
        names = ["latitude(d'\")", "longitude(d'\")", "height(m)"]
    elif len(cells[0].partition(".")[2]) > 4:
        names = ["latitude(deg)", "longitude(deg)", "height(m)"]
    elif looks_geocentric(np.array([cells], dtype=float), is_said=True):
        names = [f"{axis}-ecef(m)" for axis in "xyz"]
    else:
        names = [f"{axis}-baseline(m)" for axis in "enu"]
    log.notes.append(f"{log.name} has no header, and was read as RTKLIB's {', '.join(names)}.")
    return [*names, "Q", "ns"]


def _base(log: Log) -> list[float] | None:
    """The base station, which is not the truth, but puts baselines on the globe."""
    with suppress(ValueError):
        values = np.array(_words(match[1]) if (match := _BASE.search(log.head)) else [], dtype=float)
        if len(values) == 7:
            values = np.append(sexagesimal(*values[:6].reshape(2, 3).T), values[6])
        if len(values) == 3 and looks_geocentric(values[None], is_said=True):
            values = geodetic(values[None])[0]
        if len(values) == 3 and np.isfinite(values).all() and abs(values[0]) <= 90 and values[:2].any():
            return list(values)
    return None


def _solutions(log: Log, names: list[str]) -> Iterator[Part]:
    is_dms, width, has_header = "'" in names[0], 0, False
    quality = 9 if is_dms else 5  # the time has two cells
    base = _base(log) if "baseline" in names[0] and log.settings.reference else None
    for lines, _ in log.lines():
        is_comment = starting(lines.cells, "%")
        for text, number in zip(*lines.filter(is_comment), strict=True):
            if header := HEADER.search(text.as_py()):
                if _words(header[1]) != names:
                    raise ValueError(f"{log.name}, line {number}: this header differs from the first")
                log.leave_out(HEADERS, [number] * has_header)
                has_header = True
        text, numbers = lines.filter(~is_comment)
        rows = Lines(Rows.split(text, _MARKS), numbers)
        if not len(numbers):
            continue
        width = width or max(rows.cells.usual_width(), quality + 1)
        rows = log.sifted(rows, rows.cells.widths == width)
        cells = [rows.cells.cell(index) for index in range(2, quality)]
        position = _position(cells)
        is_sound = ~np.isnan(position).any(axis=1) & by_value(rows.cells.cell(quality), "^[0-9]$")
        rows, position = log.sifted(rows, is_sound), position[is_sound]
        headings = ["latitude(deg)", "longitude(deg)", "height(m)"] if is_dms or base else names[:3]
        columns = dict(zip(headings, (beside(base, position) if base else position).T, strict=True))
        others = zip(names[3:], range(quality, width), strict=False)
        columns |= {
            name: rows.cells.cell(index) for name, index in others if index == quality or log.has_options
        }
        yield {"time (s)": _seconds(rows.cells.cell(0), rows.cells.cell(1)), **columns}, rows.numbers


def _position(cells: list[pa.Array]) -> Array:
    """Three coordinates for each row, NaN where a cell is not as RTKLIB writes it."""
    values = [roughly(each) for each in cells]
    for index in (2, 5, 6) if len(cells) > 3 else range(3):
        values[index] = np.where(matches(cells[index], DECIMAL), values[index], np.nan)
    if len(cells) > 3:
        values = [sexagesimal(*values[:3]), sexagesimal(*values[3:6]), values[6]]
    return np.column_stack(values)


def _seconds(days: pa.Array, clocks: pa.Array) -> Array:
    """From a date and a time of day, or from a week and its second."""
    if not holds_any(days, "/"):
        return roughly(days) * _WEEK + roughly(clocks)
    dates = days.dictionary_encode()
    midnights = pc.strptime(dates.dictionary, "%Y/%m/%d", "s", error_is_null=True).cast(pa.int64())
    clock = roughly(pc.replace_substring(clocks, ":", ""))
    return roughly(midnights)[np.asarray(dates.indices)] + of_clock(clock)
