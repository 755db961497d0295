"""The rows of totals and averages that people add to a table."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen.files.numbers import as_text, holds_any, is_text, joined, looks_numeric
from cepgen.files.table import Block, Table

_WORDS = (
    "(?:grand |sub-?|sub )?totals?|sum|mean|average|avg|median|min|minimum|max|maximum|count|range|variance"
    "|s\\.?d|std|std?\\.? ?dev|standard deviation|rms|summe|gesamt|mittelwert|somme|moyenne|suma|promedio"
)
_LABEL = rf"^(?:{_WORDS})[.: ]*$"
_PLAIN_LABEL = "total|mean|average"  # these are no names, wherever their column is
_SUBTOTAL = r"^.+ (?:total|average)$"  # a spreadsheet's, after the name of a group
_LETTERS = "amsuAMSU"  # each word has one, and a column of numbers has none


def with_summaries(table: Table) -> Iterator[tuple[Block, NDArray[np.bool_]]]:
    """Each block, and which of its rows are summaries.

    Their label, such as "Mean", stands in a column of row numbers, or follows the name of the group above
    it. Among other names it may be one of them ("SD", "Max"), so it counts only once, in the last rows.
    """
    blocks = table.blocks()
    block = next(blocks)
    for following in filter(len, blocks):
        yield block, _summaries(block, is_last=False)
        block = following
    yield block, _summaries(block, is_last=True)


def _matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return np.asarray(pc.match_substring_regex(cells, pattern, ignore_case=True))


def _has_a_word(cells: pa.Array) -> bool:
    """One search through all the text rules out most columns."""
    return holds_any(cells, _LETTERS) and bool(_matches(pa.array([joined(cells).to_pybytes()]), _WORDS)[0])


def _summaries(block: Block, is_last: bool) -> NDArray[np.bool_]:
    sure, possible = np.zeros((2, len(block)), dtype=bool)
    for column, raw in enumerate(block.columns):
        if not (is_text(raw) and _has_a_word(as_text(raw))):
            continue
        cells = block.text(column)
        if not _matches(cells, f"{_LABEL}|{_SUBTOTAL}").any():
            continue
        labelled = _matches(cells, _LABEL)
        others = cells.filter(~labelled & _matches(cells, "."))
        repeated = np.append(False, np.asarray(pc.equal(cells[1:], cells[:-1])))
        if len(others) and _matches(others, "^[0-9]+$").all() and not (labelled & repeated).any():
            sure |= labelled
        for row in np.flatnonzero(_matches(cells[1:], _SUBTOTAL)).tolist():
            sure[row + 1] |= cells[row + 1].as_py().rpartition(" ")[0] == cells[row].as_py()
        if is_last and (not len(others) or _leads(block, column) or _matches(cells[-1:], _PLAIN_LABEL).all()):
            _, firsts = np.unique(np.asarray(cells.dictionary_encode().indices), return_index=True)
            possible[firsts] |= labelled[firsts]
    possible[:1] = False
    return sure | np.logical_and.accumulate((sure | possible)[::-1])[::-1]


def _leads(block: Block, column: int) -> bool:
    """Whether the last row has no number to the left of this column."""
    return not any(looks_numeric(str(cells[-1].as_py())) for cells in block.columns[:column])
