"""What every kind of file is read into: named columns, and blocks of rows that know their lines."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._errors import Advice, refusal
from cepgen.files.layout import SEPARATORS, Layout, Row, is_all_numbers
from cepgen.files.names import is_unit, name_key, split_unit
from cepgen.files.numbers import CellError, Notation, as_text

COLUMN_LIMIT = 1 << 14  # as in a spreadsheet
_SHOWN_CHARACTERS = 40
_SHOWN_NAMES = 20
_MOST_MISFITS = 1000
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Dialect:
    """The user's word on how a file is written. What is None is detected."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.separator is not None:
            separator = _SEPARATOR_NAMES.get(self.separator.lower(), self.separator)
            if separator not in SEPARATORS:
                raise ValueError(f"the separator must be ',', ';', '|', tab or space, not {separator!r}")
            object.__setattr__(self, "separator", separator)
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError(f"{self.encoding!r} is not an encoding, such as utf-8 or cp1252") from None


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "…")


def check_width(name: str, columns: int) -> None:
    if columns > COLUMN_LIMIT:
        cause = f"{name} has {columns:,} columns, and the limit is {COLUMN_LIMIT:,}"
        raise ValueError(f"{cause}; a table has one point or case in each row")


class Table(ABC):
    """An open file. Its rows can be read once, by `blocks` or by `rows`."""

    place = "line"  # what the numbers in `Block.lines` count
    typed = True  # whether the file tells numbers from text

    def __init__(self, name: str, dialect: Dialect) -> None:
        self.name = name
        self.names: list[str] = []
        self.units_row: dict[int, str] = {}  # by column, what a row of units below the header has
        self.has_header = True  # if not, the columns are named "1", "2", ...
        self.metadata: dict[bytes, bytes] | None = None  # Parquet's, such as the index of a DataFrame
        self.above: list[Row] = []  # the titles above the header
        self.notes: list[str] = []  # what was assumed or passed over; complete once the rows are read
        self.notation = Notation(dialect.decimal)
        self.misfits: list[Row] | None = None  # a list here takes the rows of a wrong width, to judge later

    def _adopt(self, layout: Layout) -> None:
        self.names, self.has_header, self.above = layout.names, layout.has_header, layout.above
        if layout.units:
            self._adopt_units(layout.units)
        if numeric := [row.line for row in layout.above if is_all_numbers(row)]:
            what = "header" if layout.has_header else "table"
            self.notes.append(
                f"{self.name}: the numbers above the {what}, from {self.place} {numeric[0]}, were not read."
            )

    def _adopt_units(self, row: Row) -> None:
        self.notes.append(f"{self.name}: {self.place} {row.line} was read as the units of the columns.")
        for index, (name, unit) in enumerate(zip(self.names, row.cells, strict=False)):
            own = split_unit(name)[1]
            if is_unit(own) and is_unit(unit) and name_key(own) != name_key(unit):
                raise ValueError(
                    f"{self.name}, {self.place} {row.line}: column {quoted(name)} is said to be in {unit}"
                )
            if unit and not own:
                self.units_row[index] = unit

    def unit(self, index: int) -> str:
        """What the header has after a column's name or below it, if anything."""
        return self.units_row.get(index) or split_unit(self.names[index])[1]

    def heading(self, index: int) -> str:
        """A column's name, with what the row of units has for it."""
        name = self.names[index]
        return f"{name} ({self.units_row[index]})" if name and index in self.units_row else name

    @abstractmethod
    def blocks(self) -> Iterator["Block"]:
        """The rows below the header, but for empty ones, in at least one block."""

    def rows(self) -> Iterator[Row]:
        """The same rows as text and of any width, for a file that holds more than one table."""
        for block in self.blocks():
            columns = [block.text(index).to_pylist() for index in range(len(self.names))]
            yield from map(Row, block.lines.tolist(), map(list, zip(*columns, strict=True)))

    def find(self, *spellings: str) -> int | None:
        """The index of the one column with any of these names, or None."""
        keys = set(map(name_key, spellings))
        return self.only(index for index, name in enumerate(self.names) if name_key(name) in keys)

    def column(self, name: str) -> int:
        """The index of a column that the user named, exactly or else in any case and punctuation.

        Failing that, the name may lack its unit, or be the column's number.
        """
        index = self.names.index(name) if self.names.count(name) == 1 else self.find(name)
        if index is None:
            forms = ((split_unit(each)[0], self.heading(index)) for index, each in enumerate(self.names))
            key = name_key(name)
            index = self.only(index for index, each in enumerate(forms) if key in map(name_key, each))
        if index is None and name.isdecimal() and 0 < int(name) <= len(self.names):
            index = int(name) - 1
        if index is None:
            raise self.lacks(f"column {quoted(name)}")
        return index

    def only(self, indices: Iterable[int]) -> int | None:
        """The one of these columns, or None; two that could be meant are an error."""
        found = list(indices)
        if len(found) > 1:
            first, second = (f"{index + 1} ({quoted(self.names[index])})" for index in found[:2])
            cause = f"{self.name}: columns {first} and {second} stand for the same thing"
            raise refusal(cause, "rename one, or name the one to use with {columns}", "rename one")
        return found[0] if found else None

    def lacks(self, wanted: str, remedy: str = "", otherwise: str = "") -> ValueError:
        """The error for a file without the columns that are wanted."""
        listed = ", ".join(map(quoted, self.names[:_SHOWN_NAMES])) + ", …" * (len(self.names) > _SHOWN_NAMES)
        has = f"its columns are {listed}" if self.has_header else f"it has no header, so they are {listed}"
        remedy = "give its code page with {encoding}" if "\\x" in "".join(self.names) else remedy
        cause = f"{self.name} has no {wanted}; {has}"
        return ValueError(Advice(cause, remedy, otherwise) if remedy else cause)

    def block_of(self, rows: Sequence[Row]) -> "Block":
        """Rows of text as a block. Only empty cells may be in excess, and only unnamed ones may lack."""
        width, named, kept = len(self.names), self._named(), []
        for row in rows:
            if len(row.cells) == width:
                kept.append(row)
            elif len(row.cells) >= named and not "".join(row.cells[width:]).strip():
                kept.append(Row(row.line, (row.cells + [""] * width)[:width]))
            elif self.misfits is not None and len(self.misfits) < _MOST_MISFITS:
                self.misfits.append(row)
            else:
                raise self.misfit(self.misfits[0] if self.misfits else row)
        columns = [pa.array([row.cells[index] for row in kept], pa.string()) for index in range(width)]
        return Block(self, columns, np.array([row.line for row in kept], dtype=np.int64))

    def _named(self) -> int:
        return max((index + 1 for index, name in enumerate(self.names) if name), default=0)

    def misfit(self, row: Row) -> ValueError:
        """The error for a row with too few cells or too many."""
        named, count = self._named(), len(row.cells)
        if count < named:
            cause = f"column {quoted(self.names[count])} or one before it is missing"
        else:
            cause = "a separator within a cell, such as a decimal comma, needs quotes around the cell"
        return ValueError(
            f"{self.name}, {self.place} {row.line}: {count} cell{'s' * (count != 1)} "
            f"where the table has {named} columns; {cause}"
        )


@dataclass(frozen=True)
class Block:
    """Consecutive rows: an Arrow array per column, as the file has it, and the line where each row begins."""

    table: Table
    columns: list[pa.Array]
    lines: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.lines)

    def filter(self, keep: NDArray[np.bool_]) -> "Block":
        if keep.all():
            return self
        return Block(self.table, [column.filter(keep) for column in self.columns], self.lines[keep])

    def text(self, column: int) -> pa.Array:
        """A column's cells as trimmed text; a missing one is empty."""
        try:
            return pc.utf8_trim_whitespace(as_text(self.columns[column]))
        except pa.ArrowException:
            raise self._wrong_type(column, "text") from None

    def numbers(self, columns: Sequence[int], *, lenient: bool = False) -> list[NDArray[np.float64]]:
        """Columns as the nearest doubles; ask for all at once, since they settle the decimal mark together.

        An empty cell, "NA" or the like is NaN. Other text is an error, or NaN too if `lenient`.
        """
        for column in columns:
            if not Notation.reads(self.columns[column].type):
                raise self._wrong_type(column, "numbers")
        try:
            return self.table.notation.read([self.columns[column] for column in columns], lenient)
        except CellError as error:
            raise ValueError(self.describe(error.row, columns[error.column], error.problem)) from None

    def describe(self, row: int, column: int, problem: str) -> str:
        """A message of the form: FILE, line 7, column 'x': 'abc' PROBLEM."""
        table, cell = self.table, self.columns[column][row].as_py()
        text = "" if cell is None else str(cell).strip()
        return (
            f"{table.name}, {table.place} {self.lines[row]}, column {quoted(table.names[column])}: "
            f"{quoted(text) if text else 'the empty cell'} "
        ) + problem

    def require(self, good: NDArray[np.bool_], column: int, problem: str) -> None:
        """Raise a `ValueError` that names the first cell that is not good."""
        if not good.all():
            raise ValueError(self.describe(int(np.argmin(good)), column, problem))

    def _wrong_type(self, column: int, wanted: str) -> ValueError:
        name, kind = quoted(self.table.names[column]), self.columns[column].type
        return ValueError(f"{self.table.name}: column {name} holds values of type {kind}, not {wanted}")
