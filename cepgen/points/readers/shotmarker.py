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


def read_strings(table: Table, settings: Settings) -> tuple[Block, pa.Array | None, NDArray[np.float64]]:
    """The shots of all strings, with the name and the distance of each shot's string."""
    titles: list[Row | None] = [table.above[-1] if table.above else None]
    shots, strings = [], []
    for row, following in pairwise([*table.rows(), Row(0, [])]):
        if _is_header(row):
            if [key for key in map(name_key, row.cells) if key] != [name_key(n) for n in table.names if n]:
                raise ValueError(
                    f"{table.name}, {table.place} {row.line}: this header differs from the first"
                )
        elif _is_header(following):
            is_title = not _is_summary(row) and 2 * _filled(row.cells) < _filled(table.names)
            titles.append(row if is_title else None)
            if not (is_title or _is_summary(row)):
                shots.append(row)
                strings.append(len(titles) - 2)
        elif not _is_summary(row):
            shots.append(row)
            strings.append(len(titles) - 1)
    names = distinct(_name(title) or f"String {number}" for number, title in enumerate(titles, 1))
    distances = np.array([_distance(title) if settings.distance is None else math.nan for title in titles])
    indices = np.array(strings, dtype=np.int64)
    series = pa.array(names).take(indices) if len(titles) > 1 or _name(titles[0]) else None
    return table.block_of(shots), series, distances[indices]


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_header(row: Row) -> bool:
    return format_of(row.cells) is SHOTMARKER


def _is_summary(row: Row) -> bool:
    return name_key(next(filter(str.strip, row.cells), "")) in _SUMMARIES


def _name(title: Row | None) -> str:
    """A title has the date, the name, and then the target, the distance and the score."""
    return title.cells[1].strip() if title and _filled(title.cells) > 2 else ""


def _distance(title: Row | None) -> float:
    matches = [_DISTANCE.fullmatch(" ".join(cell.split())) for cell in (title.cells[2:] if title else [])]
    texts = [match[1].replace(",", ".") for match in matches if match and match[1].strip("0 ")[:1].isdigit()]
    return metres(texts[-1], None) if texts else math.nan
