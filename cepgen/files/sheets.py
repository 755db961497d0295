"""The cells of a workbook's sheets, from calamine. A formula gives the value that was saved with it.

calamine holds a sheet as a full rectangle, and ends the process if memory runs out. So each sheet's XML is
measured first, since the size that a sheet declares counts formatted empty cells, and may be absent.
"""

import html
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import reduce
from itertools import accumulate, groupby
from operator import itemgetter
from pathlib import PurePosixPath
from typing import IO, Any
from xml.etree import ElementTree

from cepgen._errors import import_extra

UNPACKED_LIMIT = 1 << 29  # bytes; a full sheet of ten columns has about this much XML
ROW_LIMIT = 1 << 20  # as in the spreadsheets themselves
CELL_LIMIT = 8_000_000  # from A1 to the last filled row and column
_TEXT_LIMIT = 1 << 27  # bytes of a row's XML, or of the strings that the sheets share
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
_ODS_CONTENT = "content.xml"
_ODS_SHEET_TAG = re.compile(rb"(</?table:table(?:\s[^>]*)?>)")
_ODS_TITLE = re.compile(rb"""\stable:name=(["'])(.*?)\1""", re.DOTALL)
_ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell)(?=[\s/>])([^>]*)")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")


class SheetTooLargeError(ValueError):
    """One sheet cannot be read, though the others can."""


class Sheets:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self._calamine = import_extra("python_calamine", "excel", f"reading the workbook {name}")
        self._file, self._name = file, name
        self._members: dict[str, str] = {}
        self._left_out: dict[str, SheetTooLargeError] = {}
        with self._reporting_damage(), ExitStack() as stack:
            if zipfile.is_zipfile(file):
                archive = stack.enter_context(zipfile.ZipFile(file))
                _check_archive(archive, name)
                self._members = _sheet_members(archive)
                if _ODS_CONTENT in archive.namelist():
                    self._left_out = _large_ods_sheets(archive, name)
                if self._left_out:
                    kept = (xml for title, xml in _ods_parts(archive, name) if title not in self._left_out)
                    file = stack.enter_context(_copy_with(archive, _ODS_CONTENT, kept))
            self._book = self._opened(file)
        self.titles: list[str] = self._book.sheet_names

    def rows(self, title: str) -> Iterator[list[Any]]:
        """Every row from the first, each from column A and of one width."""
        with self._reporting_damage():
            sheet = self._loaded(title)
            if sheet.start is not None:
                for row in sheet.iter_rows():
                    yield [""] * (sheet.end[1] + 1 - len(row)) + row

    def _loaded(self, title: str) -> Any:
        if title in self._left_out:
            raise self._left_out[title]
        book = self._book
        if member := self._members.get(title):
            with zipfile.ZipFile(self._file) as archive:
                if _measure(archive, member, f"{self._name}: sheet {title!r}"):
                    pieces = _pieces(archive, member, _ROW_START, member)
                    plain = (_STYLE_OF_HUGE.sub(b"", piece) for piece in pieces)
                    with _copy_with(archive, member, plain) as copy:
                        book = self._opened(copy)
        return book.get_sheet_by_name(title)

    def _opened(self, file: IO[bytes]) -> Any:
        file.seek(0)
        return self._calamine.CalamineWorkbook.from_filelike(file)

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        damage = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, RuntimeError)
        try:
            yield
        except (self._calamine.CalamineError, *damage) as error:
            raise ValueError(f"{self._name} is not a workbook, or is damaged or locked ({error})") from None
        except BaseException as error:  # a Rust panic is no `Exception`, and its class cannot be imported
            if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
                raise
            cause = f"{self._name} is damaged, or has an impossible date ({error})"
            raise ValueError(f"{cause}; save it as xlsx or CSV") from None


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    sizes = {member.filename.lower(): member.file_size for member in archive.infolist()}
    if sum(sizes.values()) > UNPACKED_LIMIT:
        raise ValueError(f"{name} unpacks to over {UNPACKED_LIMIT >> 20} MiB; save it as CSV")
    if any(
        size > _TEXT_LIMIT for part, size in sizes.items() if not re.search("sheets/|media/|^content", part)
    ):
        raise ValueError(f"{name} has over {_TEXT_LIMIT >> 20} MiB of text and styles; save it as CSV")


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of an xlsx archive that holds each sheet."""
    members = {member.lower(): member for member in archive.namelist()}

    def elements(member: str, tag: str) -> Iterator[dict[str, str]]:
        if member in members:
            for element in ElementTree.fromstring(archive.read(members[member])).iterfind(f".//{{*}}{tag}"):
                yield {key.rpartition("}")[2]: value for key, value in element.items()}

    links = {
        link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "").removeprefix("xl/")))[1:].lower()
        for link in elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    return {
        sheet.get("name", ""): members.get(links.get(sheet.get("id"), ""), "")
        for sheet in elements("xl/workbook.xml", "sheet")
    }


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


def _measure(archive: zipfile.ZipFile, member: str, place: str) -> bool:
    """Refuse a sheet that is too large. Returns whether it has a huge number with a format."""
    counts = (piece.count(b"</row>") for piece in _pieces(archive, member, _ROW_START, place))
    if any(rows > ROW_LIMIT for rows in accumulate(counts)):  # many times quicker than what follows
        raise SheetTooLargeError(f"{place} is past the limit of {ROW_LIMIT:,} rows; save it as CSV")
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


def _ods_parts(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[str | None, bytes]]:
    """The XML of an ods in parts, each with the title of the sheet that it is within."""
    title = None
    for piece in _pieces(archive, _ODS_CONTENT, _ODS_TAG, name):
        first, *others = _ODS_SHEET_TAG.split(piece)
        yield title, first
        for tag, xml in zip(others[::2], others[1::2], strict=True):
            stated = _ODS_TITLE.search(tag)
            title = html.unescape(stated[2].decode(errors="replace")) if stated else None
            yield None, tag
            yield title, xml


def _large_ods_sheets(archive: zipfile.ZipFile, name: str) -> dict[str, SheetTooLargeError]:
    """Here all sheets are loaded at once, and one element may stand for many rows or cells."""
    large, earlier = {}, 0
    for title, parts in groupby(_ods_parts(archive, name), itemgetter(0)):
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


@contextmanager
def _copy_with(archive: zipfile.ZipFile, changed: str, content: Iterable[bytes]) -> Iterator[IO[bytes]]:
    """A temporary copy of a workbook, in which one member has this content."""
    with tempfile.TemporaryFile() as out:
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
            for member in dict.fromkeys(archive.namelist()):
                with copy.open(member, "w") as target, archive.open(member) as source:
                    if member == changed:
                        target.writelines(content)
                    else:
                        shutil.copyfileobj(source, target)
        yield out
