"""Points from a table of any kind: plain, OnTarget, Taran, Silver Mountain, ShotMarker or position fixes."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._errors import Advice, refusal
from cepgen.files import Block, Table, is_unit, name_key, open_table, with_summaries
from cepgen.points import units
from cepgen.points.readers import shotmarker
from cepgen.points.readers.columns import (
    ONTARGET,
    SHOTMARKER,
    SILVER_MOUNTAIN,
    Column,
    distances_of,
    filled_down,
    find_columns,
    format_of,
    is_header,
    named_once,
    tidied,
    units_by_row,
)
from cepgen.points.readers.fixes import LATITUDES, LONGITUDES, in_signed_degrees
from cepgen.points.readers.model import Points, Settings, left_out


def read_delimited(name: str, settings: Settings) -> Points:
    header_test = partial(is_header, chosen=settings.columns)
    with open_table(name, header_test, settings.dialect, exact_text=False) as table:
        source = format_of(table.names)
        columns = find_columns(table, source, settings)
        if source is ONTARGET:
            table.notation.usual = ".,"  # it writes three places, and no thousands
        if source is SHOTMARKER:
            block, series, distance = shotmarker.read_strings(table)
        else:
            block, series, distance = _whole(table, columns), None, None
    if "series" in columns:
        series = block.text(columns["series"].position)
        if source is SILVER_MOUNTAIN:
            series = filled_down(series)
        elif named_once(series):
            series = filled_down(series)
            table.notes.append(f"{name}: a row with no series was taken to continue the one above.")
    if distance is None or "distance" in columns:
        assumed = "yd" if source is ONTARGET and settings.unit in (None, "in") else source.distance_unit
        distance = distances_of(block, columns, series, settings.distance_unit or assumed)

    keep = _untagged(block, columns.get("tags"), settings)
    coordinates, unit = _coordinates(block.filter(keep), columns)
    _check_convertible(table, columns, settings)
    present = ~np.isnan(coordinates).any(axis=1)
    table.notes += _left_out(table, block.lines[keep][~present], "row", " with an empty coordinate")
    keep[keep] = present
    if source is ONTARGET and not (unit or settings.unit):
        unit = "in"
        table.notes.append(
            Advice(f"{name}: OnTarget does not state its unit, so inches were assumed", "see {unit}.")
        )
    if source.y_down and settings.y_down is None:
        table.notes.append(
            Advice(f"{name}: y was taken to point down, as is OnTarget's default", "see {y_down:False}.")
        )
    return Points(
        name,
        coordinates[present],
        None if series is None else tidied(series.filter(keep), table),
        distance[keep],
        table.notes,
        unit or source.unit,
        None if source.unit and np.isnan(distance[keep]).any() else source.usual_unit,
        source.y_down,
        are_fixes="latitude" in columns,
    )


def _left_out(table: Table, lines: NDArray[np.int64], what: str, why: str = "") -> list[str]:
    return (
        left_out(table.name, len(lines), what, f"{why}, from {table.place} {lines[0]}") if len(lines) else []
    )


def _whole(table: Table, columns: Mapping[str, Column]) -> Block:
    """Every row of the columns that are used, but for totals and averages."""
    used = {column.position for column in columns.values()}
    blocks, summaries = [], []
    for block, is_summary in with_summaries(table):
        summaries.append(block.lines[is_summary])
        kept = [cells if index in used else pa.nulls(len(block)) for index, cells in enumerate(block.columns)]
        blocks.append(Block(table, kept, block.lines).filter(~is_summary))
    joined = [pa.concat_arrays(parts) for parts in zip(*(block.columns for block in blocks), strict=True)]
    lines = np.concatenate([block.lines for block in blocks])
    table.notes += _left_out(table, np.concatenate(summaries), "summary row")
    return Block(table, joined, lines)


def _check_convertible(table: Table, columns: Mapping[str, Column], settings: Settings) -> None:
    """Kilometres or pixels can be analysed as they are, but not called by another name."""
    for column in (columns[axis] for axis in "xyz" if axis in columns):
        if is_unit(column.remark) and not column.unit and (settings.unit or "latitude" in columns):
            raise ValueError(
                f"{table.name}: column {table.heading(column.position)!r} is in a unit that cannot be "
                f"converted; those that can are {', '.join(units.UNITS)}"
            )


def _untagged(block: Block, tags: Column | None, settings: Settings) -> NDArray[np.bool_]:
    keep, table = np.ones(len(block), dtype=bool), block.table
    if tags is not None:
        text = pc.utf8_normalize(block.text(tags.position), "NFKC")
        for tag, what, remedy in shotmarker.exclusions(settings):
            tagged = keep & np.asarray(pc.match_substring_regex(text, rf"\b(?:{tag})\b", ignore_case=True))
            table.notes += left_out(table.name, int(tagged.sum()), what, remedy=remedy)
            keep &= ~tagged
    return keep


def _coordinates(block: Block, columns: Mapping[str, Column]) -> tuple[NDArray[np.float64], str | None]:
    """The points less their aim, NaN where a cell is empty, and their unit."""
    roles = [
        role for role in columns if role.removeprefix("aim_") in ("x", "y", "z", "latitude", "longitude")
    ]
    if "latitude" in columns:
        block = in_signed_degrees(block, columns["latitude"].position, columns["longitude"].position)
    values = dict(zip(roles, block.numbers([columns[role].position for role in roles]), strict=True))
    for role in roles:
        block.require(~np.isinf(values[role]), columns[role].position, "is not finite")
    if "latitude" in columns:
        return _fixes(block, columns, values), None

    unit = _one_unit(block.table, columns, values)
    axes = [axis for axis in "xyz" if axis in values and (axis != "z" or not np.isnan(values[axis]).all())]
    points = np.column_stack([values[axis] for axis in axes])
    unused = np.asarray(np.isnan(points).any(axis=1))
    aims = [role for axis in axes if (role := f"aim_{axis}") in values and not np.isnan(values[role]).all()]
    if aims and aims[:2] != ["aim_x", "aim_y"]:
        raise block.table.lacks("values for both aim_x and aim_y", "give the aim point with {aim:X,Y}")
    for axis, role in enumerate(aims):
        known = unused | ~np.isnan(values[role])
        block.require(known, columns[role].position, "leaves the aim point unknown")
        points[:, axis] -= values[role]
    if unit is None and "unit" in columns:
        unit, factors = units_by_row(block, columns["unit"].position, ~unused, units.UNITS)
        points *= factors[:, None]
    return points, unit


def _fixes(
    block: Block, columns: Mapping[str, Column], values: dict[str, NDArray[np.float64]]
) -> NDArray[np.float64]:
    """Degrees, and heights in metres."""
    for role, (low, high) in (("latitude", LATITUDES), ("longitude", LONGITUDES)):
        if columns[role].unit in units.LENGTHS:
            name = block.table.heading(columns[role].position)
            raise refusal(
                f"{block.table.name}: column {name!r} is no angle", "name it as x or y with {columns}"
            )
        values[role] = units.convert(values[role], columns[role].unit or "deg", "deg")
        outside = (values[role] < low) | (values[role] > high)
        block.require(~outside, columns[role].position, f"is not a {role} in degrees ({low} to {high})")
    if "z" in columns:
        values["z"] = units.convert(values["z"], columns["z"].unit or "m", "m")
    return np.column_stack(list(values.values()))


def _one_unit(
    table: Table, columns: Mapping[str, Column], values: dict[str, NDArray[np.float64]]
) -> str | None:
    """The first unit in the header, to which the columns with another are converted."""
    stated = {role: columns[role] for role in values if columns[role].remark}
    first = next((column for column in stated.values() if column.unit), None)
    if first is None or first.unit is None:
        if len(others := {name_key(each.remark) for each in stated.values() if is_unit(each.remark)}) > 1:
            raise ValueError(
                f"{table.name}: the coordinates must be in one unit, not {' and '.join(sorted(others))}"
            )
        return None
    for role, column in stated.items():
        if column.unit is None or (column.unit in units.LENGTHS) != (first.unit in units.LENGTHS):
            one, other = table.heading(first.position), table.heading(column.position)
            raise ValueError(f"{table.name}: columns {one!r} and {other!r} must be in one unit")
        values[role] = units.convert(values[role], column.unit, first.unit)
    return first.unit
