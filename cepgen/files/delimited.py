"""Delimited text, a piece at a time.

Arrow splits a piece in which every line is a full row. Any other piece goes through Python's `csv`, which
is slower but says on which line each row began.
"""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from cepgen.files.decoding import count_lines, utf8_pieces
from cepgen.files.layout import SEARCHED_ROWS, SEPARATORS, HeaderTest, Row, find_layout, is_filled
from cepgen.files.numbers import looks_numeric
from cepgen.files.table import Block, Dialect, Table, check_width

_SEPARATOR_LINE = re.compile(rb'"?sep=([\t;,| ])"?[\t;,]*(?=[\r\n])', re.IGNORECASE)  # Excel's convention
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n|$)")
_BLANKS_OUTSIDE_QUOTES = re.compile(r'("[^"]*")|[ \t]+')
_SAMPLED_BYTES = 1 << 19
_COMMENT = ("#", "```")
_DOS_END_OF_FILE = b"\x1a"
_END = "\ud800"  # a last line that no decoded text can hold: it ends up within a quote that is still open


class _OpenQuoteError(ValueError):
    """The text ends within a quoted cell."""


class TextTable(Table):
    typed = False

    def __init__(
        self, file: BinaryIO, name: str, dialect: Dialect, is_header: HeaderTest | None, exact_text: bool
    ) -> None:
        super().__init__(name, dialect)
        self._pieces = utf8_pieces(file, name, dialect.encoding, self.notes, exact_text)
        head, stated = next(self._pieces), dialect.separator
        if declared := _SEPARATOR_LINE.match(head):
            head, stated = head[declared.end() :], stated or declared[1].decode()
        lines = _first_lines(head, name)
        readings = {each: _sample(lines, each) for each in ([stated] if stated else SEPARATORS)}
        if not any(readings.values()):
            raise ValueError(f"{name} is empty")
        layout = find_layout({key: rows for key, rows in readings.items() if rows}, is_header)
        check_width(name, len(layout.names))
        self._adopt(layout)
        self._separator = layout.key
        self._padded = _is_padded(lines[layout.line - 1].decode(), layout.key)
        last = layout.units.line if layout.units else layout.line
        header = next(row.cells for row in readings[layout.key] if row.line == last)
        self._first_line = last + (1 + count_lines(" ".join(header).encode()) if layout.has_header else 0)
        self._head = head[sum(map(len, lines[: self._first_line - 1])) :]
        self.first_row = next((row for row in readings[layout.key] if row.line >= self._first_line), None)
        self._comments: list[int] = []
        if layout.key == ";":
            self.notation.usual = ","

    def blocks(self) -> Iterator[Block]:
        for part in self._parts(whole_rows=True):
            yield part if isinstance(part, Block) else self.block_of(part)

    def rows(self) -> Iterator[Row]:
        for part in self._parts(whole_rows=False):
            assert not isinstance(part, Block)
            yield from part

    def _parts(self, whole_rows: bool) -> Iterator[Block | list[Row]]:
        line, held, failure = self._first_line, b"", None
        for piece in chain([self._head], self._pieces):
            piece = held + piece.removesuffix(_DOS_END_OF_FILE)
            ends = count_lines(piece)
            block = self._split_by_arrow(piece, line, ends) if whole_rows else None
            try:
                yield self._split_by_python(piece, line) if block is None else block
            except _OpenQuoteError as error:  # the cell goes on in the next piece
                held, failure = piece, error
            else:
                line, held, failure = line + ends, b"", None
        if failure:
            raise ValueError(str(failure))
        if count := len(self._comments):
            self.notes.append(
                f"{self.name}: passed over {count} comment line{'s' * (count > 1)}, "
                f"from line {self._comments[0]}."
            )

    def _split_by_arrow(self, piece: bytes, first_line: int, ends: int) -> Block | None:
        has_quotes = b'"' in piece
        if has_quotes and (self._padded or not self._ends_outside_quotes(piece)):
            return None
        if self._separator == " ":
            piece = _single_spaced(piece)
            if piece.startswith(b"#") or b"\n#" in piece:
                return None
        names = [str(index) for index in range(len(self.names))]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(piece),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(piece) + 1),
                arrow_csv.ParseOptions(
                    delimiter=self._separator, newlines_in_values=True, ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except pa.ArrowInvalid:
            return None
        if len(table) != ends + (not piece.endswith((b"\n", b"\r"))):
            return None
        columns = [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table]
        if self._padded:
            columns = [pc.ascii_ltrim(column, " ") for column in columns]
        block = Block(self, columns, np.arange(first_line, first_line + len(table)))
        return block.filter(_filled_rows(columns))

    def _ends_outside_quotes(self, piece: bytes) -> bool:
        text = piece.rstrip(b"\r\n")
        last_line = text[max(text.rfind(b"\n"), text.rfind(b"\r")) + 1 :]
        try:
            list(_records(last_line.decode(), self._separator, False, self.name, 1))
        except ValueError:
            return False
        return True

    def _split_by_python(self, piece: bytes, first_line: int) -> list[Row]:
        rows = []
        for row in list(_records(piece.decode(), self._separator, self._padded, self.name, first_line)):
            first, *others = row.cells
            is_prose = len(row.cells) != len(self.names) and not any(map(looks_numeric, others))
            if first.startswith(_COMMENT) and (is_prose or self._separator == " "):
                self._comments.append(row.line)
            else:
                rows.append(row)
        return rows


def _first_lines(head: bytes, name: str) -> list[bytes]:
    """Those in which to look for the header: fewer if they are long, since each separator is tried."""
    lines: list[bytes] = []
    for match in islice(_LINE.finditer(head), SEARCHED_ROWS):
        if len(lines) > 2 and match.start() > _SAMPLED_BYTES:
            break
        lines.append(match[0])
        if len(match[0]) > _SAMPLED_BYTES:  # count its cells before any is made
            check_width(name, 1 + max(match[0].count(each.encode()) for each in SEPARATORS))
    return lines


def _is_padded(header: str, separator: str) -> bool:
    """Whether the file is written like "a, b, c", where the spaces belong to the separator."""
    text = header.rstrip().rstrip(separator)
    return separator == " " or 0 < text.count(separator) == text.count(f"{separator} ")


def _sample(lines: list[bytes], separator: str) -> list[Row]:
    """The rows of the first lines, as far as they make sense with this separator."""
    rows: list[Row] = []
    with suppress(ValueError):
        rows.extend(_records(b"".join(lines).decode(), separator, True, "", 1))
    return rows


def _records(text: str, separator: str, padded: bool, name: str, first_line: int) -> Iterator[Row]:
    """The filled rows of a text."""
    lines = io.StringIO(text, newline="").readlines()
    if separator == " ":
        lines = [
            _BLANKS_OUTSIDE_QUOTES.sub(lambda match: match[1] or " ", line.strip()) + "\n" for line in lines
        ]
    reader = csv.reader([*lines, _END], delimiter=separator, skipinitialspace=padded)
    start = 0
    try:
        for cells in reader:
            if reader.line_num > len(lines):
                break
            if reader.line_num > start + 1:  # a stray quote would swallow the rows up to the next one
                spanned = lines[start : reader.line_num]
                next(csv.reader(spanned, delimiter=separator, skipinitialspace=padded, strict=True))
            if is_filled(cells):
                yield Row(first_line + start, cells)
            start = reader.line_num
    except csv.Error:
        raise ValueError(_unclosed(name, first_line + start)) from None
    if start < len(lines):
        raise _OpenQuoteError(_unclosed(name, first_line + start))


def _unclosed(name: str, line: int) -> str:
    limit = csv.field_size_limit()
    return f'{name}, line {line}: a quote (") is not closed, or a cell exceeds {limit} characters'


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _filled_rows(columns: list[pa.Array]) -> np.ndarray:
    filled = np.zeros(len(columns[0]), dtype=bool)
    for column in columns:
        filled |= np.asarray(pc.binary_length(column)).astype(bool) & ~np.asarray(pc.utf8_is_space(column))
        if filled.all():
            break
    return filled
