"""From cells to doubles, with one decimal mark for the whole file."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._errors import Advice, message_of

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_SAMPLED_CELLS = 1000
_MISSING = frozenset(["", "-", "--", "—", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"])
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\ufeff": "", "\u200b": "", "\u200e": ""})
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"

_LOOKS_NUMERIC = re.compile(rf"[-+]?[.,]?[0-9][0-9.,]*{_EXPONENT}")
_LOOKS_MEASURED = re.compile(r"[-+]?[.,]?[0-9]|[NSEW] ?[0-9]+[°.,]")
_WHOLE = r"^\s*[-+−]?[0-9]+\s*$"
_PLAIN = {mark: rf"^[-+]?(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+){_EXPONENT}$" for mark in ".,"}
_MARKED = {mark: rf"^\s*[-+−]?[0-9' \pZ]*[{mark}][0-9]+{_EXPONENT}\s*%?\s*$" for mark in ".,"}
# 1.234 is either a little over one or a little over a thousand; 1.234,5 and 1.234.567 leave no doubt.
_EITHER = {mark: rf"^\s*[-+−]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}\s*$" for mark in ".,"}
_SURELY_GROUPED = {
    mark: rf"^\s*[-+−]?[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{other}][0-9]{{3}}|[{mark}][0-9]+)\s*$"
    for mark, other in _OTHER_MARK.items()
}
_GROUPED = {
    mark: rf"[-+]?[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+(?:[{mark}][0-9]*)?"
    for mark, other in _OTHER_MARK.items()
}


class CellError(Exception):
    """A cell that cannot be read, by its position among the arrays that were given."""

    def __init__(self, row: int, column: int, problem: str) -> None:
        self.row, self.column, self.problem = row, column, problem


def _normal(cell: str) -> str:
    # NFKC would turn 10² into 102, so only digits of other widths and kinds of space are folded.
    folded = (
        unicodedata.normalize("NFKC", char) if char.isspace() or "！" <= char <= "～" else char
        for char in cell
    )
    return (cell if cell.isascii() else "".join(folded).translate(_SIGNS)).strip()


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return bool(_LOOKS_NUMERIC.fullmatch(_normal(cell)))


def looks_measured(cell: str) -> bool:
    """Whether a cell begins as a number, a time or an angle does."""
    return bool(_LOOKS_MEASURED.match(_normal(cell)))


def is_missing(cell: str) -> bool:
    return _normal(cell).lower() in _MISSING


def is_text(cells: pa.Array) -> bool:
    return cells.type in (pa.string(), pa.large_string(), pa.string_view())


def as_text(cells: pa.Array) -> pa.Array:
    """Any column as strings; a missing cell is empty."""
    text = cells.cast(pa.string())
    return pc.fill_null(text, "") if text.null_count else text


def joined(text: pa.Array) -> pa.Buffer:
    """The cells of a string array, end to end."""
    _, offsets, data = text.buffers()
    if not (len(text) and data):
        return pa.py_buffer(b"")
    start, end = np.frombuffer(offsets, np.int32, text.offset + len(text) + 1)[[text.offset, -1]].tolist()
    return data[start:end]


def holds_any(text: pa.Array, characters: str) -> bool:
    """Whether any cell has one of these ASCII characters; many times faster than a search cell by cell."""
    content = joined(text).to_pybytes()
    return any(byte in content for byte in characters.encode())


def _is_binary_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind))


def matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    """Which cells hold this regular expression, in RE2's syntax."""
    return np.asarray(pc.match_substring_regex(cells, pattern))


def roughly(cells: pa.Array) -> NDArray[np.float64]:
    """A look at a column that settles nothing: the plain numbers with either mark, and NaN for the rest."""
    if _is_binary_number(cells.type):
        return np.asarray(cells.cast(pa.float64(), safe=False))
    values = np.full(len(cells), np.nan)
    if not Notation.reads(cells.type):
        return values
    text = as_text(cells)
    is_filled = np.asarray(pc.binary_length(text)) > 0
    text = text if is_filled.all() else text.filter(is_filled)
    try:
        _doubles(text[:2], ".")  # Arrow is slow to fail
        values[is_filled] = _doubles(text, ".")
    except pa.ArrowInvalid:
        text = pc.replace_substring(pc.replace_substring(pc.utf8_trim_whitespace(text), ",", "."), "−", "-")
        for _ in range(2):  # the marks between thousands
            text = pc.replace_substring_regex(text, r"^([-+]?[0-9]+)[.' \pZ]([0-9]{3}[.' \pZ])", r"\1\2")
        plain = matches(text, _PLAIN["."])
        values[np.flatnonzero(is_filled)[plain]] = _doubles(text.filter(plain), ".")
    return values


def _shown_mark(columns: Iterable[pa.Array]) -> str | None:
    """The decimal mark of most of the cells that can be read in one way only."""
    votes = dict.fromkeys(".,", 0)
    for cells, (mark, other) in product(columns, _OTHER_MARK.items()):
        if holds_any(cells, mark):
            votes[mark] += int((matches(cells, _MARKED[mark]) & ~matches(cells, _EITHER[mark])).sum())
            votes[other] += int(matches(cells, _SURELY_GROUPED[other]).sum())
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _either_way(mark: str) -> str:
    return Advice(
        f"is ambiguous: its {_MARK_NAMES[mark]} may mark decimals or thousands",
        "give the file's decimal mark with {decimal:.} or {decimal:,}",
        "save the table without thousands separators, and with all its digits",
    )


class Notation:
    """How a file writes numbers. The first cells that show it settle it, and the rest must agree."""

    def __init__(self, mark: str | None) -> None:
        self.mark = mark
        self.usual = "."  # the marks that the file's separator or program makes likely
        self._grouped = mark is not None  # whether the other mark is known to group thousands

    @staticmethod
    def reads(kind: pa.DataType) -> bool:
        """Whether a column of this type can hold numbers."""
        kind = kind.value_type if pa.types.is_dictionary(kind) else kind
        textual = kind in (pa.string(), pa.large_string(), pa.string_view(), pa.null())
        return textual or _is_binary_number(kind) or pa.types.is_decimal(kind)

    def read(self, columns: Sequence[pa.Array], lenient: bool) -> list[NDArray[np.float64]]:
        """Each column as doubles, or a `CellError` for the earliest row that has a bad cell."""
        values, texts = {}, {}
        for index, cells in enumerate(columns):
            if pa.types.is_decimal(cells.type):  # by way of its digits, since Arrow's own cast rounds twice
                cells = cells.cast(pa.string()).cast(pa.float64())
            if _is_binary_number(cells.type):
                values[index] = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            else:
                texts[index] = as_text(cells)
        if self.mark is None:
            self.mark = self._settle(texts)
        errors = []
        for index in texts:
            try:
                values[index] = self._column(texts, index, lenient)
            except CellError as error:
                errors.append(error)
        if errors:
            raise min(errors, key=lambda error: error.row)
        return [values[index] for index in range(len(columns))]

    def _settle(self, texts: dict[int, pa.Array]) -> str | None:
        shown = _shown_mark([cells[:_SAMPLED_CELLS] for cells in texts.values()]) or _shown_mark(
            texts.values()
        )
        if shown:
            return shown
        for mark, (index, cells) in product(".,", texts.items()):
            if holds_any(cells, mark) and (either := matches(cells, _EITHER[mark])).any():
                # Points in a file with semicolons are decimal if all have three places, unlike 1.200 and 950.
                if mark not in self.usual and (mark == "," or matches(cells, _WHOLE).any()):
                    raise CellError(int(np.argmax(either)), index, _either_way(mark))
                shown = shown or mark
        return shown

    def _column(self, texts: dict[int, pa.Array], index: int, lenient: bool) -> NDArray[np.float64]:
        cells, mark = texts[index], self.mark or "."
        if mark == "." or not holds_any(cells, "."):
            try:
                return _doubles(cells, mark)
            except pa.ArrowInvalid:
                pass
        cells = pc.utf8_trim_whitespace(cells)
        plain = matches(cells, _PLAIN[mark])
        values = np.full(len(cells), np.nan)
        values[plain] = _doubles(cells.filter(plain), mark)
        if not self._grouped and holds_any(cells, _OTHER_MARK[mark]):
            self._grouped = any(matches(each, _SURELY_GROUPED[mark]).any() for each in texts.values())
        others = ~plain & np.asarray(pc.not_equal(cells, ""))
        for row, cell in zip(np.flatnonzero(others).tolist(), cells.filter(others).to_pylist(), strict=True):
            try:
                values[row] = self._unusual(_normal(cell))
            except ValueError as error:
                if not lenient:
                    raise CellError(row, index, message_of(error)) from None
        return values

    def _unusual(self, cell: str) -> float:
        """A cell that is no plain number, or a `ValueError` that completes a sentence about it."""
        mark = self.mark or "."
        other = _OTHER_MARK[mark]
        if is_missing(cell):
            return math.nan
        if cell.lower().lstrip("+-") in ("inf", "infinity"):
            return -math.inf if cell.startswith("-") else math.inf
        if cell.endswith("%") and looks_numeric(cell[:-1]):  # as a spreadsheet saves a fraction
            return float(Decimal(repr(self._unusual(cell[:-1].strip()))) / 100)
        if not self._grouped and re.match(_EITHER[other], cell):
            raise ValueError(_either_way(other))
        if re.match(_PLAIN[mark], cell) or re.fullmatch(_GROUPED[mark], cell):
            return float(re.sub(f"[{other}' ]", "", cell).replace(",", "."))
        if re.match(_PLAIN[other], cell):
            raise ValueError(
                f"has a decimal {_MARK_NAMES[other]}, but the file's decimal mark is a {_MARK_NAMES[mark]}"
            )
        raise ValueError("is not a number")


def _doubles(cells: pa.Array, mark: str) -> NDArray[np.float64]:
    """Arrow's conversion is correctly rounded."""
    pointed = cells if mark == "." else pc.replace_substring(cells, ",", ".")
    return np.asarray(pointed.cast(pa.float64()))
