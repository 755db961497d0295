"""The rows of totals and averages that people add to a table."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen.files.numbers import as_text, holds_any, is_text, joined, looks_numeric, matches
from cepgen.files.table import Block, Table

_WORDS = (
    "(?:grand |sub-?|sub )?totals?|sum|mean|average|avg|median|min|minimum|max|maximum|count|range|variance"
    "|s\\.?d|std|std?\\.? ?dev|standard deviation|summe|gesamt|mittelwert|somme|moyenne|suma|promedio"
    "|rms[ed]?[ _-]?[xyzrhv]{0,2}|root[ -]mean[ -]squared?|mae|mse|sigma|bias|std?\\.? deviation|2?drms|nssda"
    "|[cl]ep? ?[59][05]|accuracy[ _]?[rz]?|skew(?:ness)?|kurtosis|standardabweichung|[ée]cart[ -]type"
)
_BRACKETS = r"[(\[][^()\[\]]*[)\]]"
_ASIDE = (  # what may stand around such a word: "Mean abs. error [m]"
    r"(?:errors?|residuals?|abs|absolute|values?|of|all|overall|horizontal|vertical|radial|[xyzr]|[123]d"
    rf"|[cm]?m|ft|[0-9]+ ?%|{_BRACKETS})"
)
_AFTER = rf"[ ._]+(?:{_ASIDE}|{_WORDS})|{_BRACKETS}"
_LABEL = rf"^[# ]*(?:{_ASIDE}[ ._]+)*(?:{_WORDS})(?:{_AFTER})*[.:= ]*$"
_TECHNICAL = r"\b(?:rms[ed][xyzrhv]?|nssda|percentile|standard deviation)\b|^rms\b|^(?:number|no\.) of "
_NO_NAME = f"rms|nssda|dev|{_TECHNICAL}"
_PLAIN_LABEL = f"total|mean|average|{_NO_NAME}"  # these are no names, wherever their column is
_LIKE_A_NAME = "^[cl]ep? ?[0-9]+$"  # CE90 may be the ninetieth point
_ALSO_A_NAME = "^(?:mae|sigma|bias)$"
_SUBTOTAL = r"^.+ (?:total|average)$"  # a spreadsheet's, after the name of a group
_ANY_WORD = f"{_WORDS}|percentile|(?:number|no\\.) of "
_LETTERS = "aclmsuACLMSU"  # each word has one, and a column of numbers has none


def with_summaries(table: Table) -> Iterator[tuple[Block, NDArray[np.bool_]]]:
    """Each block, and which of its rows are summaries.

    Their label, such as "Mean", stands among row numbers or names such as P1, or follows the name of the
    group above it. Among other names it may be one of them ("SD", "Max"), so it counts only beside one that
    is none ("RMSE"), or once in the last rows.
    """
    blocks = table.blocks()
    block = next(blocks)
    for following in filter(len, blocks):
        yield block, _summaries(block, is_last=False)
        block = following
    yield block, _summaries(block, is_last=True)


def is_summary_label(text: str) -> bool:
    return bool(_matches(pa.array([text.strip()]), _LABEL)[0])


def _matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return matches(cells, f"(?i){pattern}")


def _has_a_word(cells: pa.Array) -> bool:
    """One search through all the text rules out most columns."""
    return holds_any(cells, _LETTERS) and bool(_matches(pa.array([joined(cells).to_pybytes()]), _ANY_WORD)[0])


def _summaries(block: Block, is_last: bool) -> NDArray[np.bool_]:
    sure, possible = np.zeros((2, len(block)), dtype=bool)
    for column, raw in enumerate(block.columns):
        if not (is_text(raw) and _has_a_word(as_text(raw))):
            continue
        cells = block.text(column)
        label = _LABEL if column else f"{_LABEL}|{_TECHNICAL}"  # other columns may hold remarks
        if not _matches(cells, f"{label}|{_SUBTOTAL}").any():
            continue
        labelled = _matches(cells, label).copy()
        if labelled.sum() == 1 and _matches(cells[:-1], r"^\pL+$").any():
            labelled &= ~_matches(cells, _ALSO_A_NAME)
        labelled &= ~(_matches(cells, _LIKE_A_NAME) & _matches(cells, _LIKE_A_NAME)[~labelled].any())
        is_header = np.asarray(pc.equal(cells, block.table.names[column]))
        others = cells.filter(~labelled & ~is_header & _matches(cells, "."))
        repeated = np.append(False, np.asarray(pc.equal(cells[1:], cells[:-1])))
        if len(others) and not (labelled & repeated).any():
            if _matches(others, "^[0-9]+$").all():
                sure |= labelled
            elif column == 0:
                is_numbered = _matches(others, "[0-9]").all()
                sure |= _in_runs_with(labelled, _matches(cells, _PLAIN_LABEL if is_numbered else _NO_NAME))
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


def _in_runs_with(labelled: NDArray[np.bool_], is_certain: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The labelled rows that are certain, and those that join on to them."""
    runs = np.cumsum(~labelled)
    return labelled & np.isin(runs, runs[labelled & is_certain])
