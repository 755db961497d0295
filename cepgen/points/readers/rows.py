"""The rows of a table that are points: no repeated headers, no cut lines and no statistics."""

from collections.abc import Collection, Iterable, Sequence
from itertools import starmap

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen.files import Block, Row, Table
from cepgen.files.numbers import is_text, looks_numeric, roughly
from cepgen.files.summaries import is_summary_label
from cepgen.points.readers.model import left_out
from cepgen.points.readers.statistics import statistic_rows

Lines = NDArray[np.int64]


def note_left_out(table: Table, lines: Lines | Sequence[int], what: str, why: str = "") -> None:
    if len(lines):
        table.notes += left_out(table.name, len(lines), what, f"{why}, from {table.place} {np.min(lines)}")


def joined(table: Table, blocks: Iterable[Block], used: Collection[int | None]) -> Block:
    """The blocks as one, with only the columns that are used."""
    parts, lines = [], []
    for block in blocks:
        parts.append(
            [cells if index in used else pa.nulls(len(block)) for index, cells in enumerate(block.columns)]
        )
        lines.append(block.lines)
    return Block(table, [pa.concat_arrays(each) for each in zip(*parts, strict=True)], np.concatenate(lines))


def whole(
    table: Table,
    marked: Iterable[tuple[Block, NDArray[np.bool_]]],
    coordinates: Sequence[int],
    others: Collection[int],
    are_errors: bool,
) -> Block:
    """The rows that are points. `marked` has each block, and which of its rows are labelled as summaries."""
    label = next((index for index in range(len(table.names)) if index not in coordinates), None)
    summaries: list[int] = []
    headers: list[int] = []

    def points_in(block: Block, is_summary: NDArray[np.bool_]) -> Block:
        is_header = _repeats_the_header(block, coordinates)
        summaries.extend(block.lines[is_summary & ~is_header].tolist())
        headers.extend(block.lines[is_header].tolist())
        if table.units_row:
            is_header |= np.isin(block.lines - 1, headers)
        return block.filter(~is_summary & ~is_header)

    block = joined(table, starmap(points_in, marked), {*coordinates, *others, label})
    is_statistic = statistic_rows(block, coordinates, label, summaries, are_errors)
    summaries += block.lines[is_statistic].tolist()
    block = block.filter(~is_statistic)
    cut = _sort_misfits(table, block.lines, headers, summaries)
    note_left_out(table, summaries, "summary row")
    note_left_out(table, headers, "repeated header")
    note_left_out(table, cut, "incomplete line")
    return block


def _repeats_the_header(block: Block, coordinates: Sequence[int]) -> NDArray[np.bool_]:
    names = [block.table.names[index] for index in coordinates]
    repeats = np.full(len(block), block.table.has_header and not all(map(looks_numeric, names)))
    for index in coordinates:
        if not (repeats.any() and is_text(block.columns[index])):
            return np.zeros(len(block), dtype=bool)
        # The first name may follow a byte-order mark, or the start of a line that was cut short.
        repeats &= np.asarray(pc.ends_with(block.text(index), block.table.names[index] or "\n"))
    return repeats


def _sort_misfits(table: Table, points: Lines, headers: list[int], summaries: list[int]) -> list[int]:
    """The lines that a logger left unfinished, as it stopped or began again. Other misfits may be errors."""
    misfits, cut = table.misfits or [], []
    titles = [_filled(row) for row in table.above]
    names = [name for name in table.names if name]
    last_point = int(points[-1]) if len(points) else 0
    for row in misfits:
        if len(names) > 1 and _filled(row)[1 - len(names) :] == names[1:]:
            headers.append(row.line)
            cut += [row.line] * (len(_filled(row)) > len(names))
    for row in misfits:
        if row.line in headers or _filled(row) in titles:
            continue
        is_footer = row.line > last_point and any(last_point < line < row.line for line in summaries)
        if is_footer or (row.line > last_point and is_summary_label(_filled(row)[0].partition(":")[0])):
            summaries.append(row.line)
            continue
        next_point = points[np.searchsorted(points, row.line) :][:1].tolist() or [np.inf]
        is_last = row is misfits[-1] and row.line > last_point > 0
        if len(row.cells) > len(table.names) or not (
            is_last or any(row.line < line < next_point[0] for line in headers)
        ):
            raise table.misfit(row)
        cut.append(row.line)
    return cut


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row.cells if cell.strip()]


def without_cut_number(block: Block) -> Block:
    """The fixes of a file that ends with no line end, less the last if its last number has lost digits."""
    cells = block.columns[-1]
    if len(block) < 4 or not is_text(cells):
        return block
    text = block.text(len(block.columns) - 1)[-1000:]
    lengths, values = np.asarray(pc.utf8_length(text)), roughly(text)
    others = values[:-1][np.isfinite(values[:-1])]
    is_stray = len(others) > 0 and not others.min() <= values[-1] <= others.max()
    is_aligned = len(block) > 8 and (lengths[:-1] == np.median(lengths)).mean() > 0.9
    if not np.median(lengths) - lengths[-1] >= (1 if is_aligned else 2 if is_stray else np.inf):
        return block
    note_left_out(block.table, block.lines[-1:], "incomplete line")
    return block.filter(block.lines != block.lines[-1])
