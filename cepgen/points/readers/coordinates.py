"""From the chosen columns to numbers: points on a plane less their aim, or positions on the globe."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cepgen._arrays import Array
from cepgen._errors import Advice, refusal
from cepgen.files import Block, Table, is_unit, name_key
from cepgen.files.table import quoted
from cepgen.points import units
from cepgen.points.readers.appearance import is_as_small, looks_geocentric
from cepgen.points.readers.degrees import read_degrees
from cepgen.points.readers.descriptors import units_by_row
from cepgen.points.readers.fixes import geodetic
from cepgen.points.readers.formats import Format
from cepgen.points.readers.inference import ERRORS, TRUTHS, Choice
from cepgen.points.readers.model import Column, Settings
from cepgen.points.readers.vocabulary import GLOBE

_FARTHEST_HEIGHT = 1e6  # metres from the ellipsoid, among ECEF positions that are mostly on the ground


class Coordinates(NamedTuple):
    points: Array  # NaN where a cell is empty
    unit: str | None = None
    truth: Array | None = None


def read_coordinates(block: Block, choice: Choice, source: Format, settings: Settings) -> Coordinates:
    roles = [role for role in choice.roles if role.removeprefix("true_") not in GLOBE]
    for column in (choice.columns[role] for role in roles):
        # Kilometres or pixels can be analysed as they are, but not called by another name.
        if is_unit(column.remark) and not column.unit and (settings.unit or choice.on_globe):
            raise ValueError(
                f"{block.table.name}: column {quoted(block.table.heading(column.position))} is in a unit "
                f"that cannot be converted; those that can are {', '.join(units.UNITS)}"
            )
    if "latitude" in choice.roles:
        return _on_globe(block, choice.columns, roles, source, settings)
    values = _numbers(block, choice.columns, roles)
    unit = _one_unit(block.table, choice.columns, values)
    if choice.is_geocentric:
        in_metres = {role: np.asarray(units.convert(values[role], unit or "m", "m")) for role in roles}
        return _geocentric(block, choice, in_metres, settings)
    return _on_plane(block, choice, values, unit)


def _numbers(block: Block, columns: Mapping[str, Column], roles: list[str]) -> dict[str, Array]:
    values = dict(zip(roles, block.numbers([columns[role].position for role in roles]), strict=True))
    for role in roles:
        block.require(~np.isinf(values[role]), columns[role].position, "is not finite")
    return values


def _on_plane(block: Block, choice: Choice, values: dict[str, Array], unit: str | None) -> Coordinates:
    columns = choice.columns
    axes = [axis for axis in "xyz" if axis in values and (axis != "z" or not np.isnan(values[axis]).all())]
    points = np.column_stack([values[axis] for axis in axes])
    unused = np.asarray(np.isnan(points).any(axis=1))
    aims = [role for axis in axes if (role := TRUTHS[axis]) in values and not np.isnan(values[role]).all()]
    if aims and aims[:2] != ["aim_x", "aim_y"][: len(axes)]:
        raise block.table.lacks("values for both aim_x and aim_y", "give the aim point with {aim:X,Y}")
    for axis, role in enumerate(aims):
        if not choice.is_paired:
            known = unused | ~np.isnan(values[role])
            block.require(known, columns[role].position, "leaves the aim point unknown")
        points[:, axis] -= values[role]
    if choice.is_paired and aims and len(aims) < len(axes) and not is_as_small(points[:, 2:], points[:, :2]):
        points = points[:, :2]
        cause = f"{block.table.name}: the heights were left out, since the true positions have none"
        block.table.notes.append(Advice(cause, "name them with {columns:aim_z=NAME}."))
    if unit is None and "unit" in columns:
        unit, factors = units_by_row(block, columns["unit"].position, ~unused, units.UNITS)
        points *= factors[:, None]
    return Coordinates(points, unit)


def _on_globe(
    block: Block, columns: Mapping[str, Column], heights: list[str], source: Format, settings: Settings
) -> Coordinates:
    table, true_roles = block.table, [TRUTHS[axis] for axis in GLOBE]
    fixes, are_scaled = read_degrees(block, columns, GLOBE, settings.reference)
    truth = None
    if columns.keys() & true_roles:
        if not columns.keys() >= set(true_roles):
            raise table.lacks("columns for both true_latitude and true_longitude", "name them with {columns}")
        truth, _ = read_degrees(block, columns, true_roles)
    elif "aim_z" in heights:
        raise refusal(
            f"{table.name} has true heights but no true positions", "give all three with {reference}"
        )
    for role, values in _numbers(block, columns, heights).items():
        name, unit = table.names[columns[role].position], columns[role].unit
        if np.isnan(values).all() and len(values):
            raise refusal(
                f"{table.name} has no heights in {quoted(name)}", "name others with {columns:z=NAME}"
            )
        if unit is None and are_scaled and not (np.nan_to_num(values) % 1).any():
            unit = "mm"
            table.notes.append(
                f"{table.name}: {quoted(name)} was taken to be in millimetres, as is usual beside such "
                "integers; if it is not, state its unit in the header."
            )
        if name in source.datums:
            cause = f"{table.name}: the heights are {source.datums[name]}, as the true height must be"
            others = [each for each in source.datums if each != name]
            remedy = others and f"for those {source.datums[others[0]]}, give {{columns:z={others[0]}}}."
            table.notes.append(Advice(cause, remedy) if remedy else f"{cause}.")
        (truth if truth and role == "aim_z" else fixes).append(
            np.asarray(units.convert(values, unit or "m", "m"))
        )
    return Coordinates(np.column_stack(fixes), truth=np.column_stack(truth) if truth else None)


def _geocentric(block: Block, choice: Choice, values: dict[str, Array], settings: Settings) -> Coordinates:
    """ECEF as latitude, longitude and height, so that horizontal and vertical mean what they say."""
    table, width = block.table, 3 if choice.has_heights else 2
    points, truth = np.column_stack([values[axis] for axis in "xyz"]), None
    table.notes.append(f"{table.name}: x, y and z were read as ECEF, and turned into east, north and up.")
    if "dx" in values:
        truth = points - np.column_stack([values[role] for role in ERRORS])
    elif settings.aim:
        truth = np.tile(settings.aim, (len(points), 1))
    elif aims := [values[TRUTHS[axis]] for axis in "xyz" if TRUTHS[axis] in values]:
        truth = np.column_stack(aims)
    if truth is not None and len(truth) and not looks_geocentric(truth, is_said=True):
        raise refusal(f"{table.name} is in ECEF, but its true position is not", "give X,Y,Z with {reference}")
    is_none = ~points.any(axis=1, keepdims=True)
    fixes = np.where(is_none, 0.0, geodetic(points))
    block.require(
        ~(np.abs(fixes[:, 2]) > _FARTHEST_HEIGHT), choice.roles["x"], "with its y and z is not on the Earth"
    )
    return Coordinates(fixes[:, :width], truth=None if truth is None else geodetic(truth)[:, :width])


def _one_unit(table: Table, columns: Mapping[str, Column], values: dict[str, Array]) -> str | None:
    """The first unit in the header, to which the columns with another are converted."""
    stated = {role: columns[role] for role in values if columns[role].remark}
    first = next((column for column in stated.values() if column.unit), None)
    if first is None or first.unit is None:
        if len(others := {name_key(each.remark) for each in stated.values() if is_unit(each.remark)}) > 1:
            raise ValueError(
                f"{table.name}: the coordinates must be in one unit, not {' and '.join(sorted(others))}"
            )
        return None
    unit = "m" if "dx" in values else first.unit  # ECEF that states no unit is in metres, whatever its errors
    for role, column in stated.items():
        if column.unit is None or (column.unit in units.LENGTHS) != (unit in units.LENGTHS):
            one, other = table.heading(first.position), table.heading(column.position)
            raise ValueError(f"{table.name}: columns {one!r} and {other!r} must be in one unit")
        values[role] = units.convert(values[role], column.unit, unit)
    return unit
