"""Points from a table of any kind: plain, OnTarget, Taran, Silver Mountain, ShotMarker or position fixes."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen.points import units
from cepgen.points.readers import shotmarker
from cepgen.points.readers.columns import (
    ONTARGET,
    SHOTMARKER,
    SILVER_MOUNTAIN,
    Column,
    check_roles,
    find_columns,
    format_of,
    is_header,
    known_unit,
)
from cepgen.points.readers.fixes import LATITUDES, LONGITUDES
from cepgen.points.readers.model import Points, Settings, left_out, metres
from cepgen.tables.tabular import Block, Table, name_key, open_table

_SUMMARY_WORDS = frozenset(
    ["total", "totals", "sum", "mean", "average", "avg", "median", "sd", "stdev", "std"]
)
_SUMMARY_ROWS = 6
_NO_SERIES = "(blank)"


def read_delimited(name: str, settings: Settings) -> Points:
    check_roles(settings.columns)
    with open_table(name, partial(is_header, chosen=settings.columns), settings.dialect) as table:
        source = format_of(table.names)
        columns = find_columns(table, source, settings)
        tags, unit_column = table.find("tags"), table.find("point.unit", "unit", "units")
        if source is SHOTMARKER:
            block, series, distance = shotmarker.read_strings(table, settings)
        else:
            used = {
                tags,
                unit_column,
                table.find("distance.unit"),
                *(each.position for each in columns.values()),
            }
            block = _whole(table, used)
            series = block.text(columns["series"].position) if "series" in columns else None
            if source is SILVER_MOUNTAIN and series is not None:  # it names a string on its first row only
                series = pc.fill_null(
                    pc.fill_null_forward(pc.if_else(pc.equal(series, ""), None, series)), ""
                )
            assumed = "yd" if source is ONTARGET and settings.unit in (None, "in") else source.distance_unit
            distance = _distances(block, columns.get("distance"), series, settings, assumed)

    keep = _untagged(block, tags, settings)
    coordinates, unit = _coordinates(block.filter(keep), columns, unit_column)
    present = ~np.isnan(coordinates).any(axis=1)
    if not present.all():
        where = f"{table.place} {block.lines[keep][np.argmin(present)]}"
        table.notes += left_out(
            name, int((~present).sum()), "row", f" with an empty coordinate, from {where}"
        )
    keep[keep] = present
    if source is ONTARGET and not (unit or settings.unit):
        unit = "in"
        table.notes.append(f"{name}: OnTarget does not state its unit; inches were assumed (see --unit).")
    return Points(
        name,
        coordinates[present],
        None if series is None else _named(series.filter(keep), table),
        distance[keep],
        table.notes,
        unit or source.unit,
        source.usual_unit,
        source.y_down,
        are_fixes="latitude" in columns,
    )


def _whole(table: Table, used: set[int | None]) -> Block:
    """Every row of the columns that are used, but for totals and averages at the end."""
    blocks, summaries = [], np.arange(0)
    for block in table.blocks():
        summaries = _summary_lines(block) if len(block) else summaries
        kept = [cells if index in used else pa.nulls(len(block)) for index, cells in enumerate(block.columns)]
        blocks.append(Block(table, kept, block.lines))
    columns = [pa.concat_arrays(parts) for parts in zip(*(block.columns for block in blocks), strict=True)]
    lines = np.concatenate([block.lines for block in blocks])
    if len(summaries):
        table.notes += left_out(
            table.name, len(summaries), "summary row", f", from {table.place} {summaries[0]}"
        )
    return Block(table, columns, lines).filter(~np.isin(lines, summaries))


def _summary_lines(block: Block) -> NDArray[np.int64]:
    """The last rows, as long as each has a word such as "Total" that no other row has in that column."""
    texts = [cells for cells in block.columns if cells.type in (pa.string(), pa.large_string())]

    def is_summary(row: int) -> bool:
        return any(
            name_key(cells[row].as_py() or "") in _SUMMARY_WORDS
            and pc.index(cells, cells[row]).as_py() == row
            for cells in texts
        )

    first = len(block)
    while first > max(1, len(block) - _SUMMARY_ROWS) and is_summary(first - 1):
        first -= 1
    return block.lines[first:]


def _untagged(block: Block, tags: int | None, settings: Settings) -> NDArray[np.bool_]:
    keep, table = np.ones(len(block), dtype=bool), block.table
    if tags is not None:
        text = pc.utf8_normalize(block.text(tags), "NFKC")
        for tag, what, why in shotmarker.exclusions(settings):
            tagged = keep & np.asarray(pc.match_substring_regex(text, rf"\b(?:{tag})\b", ignore_case=True))
            table.notes += left_out(table.name, int(tagged.sum()), what, why)
            keep &= ~tagged
    return keep


def _named(series: pa.Array, table: Table) -> pa.Array | None:
    blank = pc.equal(series, "")
    if pc.all(blank).as_py():
        return None
    if count := pc.sum(blank).as_py():
        table.notes.append(
            f"{table.name}: the series is empty for {count} of the points; it is called {_NO_SERIES}."
        )
    encoded = pc.if_else(blank, _NO_SERIES, series).dictionary_encode()
    return pc.utf8_normalize(encoded.dictionary, "NFC").take(encoded.indices)


def _coordinates(
    block: Block, columns: Mapping[str, Column], unit_column: int | None
) -> tuple[NDArray[np.float64], str | None]:
    """The points less their aim, NaN where a cell is empty, and their unit."""
    roles = [role for role in columns if role not in ("series", "distance")]
    values = dict(zip(roles, block.numbers([columns[role].position for role in roles]), strict=True))
    for role in roles:
        block.require(~np.isinf(values[role]), columns[role].position, "is not finite")
    if "latitude" in columns:
        for role, (low, high) in (("latitude", LATITUDES), ("longitude", LONGITUDES)):
            outside = (values[role] < low) | (values[role] > high)
            block.require(~outside, columns[role].position, f"is not a {role} in degrees ({low} to {high})")
        if "z" in columns:
            values["z"] = units.convert(values["z"], columns["z"].unit or "m", "m")
        return np.column_stack(list(values.values())), None

    unit = _one_unit(block.table, values, {role: columns[role].unit for role in roles})
    axes = [axis for axis in "xyz" if axis in values and (axis != "z" or not np.isnan(values[axis]).all())]
    points = np.column_stack([values[axis] for axis in axes])
    unused = np.asarray(np.isnan(points).any(axis=1))
    aims = [role for axis in axes if (role := f"aim_{axis}") in values and not np.isnan(values[role]).all()]
    if aims and aims[:2] != ["aim_x", "aim_y"]:
        raise block.table.lacks("values for both aim_x and aim_y", "Give the aim point with --aim X,Y")
    for axis, role in enumerate(aims):
        block.require(
            unused | ~np.isnan(values[role]), columns[role].position, "leaves the aim point unknown"
        )
        points[:, axis] -= values[role]
    if unit is None and unit_column is not None and len(block):
        unit, factors = _units_by_row(block, unit_column, ~unused, units.UNITS)
        points *= factors[:, None]
    return points, unit


def _one_unit(
    table: Table, values: dict[str, NDArray[np.float64]], stated: Mapping[str, str | None]
) -> str | None:
    """The first unit in the header, to which the columns with another are converted."""
    unit = next(filter(None, stated.values()), None)
    for role, other in stated.items():
        if unit and other and other != unit:
            if (unit in units.LENGTHS) != (other in units.LENGTHS):
                raise ValueError(f"{table.name} has coordinates in both {unit} and {other}")
            values[role] = units.convert(values[role], other, unit)
    return unit


def _units_by_row(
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


def _distances(
    block: Block, column: Column | None, series: pa.Array | None, settings: Settings, assumed: str | None
) -> NDArray[np.float64]:
    """Each row's distance in metres. One that is given once in a series holds for all of it."""
    table, unknown = block.table, np.full(len(block), np.nan)
    if column is None or settings.distance is not None:
        return unknown
    stated = column.unit if column.unit in units.LENGTHS else None
    unit, factors = stated or settings.distance_unit or assumed, np.ones(len(block))
    cells = block.text(column.position)
    if (unit_column := table.find("distance.unit")) is not None:
        by_row, factors = _units_by_row(
            block, unit_column, np.asarray(pc.not_equal(cells, "")), units.LENGTHS
        )
        unit = by_row or unit
    distances = _with_own_units(cells)
    if distances is None:
        if unit is None:
            if pc.any(pc.not_equal(cells, "")).as_py():
                table.notes.append(f"{table.name} does not state its distances' unit; give --distance-unit.")
            return unknown
        (values,) = block.numbers([column.position])
        block.require(~((values < 0) | np.isinf(values)), column.position, "is not a distance")
        distances = units.convert(np.where(values > 0, values, np.nan) * factors, unit, "m")
    if not np.isnan(distances).any():
        return distances
    labels = np.zeros(len(block)) if series is None else np.asarray(series.dictionary_encode().indices)
    groups = pd.Series(distances).groupby(labels)
    least, most = (groups.transform(end).to_numpy() for end in ("min", "max"))
    return np.where(least == most, least, distances)


def _with_own_units(cells: pa.Array) -> NDArray[np.float64] | None:
    """Cells such as "100 yd" in metres, or None if they are not all like that."""
    encoded = cells.dictionary_encode()
    texts = encoded.dictionary.to_pylist()
    try:
        distances = np.array([metres(text, None) if text else np.nan for text in texts])
    except ValueError:
        return None
    return distances[np.asarray(encoded.indices)]
