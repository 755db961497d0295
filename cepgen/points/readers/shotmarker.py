"""ShotMarker's files.

Its CSV has a title, a header, shots and two summary rows for each string. Its backup is a tar archive with a
zlib-compressed JSON file per string, which is read in memory.
"""

import io
import json
import math
import re
import tarfile
import zlib
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cepgen.files import Block, Row, Table, name_key
from cepgen.points.readers.columns import SHOTMARKER, distinct, format_of
from cepgen.points.readers.model import TARGET_UNIT, Points, Settings, left_out, metres

_SUMMARIES = frozenset(["avg", "sd", "total"])
_DISTANCE = re.compile(r"(?:.*\bat\s+)?(\d+(?:[.,]\d+)?\s*(?:y|yds?|yards|m))", re.IGNORECASE)


def exclusions(settings: Settings) -> list[tuple[str, str, str]]:
    """The tags of the shots that are left out, each with the words for its note."""
    hidden = ("hide|hidden", "hidden shot", "")
    return (
        [hidden] if settings.sighters else [hidden, ("sighters?", "sighter", "{sighters:True} keeps them.")]
    )


def read_strings(table: Table) -> tuple[Block, pa.Array | None, NDArray[np.float64]]:
    """The shots of all strings, with the name and the distance of each shot's string."""
    titles = [next((row for row in reversed(table.above) if _is_title(row, table)), None)]
    shots, strings, title = [], [], None
    for row, following in pairwise([*table.rows(), Row(0, [])]):
        if _is_header(row):
            if [key for key in map(name_key, row.cells) if key] != [name_key(n) for n in table.names if n]:
                raise ValueError(
                    f"{table.name}, {table.place} {row.line}: this header differs from the first"
                )
            titles.append(title)
            title = None
        elif _is_header(following) and _is_title(row, table):
            title = row
        elif not _is_summary(row):
            shots.append(row)
            strings.append(len(titles) - 1)
    names = distinct(_name(title) or f"String {number}" for number, title in enumerate(titles, 1))
    indices = np.array(strings, dtype=np.int64)
    series = pa.array(names).take(indices) if len(titles) > 1 or _name(titles[0]) else None
    return table.block_of(shots), series, np.array(list(map(_distance, titles)))[indices]


def _is_title(row: Row, table: Table) -> bool:
    """A title has the date and the name, and then perhaps the target, the distance and the score."""
    return not _is_summary(row) and 1 < _filled(row.cells) < _filled(table.names) / 2


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_header(row: Row) -> bool:
    return "tags" in "".join(row.cells).lower() and format_of(row.cells) is SHOTMARKER


def _is_summary(row: Row) -> bool:
    return any(cell.strip(" :").lower() in _SUMMARIES for cell in row.cells)


def _name(title: Row | None) -> str:
    return title.cells[1].strip() if title else ""


def _distance(title: Row | None) -> float:
    matches = [_DISTANCE.fullmatch(" ".join(cell.split())) for cell in (title.cells[2:] if title else [])]
    texts = [match[1].replace(",", ".") for match in matches if match and match[1].strip("0 ")[:1].isdigit()]
    return metres(texts[-1], None) if texts else math.nan


SIZE_LIMIT = 1 << 26  # bytes, of the archive and of its strings together, once unpacked
_TAR_MAGIC, _TAR_MAGIC_AT = b"ustar", 257
_GZIP_MAGIC = b"\x1f\x8b"
_ZLIB_OR_GZIP = zlib.MAX_WBITS + 32
_SNIFFED_BYTES = 4096
_STRING_FILE = re.compile(r"string-(.+)\.z")


def is_archive(name: str) -> bool:
    if not Path(name).is_file():  # a pipe can be read only once
        return False
    with Path(name).open("rb") as file:
        head = file.read(_SNIFFED_BYTES)
    if head.startswith(_GZIP_MAGIC):
        try:
            head = zlib.decompressobj(_ZLIB_OR_GZIP).decompress(head, _SNIFFED_BYTES)
        except zlib.error:
            return False
    return head.startswith((_TAR_MAGIC + b"\0", _TAR_MAGIC + b"  \0"), _TAR_MAGIC_AT)


def read_backup(name: str, settings: Settings) -> Points:
    try:
        listed, strings = _contents(name)
    except (
        tarfile.TarError,
        zlib.error,
        EOFError,
        json.JSONDecodeError,
        UnicodeError,
        RecursionError,
    ) as error:
        raise ValueError(f"{name} is a damaged or truncated archive ({error})") from None
    notes = left_out(name, len(strings.keys() - set(listed)), "string", " that archive.txt does not list")
    if absent := [key for key in listed if key not in strings]:
        raise ValueError(f"{name} is incomplete: it lists string-{absent[0]}.z but does not hold it")
    titles, rows, counts = [], [], Counter[tuple[str, str]]()
    for index, key in enumerate(listed):
        try:
            titles.append(str(strings[key].get("name") or "").strip() or f"String {index + 1}")
            rows += [(index, *shot) for shot in _shots(strings[key], settings, counts)]
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name}: string-{key}.z is not a ShotMarker string ({error!r})") from None
    for (what, remedy), count in counts.items():
        notes += left_out(name, count, what, remedy=remedy)
    table = np.array(rows, dtype=float).reshape(-1, 4)
    series = pa.array(distinct(titles), pa.string()).take(table[:, 0].astype(np.int64))
    return Points(name, table[:, 1:3], series, table[:, 3], notes, "mm", TARGET_UNIT)


def _too_large(name: str) -> ValueError:
    return ValueError(
        f"{name} unpacks to over {SIZE_LIMIT >> 20} MiB; export the strings that you need as CSV"
    )


def _inflated(packed: bytes, room: int, name: str) -> bytes:
    stream = zlib.decompressobj(_ZLIB_OR_GZIP)
    content = stream.decompress(packed, room + 1)
    if len(content) > room:
        raise _too_large(name)
    if not stream.eof:
        raise EOFError("compressed data ends early")
    return content


def _contents(name: str) -> tuple[list[str], dict[str, Any]]:
    """The keys of the strings in the order of archive.txt, and the strings by key."""
    if Path(name).stat().st_size > SIZE_LIMIT:
        raise _too_large(name)
    content = Path(name).read_bytes()
    if content.startswith(_GZIP_MAGIC):
        content = _inflated(content, SIZE_LIMIT, name)
    listing, strings, room = None, {}, SIZE_LIMIT
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            base = PurePosixPath(member.name).name
            packed = content[member.offset_data : member.offset_data + member.size]
            if base == "archive.txt":
                listing = json.loads(packed)
            elif match := _STRING_FILE.fullmatch(base):
                text = _inflated(packed, room, name)
                room -= len(text)
                strings[match[1]] = json.loads(text)
    if not isinstance(listing, dict):
        raise ValueError(f"{name} is not a ShotMarker backup: it has no archive.txt that lists strings")
    return list(listing), strings


def _shots(
    string: dict[str, Any], settings: Settings, counts: Counter[tuple[str, str]]
) -> list[tuple[float, float, float]]:
    """The x, y and distance of each shot that counts. The others are added to `counts`."""
    shift_x, shift_y = (float(string.get(key) or 0) for key in ("cal_x", "cal_y"))
    known = string.get("dist") and string.get("dist_unit")
    distance = metres(float(string["dist"]), string["dist_unit"]) if known else math.nan
    shots = []
    for shot in string["shots"]:
        flags = [key for key, value in shot.items() if value]
        reasons = [
            (what, remedy)
            for tag, what, remedy in exclusions(settings)
            if any(re.fullmatch(tag, flag) for flag in flags)
        ]
        x, y = (math.nan if shot.get(axis) is None else float(shot[axis]) for axis in "xy")
        if reasons or not math.isfinite(x + y + shift_x + shift_y):
            counts[reasons[0] if reasons else ("shot", " without a position")] += 1
        else:
            shots.append((x + shift_x, y + shift_y, distance))
    return shots
