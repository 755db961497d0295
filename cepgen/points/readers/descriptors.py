"""What the columns that describe points say: their series, distance and unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._errors import Advice
from cepgen.files import Block, Table
from cepgen.points import units
from cepgen.points.readers.model import Column, known_unit, metres

_NO_SERIES = "(blank)"
_WHOLE_NUMBER = re.compile(r"(\d+)(?:[.,]0+)?")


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


def named_once(cells: pa.Array) -> bool:
    """Whether each series has its name on its first row only, as merged cells are saved."""
    names = cells.filter(pc.not_equal(cells, ""))
    return 0 < len(names) <= len(cells) / 2 and bool(cells[0].as_py()) and len(names.unique()) == len(names)


def filled_down(cells: pa.Array) -> pa.Array:
    """Names for every row, where only the first row of each series has one."""
    texts = np.array(["", *cells.to_pylist()], dtype=object)
    begins = (texts[1:] != "") & (texts[1:] != texts[:-1])
    return pa.array(["", *distinct(texts[1:][begins])]).take(np.cumsum(begins))


def tidied(series: pa.Array, table: Table) -> pa.Array | None:
    """Names that look alike made equal: in their accents, their spaces, and as 1 and 1.0."""
    encoded = series.dictionary_encode()
    names = [" ".join(unicodedata.normalize("NFC", name).split()) for name in encoded.dictionary.to_pylist()]
    if not any(names):
        return None
    if all(map(_WHOLE_NUMBER.fullmatch, filter(None, names))):
        names = [_WHOLE_NUMBER.sub(r"\1", name) for name in names]
    if count := pc.sum(pc.equal(series, "")).as_py():
        table.notes.append(f"{table.name}: the points with no series ({count}) form the series {_NO_SERIES}.")
    return pa.array([name or _NO_SERIES for name in names]).take(encoded.indices)


def units_by_row(
    block: Block, column: int, used: NDArray[np.bool_], among: tuple[str, ...]
) -> tuple[str | None, NDArray[np.float64]]:
    """The first unit in a column of units, and each row's factor to it. A column may hold no unit at all."""
    encoded = block.text(column).dictionary_encode()
    symbols = [known_unit(text, among) for text in encoded.dictionary.to_pylist()]
    unit = next(filter(None, symbols), None)
    if unit is None:
        return None, np.ones(len(block))
    alike = units.LENGTHS if unit in units.LENGTHS else units.ANGLES
    factors = np.array([units.convert(1, each, unit) if each in alike else np.nan for each in symbols])
    by_row = factors[np.asarray(encoded.indices)]
    block.require(~(used & np.isnan(by_row)), column, f"is not one of the units {', '.join(alike)}")
    return unit, by_row


def distances_of(
    block: Block, columns: Mapping[str, Column], series: pa.Array | None, unit: str | None
) -> NDArray[np.float64]:
    """Each row's distance in metres, or NaN. One that is given once in a series holds for all of it."""
    if "distance" not in columns:
        return np.full(len(block), np.nan)
    distances = _with_own_units(block.text(columns["distance"].position))
    if distances is None:
        distances = _bare_distances(block, columns, unit)
    if not np.isnan(distances).any():
        return distances
    labels = np.zeros(len(block)) if series is None else np.asarray(series.dictionary_encode().indices)
    groups = pd.Series(distances).groupby(labels)
    least, most = (groups.transform(end).to_numpy() for end in ("min", "max"))
    return np.where(least == most, least, distances)


def _with_own_units(cells: pa.Array) -> NDArray[np.float64] | None:
    """Cells such as "100 yd" in metres, or None if they are not all like that."""
    encoded = cells.dictionary_encode()
    try:
        distances = [metres(text, None) if text else np.nan for text in encoded.dictionary.to_pylist()]
    except ValueError:
        return None
    return np.array(distances, dtype=float)[np.asarray(encoded.indices)]


def _bare_distances(block: Block, columns: Mapping[str, Column], unit: str | None) -> NDArray[np.float64]:
    """Numbers in the unit that the file states, or else in `unit`. Zero is what programs write for none."""
    column, factors = columns["distance"], np.ones(len(block))
    unit = known_unit(column.remark, units.LENGTHS) or unit
    if "distance_unit" in columns:
        given = np.asarray(pc.not_equal(block.text(column.position), ""))
        stated, factors = units_by_row(block, columns["distance_unit"].position, given, units.LENGTHS)
        unit = stated or unit
    if unit is None:
        block.table.notes.append(
            Advice(f"{block.table.name}: its distances have no unit", "give {distance_unit}.")
        )
        return np.full(len(block), np.nan)
    (values,) = block.numbers([column.position])
    block.require(~((values < 0) | np.isinf(values)), column.position, "is not a distance")
    return np.asarray(units.convert(np.where(values > 0, values, np.nan) * factors, unit, "m"))
