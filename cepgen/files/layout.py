"""Where a table begins: its separator, its header and the titles above it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from cepgen.files.names import is_unit, name_key, unbracketed
from cepgen.files.numbers import is_missing, looks_measured, looks_numeric

SEPARATORS = ("\t", ";", ",", "|", " ")  # the least likely to occur within a cell comes first
SEARCHED_ROWS = 200

HeaderTest: TypeAlias = Callable[[list[str]], bool]


class Row(NamedTuple):
    line: int
    cells: list[str]


class Layout(NamedTuple):
    key: str  # the separator or the sheet that these rows came from
    names: list[str]
    has_header: bool
    above: list[Row]
    line: int  # of the header, or of the first row if there is none
    units: Row | None = None  # below the header, without their brackets


def is_filled(cells: Sequence[str]) -> bool:
    return bool("".join(cells).strip())


def is_all_numbers(row: Row) -> bool:
    return all(looks_numeric(cell) for cell in row.cells if cell.strip())


def _has_number(row: Row) -> bool:
    return any(map(looks_numeric, row.cells))


def _has_data(row: Row) -> bool:
    """A number, or a pair such as angles, whose spaces separate no cells."""
    return _has_number(row) or sum(map(looks_measured, row.cells)) > 1


def _reach(row: Row) -> int:
    """The cells up to the last that is filled."""
    return max(index + 1 for index, cell in enumerate(row.cells) if cell.strip())


def recognised_header(rows: Sequence[Row], is_header: HeaderTest) -> int | None:
    """The index of the last row that passes the test before numbers begin; a title may pass it too."""
    found = None
    for index, row in enumerate(rows):
        if is_header(_names(row)) and not (index and _is_like(rows[index - 1], row)):
            found = index
        elif found is not None and _has_number(row):
            break
    return found


def find_layout(readings: Mapping[str, Sequence[Row]], is_header: HeaderTest | None) -> Layout:
    """The table in the first filled rows of a file, given as each separator or sheet would have them."""
    headers = {key: recognised_header(rows, is_header) for key, rows in readings.items()} if is_header else {}
    found = {key: index for key, index in headers.items() if index is not None}
    if found:
        key = max(found, key=lambda key: any(map(_has_data, readings[key][found[key] + 1 :])))
        return _below(key, readings[key], found[key])
    key = max(readings, key=lambda key: _regularity(readings[key]))
    rows = readings[key]
    width = _usual([_reach(row) for row in rows])
    index = next(index for index, row in enumerate(rows) if _reach(row) >= width)
    if is_all_numbers(rows[index]):
        first = next(index for index, row in enumerate(rows) if is_all_numbers(row))
    elif len(rows) > index + 1 and _is_like(rows[index], rows[index + 1]):
        first = next(first for first, row in enumerate(rows) if _is_like(row, rows[index + 1]))
    else:
        return _below(key, rows, index)
    first += _is_default_header(rows[first], rows[first + 1 :])
    reach = max(_reach(row) for row in rows[index:] if len(row.cells) == len(rows[index].cells))
    names = [str(number + 1) for number in range(reach)]
    return Layout(key, names, False, list(rows[:first]), rows[first].line)


def _is_like(row: Row, data: Row) -> bool:
    """Whether a row is no header, since it has numbers, times or angles wherever a row of data has them."""
    above = [cell for cell, below in zip(row.cells, data.cells, strict=False) if looks_measured(below)]
    return (
        len(row.cells) == len(data.cells)
        and any(map(looks_measured, above))
        and all(looks_measured(cell) or is_missing(cell) for cell in above)
    )


def _is_default_header(row: Row, data: Sequence[Row]) -> bool:
    """Whether a row is 0, 1, 2, ... above fractions, as pandas saves columns that have no names."""
    names = _names(row)[not row.cells[0].strip() :]
    are_fractions = all("." in cell for each in data for cell in each.cells[-2:])
    return len(data) > 2 and are_fractions and names == list(map(str, range(max(2, len(names)))))


def named_by_numbers(names: Sequence[str], chosen: Iterable[str]) -> bool:
    """Whether a row such as "shooter,1,2" has all the names that the user chose, and some are numbers."""
    wanted = set(filter(None, chosen))
    has_words = any(name and not looks_measured(name) for name in names)
    return (
        has_words
        and any(map(str.isdecimal, wanted))
        and set(map(name_key, wanted)) <= set(map(name_key, names))
    )


def _usual(widths: Sequence[int]) -> int:
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width))


def _regularity(rows: Sequence[Row]) -> tuple[bool, float, float]:
    """How much rows look like a table: several columns, the same number in each row, and full of numbers."""
    widths = [len(row.cells) for row in rows]
    width = _usual(widths)
    numbers = sum(looks_numeric(cell) for row in rows for cell in row.cells)
    return width > 1, widths.count(width) / len(rows), numbers / sum(widths)


def _names(row: Row) -> list[str]:
    return [cell.strip() for cell in row.cells]


def _below(key: str, rows: Sequence[Row], index: int) -> Layout:
    header, data = rows[index], rows[index + 1 :]
    names = _names(header)
    if key == " " and names[0] == "#":  # NumPy and gnuplot write the header as a comment
        names = names[1:]
    if key == " ":
        names = _with_brackets_joined(names)
    units = _units(data)
    if _numbered(data[bool(units) :], len(names)):
        names, units = ["", *names], units and Row(units.line, ["", *units.cells])
    return Layout(key, names, True, list(rows[:index]), header.line, units)


def _with_brackets_joined(words: Sequence[str]) -> list[str]:
    """Spaces between the columns split "x (mm)" too."""
    names = [words[0]]
    for word in words[1:]:
        names += [word] if unbracketed(word) is None else [f"{names.pop()} {word}"]
    return names


def _units(data: Sequence[Row]) -> Row | None:
    """The first row, if it has no number, and either units above the numbers of the next or only dashes."""
    if len(data) < 2 or _has_number(data[0]):
        return None
    cells = [cell if cell.strip("-–—=:") else "" for cell in _names(data[0])]
    above_numbers = [cell for cell, below in zip(cells, data[1].cells, strict=False) if looks_numeric(below)]
    if any(cells) and not any(is_unit(cell) or unbracketed(cell) for cell in above_numbers):
        return None
    return Row(data[0].line, [(unbracketed(cell) or cell).strip("-") for cell in cells])


def _numbered(data: Sequence[Row], width: int) -> bool:
    """Whether rows begin with 1, 2, 3, ... in a column that the header leaves out, as R writes them."""
    labels = [row.cells[0].strip() for row in data]
    return (
        len(data) > 1
        and all(len(row.cells) > width for row in data)
        and max(map(_reach, data)) == width + 1
        and labels in ([str(first + step) for step in range(len(data))] for first in (0, 1))
    )
