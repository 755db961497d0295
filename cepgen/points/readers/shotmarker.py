"""ShotMarker's CSV. An export has a title, a header, shots and two summary rows for each string."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cepgen.points.readers.columns import SHOTMARKER, format_of
from cepgen.points.readers.model import Settings, metres
from cepgen.tables.tabular import Block, Row, Table, name_key

_SUMMARIES = frozenset(["avg", "sd", "total"])
_DISTANCE = re.compile(r"(?:.*\bat\s+)?(\d+(?:[.,]\d+)?\s*(?:y|yds?|yards|m))", re.IGNORECASE)


def exclusions(settings: Settings) -> list[tuple[str, str, str]]:
    """The tags of the shots that are left out, each with the words for its note."""
    hidden = ("hide|hidden", "hidden shot", "")
    return [hidden] if settings.sighters else [hidden, ("sighters?", "sighter", " (--sighters keeps them)")]


def distinct(names: Iterable[str]) -> list[str]:
    """Names of strings, numbered where they repeat, since two strings are two series."""
    result: dict[str, None] = {}
    for name in names:
        label, copy = name, 1
        while label in result:
            copy += 1
            label = f"{name} ({copy})"
        result[label] = None
    return list(result)


def read_strings(table: Table) -> tuple[Block, pa.Array | None, NDArray[np.float64]]:
    """The shots of all strings, with the name and the distance of each shot's string."""
    titles = [next((row for row in reversed(table.above) if _is_title(row, table)), None)]
    shots, strings, title = [], [], None
    for row, following in pairwise([*table.rows(), Row(0, [])]):
        if _is_header(row):
            if [key for key in map(name_key, row.cells) if key] != [name_key(n) for n in table.names if n]:
                raise ValueError(
                    f"{table.name}, {table.place} {row.line}: this header differs from the first"
                )
            titles.append(title)
            title = None
        elif _is_header(following) and _is_title(row, table):
            title = row
        elif not _is_summary(row):
            shots.append(row)
            strings.append(len(titles) - 1)
    names = distinct(_name(title) or f"String {number}" for number, title in enumerate(titles, 1))
    indices = np.array(strings, dtype=np.int64)
    series = pa.array(names).take(indices) if len(titles) > 1 or _name(titles[0]) else None
    return table.block_of(shots), series, np.array(list(map(_distance, titles)))[indices]


def _is_title(row: Row, table: Table) -> bool:
    """A title has the date and the name, and then perhaps the target, the distance and the score."""
    return not _is_summary(row) and 1 < _filled(row.cells) < _filled(table.names) / 2


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_header(row: Row) -> bool:
    return "tags" in "".join(row.cells).lower() and format_of(row.cells) is SHOTMARKER


def _is_summary(row: Row) -> bool:
    return any(cell.strip(" :").lower() in _SUMMARIES for cell in row.cells)


def _name(title: Row | None) -> str:
    return title.cells[1].strip() if title else ""


def _distance(title: Row | None) -> float:
    matches = [_DISTANCE.fullmatch(" ".join(cell.split())) for cell in (title.cells[2:] if title else [])]
    texts = [match[1].replace(",", ".") for match in matches if match and match[1].strip("0 ")[:1].isdigit()]
    return metres(texts[-1], None) if texts else math.nan
