"""ShotMarker's backup: a tar archive with a zlib-compressed JSON file per string, which is read in memory."""

import io
import json
import math
import re
import tarfile
import zlib
from collections import Counter
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from cepgen._errors import refusal
from cepgen.points.readers.descriptors import distinct
from cepgen.points.readers.model import TARGET_UNIT, Points, Settings, left_out, metres, not_used
from cepgen.points.readers.selection import exclusions
from cepgen.points.readers.shotmarker import shooters_apart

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
    if settings.where:
        raise refusal(f"{name} is a backup, which has no columns", "{where} needs the CSV export")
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
    if any(isinstance(strings[key], dict) and strings[key].get("encoded") for key in listed):
        raise ValueError(
            f"{name} has its shots in ShotMarker's encoded form, which cepgen cannot read; export them as CSV"
        )
    notes += [not_used(name, "columns", "is a backup")] if settings.columns else []
    titles, rows, counts = [], [], Counter[tuple[str, str]]()
    for index, key in enumerate(listed):
        try:
            titles.append(str(strings[key].get("name") or "").strip() or f"String {index + 1}")
            rows += [(index, *shot) for shot in _shots(strings[key], settings, counts)]
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name}: string-{key}.z is not a ShotMarker string ({error!r})") from None
    for (what, remedy), count in counts.items():
        notes += left_out(name, count, what or "shot", "" if what else " without a position", remedy)
    table = np.array([row[1:4] for row in rows], dtype=float).reshape(-1, 3)
    names = distinct(titles)
    series = shooters_apart([names[row[0]] for row in rows], [row[4] for row in rows], name, notes)
    return Points(name, table[:, :2], pa.array(series, pa.string()), table[:, 2], notes, "mm", TARGET_UNIT)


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
) -> list[tuple[float, float, float, str]]:
    """The x, y, distance and id of each shot that counts. The others are added to `counts`."""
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
            counts[reasons[0] if reasons else ("", "")] += 1
        else:
            shots.append((x + shift_x, y + shift_y, distance, str(shot.get("display_text") or "")))
    return shots
