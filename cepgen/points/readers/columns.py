"""Which column is which, and what those that describe points say: their series, distance and unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._errors import Advice
from cepgen.files import Block, Table, name_key, split_unit
from cepgen.points import units
from cepgen.points.readers.model import TARGET_UNIT, Settings, metres

# Each role's names, in ranks: a later rank counts only if no column has a name of an earlier one.
_NAMES = {
    "x": ("pointx shotx", "x dx errorx xerror", "east easting", "de easterror erroreast xerr errx"),
    "y": ("pointy shoty", "y dy errory yerror", "north northing", "dn northerror errornorth yerr erry"),
    "z": ("pointz shotz", "z dz errorz zerror", "up", "du uperror errorup zerr errz"),
    "aim_x": ("aimx xaim",),
    "aim_y": ("aimy yaim",),
    "aim_z": ("aimz zaim",),
    "latitude": ("latitude lat",),
    "longitude": ("longitude lon long lng",),
    "series": ("series", "group", "string"),
    "distance": ("distance dist",),
    "unit": ("pointunit", "unit units"),
    "distance_unit": ("distanceunit",),
    "tags": ("tags",),
}
_PLANE, _GLOBE = ("x", "y"), ("latitude", "longitude")


@dataclass(frozen=True)
class Format:
    """What is known of a program's export beyond what its header says."""

    marks: tuple[str, ...] = ("",)  # sets of names, of which its header has one and no other header does
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by role, best first
    unit: str | None = None
    distance_unit: str | None = None
    usual_unit: str | None = None
    y_down: bool = False


PLAIN = Format()
ONTARGET = Format(("pointx pointy projecttitle", "pointx pointy centerx centery"), y_down=True)
SILVER_MOUNTAIN = Format(
    ("moax moay scopex", "moax moay adjx"), {"x": ("moa_x",), "y": ("moa_y",)}, "MOA", "m", TARGET_UNIT
)
SHOTMARKER = Format(
    ("tags id score xinch yinch", "tags id score xmm ymm"),
    {axis: (f"{axis} (inch)", f"{axis} (mm)") for axis in "xy"},  # its inches have the finer step
    usual_unit=TARGET_UNIT,
)


class Column(NamedTuple):
    position: int
    remark: str  # what the header has after the name or below it

    @property
    def unit(self) -> str | None:
        return known_unit(self.remark)


def format_of(names: Sequence[str]) -> Format:
    keys = _keys(names)
    formats = (ONTARGET, SILVER_MOUNTAIN, SHOTMARKER, PLAIN)
    return next(each for each in formats if any(keys.issuperset(mark.split()) for mark in each.marks))


def known_unit(text: str, among: tuple[str, ...] = units.UNITS) -> str | None:
    try:
        return units.canonical(text, among)
    except ValueError:
        return None


def _bare_key(name: str) -> str:
    return name_key(split_unit(name)[0])


def _keys(names: Sequence[str]) -> set[str]:
    """Each name with its unit and without."""
    return {*map(name_key, names), *map(_bare_key, names)}


def is_header(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row names a pair of coordinates."""
    keys = _keys(names)

    def has(role: str) -> bool:
        if chosen.get(role):
            return not chosen[role].isdecimal() and name_key(chosen[role]) in keys
        return not keys.isdisjoint(" ".join(_NAMES[role]).split())

    return all(map(has, _PLANE)) or all(map(has, _GLOBE)) or format_of(names) is SILVER_MOUNTAIN


def checked_roles(chosen: Mapping[str, str]) -> dict[str, str]:
    for role in chosen:
        if role not in _NAMES:
            raise ValueError(f"a column's role must be one of {', '.join(_NAMES)}, not {role!r}")
    return {role: str(name or "") for role, name in chosen.items()}


def find_columns(table: Table, source: Format, settings: Settings) -> dict[str, Column]:
    """The columns by role. They begin with x and y, or with latitude and longitude."""
    keys = list(map(_bare_key, table.names))
    chosen = {role: table.column(name) for role, name in settings.columns.items() if name}
    if not table.has_header and not chosen and len(keys) == len(_PLANE):
        pair = _GLOBE if settings.reference else _PLANE
        table.notes.append(f"{table.name} has no header; its columns were taken as {' and '.join(pair)}.")
        return {role: Column(index, "") for index, role in enumerate(pair)}
    free = [index for index in range(len(keys)) if index not in chosen.values()]

    def find(role: str) -> int | None:
        if role in settings.columns:
            return chosen.get(role)
        exact = (table.find(name) for name in source.columns.get(role, ()))
        ranked = (table.only(index for index in free if keys[index] in rank.split()) for rank in _NAMES[role])
        return next((index for found in (exact, ranked) for index in found if index is not None), None)

    pairs = (_GLOBE, _PLANE) if settings.reference or chosen.keys() & _GLOBE else (_PLANE, _GLOBE)
    first = next((pair for pair in pairs if None not in map(find, pair)), None)
    if first is None:
        remedy = "name them with {columns:x=NAME} and {columns:y=NAME}"
        raise table.lacks("columns x and y, or latitude and longitude", remedy)
    if find(first[0]) == find(first[1]):
        raise ValueError(f"{' and '.join(first)} must be different columns")
    if first is _GLOBE:
        roles = [*_GLOBE, *chosen.keys() & {"z"}, "series"]
    else:
        axes = "xy" if find("z") is None else "xyz"
        roles = [*axes, *(f"aim_{axis}" for axis in axes if not settings.aim), "series", "unit", "tags"]
        roles += ["distance", "distance_unit"] if settings.distance is None else []
    return {role: Column(index, table.unit(index)) for role in roles if (index := find(role)) is not None}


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
