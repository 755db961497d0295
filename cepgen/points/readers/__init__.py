"""Files of measured points: plain tables, the exports of target software, and position fixes."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cepgen._errors import Advice, refusal
from cepgen.files import Dialect
from cepgen.points import units
from cepgen.points.readers.columns import checked_roles
from cepgen.points.readers.delimited import read_delimited
from cepgen.points.readers.fixes import east_north
from cepgen.points.readers.model import Points, Settings, checked_point, metres
from cepgen.points.readers.shotmarker import is_archive, read_backup


def read_points(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    columns: Mapping[str, str] | None = None,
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
    """The points of one file or several: `series`, `x`, `y` (and `z`), relative to the aim point, y up.

    A `distance` column, in metres, is present if every point's is known. `attrs["unit"]` is the unit of the
    coordinates or None, and `attrs["notes"]` says what was left out or assumed.

    columns: the file's name for a role (x, y, z, aim_x, aim_y, aim_z, latitude, longitude, series, distance,
        unit, distance_unit, tags); "" ignores the column that would be found.
    unit: the unit of the result. A file that states its own is converted; any other is taken to be in it.
    distance: of every point, whatever the file says: "100yd", or a number of `distance_unit` (or metres).
    distance_unit: of a distance that is a bare number.
    y_down: whether the file's y grows downwards. By default only OnTarget's does.
    aim: the aim point (x, y[, z]) in the file's own coordinates, in place of the file's.
    reference: the true (latitude, longitude[, height]) of position fixes; by default their mean.
    sighters: keep the shots that are tagged as sighters.
    encoding, separator, decimal, sheet: how a table is written, where the file leaves that open.
    """
    names = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    distance_unit = distance_unit and units.canonical(distance_unit, units.LENGTHS)
    settings = Settings(
        columns=checked_roles(columns or {}),
        unit=unit and units.canonical(unit),
        distance=None if distance is None else metres(distance, distance_unit),
        distance_unit=distance_unit,
        y_down=y_down,
        aim=checked_point("aim", aim),
        reference=checked_point("reference", reference),
        sighters=sighters,
        dialect=Dialect(encoding, separator, decimal, sheet),
    )
    _check_distinct(names)
    return _frame([_read_file(name, settings) for name in names], settings)


def _check_distinct(names: Sequence[str]) -> None:
    if not names:
        raise ValueError("no file of points was given")
    path, count = Counter(map(os.path.realpath, names)).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{Path(path).name} is given twice, which would count its points twice")


def _read_file(name: str, settings: Settings) -> Points:
    points = read_backup(name, settings) if is_archive(name) else read_delimited(name, settings)
    if not len(points.coordinates):
        raise ValueError(" ".join([f"{name} has no points.", *points.notes]))
    if settings.distance is not None:
        points.distance = np.full(len(points.coordinates), settings.distance)
    if settings.reference and not points.are_fixes:
        raise refusal(f"{name} has no latitude and longitude", "give {aim} in place of {reference}")
    if points.are_fixes and (settings.aim or settings.y_down):
        raise refusal(
            f"{name} has latitudes and longitudes", "they take {reference}, not {aim} or {y_down:True}"
        )
    if settings.aim:
        if len(settings.aim) != points.coordinates.shape[1]:
            raise refusal(f"{name} has {points.coordinates.shape[1]} coordinates", "{aim} needs as many")
        points.coordinates -= settings.aim
    if points.y_down if settings.y_down is None else settings.y_down:
        points.coordinates[:, 1] = 0.0 - points.coordinates[:, 1]  # unlike negation, leaves no -0.0
    return points


def _frame(files: Sequence[Points], settings: Settings) -> pd.DataFrame:
    _check_alike(files)
    notes = [note for file in files for note in file.notes]
    if files[0].are_fixes:
        unit: str | None = units.canonical(settings.unit or "m", units.LENGTHS)
        offsets = east_north(np.concatenate([file.coordinates for file in files]), settings.reference, notes)
        coordinates = units.convert(offsets, "m", str(unit))
    else:
        unit = settings.unit or _common_unit(files)
        coordinates = np.concatenate([file.in_unit(unit) for file in files])
    frame = pd.DataFrame(dict(zip("xyz", coordinates.T, strict=False)))
    frame.insert(0, "series", _series(files).to_pandas())
    unknown = [file.name for file in files if np.isnan(file.distance).any()]
    if not unknown:
        frame["distance"] = np.concatenate([file.distance for file in files])
    elif not all(np.isnan(file.distance).all() for file in files):
        notes.append(
            Advice(f"{unknown[0]} has points without a distance, so no distance is used", "give {distance}.")
        )
    frame.attrs = {"unit": unit, "notes": notes, **_origin(files[0], settings)}
    return frame


def _origin(file: Points, settings: Settings) -> dict[str, object]:
    if not file.are_fixes:
        return {"kind": "points", "reference": None, "true_position": True, "true_height": True}
    given = settings.reference
    return {
        "kind": "fixes",
        "reference": f"the true position {given[0]}, {given[1]}" if given else "the mean of the fixes",
        "true_position": bool(given),
        "true_height": len(given or ()) == 3,
    }


def _check_alike(files: Sequence[Points]) -> None:
    def kind(file: Points) -> str:
        return f"{file.coordinates.shape[1]}-D {'position fixes' if file.are_fixes else 'points'}"

    for file in files[1:]:
        if kind(file) != kind(files[0]):
            raise ValueError(f"{files[0].name} has {kind(files[0])}, but {file.name} has {kind(file)}")


def _common_unit(files: Sequence[Points]) -> str | None:
    stated, unstated = ([file for file in files if bool(file.unit) is known] for known in (True, False))
    if stated and unstated:
        cause = f"{stated[0].name} is in {stated[0].unit}, but {unstated[0].name} does not state its unit"
        raise refusal(cause, "give that one with {unit}")
    return files[0].unit and (files[0].usual_unit or files[0].unit)


def _series(files: Sequence[Points]) -> pa.Array:
    """Each point's series. Those of several files begin with the file's name, so that none are merged."""
    stems = [Path(file.name).stem for file in files]
    titles = stems if len(set(stems)) == len(stems) else [file.name for file in files]
    parts = []
    for file, title in zip(files, titles, strict=True):
        title = os.fsencode(title).decode(errors="replace")
        if file.series is None:
            parts.append(pa.repeat(title if len(files) > 1 else "1", len(file.coordinates)))
        else:
            parts.append(
                pc.binary_join_element_wise(title, file.series, ": ") if len(files) > 1 else file.series
            )
    return pa.concat_arrays(parts)
