"""Files of measured points: plain tables, the exports of target software, checkpoints and receivers' logs.

Every file but a backup becomes a table, whether `files` or `logs` reads it. `tabular` leads it through the
choice of `columns`, of `rows` and their `selection`, to `coordinates`; `assembly` joins the files.
"""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from io import BufferedReader
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from cepgen._errors import refusal
from cepgen.files import Dialect, Table, table_in
from cepgen.files.delimited import TextTable
from cepgen.files.workbook import WorkbookTable
from cepgen.points import units
from cepgen.points.readers.assembly import frame_of
from cepgen.points.readers.backup import is_archive, read_backup
from cepgen.points.readers.columns import checked_roles, is_header
from cepgen.points.readers.fixes import checked_reference
from cepgen.points.readers.logs import SNIFFED_BYTES, log_in
from cepgen.points.readers.model import Points, Settings, checked_point, metres, not_used
from cepgen.points.readers.selection import checked_conditions
from cepgen.points.readers.tabular import read_table


def read_points(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    unit: str | None = None,
    distance: float | str | None = None,
    distance_unit: str | None = None,
    y_down: bool | None = None,
    aim: Sequence[float] | None = None,
    reference: Sequence[float] | None = None,
    sighters: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read the points of one file or several, as errors from their aim point or true position.

    A file is known by its content: a table, a target's export, or a log in NMEA, GPX, RTKLIB's .pos,
    Android's GnssLogger or gpsd's JSON.

    Parameters
    ----------
    paths : path or iterable of paths
        The series of several files are kept apart.
    columns : dict, optional
        The file's name or number for a role: x, y, z, aim_x, aim_y, aim_z, latitude, longitude,
        true_latitude, true_longitude, true_height, series, distance, unit, distance_unit, tags, time,
        quality or provider. "" ignores the column that would be found.
    where : dict, optional
        Keep the rows that have this value, or one of these values, in each column or role.
    unit : str, optional
        The unit of the result. A file that states its own is converted; any other is taken to be in it.
    distance : float or str, optional
        Of every point, whatever the file says: "100yd", or a number of `distance_unit` (or metres).
    distance_unit : str, optional
        Of a distance that is a bare number.
    y_down : bool, optional
        Whether the file's y grows downwards. By default only OnTarget's does.
    aim : sequence of float, optional
        The aim point or true position in the file's own coordinates, in place of the file's.
    reference : sequence of float, optional
        The true latitude, longitude and perhaps height of fixes, or their ECEF position; by default their
        mean. A height asks for the heights of the fixes.
    sighters : bool
        Keep the shots that are marked as sighters.
    encoding, separator, decimal, sheet : str, optional
        How a table is written, where the file leaves that open.

    Returns
    -------
    pandas.DataFrame
        `series`, `x`, `y` (up, or north) and perhaps `z`; one-dimensional data have `x` alone. `distance`,
        in metres, and `time`, in seconds since a file's first fix, are present if every point's is known.
        `attrs` has the `unit` or None, the `notes` on what was left out or assumed, the `kind` ("points",
        "fixes" or "checkpoints"), the `reference` in words, and whether that is a `true_position` and a
        `true_height` or only the mean.

    Examples
    --------
    >>> fixes = cepgen.read_points("static.nmea", reference=(-33.9, 18.4), where={"quality": 1})
    >>> len(fixes), list(fixes), fixes.attrs["unit"]
    (720, ['series', 'x', 'y', 'time'], 'm')
    """
    names = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    distance_unit = distance_unit and units.canonical(distance_unit, units.LENGTHS)
    settings = Settings(
        columns=checked_roles(columns or {}),
        where=checked_conditions(where or {}),
        unit=unit and units.canonical(unit),
        distance=None if distance is None else metres(distance, distance_unit),
        distance_unit=distance_unit,
        y_down=y_down,
        aim=checked_point("aim", aim, fewest=1),
        reference=checked_reference(checked_point("reference", reference)),
        sighters=sighters,
        dialect=Dialect(encoding, separator, decimal, sheet),
    )
    _check_distinct(names)
    return frame_of([_read_file(name, settings) for name in names], settings)


def _check_distinct(names: Sequence[str]) -> None:
    if not names:
        raise ValueError("no file of points was given")
    path, count = Counter(map(os.path.realpath, names)).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{Path(path).name} is given twice, which would count its points twice")


def _read_file(name: str, settings: Settings) -> Points:
    table: Table | None = None
    if is_archive(name):
        points = read_backup(name, settings)
    else:
        with Path(name).open("rb", buffering=SNIFFED_BYTES) as opened:
            file, header_test = cast(BufferedReader, opened), partial(is_header, chosen=settings.columns)
            log = log_in(file, name, settings)
            table = log or table_in(file, name, header_test, settings.dialect, exact_text=False)
            points = read_table(table, settings, isinstance(table, TextTable) and _ends_in_a_line(name))
    if not len(points.coordinates):
        raise ValueError(" ".join([f"{name} has no points.", *points.notes]))
    points.notes += _idle_dialect(name, table, settings.dialect)
    _apply(settings, points)
    return points


def _ends_in_a_line(name: str) -> bool:
    if not Path(name).is_file():
        return True  # a pipe does not tell
    with Path(name).open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() not in b"\r\n"


def _idle_dialect(name: str, table: Table | None, dialect: Dialect) -> list[str]:
    notes = []
    if dialect.sheet and not isinstance(table, WorkbookTable):
        notes.append(not_used(name, "sheet", "is no workbook"))
    if dialect.separator and not isinstance(table, TextTable):
        notes.append(not_used(name, "separator", "is no table of delimited text"))
    if dialect.encoding and (table is None or table.place == "row"):
        notes.append(not_used(name, "encoding", "states its own"))
    if dialect.decimal and (table is None or table.notation.mark != dialect.decimal):
        notes.append(not_used(name, "decimal", "has a format with decimal points"))
    return notes


def _apply(settings: Settings, points: Points) -> None:
    """The options that are the same for every format."""
    name, width = points.name, points.coordinates.shape[1]
    if settings.distance is not None:
        points.distance = np.full(len(points.coordinates), settings.distance)
    if settings.reference and not points.on_globe:
        remedy = (
            "name columns of degrees with {columns:latitude=NAME} and {columns:longitude=NAME}; lengths take "
            "no {reference}, but a true position in their own coordinates and unit, as {aim}"
        )
        otherwise = "a true position in the file's own coordinates is its aim point"
        raise refusal(f"{name} has no latitude and longitude", remedy, otherwise)
    if points.on_globe:
        if settings.y_down or (settings.aim and (points.truth is None or settings.reference)):
            remedy = "they take {reference}, not {aim} or {y_down:True}"
            raise refusal(f"{name} has latitudes and longitudes", remedy)
        return
    if settings.aim:
        if len(settings.aim) != width:
            raise refusal(f"{name} has {width} coordinate{'s' * (width > 1)}", "{aim} needs as many")
        points.coordinates -= settings.aim
    if points.y_down if settings.y_down is None else settings.y_down:
        if width == 1:
            raise refusal(f"{name} has no y", "leave out {y_down:True}")
        points.coordinates[:, 1] = 0.0 - points.coordinates[:, 1]  # unlike negation, leaves no -0.0
