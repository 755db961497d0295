"""NMEA 0183, also among binary messages, behind time stamps, and as Android wraps it.

Several types of sentence repeat an epoch's position. Only the best type that has a fix is read.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.files.numbers import roughly
from cepgen.points.readers.degrees import from_minutes
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.scanning import Numbers, Rows, Text, begin_with, by_value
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
from cepgen.points.readers.times import across_midnights, of_clock

ROW = re.compile(r"\$[A-Z]{2}(?:GGA|GNS|RMC|GLL|GSA|GSV|VTG|ZDA|TXT),")


class _Layout(NamedTuple):
    """The places of a sentence's fields. Its latitude is followed by N or S, the longitude, and E or W."""

    time: int
    latitude: int
    quality: int
    no_fix: str
    numbers: dict[str, int]


_DETAILS = {"satellites": 7, "hdop": 8}
_WITH_HEIGHT = {**_DETAILS, "altitude": 9}
_LAYOUTS = {  # the best first
    "GGA": _Layout(1, 2, 6, "^0*$", {**_WITH_HEIGHT, "separation": 11}),
    "GNS": _Layout(1, 2, 6, "^N*$", {**_WITH_HEIGHT, "separation": 10}),
    "RMC": _Layout(1, 3, 2, "^V?$", {}),
    "GLL": _Layout(5, 1, 6, "^V?$", {}),
}
_MODES = {"RMC": 12, "GLL": 7}  # since version 2.3, a finer word on the quality
_QUALITIES = {
    "1": "single",
    "2": "differential",
    "4": "RTK fixed",
    "5": "RTK float",
    "6": "dead reckoning",
    "7": "entered by hand",
    "8": "simulated",
}
_HEX = np.array([int(chr(byte), 16) if chr(byte) in "0123456789abcdefABCDEF" else 256 for byte in range(256)])
_IS_MARK = np.isin(np.arange(256), list(b"$!*\r\n"))
_LONGEST = 200  # bytes; the standard allows 82, and precise receivers write more
_BAD_CHECKSUM = ("sentence", " with a bad checksum")
_INCOMPLETE = ("damaged or incomplete sentence", "")


class _Sentences(NamedTuple):
    lines: Lines
    types: Numbers  # places in _LAYOUTS
    has_checksum: NDArray[np.bool_]
    is_sound: NDArray[np.bool_]  # its checksum is right, or it has none but a line end
    strays: Numbers  # the lines of other sentences that are damaged
    next_line: int


def _sentences(piece: bytes, first_line: int) -> _Sentences:
    """The sentences with a position, from after the $ to before the *."""
    text = Text(piece + b"$")
    data = text.bytes
    marks = np.flatnonzero(data[: len(piece) + 1] <= ord("*"))  # the characters of the fields all come later
    signs = data.take(marks)
    if not (is_mark := _IS_MARK.take(signs)).all():
        marks, signs = marks[is_mark], signs[is_mark]
    feeds, places = marks[np.flatnonzero(signs == ord("\n"))], np.flatnonzero(signs[:-1] == ord("$"))
    starts, ends, endings = marks[places] + 1, marks[places + 1], signs[places + 1]
    bounds = np.column_stack([starts, ends]).ravel()
    sums = np.bitwise_xor.reduceat(data, bounds)[::2] if len(bounds) else bounds
    has_checksum = endings == ord("*")
    is_sound = np.where(has_checksum, sums == _checksums(data, ends), endings != ord("$"))

    words, types = text.words(starts + 2), np.full(len(starts), -1)
    for place, name in enumerate(_LAYOUTS):
        types[begin_with(words, f"{name},")] = place
    is_wanted = (types >= 0) & (data[starts] != ord("P"))  # $PGRMC is Garmin's own
    # Any other sentence that ends in a checksum and is not sound may have been one with a position.
    is_stray = signs == ord("*")
    is_stray[places[is_wanted | is_sound] + 1] = False
    is_stray[1:] &= signs[:-1] != ord("!")  # which begins the sentences of AIS
    strays = marks[is_stray]
    strays = strays[(_checksums(data, strays) < 256) & np.isin(data[strays + 3], list(b"\r\n,"))]

    wanted = np.flatnonzero(is_wanted)
    numbers, strays = (first_line + np.searchsorted(feeds, each) for each in (starts[wanted], strays))
    is_sound &= ends - starts < _LONGEST
    cells = text.spans(starts[wanted], ends[wanted])
    found = Lines(cells, numbers), types[wanted], has_checksum[wanted], is_sound[wanted]
    return _Sentences(*found, strays, first_line + len(feeds))


def _checksums(data: NDArray[np.uint8], stars: Numbers) -> Numbers:
    """What the two digits after each * say; 256 or more if they are none."""
    return 16 * _HEX.take(data[stars + 1]) + _HEX.take(data[stars + 2])


def _angle(rows: Rows, index: int, letters: str, limit: int) -> Array:
    sides = rows.initials(index + 1)
    plus, minus = (sides == ord(letter) for letter in letters)
    values = roughly(rows.cell(index))
    degrees = from_minutes(np.where((values >= 0) & (values <= 100 * limit), values, np.nan))
    return np.where(plus, degrees, np.where(minus, -degrees, np.nan))


def _fixes(lines: Lines, name: str, has_options: bool) -> pa.Table:
    """A row for each sentence of one type. `state` is 0 for a fix, 1 for none, and 2 for damage."""
    layout = _LAYOUTS[name]
    needed = 1 + max(layout.time, layout.latitude + 3, layout.quality, *layout.numbers.values())
    rows = Rows.split(lines.cells)
    is_whole = rows.widths >= needed
    quality = rows.cell(layout.quality)
    lacks = by_value(quality, layout.no_fix)
    if name in _MODES:
        mode = rows.cell(_MODES[name])
        quality, lacks = (
            pc.if_else(pc.equal(mode, ""), quality, mode),
            lacks | np.asarray(pc.equal(mode, "N")),
        )
    latitude, longitude = (
        _angle(rows, layout.latitude, "NS", 90),
        _angle(rows, layout.latitude + 2, "EW", 180),
    )
    lacks = lacks | (rows.initials(layout.latitude) == 0)
    numbers = {name: at for name, at in layout.numbers.items() if has_options or name not in _DETAILS}
    columns = {
        "time": of_clock(roughly(rows.cell(layout.time))),
        "latitude": latitude,
        "longitude": longitude,
        "quality": quality,
        **{column: roughly(rows.cell(index)) for column, index in numbers.items()},
        "talker": pc.utf8_slice_codeunits(lines.cells, 0, 2),
        "line": lines.numbers,
        "state": np.select([~is_whole, lacks, np.isnan(latitude + longitude)], [2, 1, 2], 0).astype(np.int8),
    }
    return pa.table(columns)


def _best_type(log: Log) -> Iterator[tuple[str, pa.Table]]:
    """Piece by piece, the fixes of each type that is at least as good as any so far with a fix."""
    line, best, are_checked = 1, len(_LAYOUTS) - 1, False
    counts = np.zeros(len(_LAYOUTS), dtype=np.int64)
    for piece in log.pieces():
        found = _sentences(piece, line)
        line = found.next_line
        are_checked = are_checked or 2 * found.has_checksum.sum() > len(found.types)
        is_sound = found.is_sound & (found.has_checksum | (not are_checked))
        log.leave_out(_BAD_CHECKSUM, found.lines.numbers[~is_sound & found.has_checksum])
        log.leave_out(_INCOMPLETE, found.lines.numbers[~is_sound & ~found.has_checksum])
        log.leave_out(_INCOMPLETE, found.strays)
        if re.search(rb"\$[A-Z]{0,5}\Z", piece[-6:]):
            log.leave_out(_INCOMPLETE, [line])
        counts += np.bincount(found.types[is_sound], minlength=len(counts))
        for place, name in enumerate(_LAYOUTS):
            if place <= best and (is_this := is_sound & (found.types == place)).any():
                fixes = _fixes(found.lines.filter(is_this), name, log.has_options)
                best = place if (np.asarray(fixes["state"]) == 0).any() else best
                yield name, fixes
        log.check_size(int(counts[best]))
    if counts.any() and not are_checked:
        log.notes.append(f"{log.name}: the sentences have no checksums, so damage may go unseen.")
    if counts.max() > 1.2 * counts[best] + 2 and counts[best]:
        names = list(_LAYOUTS)
        log.notes.append(
            f"{log.name}: only the {counts[best]:,} {names[best]} sentences were read, "
            f"and not the {counts.max():,} of the type {names[counts.argmax()]}."
        )


def read(log: Log) -> LogTable:
    parts: dict[str, list[pa.Table]] = {name: [] for name in _LAYOUTS}
    for name, part in _best_type(log):
        parts[name].append(part)
    tables = [pa.concat_tables(each) for each in parts.values() if each]
    if not tables:
        return LogTable(log, Format(), [])
    table = next((each for each in tables if (np.asarray(each["state"]) == 0).any()), tables[0])
    del parts, tables
    state, lines = np.asarray(table["state"]), np.asarray(table["line"])
    log.leave_out(NO_FIX, lines[state == 1])
    log.leave_out(_INCOMPLETE, lines[state == 2])
    table = rows_of(table, state == 0)
    talkers = np.asarray(table["talker"].combine_chunks().dictionary_encode().indices)
    times = np.asarray(table["time"])
    # Some receivers give several fixes a second, and their times in whole seconds.
    places = (np.asarray(table[name]) for name in ("latitude", "longitude"))
    is_first = first_of_each_epoch(talkers, times, *places)
    log.leave_out(REPEATED, np.asarray(table["line"])[~is_first])
    # Talkers that take turns are one receiver's changing constellations; at one time, they are two solutions.
    are_rivals = ((np.diff(times[is_first]) == 0) & (np.diff(talkers[is_first]) != 0)).any()
    table = rows_of(table, is_first)
    columns = {name: table[name].combine_chunks() for name in table.column_names[:-2]}
    columns["time (s)"], datums = across_midnights(np.asarray(columns.pop("time"))), {}
    if "altitude" in columns:
        datums = {"altitude": SEA_LEVEL}
        heights = np.asarray(columns["altitude"]) + np.asarray(columns["separation"])
        if not np.isnan(heights).all():
            columns["height"], datums = heights, {"height": ELLIPSOID, **datums}
    source = Format(
        columns={"provider": ("talker",)} if are_rivals else {}, datums=datums, qualities=_QUALITIES
    )
    return LogTable(log, source, [(columns, np.asarray(table["line"]))])
