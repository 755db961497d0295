"""The table in a workbook (xlsx, xls, ods): which sheet has it, and its columns in their own types."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from cepgen._errors import Advice, refusal
from cepgen.files.extents import SheetTooLargeError
from cepgen.files.layout import SEARCHED_ROWS, HeaderTest, Row, find_layout, is_filled, recognised_header
from cepgen.files.sheets import Sheets
from cepgen.files.table import Block, Dialect, Table, quoted

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_EXACT_INTEGERS = 2**53
_CELLS_AT_ONCE = 1 << 19


class WorkbookTable(Table):
    place = "row"

    def __init__(self, file: BinaryIO, name: str, dialect: Dialect, is_header: HeaderTest | None) -> None:
        super().__init__(name, dialect)
        sheets, wanted = Sheets(file, name), dialect.sheet
        titles = [title for title in sheets.titles if wanted is None or title.lower() == wanted.lower()]
        if not titles:
            listed = ", ".join(map(quoted, sheets.titles))
            raise ValueError(f"{name} has no sheet {wanted!r}; its sheets are {listed}")
        samples, too_large = {}, {}
        fitting: dict[str, Iterator[list[Any]]] = {}
        for title in titles:
            rows = sheets.rows(title)
            try:
                head = list(islice(rows, SEARCHED_ROWS))
            except SheetTooLargeError as error:
                too_large[title] = error
                continue
            if sample := list(_rows(head)):
                samples[title] = sample
                if not is_header or recognised_header(sample, is_header) is not None:
                    fitting[title] = iter(()) if fitting else chain(head, rows)  # one sheet is held, at most
        if too_large and not fitting:
            first = next(iter(too_large.values()))
            raise refusal(str(first), "or name another sheet with {sheet}") if samples else first
        if not samples:
            raise ValueError(f"{name} is empty")
        if len(fitting) > 1:
            cause = f"{name} has a table on each of the sheets {', '.join(map(quoted, fitting))}"
            raise refusal(cause, "choose one with {sheet}", "save the one that you want as a file of its own")
        layout = find_layout(samples, is_header)
        for title in too_large:
            cause = f"{name}: sheet {quoted(layout.key)} was read, and {quoted(title)} is too large to read"
            self.notes.append(Advice(cause, "to see how far it reaches, name it with {sheet}."))
        self._adopt(layout)
        self._first_row = (layout.units.line if layout.units else layout.line) + layout.has_header
        self._cells = islice(fitting.get(layout.key) or sheets.rows(layout.key), self._first_row - 1, None)
        self.names += [""] * (len(samples[layout.key][0].cells) - len(self.names))

    def blocks(self) -> Iterator[Block]:
        """One block, since a column's type depends on all its cells. Only a few are Python's at a time."""
        width = len(self.names)
        rows = (pair for pair in enumerate(self._cells, self._first_row) if any(map(_is_filled, pair[1])))
        lines: list[int] = []
        parts: list[list[pa.Array]] = [[] for _ in range(width)]
        while some := list(islice(rows, _CELLS_AT_ONCE // width)):
            lines += [line for line, _ in some]
            cells = zip(*(row + [""] * (width - len(row)) for _, row in some), strict=True)
            for part, column in zip(parts, cells, strict=False):
                part.append(_column(column))
        columns = [_joined(parts.pop(0)) for _ in range(width)]
        yield Block(self, columns, np.array(lines, dtype=np.int64))


def _rows(cells: Sequence[Sequence[Any]]) -> Iterator[Row]:
    rows = (Row(number, list(map(_text, row))) for number, row in enumerate(cells, 1))
    return (row for row in rows if is_filled(row.cells))


def _is_whole(cell: Any) -> bool:
    return type(cell) is int or (type(cell) is float and cell.is_integer() and abs(cell) < _EXACT_INTEGERS)


def _text(cell: Any) -> str:
    return "" if cell is None else str(int(cell) if _is_whole(cell) else cell)


def _is_filled(cell: Any) -> bool:
    return type(cell) is not str or bool(cell.strip())


def _column(cells: Sequence[Any]) -> pa.Array:
    """In the one type of its cells, or else as text."""
    values = [None if cell == "" else cell for cell in cells]
    kinds = set(map(type, values)) - {type(None)}
    if kinds and kinds <= {int, float}:
        whole = all(value is None or _is_whole(value) for value in values)
        return pa.array(values, pa.float64()).cast(pa.int64() if whole else pa.float64())
    if kinds in (set(), {bool}, {datetime.date}, {datetime.datetime}):
        return pa.array(values)
    return pa.array(cells if kinds == {str} else list(map(_text, cells)), pa.string())


def _joined(parts: Sequence[pa.Array]) -> pa.Array:
    """What `_column` would make of all these cells together."""
    kinds = {part.type for part in parts} - {pa.null()}
    if kinds == {pa.int64(), pa.float64()}:
        kinds = {pa.float64()}
    if len(kinds) == 1 and (kind := kinds.pop()) != pa.string():
        return pa.concat_arrays([part.cast(kind, safe=False) for part in parts])
    texts = [
        part if part.type == pa.string() else pa.array(map(_text, part.to_pylist()), pa.string())
        for part in parts
    ]
    return pa.concat_arrays([pa.array([], pa.string()), *texts])
