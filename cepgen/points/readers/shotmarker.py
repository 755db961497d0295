"""ShotMarker's CSV, which has a title, a header, shots and perhaps two summary rows for each string."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cepgen._arrays import Array
from cepgen.files import Block, Row, Table, name_key
from cepgen.files.numbers import looks_numeric
from cepgen.points.readers.descriptors import distinct
from cepgen.points.readers.formats import SHOTMARKER, format_of
from cepgen.points.readers.model import metres

_SUMMARIES = frozenset(["avg", "sd", "total"])
_DISTANCE = re.compile(r"(?:.*\bat\s+)?(\d+(?:[.,]\d+)?\s*(?:y|yds?|yards|m))", re.IGNORECASE)
_SHOT_ID = re.compile(r"(?P<shooter>[A-Z]*?)(?P<sighter>S?)[0-9]+", re.IGNORECASE)
_BANNER = re.compile("ShotMarker Archived Data|Exported [0-9]+ string")


def read_strings(table: Table) -> tuple[Block, pa.Array | None, Array]:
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
        elif _filled(row.cells) == 1 and _BANNER.match("".join(row.cells)):  # of a second export, appended
            continue
        elif not _is_summary(row):
            shots.append(_without_trace(row, table))
            strings.append(len(titles) - 1)
    names = distinct(_name(title) or f"String {number}" for number, title in enumerate(titles, 1))
    indices = np.array(strings, dtype=np.int64)
    block = table.block_of(shots)
    ids = block.text(table.column("id")).to_pylist()
    series = shooters_apart([names[index] for index in strings], ids, table.name, table.notes)
    is_named = len(titles) > 1 or _name(titles[0]) or len(set(series)) > 1
    distances = np.array(list(map(_distance, titles)))[indices]
    return _with_sighters_tagged(block, ids), pa.array(series, pa.string()) if is_named else None, distances


def shooters_apart(strings: Sequence[str], ids: Sequence[str], name: str, notes: list[str]) -> list[str]:
    """Each shot's series. Shooters who share a target share a string, and their ids begin differently."""
    letters = [match["shooter"].upper() if (match := _SHOT_ID.fullmatch(each)) else "" for each in ids]
    shooters = Counter(string for string, _ in set(zip(strings, letters, strict=True)))
    if shared := sum(count > 1 for count in shooters.values()):
        notes.append(
            f"{name}: in {shared} string{'s' * (shared > 1)} the shots' ids show several shooters, "
            "who were given a series each."
        )
    return [
        f"{string} [{letter}]" if letter and shooters[string] > 1 else string
        for string, letter in zip(strings, letters, strict=True)
    ]


def _with_sighters_tagged(block: Block, ids: Sequence[str]) -> Block:
    index, columns = block.table.column("tags"), list(block.columns)
    marks = ["sighter" if (match := _SHOT_ID.fullmatch(each)) and match["sighter"] else "" for each in ids]
    columns[index] = pc.binary_join_element_wise(block.text(index), pa.array(marks, pa.string()), "/")
    return Block(block.table, columns, block.lines)


def _without_trace(row: Row, table: Table) -> Row:
    """Since 2026 a shot has one more cell than the header, with text such as "sim_t(20,1,2);"."""
    width = max(index + 1 for index, name in enumerate(table.names) if name)
    extra = [cell for cell in row.cells[width:] if cell.strip()]
    return Row(row.line, row.cells[:width]) if extra and extra[0].strip()[0].isalpha() else row


def _is_title(row: Row, table: Table) -> bool:
    """A title has the date and the name, and then perhaps the target, the distance and the scores."""
    if _is_summary(row) or _filled(row.cells) < 2:
        return False
    if any(_DISTANCE.fullmatch(" ".join(cell.split())) for cell in row.cells[2:]):
        return True
    position = table.find("x mm") or table.find("x inch") or 0
    is_shot = any(map(looks_numeric, row.cells[position : position + 1]))
    return not is_shot or _filled(row.cells) < _filled(table.names) / 2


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
