"""How far a workbook's sheets reach, from their XML, so that one that is too large is never loaded.

The size that a sheet declares is no help: it counts formatted empty cells, and may be absent.
"""

import html
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import groupby
from operator import itemgetter

UNPACKED_LIMIT = 1 << 29  # bytes; a full sheet of ten columns has about this much XML
ROW_LIMIT = 1 << 20  # as in the spreadsheets themselves
CELL_LIMIT = 8_000_000  # from A1 to the last filled row and column
_TEXT_LIMIT = 1 << 27  # bytes of a row's XML, or of the strings that the sheets share
_COPIES_LIMIT = 1 << 28  # bytes of those strings, counted in each cell that has one
_PIECE_BYTES = 1 << 22

_ROW_START = re.compile(rb"<(?:\w+:)?row(?=[\s/>])")
_CELL_START = re.compile(rb"<(?:\w+:)?c[\s/>]")
_LAST_CELL = re.compile(rb".*<(?:\w+:)?c(?=[\s>])", re.DOTALL)
_PLACE = re.compile(rb"""[^>]*?\sr=["']([A-Z]{0,7})(\d{1,10})""")
# No date or duration is as large as 1e9 days, and calamine fails on a number that is formatted as one.
_HUGE = rb"v>\s*-?(?:\d{10}|[\d.]+[eE]\+?0*(?:9|[1-9]\d))"
_STYLE_OF_HUGE = re.compile(
    rb"""\ss=["']\d+["'](?=[^<>]*>\s*(?:<[^<>]*f\b[^<>]*>[^<>]*){0,2}<[\w:]*%b)""" % _HUGE
)
_SHARED_STRING = re.compile(rb"<(?:\w+:)?si[\s/>]")
_SHARED_INDEX = re.compile(rb"""t=["']s["'][^<>]*>\s*<[\w:]*v>(\d{1,9})<""")
ODS_CONTENT = "content.xml"
_ODS_SHEET_TAG = re.compile(rb"(</?table:table(?:\s[^>]*)?>)")
_ODS_TITLE = re.compile(rb"""\stable:name=(["'])(.*?)\1""", re.DOTALL)
_ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell)(?=[\s/>])([^>]*)")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")


class SheetTooLargeError(ValueError):
    """One sheet cannot be read, though the others can."""


def check_archive(archive: zipfile.ZipFile, name: str) -> None:
    sizes = {member.filename.lower(): member.file_size for member in archive.infolist()}
    if sum(sizes.values()) > UNPACKED_LIMIT:
        raise ValueError(f"{name} unpacks to over {UNPACKED_LIMIT >> 20} MiB; save it as CSV")
    if any(
        size > _TEXT_LIMIT for part, size in sizes.items() if not re.search("sheets/|media/|^content", part)
    ):
        raise ValueError(f"{name} has over {_TEXT_LIMIT >> 20} MiB of text and styles; save it as CSV")


def _pieces(archive: zipfile.ZipFile, member: str, start: re.Pattern[bytes], place: str) -> Iterator[bytes]:
    """A member's XML, cut only where `start` matches."""
    held = b""
    with archive.open(member) as stream:
        while piece := stream.read(_PIECE_BYTES):
            if first := start.search(piece):
                yield held + piece[: first.start()]
                held, piece = b"", piece[first.start() :]
            held += piece
            if len(held) > _TEXT_LIMIT:
                raise SheetTooLargeError(f"{place} has a row of over {_TEXT_LIMIT >> 20} MiB")
    yield held


def check_bulk(archive: zipfile.ZipFile, member: str, place: str) -> None:
    """A quick count of the rows, and of the text once each cell has its own copy of a shared string."""
    lengths = [
        len(xml)
        for part in archive.namelist()
        if part.lower() == "xl/sharedstrings.xml"
        for xml in _SHARED_STRING.split(archive.read(part))[1:]
    ]
    rows = text = 0
    for piece in _pieces(archive, member, _ROW_START, place):
        rows += piece.count(b"</row>")
        text += sum(
            lengths[index] for index in map(int, _SHARED_INDEX.findall(piece)) if index < len(lengths)
        )
        if rows > ROW_LIMIT:
            raise SheetTooLargeError(f"{place} is past the limit of {ROW_LIMIT:,} rows; save it as CSV")
        if text > _COPIES_LIMIT:
            raise SheetTooLargeError(f"{place} has over {_COPIES_LIMIT >> 20} MiB of text; save it as CSV")


def measure(archive: zipfile.ZipFile, member: str, place: str) -> bool:
    """Refuse a sheet that is too large. Returns whether it has a huge number with a format."""
    row, height, width, has_huge = 0, 0, 0, False
    for piece in _pieces(archive, member, _ROW_START, place):
        has_huge = has_huge or bool(re.search(_HUGE, piece) and _STYLE_OF_HUGE.search(piece))
        for xml in _ROW_START.split(piece)[1:]:
            row = int(stated[2]) if (stated := _PLACE.match(xml)) else row + 1
            if last := _LAST_CELL.match(xml, 0, max(xml.rfind(b"v>"), xml.rfind(b"is>"), 0)):
                if stated := _PLACE.match(xml, last.end()):
                    row, column = int(stated[2]), reduce(lambda total, a: 26 * total + a - 64, stated[1], 0)
                else:
                    column = len(_CELL_START.findall(xml, 0, last.end() + 1))
                height, width = max(height, row), max(width, column)
        _check_extent(place, max(height, row if row > ROW_LIMIT else 0), max(width, 1))
    return has_huge


def ods_parts(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[str | None, bytes]]:
    """The XML of an ods in parts, each with the title of the sheet that it is within."""
    title = None
    for piece in _pieces(archive, ODS_CONTENT, _ODS_TAG, name):
        first, *others = _ODS_SHEET_TAG.split(piece)
        yield title, first
        for tag, xml in zip(others[::2], others[1::2], strict=True):
            stated = _ODS_TITLE.search(tag)
            title = html.unescape(stated[2].decode(errors="replace")) if stated else None
            yield None, tag
            yield title, xml


def large_ods_sheets(archive: zipfile.ZipFile, name: str) -> dict[str, SheetTooLargeError]:
    """Here all sheets are loaded at once, and one element may stand for many rows or cells."""
    large, earlier = {}, 0
    for title, parts in groupby(ods_parts(archive, name), itemgetter(0)):
        if title is not None:
            try:
                earlier += _ods_cells((xml for _, xml in parts), f"{name}: sheet {title!r}", earlier)
            except SheetTooLargeError as error:
                large[title] = error
    return large


def _ods_cells(parts: Iterable[bytes], place: str, earlier: int) -> int:
    row = column = height = width = 0
    for xml in parts:
        for tag, attributes in _ODS_TAG.findall(xml):
            count = int(repeated[1]) if (repeated := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes or b"formula" in attributes:
                    height, width = row, max(width, column)
        _check_extent(place, height, width, earlier)
    return height * width


def _check_extent(place: str, height: int, width: int, earlier: int = 0) -> None:
    if height > ROW_LIMIT or earlier + height * width > CELL_LIMIT:
        raise SheetTooLargeError(
            f"{place} reaches to {_letters(width)}{height}, past the limit of {ROW_LIMIT:,} rows and "
            f"{CELL_LIMIT:,} cells; clear any stray ones, or save it as CSV"
        )


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def with_plain_numbers(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A sheet's XML, in which no huge number has a format."""
    return (_STYLE_OF_HUGE.sub(b"", piece) for piece in _pieces(archive, member, _ROW_START, member))
